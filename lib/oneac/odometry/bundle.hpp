#pragma once

// Bundle adjustment, for a window of keyframes, a whole drive and its camera.

#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

struct AdjustmentOptions {
  double loss_px = 1.0;  ///< The scale of the Cauchy loss.
  int most_steps = 1;
  double least_gain = 0.0;  ///< It stops once a step lowers the cost by less than this share.
  /// So many steps in a row may raise the cost. A long chain of keyframes bends along a curved
  /// valley, which a full step leaves and the next ones find again.
  int patience = 0;
};

/// The choice of what to adjust in a reconstruction. It only points into that, so no observation or
/// keyframe may be added or removed while it is in use.
struct Bundle {
  struct Sight {
    std::size_t keyframe = 0;
    const Observation* observation = nullptr;
  };

  struct Point {
    Landmark* landmark = nullptr;
    std::size_t first = 0;  ///< Of its sights, which are in the order of their keyframes.
    std::size_t end = 0;
  };

  /// The distance from a free keyframe to the one before, where something else than the images says
  /// it.
  struct Baseline {
    std::size_t keyframe = 0;
    double length = 0.0;
    double sigma = 1.0;  ///< That costs as much as an error of one pixel.
  };

  /// Frees the keyframes from `first_free` on, and the landmarks that one of them sees, and another
  /// too. Those from `first_held` on hold them in place. By default that is the whole drive.
  explicit Bundle(Reconstruction& reconstruction, std::size_t first_free_keyframe = 1,
                  std::size_t first_held = 0);

  Reconstruction& scene;
  std::size_t first_free;
  std::vector<Point> points;
  std::vector<Sight> sights;
  std::vector<Baseline> baselines;
  /// How far each may move, at the cost of an error of one pixel. 0 holds it.
  Intrinsics intrinsics_sigma = Intrinsics::Zero();

  [[nodiscard]] std::span<const Sight> sights_of(const Point& point) const {
    return std::span(sights).subspan(point.first, point.end - point.first);
  }

  struct PointStep {
    Eigen::Vector3d step;
    Eigen::Matrix3d covariance;
  };

  /// To where a landmark would be without its measured depths, with the views held.
  [[nodiscard]] PointStep step_by_images(const Point& point, double loss_px) const;

  /// In whitened pixels.
  [[nodiscard]] double median_error_px() const;
};

/// Changes the reconstruction, and gives the cost in squared pixels.
double adjust(Bundle& bundle, const AdjustmentOptions& options);

/// The landmarks alone.
void adjust_points(Bundle& bundle, double loss_px);

/// The scale of the robust loss, for observations with this median error.
[[nodiscard]] double loss_for(double median_error_px);

}  // namespace oneac::detail
