#pragma once

// From a polished pose, or the lack of one, to an estimate and its status.

#include <oneac/geometry/random.hpp>
#include <oneac/robust/protocols.hpp>

namespace oneac::detail {

/// With its inliers. It is `ok` unless chance, too few points or a standstill explains them.
[[nodiscard]] Estimate conclude(const Problem& problem, const Hypothesis& hypothesis,
                                const Measurements& measured, std::size_t iterations,
                                Random& random);

/// Exact data without parallax leaves a solver nothing to find.
[[nodiscard]] Estimate without_solution(const Problem& problem, std::size_t iterations,
                                        Random& random);

[[nodiscard]] std::vector<std::size_t> inliers_of(const Measurements& measured,
                                                  double threshold_px);

/// Of at least one inlier.
[[nodiscard]] double median_distance_px(const Measurements& measured,
                                        std::span<const std::size_t> inliers);

}  // namespace oneac::detail
