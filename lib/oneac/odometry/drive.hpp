#pragma once

#include <oneac/pipeline/pipeline.hpp>
#include <oneac/geometry/camera.hpp>
#include <oneac/geometry/pose.hpp>

#include <map>

namespace oneac {

/// All that odometry is given. There is no place in it for a true pose.
struct OdometryInput {
  std::map<int, std::filesystem::path> images{};  ///< By frame number. At least two.
  ImageSize image_size{};
  Camera camera{};
  std::map<int, Eigen::Vector3d> down{};  ///< Empty to do without a vertical.
  std::optional<double> camera_height_m{};
  std::uint64_t seed = 0;
  std::optional<int> bits{};  ///< That 16-bit frames fill.
};

struct OdometryOutput {
  std::map<int, Pose> world_from_camera{};  ///< For every frame, in the first one's axes.
  bool is_metric = false;                   ///< A camera height was given, and the road was seen.
  std::vector<int> breaks{};                ///< The frames at which tracking was lost.
  /// Poses that were not measured: extrapolated without a map, or interpolated for a bad frame.
  std::vector<int> guessed{};
  std::size_t keyframes = 0;
  std::vector<std::string> faults{};
  PipelineStatistics pipeline{};
};

/// Matches frames on all cores while the map is built on one. `on_pair` hears of each in order. The
/// result does not depend on the threads or the cache. Throws `InputError` unless two frames are
/// sound.
[[nodiscard]] OdometryOutput run_odometry(const OdometryInput& input,
                                          const PipelineOptions& options,
                                          const std::function<void()>& on_pair = {});

}  // namespace oneac
