#include <oneac/calibration/intrinsics.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/pose_file.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace oneac::calib {
namespace {

std::string at_line(const std::string& name, std::size_t line, std::string_view text) {
  return line == 0 ? fmt::format("{}: {}", name, text) : fmt::format("{}:{}: {}", name, line, text);
}

/// For the zeros and ones of a matrix, which may have been through single precision.
bool is_near(double value, double expected) {
  return std::abs(value - expected) < 1e-6;
}

bool is_upper_triangular(std::span<const double> m, std::size_t columns) {
  return is_near(m[columns], 0.0) && is_near(m[2 * columns], 0.0) &&
         is_near(m[2 * columns + 1], 0.0) && is_near(m[2 * columns + 2], 1.0);
}

bool is_transposed_k(std::span<const double> m) {
  return m.size() == 9 && !is_upper_triangular(m, 3) && is_near(m[1], 0.0) && is_near(m[2], 0.0) &&
         is_near(m[5], 0.0) && is_near(m[8], 1.0);
}

/// True for 3x4, and for 4x4 with a last row of 0 0 0 1.
bool is_affine(std::span<const double> m) {
  return m.size() == 12 || (m.size() == 16 && is_near(m[12], 0.0) && is_near(m[13], 0.0) &&
                            is_near(m[14], 0.0) && is_near(m[15], 1.0));
}

void require_opencv_count(const Numbers& list, const Request& request) {
  const std::span<const double> k = list.values;
  if (k.size() == 12 || k.size() == 14) {
    if (!all_zero(k.subspan(12))) {
      refuse_model("tilted sensor", list.line, request);
    }
    if (!all_zero(k.subspan(8))) {
      refuse_model("thin prism", list.line, request);
    }
  } else if (k.size() != 4 && k.size() != 5 && k.size() != 8) {
    request.fail(list.line, fmt::format("expected 4, 5 or 8 distortion coefficients, found {}. "
                                        "Write k1 k2 p1 p2 [k3 [k4 k5 k6]]",
                                        k.size()));
  }
}

}  // namespace

void Request::fail(std::size_t line, std::string_view cause) const {
  throw InputError(at_line(name, line, cause));
}

void Request::warn(std::size_t line, std::string_view text) const {
  warnings.push_back(at_line(name, line, text));
}

std::size_t Request::pick(const std::vector<int>& numbers) const {
  const auto found = camera ? std::ranges::find(numbers, *camera) : numbers.begin();
  if (found == numbers.end()) {
    fail(0, fmt::format("has no camera {}. Use {}", camera.value_or(0), camera_options(numbers)));
  }
  return static_cast<std::size_t>(found - numbers.begin());
}

std::size_t Request::pick_in_order(std::size_t count, std::size_t line) const {
  if (count == 1) {
    return 0;
  }
  if (!camera) {
    warn(line, fmt::format("the first of {} cameras is used. Choose with --camera, from 0", count));
  }
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return pick(numbers);
}

std::string camera_options(const std::vector<int>& numbers) {
  constexpr std::size_t kMaxListed = 6;
  return numbers.size() > kMaxListed
             ? fmt::format("--camera {} to {}", numbers.front(), numbers.back())
             : fmt::format("--camera {}", fmt::join(numbers, " or --camera "));
}

bool all_zero(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return value == 0.0; });
}

Camera camera_from_list(const Numbers& list, const Request& request) {
  // Anamorphic lenses and single video fields reach 2. Far more means misplaced numbers.
  constexpr double kMaxAspect = 10.0;
  const std::vector<double>& v = list.values;
  const Camera camera{.fx = v.at(0), .fy = v.at(1), .cx = v.at(2), .cy = v.at(3)};
  if (!is_valid(camera) || std::max(v[0], v[1]) > kMaxAspect * std::min(v[0], v[1])) {
    request.fail(list.line,
                 fmt::format("fx = {} and fy = {} are not a camera's focal lengths. Both "
                             "must be in pixels and above 0: check the order",
                             camera.fx, camera.fy));
  }
  return camera;
}

bool has_matrix_shape(std::span<const double> values) {
  return values.size() == 9 ? is_upper_triangular(values, 3) || is_transposed_k(values)
                            : is_affine(values) && is_upper_triangular(values, 4);
}

Calibration calibration_from_matrix(const Numbers& matrix, const Request& request) {
  const std::vector<double>& m = matrix.values;
  if (m.size() != 9 && m.size() != 12 && m.size() != 16) {
    request.fail(matrix.line, fmt::format("expected the 9 numbers of a camera matrix, found {}. "
                                          "Write fx 0 cx 0 fy cy 0 0 1",
                                          m.size()));
  }
  if (all_zero(m)) {
    request.fail(matrix.line, "the camera matrix is all zeros. Calibrate the camera first");
  }
  if (is_transposed_k(m)) {
    // MATLAB counts pixels from 1 and column-major libraries from 0, and the file does not say.
    request.fail(matrix.line,
                 fmt::format("the camera matrix is transposed. Write {0},{1},{2:.10g},{3:.10g} as "
                             "fx,fy,cx,cy if it is MATLAB's, which counts pixels from 1, or else "
                             "{0},{1},{4},{5}",
                             m[0], m[4], m[6] - 1.0, m[7] - 1.0, m[6], m[7]));
  }
  if (!has_matrix_shape(m)) {
    request.fail(matrix.line,
                 m.size() == 9 ? "not a camera matrix. Write fx 0 cx 0 fy cy 0 0 1"
                               : "not a rectified projection. Write fx 0 cx x 0 fy cy y 0 0 1 z");
  }
  const std::size_t row = m.size() == 9 ? 3 : 4;
  Calibration result{
      camera_from_list({matrix.line, {m[0], m[row + 1], m[2], m[row + 2]}}, request)};
  require_no_skew(m[1], matrix.line, request);
  if (row == 4) {
    result.offset = {(m[3] - m[2] * m[11]) / m[0], (m[7] - m[6] * m[11]) / m[5], m[11]};
  }
  return result;
}

void require_no_skew(double skew_px, std::size_t line, const Request& request) {
  // Moves a point 27 degrees off the axis by a tenth of a pixel.
  constexpr double kMaxSkewPx = 0.2;
  if (std::abs(skew_px) > kMaxSkewPx) {
    request.fail(line, fmt::format("a skew of {} px is not supported. Calibrate again with the "
                                   "skew fixed at 0",
                                   skew_px));
  }
}

Distortion distortion_from_list(const Numbers& list, std::optional<Distortion::Model> model,
                                const Request& request) {
  using enum Distortion::Model;
  const std::span<const double> k = list.values;
  if (model == equidistant) {
    // ROS drivers pad the list to five.
    if (k.size() < 4 || !all_zero(k.subspan(4))) {
      request.fail(list.line, fmt::format("a fisheye has 4 coefficients, but there are {}. Write "
                                          "k1 k2 k3 k4, or correct the model",
                                          k.size()));
    }
  } else if (all_zero(k)) {
    return {};
  } else if (model == none) {
    request.fail(list.line,
                 "the model has no distortion, but the coefficients are not 0. Name their model, "
                 "or remove them");
  } else {
    require_opencv_count(list, request);
  }
  if (!model && k.size() == 4) {
    request.warn(list.line,
                 "4 coefficients with no model are taken as radial-tangential, k1 k2 p1 p2. For a "
                 "fisheye, use a YAML or XML file that sets distortion_model to equidistant");
  }
  Distortion distortion{model.value_or(radial_tangential)};
  std::copy_n(k.begin(), std::min(k.size(), distortion.coefficients.size()),
              distortion.coefficients.begin());
  return distortion;
}

void refuse_model(std::string_view model, std::size_t line, const Request& request) {
  request.fail(line, fmt::format("the lens model {} is not supported. Calibrate as a pinhole with "
                                 "radial-tangential or equidistant distortion, or undistort the "
                                 "images first",
                                 quote(model)));
}

ImageSize size_from_list(const Numbers& list, const Request& request) {
  constexpr double kMaxSide = 1e6;
  const auto is_side = [](double v) { return v >= 1.0 && v <= kMaxSide && v == std::floor(v); };
  const std::vector<double>& v = list.values;
  if (v.size() != 2 || !(all_zero(v) || std::ranges::all_of(v, is_side))) {
    request.fail(list.line, "not an image size. Write a width and a height in whole pixels");
  }
  return {static_cast<int>(v[0]), static_cast<int>(v[1])};
}

Pose pose_from_matrix(const Numbers& matrix, const Request& request) {
  if (is_affine(matrix.values)) {
    const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> m(matrix.values.data());
    if (rotation_defect(m.leftCols<3>()) < kMaxRotationDefect) {
      return {nearest_rotation(m.leftCols<3>()), m.col(3)};
    }
  }
  request.fail(matrix.line,
               "not a rigid motion. Write a rotation and a translation as 4 rows of 4 numbers, the "
               "last being 0 0 0 1");
}

}  // namespace oneac::calib
