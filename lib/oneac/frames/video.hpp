#pragma once

#include <oneac/frames/frame_source.hpp>

namespace oneac {

/// Over nine hours at 60 frames a second.
inline constexpr std::size_t kMaxVideoFrames = 2'000'000;

/// By its ending, such as .mp4 or .mkv.
[[nodiscard]] bool is_video_name(const std::filesystem::path& path);

/// By its content, whatever its name. False without a decoder.
[[nodiscard]] bool holds_video(const std::filesystem::path& path);

/// The frames of a local video file, numbered from 0, with their own times. It is streamed through
/// FFmpeg's libraries, which are loaded on first use. Throws `InputError` if it cannot be read, or
/// there is no decoder; a file that is cut or damaged gives what is left, and a warning.
[[nodiscard]] std::shared_ptr<const FrameSource> open_video(const std::filesystem::path& path,
                                                            std::vector<std::string>& warnings);

/// Keeps FFmpeg from printing. It affects the whole process, so it is for a program to call.
void silence_video_decoder();

}  // namespace oneac
