#pragma once

// A rotation alone, as a model of the matches. Any translation fits the points that it explains.

#include <oneac/geometry/random.hpp>
#include <oneac/robust/observations.hpp>

#include <optional>

namespace oneac::detail {

struct PureRotation {
  Eigen::Matrix3d rotation;
  std::vector<double> errors_px;  ///< Of each of the chosen points.
};

/// The rotation that takes the most of the `chosen` points within `limit_px`. Nothing if those are
/// few, which a small sample shows for nearly every pair.
[[nodiscard]] std::optional<PureRotation> fit_pure_rotation(const Observations& observations,
                                                            std::span<const std::size_t> chosen,
                                                            double focal, double limit_px,
                                                            Random& random);

}  // namespace oneac::detail
