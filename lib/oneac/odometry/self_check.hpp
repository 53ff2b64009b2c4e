#pragma once

// Tests a drive's reconstruction against its own assumptions, without ground truth.

#include <oneac/odometry/dissolves.hpp>
#include <oneac/odometry/state_machine.hpp>
#include <oneac/odometry/visual_odometry.hpp>

namespace oneac::detail {

/// Keyframes are tested a stretch at a time before they retire, so that memory stays flat.
class SelfCheck {
 public:
  /// The stored frames' focal length, for the messages.
  explicit SelfCheck(double focal_px) : focal_px_(focal_px) {}

  /// After each frame has been added. `grey` is at the working scale.
  void add(const StateMachine& machine, const cv::Mat& grey);

  /// Tests what is left, and makes each dissolve a break. `skipped` are the bad frames' numbers.
  [[nodiscard]] std::vector<Suspicion> finish(Reconstruction& scene,
                                              std::span<const int> skipped) &&;

 private:
  /// In the order in which one explains away the next.
  enum class Kind { rolling_shutter, lens, zoom, focal_length };

  struct Finding {
    Kind kind = Kind::lens;
    std::size_t first_frame = 0;
    std::size_t last_frame = 0;
    double value = 0.0;   ///< The skew in pixels, k1, the zoom's factor, or the focal length's.
    double weight = 0.0;  ///< Of that value, against those of other stretches.
  };

  void test_up_to(const Reconstruction& scene, std::size_t end);
  void test_camera(const Reconstruction& scene, std::size_t first, std::size_t end);
  void find_flat_approach(const Reconstruction& scene, std::size_t first, std::size_t end);
  void find_zooms(const Reconstruction& scene);
  [[nodiscard]] Suspicion describe(const Reconstruction& scene, const Finding& finding) const;

  double focal_px_;
  DissolveWatch dissolves_;
  std::vector<Finding> findings_;
  std::size_t tested_ = 0;  ///< Of the keyframes.
  std::vector<std::size_t> lost_frames_;
};

/// Why such a path is not in metres. Empty if nothing is suspect.
[[nodiscard]] std::string doubt_of_scale(std::span<const Suspicion> suspect);

}  // namespace oneac::detail
