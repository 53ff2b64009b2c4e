#pragma once

// Bundle adjustment, for a window of keyframes, a whole drive and its camera.

#include <oneac/odometry/map.hpp>

#include <span>

namespace oneac::detail {

/// A correction of calibrated points x: zoom (1 + radial |u|^2) u, where u = x - shift. With it
/// goes `Lens::readout`.
using Intrinsics = Eigen::Matrix<double, 5, 1>;
enum IntrinsicsIndex : Eigen::Index { kRadial, kZoom, kShiftX, kShiftY, kReadout };

[[nodiscard]] inline Intrinsics intrinsics_of(const Lens& lens) {
  return {lens.radial, 1.0, 0.0, 0.0, lens.readout};
}

struct Bundle {
  struct View {
    Pose pose{};
    Velocity velocity = Velocity::Zero();
    bool is_free = true;
  };

  struct Observation {
    std::size_t view = 0;
    Point2 point = Point2::Zero();
    Eigen::Matrix2f weight = Eigen::Matrix2f::Identity();  ///< As `TrackObservation::weight`.
  };

  /// A landmark, as `Landmark` describes it.
  struct Point {
    /// If null it is its first view, so that the point follows when a long drive bends.
    const Pose* anchor = nullptr;
    Eigen::Vector3d parameters = Eigen::Vector3d::Zero();
    /// How far its inverse depth may move, at the cost of an error of one pixel. 0 for any
    /// distance.
    double depth_prior = 0.0;
    std::size_t first = 0;  ///< Of its observations, which are in the order of their views.
    std::size_t end = 0;
    /// Of the adjusted inverse depth, for errors of one pixel and with the poses taken as right.
    double depth_sigma = 0.0;
  };

  /// The distance between a view and the one before, where something else than the images says it.
  struct Baseline {
    std::size_t view = 0;
    double length = 0.0;
    double sigma = 1.0;  ///< That costs as much as an error of one pixel.
  };

  double focal_px = 1.0;
  std::vector<View> views{};
  std::vector<Point> points{};
  std::vector<Observation> observations{};
  std::vector<Baseline> baselines{};
  Intrinsics intrinsics = intrinsics_of({});
  /// How far each may move, at the cost of an error of one pixel. 0 holds it.
  Intrinsics intrinsics_sigma = Intrinsics::Zero();

  [[nodiscard]] std::span<const Observation> observations_of(const Point& point) const {
    return std::span(observations).subspan(point.first, point.end - point.first);
  }

  [[nodiscard]] const Pose& anchor_of(const Point& point) const {
    return point.anchor != nullptr ? *point.anchor : views[observations[point.first].view].pose;
  }

  /// In whitened pixels, for each observation.
  [[nodiscard]] std::vector<double> errors_px() const;
};

struct AdjustmentOptions {
  double loss_px = 1.0;  ///< The scale of the Cauchy loss.
  int most_steps = 1;
  double least_gain = 0.0;  ///< It stops once a step lowers the cost by less than this share.
  /// So many steps in a row may raise the cost. A long chain of views bends along a curved valley,
  /// which a full step leaves and the next ones find again.
  int patience = 0;
};

/// Gives the cost, in squared pixels.
double adjust(Bundle& bundle, const AdjustmentOptions& options);

/// The landmarks alone.
void adjust_points(Bundle& bundle, double loss_px);

/// The scale of the robust loss, for observations with this median error.
[[nodiscard]] double loss_for(double median_error_px);

}  // namespace oneac::detail
