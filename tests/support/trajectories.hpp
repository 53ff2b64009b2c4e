#pragma once

// Made-up drives, and the text that other programs would write for them.

#include <oneac/geometry/random.hpp>
#include <oneac/poses/pose_file.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>

namespace oneac::test {

/// A car that looks where it goes, on a winding, rolling road, at a speed that varies.
inline std::vector<Pose> winding_drive(int frames, double step_m = 1.0) {
  std::vector<Pose> poses(1);
  for (int i = 1; i < frames; ++i) {
    const Eigen::Vector3d turn(0.01 * std::sin(0.31 * i), 0.06 * std::sin(0.043 * i + 1.0),
                               0.005 * std::cos(0.17 * i));
    poses.push_back(poses.back() * Pose{rotation_from_vector(turn),
                                        {0.0, 0.0, step_m * (1.0 + 0.4 * std::sin(0.07 * i))}});
  }
  return poses;
}

/// Each step is off by this much in angle, and by this share of its length.
inline std::vector<Pose> drifting(const std::vector<Pose>& truth, double radians, double share,
                                  Random& random) {
  const auto noise = [&random](double sigma) {
    return Eigen::Vector3d{random.normal(sigma), random.normal(sigma), random.normal(sigma)};
  };
  std::vector<Pose> poses(1);
  for (std::size_t i = 1; i < truth.size(); ++i) {
    const Pose step = inverse(truth[i - 1]) * truth[i];
    poses.push_back(
        poses.back() * step *
        Pose{rotation_from_vector(noise(radians)), noise(share * step.translation.norm())});
  }
  return poses;
}

/// A line for each pose. `row` may hold {i}, {t}, {x}, {y}, {z}, {qx}, {qy}, {qz} and {qw}, where
/// t is `start + i * interval`.
inline std::string table_of(const std::vector<Pose>& poses, std::string_view row,
                            double start = 100.0, double interval = 0.1) {
  std::string text;
  for (std::size_t i = 0; i < poses.size(); ++i) {
    const Eigen::Quaterniond q(poses[i].rotation);
    const Eigen::Vector3d& p = poses[i].translation;
    text +=
        fmt::format(fmt::runtime(row), fmt::arg("i", i),
                    fmt::arg("t", start + static_cast<double>(i) * interval), fmt::arg("x", p.x()),
                    fmt::arg("y", p.y()), fmt::arg("z", p.z()), fmt::arg("qx", q.x()),
                    fmt::arg("qy", q.y()), fmt::arg("qz", q.z()), fmt::arg("qw", q.w()));
    text += '\n';
  }
  return text;
}

inline constexpr std::string_view kTumRow = "{t} {x} {y} {z} {qx} {qy} {qz} {qw}";

template <class Change>
std::string matrices_of(const std::vector<Pose>& poses, const Change& change) {
  std::string text;
  for (std::size_t i = 0; i < poses.size(); ++i) {
    text += format_kitti_pose(change(poses[i], poses[i > 0 ? i - 1 : 0]));
  }
  return text;
}

inline std::string matrices_of(const std::vector<Pose>& poses) {
  return matrices_of(poses, [](const Pose& pose, const Pose& /*before*/) { return pose; });
}

/// The same drive as a LiDAR's odometry gives it, with x forward, y left and z up.
inline Pose in_lidar_axes(const Pose& pose, const Pose& /*before*/) {
  const Pose lidar_from_camera{Eigen::Matrix3d{{0, 0, 1}, {-1, 0, 0}, {0, -1, 0}}};
  return lidar_from_camera * pose * inverse(lidar_from_camera);
}

}  // namespace oneac::test
