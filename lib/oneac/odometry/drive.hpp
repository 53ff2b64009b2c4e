#pragma once

#include <oneac/geometry/camera.hpp>
#include <oneac/geometry/pose.hpp>
#include <oneac/odometry/visual_odometry.hpp>
#include <oneac/pipeline/pipeline.hpp>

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
  Distortion distortion{};
  /// With a source, these of its frames stand in for `images`.
  std::shared_ptr<const FrameSource> frames{};
  std::vector<int> numbers{};
  std::map<int, double> vertical_sigma_deg{};  ///< As in `FrameInfo`.
  std::optional<double> frame_interval_s{};    ///< As in `OdometryOptions`.
  bool keeps_views = false;                    ///< Likewise.
  bool closes_loops = false;                   ///< When the drive ends, reading some frames again.
  /// That of `frames`. It gives the path in metres, and `camera_height_m` is then not used.
  std::shared_ptr<const detail::DepthSource> depth{};
};

/// Matches frames on all cores while the map is built on one. `on_pair` hears of each in order. The
/// result does not depend on the threads or the cache. Throws `InputError` unless two frames are
/// sound.
[[nodiscard]] OdometryOutput run_odometry(const OdometryInput& input,
                                          const PipelineOptions& options,
                                          const std::function<void()>& on_pair = {});

}  // namespace oneac
