#include <oneac/odometry/camera_adjustment.hpp>

#include <oneac/odometry/bundle.hpp>

namespace oneac::detail {
namespace {

constexpr std::size_t kEnoughObservations = 60'000;

Reconstruction with_landmarks(const Reconstruction& scene,
                              const std::function<bool(const Landmark&)>& is_kept) {
  return scene.part(0, scene.keyframes.size(),
                    [&](std::uint64_t, const Landmark& landmark) { return is_kept(landmark); });
}

Intrinsics with(Intrinsics sigma, std::initializer_list<IntrinsicsIndex> chosen, double value) {
  for (const IntrinsicsIndex index : chosen) {
    sigma[index] = value;
  }
  return sigma;
}

}  // namespace

CameraAdjustment::CameraAdjustment(const Reconstruction& scene, std::size_t first, std::size_t end)
    : scene_(with_landmarks(scene.thinned(first, end, kEnoughObservations),
                            [](const Landmark& landmark) { return landmark.observations > 2; })) {
  // The lens has changed since the early landmarks were adjusted.
  constexpr double kWideLossPx = 5.0;
  Bundle bundle(scene_);
  adjust_points(bundle, kWideLossPx);
  loss_px_ = loss_for(bundle.median_error_px());
}

double CameraAdjustment::settle(Reconstruction& scene, const Intrinsics& sigma) const {
  Bundle bundle(scene);
  bundle.intrinsics_sigma = sigma;
  // The focal length lies along a curved valley.
  return adjust(bundle, {loss_px_, 40, 3e-5, 4});
}

Intrinsics CameraAdjustment::solve(bool may_shift) {
  constexpr double kLeastShiftPx = 2.0;
  constexpr double kMostDisagreement = 0.5;
  cost_ = settle(scene_, sigma_);
  if (!may_shift) {
    return scene_.intrinsics;
  }
  std::array<Point2, 2> shifts;
  for (const bool is_second : {false, true}) {
    Reconstruction half = with_landmarks(scene_, [&](const Landmark& landmark) {
      return (2 * landmark.anchor >= scene_.keyframes.size()) == is_second;
    });
    settle(half, with(sigma_, {kShiftX, kShiftY}, 1.0));
    shifts.at(is_second ? 1 : 0) = scene_.focal_px * half.intrinsics.segment<2>(kShiftX);
  }
  const Eigen::Array2d mean = 0.5 * (shifts[0] + shifts[1]).array().abs();
  const Eigen::Array2d apart = (shifts[0] - shifts[1]).array().abs();
  sigma_.segment<2>(kShiftX) =
      (mean > kLeastShiftPx && apart < kMostDisagreement * mean).cast<double>();
  // In a gentle bend the two trade off, and the centred focal length is the steadier.
  Reconstruction steadied = scene_;
  settle(steadied, with(sigma_, {kZoom}, 0.0));
  cost_ = settle(scene_, sigma_);
  trade_off_ = steadied.intrinsics - scene_.intrinsics;
  return steadied.intrinsics;
}

Intrinsics CameraAdjustment::sigmas() const {
  constexpr double kOffset = 0.03;
  // Tracks drift a little as their patches grow, in both halves alike.
  constexpr double kTrackingShare = 0.01;
  Reconstruction held = scene_;
  held.intrinsics[kZoom] *= 1.0 + kOffset;
  Bundle bundle(held);
  bundle.intrinsics_sigma = with(sigma_, {kZoom}, 0.0);
  adjust(bundle, {10.0 * loss_px_, 3, 0.0, 3});
  const double rise = settle(held, bundle.intrinsics_sigma) - cost_;
  const double noise2 = cost_ / static_cast<double>(bundle.sights.size());
  const double sigmas_off = std::sqrt(std::max(2.0 * rise / noise2, 1e-6));
  Intrinsics apart = Intrinsics::Zero();
  for (const bool is_left : {false, true}) {
    Reconstruction half = with_landmarks(scene_, [is_left](const Landmark& landmark) {
      return (landmark.parameters.x() < 0.0) == is_left;
    });
    settle(half, with(sigma_, {kShiftX, kShiftY}, 0.0));
    apart = apart.cwiseMax((half.intrinsics - scene_.intrinsics).cwiseAbs());
    apart[kZoom] = half.landmarks.empty() ? INFINITY : apart[kZoom];
  }
  const Intrinsics variance = ((held.intrinsics - scene_.intrinsics) / sigmas_off).cwiseAbs2() +
                              apart.cwiseAbs2() + trade_off_.cwiseAbs2() +
                              std::pow(kTrackingShare, 2) * Intrinsics::Unit(kZoom);
  return variance.cwiseSqrt();
}

}  // namespace oneac::detail
