#include <oneac/report/odometry_exports.hpp>

#include <oneac/report/odometry_document.hpp>

#include <fmt/format.h>

namespace oneac {

std::string odometry_html(const Json& settings, const std::vector<OdometryResult>& results) {
  return to_page(detail::odometry_document(settings, results));
}

std::string detail::ply_text(std::span<const Eigen::Vector3d> points, bool is_metric) {
  std::string text = fmt::format(
      "ply\nformat ascii 1.0\ncomment kitti-eval landmarks, version 1\ncomment unit: {}\n"
      "element vertex {}\nproperty float x\nproperty float y\nproperty float z\nend_header\n",
      is_metric ? "metres" : "the trajectory's", points.size());
  for (const Eigen::Vector3d& point : points) {
    text += fmt::format("{:.4f} {:.4f} {:.4f}\n", point.x(), point.y(), point.z());
  }
  return text;
}

std::string calibration_yaml(const SelfCalibration& found, ImageSize size) {
  return fmt::format(R"(%YAML:1.0
---
# kitti-eval calibration, version 1. Sigmas: {6:.2f} px in f, and {7:.4f} in k1.
image_width: {0}
image_height: {1}
camera_matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ {2}, 0, {3}, 0, {8}, {4}, 0, 0, 1 ]
distortion_coefficients: !!opencv-matrix
   rows: 1
   cols: 5
   dt: d
   data: [ {5}, 0, 0, 0, 0 ]
)",
                     size.width, size.height, found.camera.fx, found.camera.cx, found.camera.cy,
                     found.distortion.coefficients[0], found.focal_sigma_px, found.radial_sigma,
                     found.camera.fy);
}

}  // namespace oneac
