#include <oneac/robust/undistorted.hpp>

#include <oneac/geometry/calibrate.hpp>
#include <oneac/geometry/require.hpp>

#include <Eigen/LU>
#include <numeric>

namespace oneac {

UndistortedMatches undistort(std::span<const AffineCorrespondence> pixels, const CameraModel& first,
                             const CameraModel& second) {
  return undistort_with_depths(pixels, {}, first, second);
}

UndistortedMatches undistort_with_depths(std::span<const AffineCorrespondence> pixels,
                                         std::span<const MatchDepth> depths,
                                         const CameraModel& first, const CameraModel& second) {
  detail::require(depths.empty() || depths.size() == pixels.size(),
                  "there must be a depth for each correspondence, or for none");
  UndistortedMatches matches{first.pinhole()};
  if (first.is_pinhole() && first == second) {
    matches.pixels.assign(pixels.begin(), pixels.end());
    matches.depths.assign(depths.begin(), depths.end());
    matches.indices.resize(pixels.size());
    std::iota(matches.indices.begin(), matches.indices.end(), 0);
    return matches;
  }
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const std::optional<MappedPoint> p1 = first.unproject(pixels[i].p1);
    const std::optional<MappedPoint> p2 = second.unproject(pixels[i].p2);
    if (p1 && p2) {
      const Eigen::Matrix2f c1 = (p1->jacobian * p1->jacobian.transpose()).cast<float>();
      const Eigen::Matrix2f c2 = (p2->jacobian * p2->jacobian.transpose()).cast<float>();
      matches.pixels.push_back(to_pixels(carried(pixels[i].affinity, *p1, *p2), matches.camera));
      matches.spreads.push_back({c1(0, 0), c1(0, 1), c1(1, 1), c2(0, 0), c2(0, 1), c2(1, 1)});
      matches.indices.push_back(i);
      if (!depths.empty()) {
        // By the chain rule, through calibrated coordinates to the pinhole's pixels.
        MatchDepth& depth = matches.depths.emplace_back(depths[i]);
        depth.gradient = (p1->jacobian.inverse().transpose() * depths[i].gradient)
                             .cwiseQuotient(Point2(matches.camera.fx, matches.camera.fy));
      }
    }
  }
  return matches;
}

}  // namespace oneac
