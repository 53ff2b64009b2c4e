#pragma once

#include <oneac/odometry/map.hpp>

#include <array>
#include <optional>

namespace oneac {

/// A copy of what a keyframe saw, in its own axes.
struct KeyView {
  struct Point {
    std::uint64_t track = 0;       ///< The landmark's, in every view that sees it.
    Point2 seen = Point2::Zero();  ///< Calibrated, as measured.
    double inverse_depth = 0.0;    ///< 0 unless three keyframes saw it.
    Eigen::Matrix2f weight = Eigen::Matrix2f::Identity();  ///< As `TrackObservation::weight`.
  };

  int frame = 0;
  std::size_t map = 0;  ///< Counts the maps that had depth.
  Lens lens{};
  std::vector<Point> points{};  ///< In the order of their tracks.
  Velocity velocity = Velocity::Zero();
  /// ORB descriptors, by which its place is recognised. Only on request.
  std::vector<std::array<std::uint64_t, 4>> descriptors{};

  /// Needs an inverse depth above 0.
  [[nodiscard]] Eigen::Vector3d position(const Point& point) const {
    return ray(lens.corrected(point.seen)) / point.inverse_depth;
  }
  /// Nothing if no point has a depth.
  [[nodiscard]] std::optional<double> median_depth() const;
  /// Multiplies every depth.
  void rescale(double factor);
};

/// `frame` is the keyframe's index.
[[nodiscard]] KeyView key_view_of(const Map& map, const Keyframe& keyframe, std::size_t map_number);

/// Each landmark once, in the world's axes. Those over ten times as far as their view's median are
/// left out, since their depth is little more than a guess.
[[nodiscard]] std::vector<Eigen::Vector3d> landmarks_of(
    const std::vector<KeyView>& views, const std::map<int, Pose>& world_from_camera);

}  // namespace oneac
