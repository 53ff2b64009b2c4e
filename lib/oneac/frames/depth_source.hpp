#pragma once

// Where the depths of a camera's frames come from: a second camera, or depth maps.

#include <oneac/frames/frame_source.hpp>
#include <oneac/geometry/camera_model.hpp>
#include <oneac/geometry/pose.hpp>

namespace oneac::detail {

/// Two cameras that are fixed to each other. Neither needs to be rectified.
struct Rig {
  CameraModel first;
  CameraModel second;
  Pose second_from_first;  ///< In metres.
};

/// Has either a rig or maps. A frame that has no partner in it goes without depth.
struct DepthSource {
  std::optional<Rig> rig{};
  std::shared_ptr<const FrameSource> second_frames{};
  /// From a frame's number to that of the second camera's frame. Both rise together.
  std::map<int, int> partners{};

  /// By the frame's number. A map covers the frame's whole view, at any resolution.
  std::map<int, std::filesystem::path> maps{};
  double units_per_metre = 1000.0;  ///< Of a map of whole numbers.
  double float_units_per_metre = 1.0;
  int map_orientation = 1;  ///< Turns a map as the frames were turned, as EXIF numbers it.

  std::string content_id{};  ///< A hash of what the maps or the second camera's files hold.
};

/// The most that a depth map's file may hold.
inline constexpr std::size_t kMaxDepthMapBytes = std::size_t{256} << 20U;

/// A 16-bit PNG or a .npy file, in metres and turned like the frames, with 0 where the depth is not
/// known. Throws `InputError`, also if its shape is not that of `frames`.
[[nodiscard]] cv::Mat_<float> decode_depth_map(std::string_view bytes, const std::string& name,
                                               const DepthSource& source, ImageSize frames);

}  // namespace oneac::detail
