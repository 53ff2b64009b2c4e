#pragma once

#include <oneac/inertial/imu_file.hpp>

#include <optional>
#include <span>

namespace oneac {

/// How far to trust the change in the vertical between two moments.
struct VerticalNoise {
  double walk_deg = 0.0;   ///< Over one second. It grows with the root of the time.
  double drift_deg = 0.0;  ///< Over one second. It grows with the time.

  [[nodiscard]] double sigma_deg(double seconds) const {
    return std::sqrt(walk_deg * walk_deg * seconds + drift_deg * drift_deg * seconds * seconds);
  }
};

struct Gravity {
  /// In the IMU's axes, at each time that was asked for. Nothing outside the readings or in a gap.
  std::vector<std::optional<Eigen::Vector3d>> down{};
  Eigen::Vector3d gyroscope_bias =
      Eigen::Vector3d::Zero();  ///< In rad/s, over the longest stretch.
  VerticalNoise noise{};
};

/// Gravity from a gyroscope and an accelerometer, by a Kalman smoother over tilt, velocity and both
/// sensors' biases. A wrong tilt would make the velocity grow without bound, and the one assumption
/// is that it does not: it suits a hand, a robot or a drone, and not a car at speed. Times ascend.
[[nodiscard]] Gravity estimate_gravity(std::span<const ImuSample> samples,
                                       std::span<const double> times_s);

}  // namespace oneac
