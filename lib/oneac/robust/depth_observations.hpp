#pragma once

#include <oneac/robust/depth_kernels.hpp>
#include <oneac/robust/observations.hpp>

namespace oneac::detail {

/// How a point's error is weighed against its depth's.
struct DepthNoise {
  double point_px = 1.0;
  double sigma_factor = 1.0;  ///< Multiplies every depth's sigma.

  /// The noise at which a threshold is three sigmas, in the image and in depth alike.
  [[nodiscard]] static DepthNoise within(double threshold_px, double sigma_factor = 1.0) {
    return {threshold_px / 3.0, sigma_factor};
  }
};

/// As `DepthResiduals`, for each correspondence.
struct DepthMeasurements {
  std::vector<float> squared_px;
  std::vector<float> across_px;
  std::vector<float> along_px;
  std::vector<float> parallax_px;  ///< That the depth predicts. 0 without one.
  std::vector<float> blur_px;      ///< How far one sigma of the depth moves the point.

  [[nodiscard]] std::vector<std::size_t> within(double threshold_px) const;
};

/// Correspondences with their depths, laid out for vectorised scoring of poses in metres. Keeps a
/// reference to the observations.
///
/// An error in pixels is shared between the two images, as the Sampson distance is, so one
/// threshold means the same with and without a depth.
class DepthObservations {
 public:
  explicit DepthObservations(const Observations& observations);

  [[nodiscard]] const Observations& plain() const { return *observations_; }
  [[nodiscard]] std::size_t size() const { return observations_->size(); }
  [[nodiscard]] bool has_depth(std::size_t index) const {
    return column(kSigma)[index] < kSigmaWithoutDepth;
  }
  /// Whether its depth tells it from a point at infinity.
  [[nodiscard]] bool is_near(std::size_t index) const;
  /// The depth of a typical point, which is the kernels' unit of length.
  [[nodiscard]] double unit_m() const { return unit_m_; }
  /// A typical depth's sigma, as a share of it.
  [[nodiscard]] double relative_sigma() const { return relative_sigma_; }

  /// The near ones that have what a solver needs.
  [[nodiscard]] std::vector<std::size_t> pool_for(const MinimalSolver& solver) const;
  /// A copy that leaves some out.
  [[nodiscard]] DepthObservations without(std::span<const std::size_t> indices) const;
  /// A copy for the last polish, in which a match without a depth either has its whole epipolar
  /// line or, if it does not fit this pose, is left out. Bounds on its depth tell outliers apart,
  /// but a pose could gain by lengthening a short step until they no longer held back the noise.
  [[nodiscard]] DepthObservations unbounded(const Pose& pose, const DepthNoise& noise,
                                            double cutoff_px) const;

  /// A copy with so much, per metre, added to every inverse depth.
  [[nodiscard]] DepthObservations with_offset(double offset) const;

  [[nodiscard]] Score score(const Pose& pose, double threshold_px) const;
  [[nodiscard]] DepthMeasurements measure(const Pose& pose, const DepthNoise& noise) const;
  /// About the angle by which a typical point moves from one pose to the other.
  [[nodiscard]] double angle_between(const Pose& a, const Pose& b) const;

  [[nodiscard]] DepthColumns columns() const;
  [[nodiscard]] DepthModel model(const Pose& pose, const DepthNoise& noise) const;

 private:
  enum Column : std::size_t { kUsed, kInverse, kSigma, kPrecision, kLeast, kToPixels };
  static constexpr std::size_t kColumns = kToPixels + 3;
  /// In typical inverse depths. A match without a depth is taken to lie at infinity with this
  /// sigma, which leaves it its epipolar line, and holds it still when there is no step and so no
  /// line.
  static constexpr float kSigmaWithoutDepth = 30.0F;

  [[nodiscard]] const float* column(std::size_t number) const {
    return storage_.data() + number * padded_;
  }
  [[nodiscard]] float* column(std::size_t number) { return storage_.data() + number * padded_; }
  void fill_depths();
  void fill_pixel_scales();

  const Observations* observations_;
  std::size_t padded_;
  std::vector<float> storage_;
  double unit_m_ = 1.0;
  double relative_sigma_ = 0.0;
};

}  // namespace oneac::detail
