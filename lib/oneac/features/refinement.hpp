#pragma once

#include <oneac/features/patch_kernels.hpp>
#include <oneac/geometry/affine_correspondence.hpp>

#include <opencv2/core.hpp>

#include <optional>

namespace oneac {

namespace detail {

/// The smoothed pixels about one of a frame, so that it can be aligned when the frame is gone.
struct Patch {
  static constexpr int kRadius = 14;
  static constexpr int kSide = 2 * kRadius + 1;

  Point2 pixel = Point2::Zero();  ///< In the frame. The patch's centre is the nearest whole one.
  std::array<std::array<std::uint8_t, kSide>, kSide> rows{};

  /// Where `pixel` lies among the rows.
  [[nodiscard]] Point2 inside() const {
    return pixel.array() - (pixel.array() + 0.5).floor() + kRadius;
  }
};

}  // namespace detail

/// A frame prepared for photometric refinement: lightly smoothed, and packed for sampling.
class PatchImage {
 public:
  PatchImage() = default;
  explicit PatchImage(const cv::Mat& grey);
  explicit PatchImage(const detail::Patch& patch);

  [[nodiscard]] detail::Patch patch_at(const Point2& pixel) const;

  [[nodiscard]] detail::BlockView view() const {
    return {blocks_.ptr<std::int32_t>(), static_cast<int>(blocks_.step[0] / sizeof(std::int32_t))};
  }

  [[nodiscard]] cv::Size size() const { return blocks_.size(); }

  /// True if a disc about p1, taken through the affinity, can be sampled here at p2.
  [[nodiscard]] bool holds(const Point2& centre, const Affinity& affinity, double radius) const;

  /// From now on it holds no disc that reaches a mask, given each pixel's distance to that.
  void keep_clear(const cv::Mat_<std::uint8_t>& clearance) { clearance_ = clearance; }

 private:
  cv::Mat blocks_;
  cv::Mat_<std::uint8_t> clearance_;
};

/// Aligns the patch around `guess.p1` with the second frame, over position, affinity, gain and
/// bias, by inverse-compositional Gauss-Newton steps.
///
/// The result may describe a point a few pixels from the guess, where the patch is best located.
/// Gives nothing if the patch leaves a frame, does not settle near the guess, correlates poorly,
/// or has too little texture to fix an affinity.
[[nodiscard]] std::optional<AffineCorrespondence> refine_affine(const PatchImage& first,
                                                                const PatchImage& second,
                                                                const AffineCorrespondence& guess);

struct PatchFit {
  AffineCorrespondence correspondence;
  double unexplained = 0.0;  ///< The share of the patch's variance, which is 1 - correlation^2.
  /// Of where the patch's centre lands in the second frame, if its pixels' errors were independent.
  Eigen::Matrix2d covariance = Eigen::Matrix2d::Zero();
};

/// The same, with how well it fits.
[[nodiscard]] std::optional<PatchFit> align_patch(const PatchImage& first, const PatchImage& second,
                                                  const AffineCorrespondence& guess);

/// The same, with the most that the fit's own covariance may give the affinity, as a Frobenius
/// norm. The others allow 0.05.
[[nodiscard]] std::optional<PatchFit> align_patch_within(const PatchImage& first,
                                                         const PatchImage& second,
                                                         const AffineCorrespondence& guess,
                                                         double affinity_deviation);

}  // namespace oneac
