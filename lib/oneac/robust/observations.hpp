#pragma once

#include <oneac/geometry/calibrate.hpp>
#include <oneac/robust/kernels.hpp>
#include <oneac/robust/undistorted.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <span>
#include <vector>

namespace oneac {

/// How well a hypothesis explains the correspondences.
struct Score {
  std::size_t inliers = 0;
  /// The sum of 1 - (residual / threshold)^2 over the inliers: a truncated quadratic, turned over
  /// so that more is better.
  double support = 0.0;
};

enum class Residual {
  sampson,     ///< The Sampson distance in pixels.
  cheirality,  ///< The same, joined with any parallax that puts the point behind the cameras.
};

/// For each correspondence, in pixels: the signed Sampson distance, and the motion along the
/// epipolar line that rotation leaves. Negative parallax is behind the cameras.
struct Measurements {
  std::vector<float> distance_px;
  std::vector<float> parallax_px;
};

/// The correspondences of one pair, laid out for vectorised scoring. Keeps a view of `pixels`.
///
/// A correspondence whose position is not finite is never an inlier.
class Observations {
 public:
  Observations(std::span<const AffineCorrespondence> pixels, const Camera& camera,
               std::span<const PixelSpread> spreads = {}, std::span<const MatchDepth> depths = {});
  explicit Observations(const UndistortedMatches& matches)
      : Observations(matches.pixels, matches.camera, matches.spreads, matches.depths) {}

  /// A copy of some of them.
  [[nodiscard]] UndistortedMatches subset(std::vector<std::size_t> indices) const;

  /// A copy in which each one counts by its weight, from 0 to 1, in a score and in a polish.
  [[nodiscard]] Observations weighted(std::span<const float> weights) const;

  [[nodiscard]] std::size_t size() const { return pixels_.size(); }
  [[nodiscard]] const Camera& camera() const { return camera_; }
  [[nodiscard]] std::span<const AffineCorrespondence> pixels() const { return pixels_; }
  [[nodiscard]] AffineCorrespondence calibrated(std::size_t index) const {
    return calibrate(pixels_[index], camera_);
  }
  /// Of each, or empty. Scores and measurements here are epipolar, and take no notice of them.
  [[nodiscard]] std::span<const MatchDepth> depths() const { return depths_; }
  /// With its gradient by calibrated coordinates.
  [[nodiscard]] MatchDepth calibrated_depth(std::size_t index) const {
    MatchDepth depth = depths_.empty() ? MatchDepth() : depths_[index];
    depth.gradient = depth.gradient.cwiseProduct(Point2(camera_.fx, camera_.fy));
    return depth;
  }
  [[nodiscard]] bool is_used(std::size_t index) const { return columns().used[index] > 0.0F; }

  [[nodiscard]] Score score(const Hypothesis& hypothesis, double threshold_px,
                            Residual residual) const;
  [[nodiscard]] Measurements measure(const Hypothesis& hypothesis) const;

  [[nodiscard]] detail::EpipolarModel model(const Hypothesis& hypothesis) const;
  [[nodiscard]] detail::PointColumns columns() const {
    const float* first = storage_.data();
    return {first,
            first + padded_,
            first + 2 * padded_,
            first + 3 * padded_,
            first + 4 * padded_,
            padded_,
            spreads_.empty() ? nullptr : first + 5 * padded_};
  }

 private:
  std::span<const AffineCorrespondence> pixels_;
  std::span<const PixelSpread> spreads_;
  Camera camera_;
  std::size_t padded_;
  std::vector<float> storage_;
  std::span<const MatchDepth> depths_;
};

namespace detail {

/// The squared Sampson distance, with any parallax that puts the point behind the cameras.
[[nodiscard]] inline float squared_residual(const Measurements& measured, std::size_t index) {
  const float distance = measured.distance_px[index];
  const float behind = 0.5F * (measured.parallax_px[index] - std::abs(measured.parallax_px[index]));
  return distance * distance + behind * behind;
}

[[nodiscard]] std::vector<std::size_t> inliers_of(const Measurements& measured,
                                                  double threshold_px);

/// The median size of some of the chosen values, or another quantile. A few dozen are enough.
[[nodiscard]] double typical_size(std::span<const float> values,
                                  std::span<const std::size_t> chosen, double share = 0.5,
                                  std::size_t enough = 64);

}  // namespace detail
}  // namespace oneac
