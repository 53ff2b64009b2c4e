#pragma once

#include <oneac/frames/video_stream.hpp>

#include <string>
#include <vector>

namespace oneac::detail {

/// What a video's packets say of its frames, without decoding one.
struct VideoIndex {
  struct KeyFrame {
    int number = 0;
    std::size_t packet = 0;
  };

  /// Each packet's frame, or -1 if an edit hides it. Empty if the container has no timestamps, and
  /// pictures are then counted.
  std::vector<int> numbers{};
  std::vector<KeyFrame> key_frames{};
  std::vector<double> times_s{};  ///< Ascending, from 0.
};

/// Reads the stream to its end. Frames keep the file's order where its clock starts again. Warns of
/// that, and of lost frames. Throws `InputError`.
[[nodiscard]] VideoIndex index_video(VideoStream& video, const std::filesystem::path& path,
                                     std::vector<std::string>& warnings);

}  // namespace oneac::detail
