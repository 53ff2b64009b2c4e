#pragma once

#include <oneac/frames/ffmpeg.hpp>

#include <opencv2/core.hpp>

#include <filesystem>

namespace oneac::detail {

/// The main picture stream of a local file: its packets, and the pictures that they decode to.
class VideoStream {
 public:
  /// Throws `InputError`.
  explicit VideoStream(const std::filesystem::path& path);

  [[nodiscard]] const AVFormatContext& container() const { return *input_; }
  [[nodiscard]] const AVStream& stream() const { return *stream_; }

  /// Valid until the next call. Null at the end.
  [[nodiscard]] const AVPacket* next_packet();

  /// How far the packets so far reach, those of the sound included.
  [[nodiscard]] double reached_s() const { return reached_s_; }

  /// In the order of display, and valid until the next call. Null at the end.
  [[nodiscard]] const AVFrame* next_picture();

  /// Goes to the last key frame at or before a timestamp.
  [[nodiscard]] bool seek(std::int64_t timestamp);

  /// 8-bit grey over the full range. Empty for a pixel format that cannot be converted.
  [[nodiscard]] cv::Mat to_grey(const AVFrame& picture);

 private:
  FfmpegPointer<AVFormatContext> input_;
  AVStream* stream_ = nullptr;
  FfmpegPointer<AVCodecContext> decoder_;
  FfmpegPointer<AVPacket> packet_;
  FfmpegPointer<AVFrame> picture_;
  FfmpegPointer<SwsContext> converter_;
  double reached_s_ = 0.0;
};

}  // namespace oneac::detail
