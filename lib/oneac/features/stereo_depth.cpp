// With the inverse depth w and its gradient g at the calibrated point x1, the second camera sees
//
//   z (x2, 1) = R (x1, 1) + w t,    z A = R[0:2, 0:2] - x2 R[2, 0:2] + e g',
//
// where e = t[0:2] - t[2] x2 lies along the epipolar line. The parts along e give w and g.

#include <oneac/features/frame_depth.hpp>
#include <oneac/features/neighbours.hpp>
#include <oneac/features/patch_alignment.hpp>
#include <oneac/features/rectification.hpp>
#include <oneac/features/row_search.hpp>

#include <Eigen/LU>

namespace oneac::detail {
namespace {

/// In the cylinder's radii. Nothing nearer than three baselines is looked for.
constexpr double kMostDisparity = 1.0 / 3.0;

class StereoDepth : public FrameDepth {
 public:
  StereoDepth(std::shared_ptr<const Rectification> grid, const AnalysedFrame& first,
              const AnalysedFrame& second)
      : grid_(std::move(grid)),
        first_(first.patches()),
        second_(second.patches()),
        search_(grid_->resampled(0, first.image()), grid_->resampled(1, second.image()),
                cvRound(kMostDisparity * grid_->radius())) {}

  [[nodiscard]] MatchDepth at(const Point2& pixel) const override {
    // The depth needs only the patch's place, so its affinity may be looser than a match's.
    constexpr AlignmentLimits kLimits{.affinity_deviation = 0.08, .settled_px = 0.03};
    const std::optional<MappedPoint> seen = grid_->rig().first.unproject(pixel);
    if (!seen) {
      return {};
    }
    const std::optional<AffineCorrespondence> guess = search(seen->point);
    const std::optional<PatchFit> fit =
        guess ? fit_patch(first_, second_, *guess, kLimits) : std::nullopt;
    return fit ? triangulate(*seen, moved_to(fit->correspondence, pixel), fit->covariance)
               : MatchDepth();
  }

  [[nodiscard]] bool is_from_rig() const override { return true; }

 private:
  [[nodiscard]] std::optional<AffineCorrespondence> search(const Point2& point) const {
    const Point2 place = grid_->place_of(0, point);
    const std::optional<RowMatch> found = search_.find({cvRound(place.x()), cvRound(place.y())});
    if (!found) {
      return std::nullopt;
    }
    const std::optional<MappedPoint> p1 = grid_->pixel_at(0, place);
    const std::optional<MappedPoint> p2 = grid_->pixel_at(1, place - Point2(found->disparity, 0.0));
    return p1 && p2 ? std::optional(carried(Affinity{{1.0, -found->shear}, {0.0, 1.0}}, *p1, *p2))
                    : std::nullopt;
  }

  [[nodiscard]] MatchDepth triangulate(const MappedPoint& x1, const AffineCorrespondence& pixels,
                                       const Eigen::Matrix2d& covariance) const {
    // What a fair calibration leaves across the epipolar line, and beyond infinity along it.
    constexpr double kMostOffLinePx = 1.5;
    constexpr double kLeastDisparityPx = -3.0;
    // Neighbouring pixels err alike, so a fit's covariance is too small, and some error is left
    // however well it fits.
    constexpr double kVarianceFactor = 4.0;
    constexpr double kLeastNoisePx = 0.15;
    const std::optional<MappedPoint> x2 = grid_->rig().second.unproject(pixels.p2);
    if (!x2) {
      return {};
    }
    const auto& [rotation, translation] = grid_->rig().second_from_first;
    const Eigen::Vector3d turned = rotation * ray(x1.point);
    const Affinity to_pixels = x2->jacobian.inverse();
    const Point2 along = to_pixels * (translation.head<2>() - translation.z() * x2->point);
    const Point2 shift = to_pixels * (turned.z() * x2->point - turned.head<2>());
    const Point2 per_pixel = along / along.squaredNorm();
    const double inverse_depth = per_pixel.dot(shift);
    const double z = turned.z() + inverse_depth * translation.z();
    const double sigma = z * std::sqrt(kVarianceFactor * per_pixel.dot(covariance * per_pixel) +
                                       kLeastNoisePx * kLeastNoisePx * per_pixel.squaredNorm());
    if (!((shift - inverse_depth * along).norm() < z * kMostOffLinePx &&
          inverse_depth * along.norm() > z * kLeastDisparityPx)) {
      return {};
    }
    const Affinity at_infinity =
        to_pixels *
        (rotation.topLeftCorner<2, 2>() - x2->point * rotation.bottomLeftCorner<1, 2>()) *
        x1.jacobian;
    return {inverse_depth, sigma, (z * pixels.affinity - at_infinity).transpose() * per_pixel};
  }

  std::shared_ptr<const Rectification> grid_;
  PatchImage first_;
  PatchImage second_;
  RowSearch search_;
};

}  // namespace

std::shared_ptr<const FrameDepth> depth_from_rig(std::shared_ptr<const Rectification> rig,
                                                 const AnalysedFrame& first,
                                                 const AnalysedFrame& second) {
  return std::make_shared<const StereoDepth>(std::move(rig), first, second);
}

}  // namespace oneac::detail
