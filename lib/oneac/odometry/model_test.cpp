#include <oneac/odometry/model_test.hpp>

#include <oneac/odometry/bundle.hpp>

namespace oneac::detail {
namespace {

/// Two observations fit nearly any camera, so only the landmarks with more are taken. Measured
/// depths are left out, since wrong ones would be blamed on the camera.
Reconstruction checked_part(const Reconstruction& scene, std::size_t first, std::size_t end,
                            std::size_t observations_each) {
  // About this share of the observations are of such landmarks.
  constexpr double kChecked = 0.75;
  std::size_t count = 0;
  for (std::size_t k = first; k < end; ++k) {
    count += scene.keyframes[k].observations.size();
  }
  const std::size_t stride = 1 + static_cast<std::size_t>(kChecked * static_cast<double>(count)) /
                                     (observations_each * (end - first));
  Reconstruction part =
      scene.part(first, end, [stride](std::uint64_t id, const Landmark& landmark) {
        return id % stride == 0 && landmark.observations > 2;
      });
  for (Keyframe& keyframe : part.keyframes) {
    for (Observation& seen : keyframe.observations) {
      seen.depth_weight = 0.0F;
    }
  }
  return part;
}

}  // namespace

ModelTest::ModelTest(const Reconstruction& scene, std::size_t first, std::size_t end,
                     std::size_t observations_each,
                     std::initializer_list<IntrinsicsIndex> already_free)
    : scene_(checked_part(scene, first, end, observations_each)) {
  constexpr double kWideLossPx = 5.0;  // The lens has changed since the early landmarks' windows.
  for (const IntrinsicsIndex parameter : already_free) {
    sigma_[parameter] = 1.0;
  }
  Bundle bundle(scene_);
  adjust_points(bundle, kWideLossPx);
  loss_px_ = loss_for(bundle.median_error_px());
  bundle.intrinsics_sigma = sigma_;
  first_cost_ = adjust(bundle, {loss_px_, 3, 1e-2, 1});
}

Gain ModelTest::free(IntrinsicsIndex parameter, int most_steps) {
  constexpr int kPatience = 4;  // The focal length lies along a curved valley.
  sigma_[parameter] = 1.0;
  Bundle bundle(scene_);
  bundle.intrinsics_sigma = sigma_;
  const double cost = adjust(bundle, {loss_px_, most_steps, 2e-3, kPatience});
  return {first_cost_ > 0.0 ? 1.0 - cost / first_cost_ : 0.0, bundle.sights.size()};
}

}  // namespace oneac::detail
