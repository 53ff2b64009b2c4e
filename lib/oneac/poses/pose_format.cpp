#include <oneac/poses/pose_format.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <Eigen/LU>
#include <algorithm>
#include <array>

namespace oneac {
namespace {

constexpr std::array<std::pair<std::string_view, double>, 4> kTimeUnits{
    {{"s", 1.0}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}};

bool is_euler_word(std::string_view word) {
  constexpr std::string_view kAxes = "xyz";
  return (word.starts_with("intrinsic-") || word.starts_with("extrinsic-")) &&
         std::ranges::is_permutation(word.substr(word.find('-') + 1), kAxes);
}

}  // namespace

std::optional<double> time_unit_s(std::string_view word) {
  for (const auto& [name, seconds] : kTimeUnits) {
    if (word == name) {
      return seconds;
    }
  }
  return std::nullopt;
}

std::optional<Eigen::Matrix3d> detail::axes_matrix(std::string_view axes) {
  constexpr std::string_view kDirections = "rdflub";
  if (axes.size() != 3 || axes.find_first_not_of(kDirections) != std::string_view::npos) {
    return std::nullopt;
  }
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Zero();
  for (std::size_t i = 0; i < 3; ++i) {
    const std::size_t direction = kDirections.find(axes[i]);
    rotation(static_cast<Eigen::Index>(direction % 3), static_cast<Eigen::Index>(i)) =
        direction < 3 ? 1.0 : -1.0;
  }
  return std::abs(rotation.determinant()) > 0.5 ? std::optional(rotation) : std::nullopt;
}

std::optional<Eigen::Matrix3d> camera_from_axes(std::string_view axes) {
  const std::optional<Eigen::Matrix3d> matrix = detail::axes_matrix(axes);
  return matrix && matrix->determinant() > 0.0 ? matrix : std::nullopt;
}

std::optional<PoseFormat> parse_pose_format(std::string_view words) {
  PoseFormat format;
  const std::string lower = to_lower(words);
  for (const std::string_view word : split(lower, ",")) {
    if (word == "wxyz" || word == "xyzw") {
      format.w_first = word == "wxyz";
    } else if (word == "inverse") {
      format.is_inverse = true;
    } else if (word == "transposed") {
      format.is_transposed = true;
    } else if (word == "body") {
      format.is_body = true;
    } else if (word == "steps") {
      format.is_steps = true;
    } else if (word == "rechain") {
      format.has_inverse_steps = true;
    } else if (word == "rpy" || is_euler_word(word)) {
      format.euler = word == "rpy" ? "extrinsic-xyz" : word;
    } else if (word == "deg" || word == "rad") {
      format.angle_unit_rad = word == "deg" ? to_radians(1.0) : 1.0;
    } else if (word == "rotations") {
      format.has_true_rotations = true;
    } else if (word == "frames") {
      format.counts_frames = true;
    } else if (time_unit_s(word)) {
      format.unit_s = time_unit_s(word);
    } else if (detail::axes_matrix(word)) {
      format.axes = word;
    } else {
      return std::nullopt;
    }
  }
  return format;
}

std::string to_words(const PoseFormat& format) {
  std::vector<std::string_view> words;
  const auto add = [&words](bool applies, std::string_view word) {
    if (applies) {
      words.push_back(word);
    }
  };
  add(format.w_first.has_value(), format.w_first == true ? "wxyz" : "xyzw");
  add(format.axes != PoseFormat().axes, format.axes);
  add(format.is_inverse, "inverse");
  add(format.is_transposed, "transposed");
  add(format.is_body, "body");
  add(format.is_steps, "steps");
  add(format.has_inverse_steps, "rechain");
  add(!format.euler.empty(), format.euler);
  add(format.angle_unit_rad.has_value(), format.angle_unit_rad == 1.0 ? "rad" : "deg");
  add(format.has_true_rotations, "rotations");
  add(format.counts_frames, "frames");
  for (const auto& [name, seconds] : kTimeUnits) {
    add(format.unit_s == seconds, name);
  }
  return fmt::format("{}", fmt::join(words, ","));
}

}  // namespace oneac
