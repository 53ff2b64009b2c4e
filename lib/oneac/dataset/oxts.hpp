#pragma once

#include <oneac/poses/pose_file.hpp>

#include <filesystem>
#include <map>

namespace oneac {

/// The part of an OXTS record that gives a pose.
struct OxtsRecord {
  double latitude_deg = 0.0;
  double longitude_deg = 0.0;
  double altitude_m = 0.0;
  double roll_rad = 0.0;
  double pitch_rad = 0.0;
  double yaw_rad = 0.0;
};

/// Reads a file with one record of 30 numbers. Throws `InputError`.
[[nodiscard]] OxtsRecord parse_oxts(TextReader reader);

/// Camera 0's pose in each frame, in a world with x east, y down and z north, and the IMU's first
/// position as its origin. Positions are Mercator, scaled for the first latitude.
[[nodiscard]] std::map<int, PoseRow> oxts_poses(const std::map<int, OxtsRecord>& records,
                                                const Pose& camera0_from_imu);

/// Seconds since the first line of a raw drive's timestamps.txt. Throws `InputError`.
[[nodiscard]] std::vector<double> parse_timestamps(TextReader reader);

}  // namespace oneac
