#include <oneac/geometry/camera_model.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/calibrate.hpp>

#include <Eigen/LU>
#include <algorithm>
#include <stdexcept>

namespace oneac {
namespace {

/// Solvers work on the plane z = 1, which a ray at 90 degrees never meets.
constexpr double kWidestAngle = to_radians(85.0);

/// The radial gain g(s) at s = r^2, and dg/ds.
std::pair<double, double> radial_gain(const Distortion& lens, double s) {
  const std::array<double, 8>& k = lens.coefficients;
  if (lens.model == Distortion::Model::radial_tangential) {
    const double above = 1.0 + s * (k[0] + s * (k[1] + s * k[4]));
    const double below = 1.0 + s * (k[5] + s * (k[6] + s * k[7]));
    const double gain = above / below;
    return {gain, (k[0] + s * (2.0 * k[1] + 3.0 * s * k[4]) -
                   gain * (k[5] + s * (2.0 * k[6] + 3.0 * s * k[7]))) /
                      below};
  }
  if (s < 1e-10) {
    return {1.0 + (k[0] - 1.0 / 3.0) * s, k[0] - 1.0 / 3.0};
  }
  const double r = std::sqrt(s);
  const double theta = std::atan(r);
  const double t = theta * theta;
  const double gain = theta * (1.0 + t * (k[0] + t * (k[1] + t * (k[2] + t * k[3])))) / r;
  const double slope =
      (1.0 + t * (3.0 * k[0] + t * (5.0 * k[1] + t * (7.0 * k[2] + t * 9.0 * k[3])))) / (1.0 + s);
  return {gain, 0.5 * (slope - gain) / s};
}

MappedPoint distort(const Distortion& lens, const Point2& p) {
  if (lens.model == Distortion::Model::none) {
    return {p};
  }
  const double s = p.squaredNorm();
  const auto [gain, slope] = radial_gain(lens, s);
  MappedPoint moved{gain * p, gain * Affinity::Identity() + 2.0 * slope * p * p.transpose()};
  if (lens.model == Distortion::Model::radial_tangential) {
    // The tangential terms are s d + 2 (d . p) p, with d = (p2, p1).
    const Point2 d(lens.coefficients[3], lens.coefficients[2]);
    moved.point += s * d + 2.0 * d.dot(p) * p;
    moved.jacobian +=
        2.0 * (d * p.transpose() + p * d.transpose() + d.dot(p) * Affinity::Identity());
  }
  return moved;
}

/// The distorted radius of a ray this far off the axis, and its derivative by the angle.
std::pair<double, double> radius_at(const Distortion& lens, double angle) {
  const double r = std::tan(angle);
  const auto [gain, slope] = radial_gain(lens, r * r);
  return {r * gain, (gain + 2.0 * r * r * slope) * (1.0 + r * r)};
}

/// A polynomial that was fitted inside the image folds back somewhere beyond it. Just before that,
/// a pixel spans a wide angle, so the limit is where the radius grows at a tenth of its first rate.
double one_to_one_angle(const Distortion& lens) {
  constexpr double kStep = to_radians(0.1);
  constexpr double kLeastSlope = 0.1;
  double angle = 0.0;
  for (double radius = 0.0; angle < kWidestAngle; angle += kStep) {
    const auto [next, slope] = radius_at(lens, angle + kStep);
    if (!(next > radius && slope > kLeastSlope)) {
      break;
    }
    radius = next;
  }
  return std::min(angle, kWidestAngle);
}

/// The angle with this distorted radius, by Newton's steps that keep to a bracket.
double angle_at(const Distortion& lens, double radius, double max_angle) {
  constexpr int kMaxSteps = 40;
  constexpr double kSettled = 1e-6;  // The steps in both coordinates finish it.
  double low = 0.0;
  double high = max_angle;
  double angle = std::min(std::atan(radius), 0.9 * high);
  for (int step = 0; step < kMaxSteps; ++step) {
    const auto [found, slope] = radius_at(lens, angle);
    (found < radius ? low : high) = angle;
    const double change = (radius - found) / slope;
    if (std::abs(change) < kSettled) {
      return angle + change;
    }
    angle = angle + change > low && angle + change < high ? angle + change : 0.5 * (low + high);
  }
  return angle;
}

}  // namespace

CameraModel::CameraModel(const Camera& pinhole, const Distortion& distortion)
    : pinhole_(pinhole), distortion_(distortion) {
  if (!is_valid(pinhole) ||
      !std::ranges::all_of(distortion.coefficients, [](double k) { return std::isfinite(k); })) {
    throw std::invalid_argument("the camera needs finite values and positive focal lengths");
  }
  if (distortion == Distortion{Distortion::Model::radial_tangential}) {
    distortion_ = {};
  }
  max_angle_ = is_pinhole() ? kWidestAngle : one_to_one_angle(distortion_);
}

MappedPoint CameraModel::project(const Point2& calibrated) const {
  const MappedPoint moved = distort(distortion_, calibrated);
  const Eigen::DiagonalMatrix<double, 2> focal(pinhole_.fx, pinhole_.fy);
  return {to_pixels({moved.point}, pinhole_).p1, focal * moved.jacobian};
}

std::optional<MappedPoint> CameraModel::unproject(const Point2& pixel) const {
  constexpr int kMaxSteps = 10;
  constexpr double kSettled = 1e-12;
  const Point2 target = calibrate({pixel}, pinhole_).p1;
  const Affinity per_pixel{{1.0 / pinhole_.fx, 0.0}, {0.0, 1.0 / pinhole_.fy}};
  if (!target.allFinite()) {
    return std::nullopt;
  }
  if (is_pinhole()) {
    return MappedPoint{target, per_pixel};
  }
  Point2 point = std::tan(angle_at(distortion_, target.norm(), max_angle_)) * target.normalized();
  for (int step = 0; step < kMaxSteps; ++step) {
    const MappedPoint moved = distort(distortion_, point);
    const Affinity inverse = moved.jacobian.inverse();
    if ((moved.point - target).norm() < kSettled) {
      const bool is_inside =
          std::atan(point.norm()) <= max_angle_ && moved.jacobian.determinant() > 0.0;
      return is_inside ? std::optional(MappedPoint{point, inverse * per_pixel}) : std::nullopt;
    }
    point += inverse * (target - moved.point);
  }
  return std::nullopt;
}

CameraModel CameraModel::reduced(double factor) const {
  CameraModel smaller = *this;
  smaller.pinhole_ = {pinhole_.fx / factor, pinhole_.fy / factor, pinhole_.cx / factor,
                      pinhole_.cy / factor};
  return smaller;
}

AffineCorrespondence carried(const Affinity& affinity, const MappedPoint& first,
                             const MappedPoint& second) {
  return {first.point, second.point, second.jacobian * affinity * first.jacobian.inverse()};
}

std::optional<AffineCorrespondence> undistort(const AffineCorrespondence& pixels,
                                              const CameraModel& first, const CameraModel& second) {
  if (first.is_pinhole() && first == second) {
    return calibrate(pixels, first.pinhole());
  }
  const std::optional<MappedPoint> p1 = first.unproject(pixels.p1);
  const std::optional<MappedPoint> p2 = second.unproject(pixels.p2);
  return p1 && p2 ? std::optional(carried(pixels.affinity, *p1, *p2)) : std::nullopt;
}

}  // namespace oneac
