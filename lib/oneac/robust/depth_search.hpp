#pragma once

// The refined protocol's search for a pose in metres.

#include <oneac/robust/depth_observations.hpp>
#include <oneac/robust/ransac.hpp>

namespace oneac::detail {

struct DepthSearch {
  /// One that needs depths, or `auto`, for which one correspondence and three points take turns.
  const MinimalSolver& solver;
  double threshold_px = 1.0;
  std::size_t max_samples = 0;
  /// It goes on until a pose with more inliers than the best, and than this, would have been found.
  std::size_t least_inliers = 0;
};

/// The report's scores are at the threshold.
[[nodiscard]] RansacReport search_with_depths(const DepthObservations& observations,
                                              const DepthSearch& search, Random& random);

}  // namespace oneac::detail
