#pragma once

#include <oneac/geometry/pose.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/inertial/imu_file.hpp>

#include <Eigen/Geometry>

namespace oneac::test {

/// A body carried about by hand in a world with z up, and lying on its side.
inline Pose carried_body(double t) {
  return {rotation_from_vector({0.0, 0.0, 1.5 * std::sin(0.3 * t)}) *
              rotation_from_vector(
                  {0.3 * std::sin(1.3 * t), 1.7 + 0.25 * std::sin(0.9 * t + 1.0), 0.0}),
          {0.8 * std::sin(0.7 * t), 0.5 * std::sin(1.1 * t + 2.0), 0.2 * std::sin(2.3 * t)}};
}

/// Its IMU at 200 Hz, by finite differences, with noise and biases.
inline std::vector<ImuSample> readings_of_body(double seconds,
                                               const Eigen::Vector3d& gyroscope_bias) {
  constexpr double kDt = 1e-3;
  Random random(8);
  const auto noise = [&random](double sigma) {
    return Eigen::Vector3d{random.normal(sigma), random.normal(sigma), random.normal(sigma)};
  };
  std::vector<ImuSample> samples;
  for (int i = 0; i < 200.0 * seconds; ++i) {
    const double t = i / 200.0;
    const Pose before = carried_body(t - kDt);
    const Pose now = carried_body(t);
    const Pose after = carried_body(t + kDt);
    const Eigen::AngleAxisd turn(before.rotation.transpose() * after.rotation);
    const Eigen::Vector3d acceleration =
        (before.translation - 2.0 * now.translation + after.translation) / (kDt * kDt);
    samples.push_back({t, turn.angle() / (2.0 * kDt) * turn.axis() + gyroscope_bias + noise(0.003),
                       now.rotation.transpose() * (acceleration + Eigen::Vector3d(0.0, 0.0, 9.81)) +
                           Eigen::Vector3d(0.03, -0.05, 0.04) + noise(0.03)});
  }
  return samples;
}

}  // namespace oneac::test
