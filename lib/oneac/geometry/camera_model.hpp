#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/camera.hpp>

#include <array>
#include <optional>
#include <string_view>

namespace oneac {

/// How a lens moves the calibrated point (x, y) before the focal length and the principal point
/// apply. With r^2 = x^2 + y^2, and theta = atan r:
///
///   radial_tangential  (x, y) (1 + k1 r^2 + k2 r^4 + k3 r^6) / (1 + k4 r^2 + k5 r^4 + k6 r^6)
///                      + (2 p1 x y + p2 (r^2 + 2 x^2), p1 (r^2 + 2 y^2) + 2 p2 x y)
///   equidistant        (x, y) theta (1 + k1 theta^2 + k2 theta^4 + k3 theta^6 + k4 theta^8) / r
struct Distortion {
  enum class Model { none, radial_tangential, equidistant };

  Model model = Model::none;
  /// In OpenCV's order: k1 k2 p1 p2 k3 k4 k5 k6, or for a fisheye k1 k2 k3 k4.
  std::array<double, 8> coefficients{};

  bool operator==(const Distortion&) const = default;
};

/// Indexed by `Distortion::Model`.
inline constexpr std::array<std::string_view, 3> kDistortionNames{"none", "radial-tangential",
                                                                  "equidistant"};

/// A point, and its derivative by the point that it was mapped from.
struct MappedPoint {
  Point2 point = Point2::Zero();
  Affinity jacobian = Affinity::Identity();
};

/// A pinhole camera behind a lens: the one map between pixels and calibrated coordinates.
class CameraModel {
 public:
  /// Throws `std::invalid_argument` unless all is finite and the focal lengths are positive.
  CameraModel(const Camera& pinhole, const Distortion& distortion = {});

  [[nodiscard]] const Camera& pinhole() const { return pinhole_; }
  [[nodiscard]] const Distortion& distortion() const { return distortion_; }
  [[nodiscard]] bool is_pinhole() const { return distortion_.model == Distortion::Model::none; }

  /// From calibrated coordinates to pixels.
  [[nodiscard]] MappedPoint project(const Point2& calibrated) const;

  /// From pixels to calibrated coordinates. Nothing past the radius at which the lens's polynomial
  /// folds back, or over 85 degrees off the axis.
  [[nodiscard]] std::optional<MappedPoint> unproject(const Point2& pixel) const;

  /// The camera of an image that keeps every `factor`th pixel, starting with the first.
  [[nodiscard]] CameraModel reduced(double factor) const;

  bool operator==(const CameraModel&) const = default;

 private:
  Camera pinhole_;
  Distortion distortion_;
  double max_angle_;  ///< Off the axis. Within it the lens is one to one.
};

/// A correspondence after each of its points was mapped. The affinity becomes J2 A J1^-1.
[[nodiscard]] AffineCorrespondence carried(const Affinity& affinity, const MappedPoint& first,
                                           const MappedPoint& second);

/// From pixels to calibrated coordinates, each view through its own camera. Nothing if a lens
/// cannot invert its point.
[[nodiscard]] std::optional<AffineCorrespondence> undistort(const AffineCorrespondence& pixels,
                                                            const CameraModel& first,
                                                            const CameraModel& second);

}  // namespace oneac
