#include "bindings.hpp"

#include <oneac/geometry/errors.hpp>
#include <oneac/io/files.hpp>
#include <oneac/poses/model_poses.hpp>

#include <fmt/format.h>

namespace oneac::python {
namespace {

Eigen::Matrix3d checked_rotation(const Eigen::Matrix3d& matrix, std::string_view name) {
  if (!(rotation_defect(matrix) < kMaxRotationDefect)) {
    throw std::invalid_argument(fmt::format("{} is not a rotation", name));
  }
  return nearest_rotation(matrix);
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
  const PoseFile file = detail::read_pose_file(
      is_folder(path) && !detail::model_poses_in(path).empty() ? detail::model_poses_in(path)
                                                               : std::filesystem::path(path),
      *format);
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
  return std::tuple(poses,
                    file.key == PoseFile::Key::frame ||
                        (file.key == PoseFile::Key::row && file.rows_without_pose > 0),
                    file.key == PoseFile::Key::time ? std::optional(times) : std::nullopt,
                    file.warnings);
}

}  // namespace

void bind_errors(py::module_& module) {
  module.def("pose_errors", &measure_pose);
  module.def("read_poses", &load_poses, py::call_guard<py::gil_scoped_release>());
}

}  // namespace oneac::python
