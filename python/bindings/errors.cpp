#include "bindings.hpp"

#include <oneac/evaluation/joining.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/poses/diagnosis.hpp>
#include <oneac/report/trajectory_comparison.hpp>

#include <fmt/format.h>

namespace oneac::python {
namespace {

using PoseRows = Eigen::Matrix<double, 3, 4, Eigen::RowMajor>;

Eigen::Matrix3d checked_rotation(const Eigen::Matrix3d& matrix, std::string_view name) {
  if (!(rotation_defect(matrix) < kMaxRotationDefect)) {
    throw std::invalid_argument(fmt::format("{} is not a rotation", name));
  }
  return nearest_rotation(matrix);
}

Trajectory to_trajectory(const std::vector<int>& frames, const Doubles& poses,
                         std::string_view name) {
  if (poses.size() != 12 * std::ssize(frames)) {
    throw std::invalid_argument("each frame needs a 3x4 pose");
  }
  Trajectory trajectory;
  for (std::size_t i = 0; i < frames.size(); ++i) {
    const PoseRows rows(poses.data() + 12 * i);
    trajectory[frames[i]] = {
        checked_rotation(rows.leftCols<3>(), fmt::format("frame {} of the {}", frames[i], name)),
        rows.col(3)};
  }
  return trajectory;
}

auto measure_trajectory(const std::vector<int>& reference_frames, const Doubles& reference,
                        const std::vector<int>& estimate_frames, const Doubles& estimate,
                        const std::string& align, int delta, int step,
                        std::optional<double> delta_m) {
  const std::array both{to_trajectory(reference_frames, reference, "reference"),
                        to_trajectory(estimate_frames, estimate, "estimate")};
  const py::gil_scoped_release unlocked;
  TrajectoryOptions options{static_cast<Alignment>(choose("align", align, kAlignmentChoices)),
                            delta, step, false, delta_m};
  std::vector<std::string> warnings;
  for (const std::size_t side : {0U, 1U}) {
    if (detail::has_placeholder_rotations(both.at(side), both.at(1 - side))) {
      options.positions_only = true;
      warnings.push_back(fmt::format(
          "the {}'s rotation never changes although its path bends, so it is taken to have "
          "positions alone, and there is no RPE or drift",
          side == 0 ? "reference" : "estimate"));
    }
  }
  const auto file_called = [&options](const char* name) {
    PoseFile file;
    file.name = name;
    file.has_rotations = !options.positions_only;
    return file;
  };
  if (auto doubt = convention_warning(file_called("reference"), file_called("estimate"), both)) {
    warnings.push_back(*std::move(doubt));
  }
  return std::pair(
      to_text(trajectory_entry("", "", compare_trajectories(both[0], both[1], options)).figures),
      warnings);
}

/// A rotation row by row, and then a translation.
Pose to_pose(const std::array<double, 12>& numbers, std::string_view name) {
  return {checked_rotation(Eigen::Matrix3d(numbers.data()).transpose(), name),
          Eigen::Vector3d(numbers.data() + 9)};
}

std::array<double, 4> measure_pose(const std::array<double, 12>& pose,
                                   const std::array<double, 12>& truth) {
  const PoseErrors e = pose_errors(to_pose(pose, "R"), to_pose(truth, "R_true"));
  return {e.rotation_deg, e.translation_deg, e.yaw_deg, e.heading_deg};
}

auto load_poses(const std::string& path, const std::string& words) {
  const std::optional<PoseFormat> format = parse_pose_format(words);
  if (!format) {
    throw std::invalid_argument(fmt::format(
        "format is '{}', and takes these words between commas: {}", words, kPoseFormatWords));
  }
  const PoseFile file = parse_poses(TextReader(path), *format);
  if (!file.has_rotations || format->is_body) {
    throw std::invalid_argument(path + (file.has_rotations
                                            ? ": the format 'body' needs a dataset"
                                            : ": has positions alone, and no rotations"));
  }
  std::vector<std::tuple<int, Eigen::Matrix3d, Eigen::Vector3d>> poses;
  std::vector<double> times;
  for (const PoseRow& row : file.rows) {
    poses.emplace_back(row.frame, row.world_from_camera.rotation,
                       row.world_from_camera.translation);
    times.push_back(row.time_s);
  }
  return std::tuple(poses, file.key == PoseFile::Key::frame,
                    file.key == PoseFile::Key::time ? std::optional(times) : std::nullopt,
                    file.warnings);
}

}  // namespace

void bind_errors(py::module_& module) {
  module.def("pose_errors", &measure_pose).def("trajectory_errors", &measure_trajectory);
  module.def("read_poses", &load_poses, py::call_guard<py::gil_scoped_release>());
}

}  // namespace oneac::python
