#include <oneac/evaluation/outside_trajectory.hpp>

#include <oneac/io/error.hpp>
#include <oneac/poses/clock.hpp>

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
  std::map<int, Pose> poses;
  for (const auto& [frame, row] :
       pair_by_time(frames, timeline_of(file, kEstimatesFormat),
                    {settings.dataset.pairing.max_difference_s}, warnings)) {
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

/// Bare rows are those of the whole drive, or of the frames that are present.
std::map<int, Pose> rows_by_number(const PoseFile& file, const Sequence& sequence, int gap) {
  std::vector<int> present = sequence.numbers();
  for (int i = 0; i < gap && !sequence.correspondence_files.empty(); ++i) {
    present.push_back(present.back() + 1);
  }
  const bool is_bare = file.key == PoseFile::Key::row;
  const bool follows_present = is_bare && file.rows.size() == present.size();
  if (is_bare && !follows_present && std::ssize(file.rows) != sequence.length) {
    throw InputError(
        fmt::format("{}: has {} poses, but sequence {} has {} frames, of which {} are present, so "
                    "it is unclear which belong "
                    "together. Start each row with its frame's number or time",
                    file.name, file.rows.size(), sequence.name, sequence.length, present.size()));
  }
  if (!is_bare && file.rows.front().frame == 1 && file.rows.back().frame == sequence.length &&
      present.front() == 0) {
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
                                             std::vector<std::string>& warnings) {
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
    poses = file.key == PoseFile::Key::time ? rows_by_time(file, sequence, settings, warnings)
                                            : rows_by_number(file, sequence, gap);
  }
  std::map<int, Pose> shared;
  for (auto& [frame, pose] : poses) {
    pose = file.format.is_body ? pose * *body_from_camera : pose;
    if (sequence.truth.contains(frame)) {
      shared.emplace(frame, sequence.truth.at(frame));
    }
  }
  if (const auto doubt =
          doubt_poses(poses, motions_of(shared),
                      {file.name, file.format, file.assumed_w_first, kEstimatesFormat,
                       body_from_camera && !file.format.is_body})) {
    warnings.push_back(*doubt + (doubt->find("inverse") == std::string::npos
                                     ? ""
                                     : "\nAs read, its poses look inverted"));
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
