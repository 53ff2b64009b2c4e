#pragma once

// Tests an assumption about the camera: frees a parameter, and sees whether the fit improves by
// more than noise would allow.

#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

struct Gain {
  double share = 0.0;  ///< Of the cost.
  std::size_t observations = 0;

  /// The likelihood ratio would be near 1 for independent noise. The errors along a track are not
  /// independent, and on good footage it reaches some tens.
  [[nodiscard]] bool is_significant(double least_ratio = 100.0) const {
    return share * static_cast<double>(observations) > least_ratio * (1.0 - share);
  }
};

class ModelTest {
 public:
  /// Works on a thinned copy of the keyframes from `first` to before `end`, which it first adjusts
  /// with the parameters that are `already_free`.
  ModelTest(const Reconstruction& scene, std::size_t first, std::size_t end,
            std::size_t observations_each, std::initializer_list<IntrinsicsIndex> already_free);

  /// Frees one more, and gives the gain over that first adjustment. Another call goes on from
  /// there.
  Gain free(IntrinsicsIndex parameter, int most_steps = 4);

  [[nodiscard]] const Intrinsics& intrinsics() const { return scene_.intrinsics; }
  [[nodiscard]] const Reconstruction& scene() const { return scene_; }

 private:
  Reconstruction scene_;
  Intrinsics sigma_ = Intrinsics::Zero();
  double loss_px_ = 0.0;
  double first_cost_ = 0.0;
};

}  // namespace oneac::detail
