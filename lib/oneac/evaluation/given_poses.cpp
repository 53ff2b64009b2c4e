#include <oneac/evaluation/given_poses.hpp>

#include <oneac/io/error.hpp>
#include <oneac/poses/diagnosis.hpp>
#include <oneac/poses/join.hpp>

#include <fmt/format.h>

namespace oneac::detail {
namespace {

/// Bare rows are those of the frames that are present, of the whole drive, or of those selected.
FrameSet frames_of(const Sequence& sequence, const PairSelection& selection) {
  std::vector<int> present = sequence.numbers();
  for (int i = 0; i < selection.gap && !sequence.correspondence_files.empty(); ++i) {
    present.push_back(present.back() + 1);
  }
  std::vector<int> selected = present;
  std::erase_if(selected, [&range = selection.frames](int frame) {
    return range && (frame < range->first || frame > range->last);
  });
  return {
      .images = sequence.images,
      .clock = {.name = "sequence " + sequence.name, .times = sequence.times_s, .is_frames = true},
      .clock_fault = sequence.times_s.empty() ? "sequence " + sequence.name + " has no times" : "",
      .length = present.front() == 0 ? sequence.length : 0,
      .row_frames = {{present, std::ssize(present) != sequence.length},
                     {frames_from(0, static_cast<std::size_t>(sequence.length))},
                     {selected, true}},
      .count = fmt::format("sequence {} has {} frames, of which {} are present and selected",
                           sequence.name, sequence.length, selected.size())};
}

std::map<int, Pose> motions_between(const std::map<int, Pose>& poses, int gap) {
  std::map<int, Pose> pairs;
  for (const auto& [frame, pose] : poses) {
    if (const auto second = poses.find(frame + gap); second != poses.end()) {
      const Eigen::Matrix3d back = second->second.rotation.transpose();
      pairs[frame] = {back * pose.rotation,
                      (back * (pose.translation - second->second.translation)).stableNormalized()};
    }
  }
  return pairs;
}

/// Without its `sequence` column, a table of pairs has the columns of a trajectory. Its rows then
/// all have a translation of length 1, or fit the true motions better than their differences do.
bool is_table_of_pairs(const PoseFile& file, const std::map<int, Pose>& rows,
                       const Sequence& sequence, int gap) {
  constexpr double kRounding = 0.01;
  // A trajectory may start at its origin, and so may steps.
  if (file.key == PoseFile::Key::row || rows.empty() ||
      rows.begin()->second.translation.isZero(1e-9)) {
    return false;
  }
  if (file.format.is_steps) {
    return rows.begin()->first == 0;  // No step leads to frame 0.
  }
  const auto misfit = [&](const std::map<int, Pose>& pairs) {
    return misfit_of({pairs, sequence.truth, gap, sequence.stationary_step_m});
  };
  const bool has_unit_steps = std::ranges::all_of(rows, [](const auto& row) {
    return std::abs(row.second.translation.norm() - 1.0) < kRounding ||
           row.second.translation.isZero(0.0);
  });
  const double as_trajectory = misfit(motions_between(rows, gap));
  // On a straight road, inverted poses point the way that the pairs' translations do, but grow.
  const bool grows = std::ranges::any_of(rows, [&rows](const auto& row) {
    constexpr double kTimesTheFirst = 0.3;
    return row.second.translation.norm() >
           (1.0 + kTimesTheFirst * static_cast<double>(rows.size())) *
               rows.begin()->second.translation.norm();
  });
  constexpr double kPoorFit = 0.25;
  return !(as_trajectory < kPoorFit) &&
         (has_unit_steps || (!grows && misfit(rows) < std::min(kPoorFit, as_trajectory)));
}

}  // namespace

GivenPoses pairs_of_trajectory(const PoseFile& file, const Sequence& sequence,
                               const RunSettings& settings, std::vector<std::string>& warnings,
                               std::string& warning) {
  const std::optional<Pose>& body_from_camera = sequence.calibration.body_from_camera;
  const PoseOrigin origin{file.name, file.format, file.assumed_w_first, "--estimates-format",
                          body_from_camera && !file.format.is_body};
  const int gap = settings.pairs.gap;
  warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
  const std::map<int, Pose> poses =
      poses_of(join_to_frames(file, frames_of(sequence, settings.pairs),
                              {.format_option = origin.option,
                               .pairing = {settings.dataset.pairing.max_difference_s},
                               .interpolation = JoinRules::Interpolation::if_denser,
                               .is_body = file.format.is_body,
                               .body_from_camera = body_from_camera},
                              warnings));
  std::map<int, Pose> shared = sequence.truth;
  std::erase_if(shared, [&poses](const auto& entry) { return !poses.contains(entry.first); });
  if (file.has_rotations && is_table_of_pairs(file, poses, sequence, gap)) {
    throw InputError(fmt::format(
        "{}: has no column called sequence, but its rows are each pair's motion, and no "
        "trajectory. A table of pairs needs the columns sequence,frame,qw,qx,qy,qz,tx,ty,tz",
        file.name));
  }
  if (!file.has_rotations ||
      (!file.format.has_true_rotations && has_placeholder_rotations(poses, shared))) {
    throw InputError((file.has_rotations ? placeholder_warning(file.name, origin.option)
                                         : file.name + ": has positions alone") +
                     ". A pair's errors need rotations, and 'kitti-eval trajectory' does without");
  }
  if (const auto found = diagnose(poses, motions_of(shared), origin)) {
    warnings.push_back(warning_for(*found, origin));
    warning = summary_of_trajectory(*found);
  }
  GivenPoses pairs;
  for (const auto& [frame, motion] : motions_between(poses, gap)) {
    pairs[frame].pose = motion;
  }
  return pairs;
}

std::string table_warning(const GivenPoses& poses, const Sequence& sequence, int gap) {
  std::map<int, Pose> pairs;
  for (const auto& [frame, given] : poses) {
    if (given.pose) {
      pairs.emplace(frame, *given.pose);
    }
  }
  const auto found = diagnose_pairs({pairs, sequence.truth, gap, sequence.stationary_step_m});
  return found ? summary_of_pairs(*found) : "";
}

}  // namespace oneac::detail
