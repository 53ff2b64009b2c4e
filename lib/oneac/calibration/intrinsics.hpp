#pragma once

// What the readers of all calibration formats share.

#include <oneac/calibration/calibration.hpp>

#include <span>
#include <string_view>
#include <vector>

namespace oneac::calib {

/// The file being read, and the camera that is wanted from it.
struct Request {
  std::string name;
  std::optional<int> camera;
  std::vector<std::string>& warnings;
  ImageSize frames{};  ///< Empty if their size is not known.

  // Line 0 stands for the whole file.
  [[noreturn]] void fail(std::size_t line, std::string_view cause) const;
  void warn(std::size_t line, std::string_view text) const;

  /// The position of the wanted camera among `numbers`, or 0 if none is asked for.
  [[nodiscard]] std::size_t pick(const std::vector<int>& numbers) const;

  /// The same among `count` cameras that have no numbers, with a warning if it takes the first.
  [[nodiscard]] std::size_t pick_in_order(std::size_t count, std::size_t line) const;
};

/// "--camera 2 or --camera 3".
[[nodiscard]] std::string camera_options(const std::vector<int>& numbers);

/// Numbers, and the line on which they start.
struct Numbers {
  std::size_t line = 0;
  std::vector<double> values;
};

[[nodiscard]] bool all_zero(std::span<const double> values);

/// From fx fy cx cy, which start the list.
[[nodiscard]] Camera camera_from_list(const Numbers& list, const Request& request);

/// True if the zeros and the one of a K, a transposed K, or a 3x4 or 4x4 P are in their places.
[[nodiscard]] bool has_matrix_shape(std::span<const double> values);

/// From K or a rectified P, row by row.
[[nodiscard]] Calibration calibration_from_matrix(const Numbers& matrix, const Request& request);

void require_no_skew(double skew_px, std::size_t line, const Request& request);

/// From coefficients in OpenCV's order. With no `model` they are radial-tangential.
[[nodiscard]] Distortion distortion_from_list(const Numbers& list,
                                              std::optional<Distortion::Model> model,
                                              const Request& request);

[[noreturn]] void refuse_model(std::string_view model, std::size_t line, const Request& request);

/// From a width and a height. Two zeros are an unknown size.
[[nodiscard]] ImageSize size_from_list(const Numbers& list, const Request& request);

/// From a 3x4 or 4x4 matrix, row by row.
[[nodiscard]] Pose pose_from_matrix(const Numbers& matrix, const Request& request);

}  // namespace oneac::calib
