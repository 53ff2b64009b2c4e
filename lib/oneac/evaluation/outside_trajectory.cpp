#include <oneac/evaluation/outside_trajectory.hpp>

#include <oneac/io/error.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/poses/interpolation.hpp>

#include <fmt/format.h>

namespace oneac::detail {
namespace {

constexpr const char* kEstimatesFormat = "--estimates-format";

std::map<int, Pose> rows_by_time(const PoseFile& file, const Sequence& sequence,
                                 const RunSettings& settings, std::vector<std::string>& warnings) {
  if (sequence.times_s.empty()) {
    throw InputError(fmt::format(
        "{}: its poses are keyed by time, but sequence {} has no times. If they are frame "
        "numbers, give {} frames",
        file.name, sequence.name, kEstimatesFormat));
  }
  const Timeline frames{
      .name = "sequence " + sequence.name, .times = sequence.times_s, .is_frames = true};
  const TimePairing pairing{settings.dataset.pairing.max_difference_s};
  std::map<int, Pose> poses;
  // Rows that are denser than the frames have a clock of their own, as an IMU's or the truth's do.
  constexpr double kDenser = 0.75;
  if (median_step(in_likely_seconds(times_of(file))) < kDenser * median_step(sequence.times_s)) {
    for (const auto& [frame, row] : poses_at_frames(file, frames, pairing, false, warnings)) {
      poses.emplace(frame, row.world_from_camera);
    }
    return poses;
  }
  for (const auto& [frame, row] :
       pair_by_time(frames, timeline_of(file, kEstimatesFormat), pairing, warnings)) {
    poses.emplace(static_cast<int>(frame), file.rows[row].world_from_camera);
  }
  return poses;
}

std::map<int, Pose> rows_by_name(const PoseFile& file, const Sequence& sequence) {
  std::map<std::filesystem::path, Pose> by_stem;
  for (std::size_t i = 0; i < file.images.size(); ++i) {
    by_stem.emplace(std::filesystem::path(file.images[i]).stem(),
                    file.rows.at(i).world_from_camera);
  }
  std::map<int, Pose> poses;
  for (const auto& [frame, image] : sequence.images) {
    if (by_stem.contains(image.stem())) {
      poses.emplace(frame, by_stem.at(image.stem()));
    }
  }
  return poses;
}

/// Bare rows are those of the whole drive, of the frames that are present, or of those selected.
std::map<int, Pose> rows_by_number(const PoseFile& file, const Sequence& sequence,
                                   const PairSelection& selection,
                                   std::vector<std::string>& warnings) {
  std::vector<int> present = sequence.numbers();
  for (int i = 0; i < selection.gap && !sequence.correspondence_files.empty(); ++i) {
    present.push_back(present.back() + 1);
  }
  const bool is_bare = file.key == PoseFile::Key::row;
  if (const auto& range = selection.frames;
      range && file.rows.size() != present.size() && std::ssize(file.rows) != sequence.length) {
    std::erase_if(present, [&range](int n) { return n < range->first || n > range->last; });
  }
  const bool follows_present = is_bare && file.rows.size() == present.size();
  if (follows_present && std::ssize(present) != sequence.length) {
    warnings.push_back(fmt::format("{}: its {} rows are taken as the frames from {} to {}",
                                   file.name, present.size(), present.front(), present.back()));
  }
  if (is_bare && !follows_present && std::ssize(file.rows) != sequence.length) {
    throw InputError(fmt::format(
        "{}: has {} poses, but sequence {} has {} frames, of which {} are present and selected, so "
        "it is unclear which belong "
        "together. Start each row with its frame's number or time",
        file.name, file.rows.size(), sequence.name, sequence.length, present.size()));
  }
  if (!is_bare && file.rows.front().frame == 1 && file.rows.back().frame == sequence.length &&
      sequence.numbers().front() == 0) {
    throw InputError(
        fmt::format("{}: numbers its poses 1 to {}, but the frames are 0 to {}. Count them from 0",
                    file.name, sequence.length, sequence.length - 1));
  }
  std::map<int, Pose> poses;
  for (std::size_t i = 0; i < file.rows.size(); ++i) {
    poses.emplace(follows_present ? present[i] : file.rows[i].frame,
                  file.rows[i].world_from_camera);
  }
  return poses;
}

}  // namespace

std::map<int, GivenPose> pairs_of_trajectory(const PoseFile& file, const Sequence& sequence,
                                             const RunSettings& settings,
                                             std::vector<std::string>& warnings,
                                             std::string& doubt) {
  const std::optional<Pose>& body_from_camera = sequence.calibration.body_from_camera;
  if (!file.has_rotations || (file.format.is_body && !body_from_camera)) {
    throw InputError(file.name + (file.has_rotations
                                      ? ": holds the body's poses, and the calibration does not "
                                        "say where the camera is on it"
                                      : ": has positions alone, and a pair's errors need "
                                        "rotations. Use 'kitti-eval trajectory'"));
  }
  warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
  const int gap = settings.pairs.gap;
  std::map<int, Pose> poses = rows_by_name(file, sequence);
  if (poses.empty()) {
    poses = file.key == PoseFile::Key::time
                ? rows_by_time(file, sequence, settings, warnings)
                : rows_by_number(file, sequence, settings.pairs, warnings);
  }
  std::map<int, Pose> shared;
  for (auto& [frame, pose] : poses) {
    pose = file.format.is_body ? pose * *body_from_camera : pose;
    if (sequence.truth.contains(frame)) {
      shared.emplace(frame, sequence.truth.at(frame));
    }
  }
  if (const auto found =
          doubt_poses(poses, motions_of(shared),
                      {file.name, file.format, file.assumed_w_first, kEstimatesFormat,
                       body_from_camera && !file.format.is_body})) {
    warnings.push_back(*found);
    doubt = found->find("inverse") == std::string::npos
                ? "its poses look like those of another convention, or of other frames"
                : "its poses look inverted";
  }
  std::map<int, GivenPose> pairs;
  for (const auto& [frame, pose] : poses) {
    if (const auto second = poses.find(frame + gap); second != poses.end()) {
      const Eigen::Matrix3d back = second->second.rotation.transpose();
      pairs[frame].pose = {
          back * pose.rotation,
          (back * (pose.translation - second->second.translation)).stableNormalized()};
    }
  }
  return pairs;
}

}  // namespace oneac::detail
