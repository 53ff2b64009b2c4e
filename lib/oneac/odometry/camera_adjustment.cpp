#include <oneac/odometry/camera_adjustment.hpp>

#include <oneac/odometry/reprojection.hpp>

namespace oneac::detail {
namespace {

constexpr std::size_t kEnoughObservations = 60'000;

template <class Predicate>
Bundle with_points(Bundle bundle, const Predicate& is_kept) {
  std::erase_if(bundle.points, [&](const Bundle::Point& point) { return !is_kept(point); });
  return bundle;
}

}  // namespace

CameraAdjustment::CameraAdjustment(std::span<const KeyView> views,
                                   const std::map<int, Pose>& world_from_camera, double focal_px)
    : drive_(views, world_from_camera, focal_px, kEnoughObservations),
      loss_px_(loss_for(middle_of(drive_.bundle.errors_px()))) {
  Bundle& bundle = drive_.bundle;
  std::erase_if(bundle.points, [](const Bundle::Point& p) { return p.end - p.first < 3; });
  bundle.intrinsics_sigma = {1.0, 1.0, 0.0, 0.0, 0.1};
}

double CameraAdjustment::settle(Bundle& bundle) const {
  // The focal length lies along a curved valley.
  return adjust(bundle, {loss_px_, 40, 3e-5, 4});
}

Intrinsics CameraAdjustment::solve(bool may_shift) {
  constexpr double kLeastShiftPx = 2.0;
  constexpr double kMostDisagreement = 0.5;
  Bundle& bundle = drive_.bundle;
  cost_ = settle(bundle);
  if (!may_shift) {
    return bundle.intrinsics;
  }
  std::array<Point2, 2> shifts;
  for (const bool is_second : {false, true}) {
    Bundle half = with_points(bundle, [&](const Bundle::Point& point) {
      return (2 * bundle.observations[point.first].view >= bundle.views.size()) == is_second;
    });
    half.intrinsics_sigma.segment<2>(kShiftX).setOnes();
    static_cast<void>(settle(half));
    shifts.at(is_second ? 1 : 0) = bundle.focal_px * half.intrinsics.segment<2>(kShiftX);
  }
  const Eigen::Array2d mean = 0.5 * (shifts[0] + shifts[1]).array().abs();
  const Eigen::Array2d apart = (shifts[0] - shifts[1]).array().abs();
  bundle.intrinsics_sigma.segment<2>(kShiftX) =
      (mean > kLeastShiftPx && apart < kMostDisagreement * mean).cast<double>();
  // In a gentle bend the two trade off, and the centred focal length is the steadier.
  Bundle steadied = bundle;
  steadied.intrinsics_sigma[kZoom] = 0.0;
  static_cast<void>(settle(steadied));
  cost_ = settle(bundle);
  trade_off_ = steadied.intrinsics - bundle.intrinsics;
  return steadied.intrinsics;
}

Intrinsics CameraAdjustment::sigmas() const {
  constexpr double kOffset = 0.03;
  // Tracks drift a little as their patches grow, in both halves alike.
  constexpr double kTrackingShare = 0.01;
  const Bundle& bundle = drive_.bundle;
  Bundle held = bundle;
  held.intrinsics[kZoom] *= 1.0 + kOffset;
  held.intrinsics_sigma[kZoom] = 0.0;
  adjust(held, {10.0 * loss_px_, 3, 0.0, 3});
  const double rise = settle(held) - cost_;
  double observations = 0.0;
  for (const Bundle::Point& point : bundle.points) {
    observations += static_cast<double>(point.end - point.first);
  }
  const double noise2 = cost_ / observations;
  const double sigmas_off = std::sqrt(std::max(2.0 * rise / noise2, 1e-6));
  Intrinsics apart = Intrinsics::Zero();
  for (const bool is_left : {false, true}) {
    Bundle half = with_points(bundle, [is_left](const Bundle::Point& point) {
      return (point.parameters.x() < 0.0) == is_left;
    });
    half.intrinsics_sigma.segment<2>(kShiftX).setZero();
    static_cast<void>(settle(half));
    apart = apart.cwiseMax((half.intrinsics - bundle.intrinsics).cwiseAbs());
    apart[kZoom] = half.points.empty() ? INFINITY : apart[kZoom];
  }
  const Intrinsics variance = ((held.intrinsics - bundle.intrinsics) / sigmas_off).cwiseAbs2() +
                              apart.cwiseAbs2() + trade_off_.cwiseAbs2() +
                              std::pow(kTrackingShare, 2) * Intrinsics::Unit(kZoom);
  return variance.cwiseSqrt();
}

}  // namespace oneac::detail
