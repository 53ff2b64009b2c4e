#pragma once

#include <oneac/geometry/random.hpp>
#include <oneac/robust/observations.hpp>

#include <optional>

namespace oneac::detail {

/// Points that a rotation alone explains. Any translation fits them, so they speak for none.
struct Standstill {
  Eigen::Matrix3d rotation;
  std::vector<std::size_t> points;
  /// If not, they are a distinct minority: the background behind a passing lorry, or the far
  /// distance. Two views cannot tell which.
  bool is_majority = false;
};

/// Looks among the `chosen` points, whose median Sampson distance is `noise_px`.
[[nodiscard]] std::optional<Standstill> find_standstill(const Observations& observations,
                                                        std::span<const std::size_t> chosen,
                                                        double focal, double noise_px,
                                                        Random& random);

}  // namespace oneac::detail
