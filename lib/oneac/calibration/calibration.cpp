#include <oneac/calibration/calibration.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/pose_file.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace oneac {
namespace {

struct KeyedRow {
  std::size_t line = 0;
  std::vector<double> values;
};

/// The numbers after a key, which may go by several names. Other lines may hold anything.
KeyedRow find_key(TextReader reader, const std::vector<std::string>& names, std::size_t count) {
  std::optional<KeyedRow> found;
  while (reader.next_line()) {
    std::string_view line = reader.line();
    line.remove_prefix(std::min(line.find_first_not_of(" \t,;\""), line.size()));
    const std::string_view key = line.substr(0, line.find_first_of(" \t,;:=\""));
    if (std::ranges::count(names, to_lower(key), to_lower) == 0) {
      continue;
    }
    std::string_view rest = trim(line.substr(key.size()));
    rest.remove_prefix(std::min(rest.find_first_not_of(":="), rest.size()));
    rest.remove_prefix(rest.starts_with('"') ? 1 : 0);
    rest.remove_prefix(std::min(rest.find_first_not_of(" \t,;"), rest.size()));
    const std::span<const double> values = reader.numbers(rest);
    if (values.size() != count) {
      reader.fail(fmt::format("expected {} numbers after {}, found {}", count, key, values.size()));
    }
    if (found && !std::ranges::equal(values, found->values)) {
      reader.fail(fmt::format("{} differs from the one on line {}. Remove one", key, found->line));
    }
    found = {reader.line_number(), {values.begin(), values.end()}};
  }
  if (!found) {
    throw InputError(
        fmt::format("{}: no line starts with {}. Use the file that came with the images",
                    reader.name(), fmt::join(names, " or ")));
  }
  return *found;
}

Eigen::Matrix3d find_rotation(const TextReader& reader, const std::string& name) {
  const KeyedRow row = find_key(reader, {name}, 9);
  const Eigen::Matrix3d m = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>(row.values.data());
  if (!(rotation_defect(m) < kMaxRotationDefect)) {
    reader.fail_at(row.line, fmt::format("{} is not a rotation", name));
  }
  return nearest_rotation(m);
}

Pose read_rigid_motion(const std::filesystem::path& path) {
  const TextReader reader(path);
  return {find_rotation(reader, "R"), Eigen::Vector3d(find_key(reader, {"T"}, 3).values.data())};
}

}  // namespace

Calibration parse_calibration(const TextReader& reader, int camera) {
  const auto [line, p] =
      find_key(reader, {fmt::format("P{}", camera), fmt::format("P_rect_0{}", camera)}, 12);
  const Camera pinhole{.fx = p[0], .fy = p[5], .cx = p[2], .cy = p[6]};
  const double stray =
      std::abs(p[1]) + std::abs(p[4]) + std::abs(p[8]) + std::abs(p[9]) + std::abs(p[10] - 1.0);
  if (!is_valid(pinhole) || stray > 1e-6) {
    reader.fail_at(line,
                   "not a rectified projection. Expected fx 0 cx x 0 fy cy y 0 0 1 z, with fx and "
                   "fy above 0");
  }
  return {pinhole, {(p[3] - p[2] * p[11]) / p[0], (p[7] - p[6] * p[11]) / p[5], p[11]}};
}

Pose read_camera0_from_imu(const std::filesystem::path& folder) {
  const Pose rectify{find_rotation(TextReader(folder / "calib_cam_to_cam.txt"), "R_rect_00")};
  return rectify * read_rigid_motion(folder / "calib_velo_to_cam.txt") *
         read_rigid_motion(folder / "calib_imu_to_velo.txt");
}

std::optional<std::string> size_mismatch(const Camera& camera, ImageSize size) {
  for (const KittiCamera& known : kKittiCameras) {
    if (std::abs(camera.fx - known.fx) < 1e-3 && size != known.size) {
      return fmt::format("the frames are {}x{}, but this calibration is KITTI's for {}x{}",
                         size.width, size.height, known.size.width, known.size.height);
    }
  }
  // KITTI's principal points are within 4% of the centre.
  if (std::max(std::abs(camera.cx / size.width - 0.5), std::abs(camera.cy / size.height - 0.5)) >
      0.08) {
    return fmt::format("the frames are {}x{}, but the principal point is at ({:.0f}, {:.0f})",
                       size.width, size.height, camera.cx, camera.cy);
  }
  return std::nullopt;
}

std::optional<std::string> camera_warning(const Camera& camera, ImageSize size) {
  // A view of 147 degrees through a pinhole. A fisheye of 220 degrees has 0.26.
  constexpr double kLeastFocalOverWidth = 0.15;
  const double width = size == ImageSize{} ? 2.0 * camera.cx : std::max(size.width, size.height);
  const double focal_px = std::min(camera.fx, camera.fy);
  if (camera.cx > 0.0 && camera.cx < 1.0 && camera.cy > 0.0 && camera.cy < 1.0 && focal_px < 20.0) {
    return fmt::format(
        "fx = {} and cx = {} look like fractions of the image size. They must be in pixels: "
        "multiply fx and cx by the width, and fy and cy by the height",
        camera.fx, camera.cx);
  }
  if (focal_px < kLeastFocalOverWidth * width) {
    return fmt::format(
        "a focal length of {} px is a view of {:.0f} degrees, and looks like millimetres. It must "
        "be in pixels: multiply it by the image's width over the sensor's",
        focal_px, 2.0 * to_degrees(std::atan2(0.5 * width, focal_px)));
  }
  const auto why = size == ImageSize{} ? std::nullopt : size_mismatch(camera, size);
  return why ? *why + ". If they were resized or cropped, change the calibration to match" : why;
}

std::optional<std::string> calibration_warning(const Calibration& calibration, ImageSize size) {
  const ImageSize stated = calibration.size;
  if (stated != ImageSize{} && size != ImageSize{} && stated != size) {
    return fmt::format(
        "the calibration is for {}x{} pixels, but the frames are {}x{}, so the poses will be "
        "wrong. "
        "If they were resized, cropped or turned, change the calibration to match",
        stated.width, stated.height, size.width, size.height);
  }
  // With the size vouched for, a principal point far from the centre is just that.
  return camera_warning(calibration.camera, stated == ImageSize{} ? size : ImageSize{});
}

}  // namespace oneac
