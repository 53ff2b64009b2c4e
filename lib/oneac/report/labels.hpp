#pragma once

// The words that must go wherever a figure does.

#include <string>
#include <string_view>

namespace oneac {

inline constexpr std::string_view kPartNote =
    "(part): from part of the sequence, so not a figure for the whole.";

/// The paper's tables, and its errors of yaw and heading, are for cars.
[[nodiscard]] inline bool has_paper_tables(std::string_view family) {
  return family == "kitti" || family == "kitti-layout";
}

[[nodiscard]] inline std::string sequence_label(const std::string& name, bool is_whole) {
  return is_whole ? name : name + " (part)";
}

[[nodiscard]] inline std::string method_label(const std::string& method,
                                              std::string_view vertical) {
  if (vertical == "none") {
    return method;
  }
  return method + (vertical == "oxts"  ? " (OXTS vertical)"
                   : vertical == "imu" ? " (IMU vertical)"
                                       : " (simulated vertical)");
}

/// For "ground-truth", "oxts" or "imu".
[[nodiscard]] inline std::string_view vertical_note(std::string_view source) {
  if (source == "imu") {
    return "IMU vertical: methods that need one take roll and pitch from the gyroscope and the "
           "accelerometer.";
  }
  return source == "oxts" ? "OXTS vertical: on raw drives, roll and pitch come from the unit that "
                            "gives the ground truth."
                          : "Simulated vertical: methods that need one take roll and pitch from "
                            "the ground truth.";
}

}  // namespace oneac
