#pragma once

#include <oneac/io/text_reader.hpp>

#include <Eigen/Core>

namespace oneac {

struct ImuSample {
  double time_s = 0.0;
  Eigen::Vector3d gyroscope = Eigen::Vector3d::Zero();      ///< In rad/s.
  Eigen::Vector3d accelerometer = Eigen::Vector3d::Zero();  ///< In m/s^2. At rest it points up.
};

/// Rows of time, wx wy wz, ax ay az as in EuRoC's imu0/data.csv, or in the order that a header
/// names. The times rise. Remarks below the last row cost a warning. Throws `InputError`.
[[nodiscard]] std::vector<ImuSample> parse_imu(TextReader reader,
                                               std::vector<std::string>& warnings);

}  // namespace oneac
