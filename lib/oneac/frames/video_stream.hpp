#pragma once

#include <oneac/frames/ffmpeg.hpp>

#include <opencv2/core.hpp>

#include <filesystem>
#include <span>

namespace oneac::detail {

/// Keeps FFmpeg from printing, if the program has asked for that.
void apply_decoder_silence();

class PictureConverter {
 public:
  /// Grey over the full range: of 16 bits where the picture may not fill its depth, and otherwise
  /// of 8. Empty for a pixel format that cannot be converted.
  [[nodiscard]] cv::Mat grey_of(const AVFrame& picture);

  /// BGR of the same depth, by the picture's own matrix and range. Empty if the picture is grey, or
  /// cannot be converted.
  [[nodiscard]] cv::Mat colour_of(const AVFrame& picture);

 private:
  FfmpegPointer<SwsContext> to_grey_;
  FfmpegPointer<SwsContext> to_colour_;
};

/// The main picture stream of a local file: its packets, and the pictures that they decode to.
class VideoStream {
 public:
  /// Throws `InputError`.
  explicit VideoStream(const std::filesystem::path& path);

  [[nodiscard]] const AVFormatContext& container() const { return *input_; }
  [[nodiscard]] const AVStream& stream() const { return *stream_; }
  /// A pixel's width over its height.
  [[nodiscard]] double pixel_aspect() const;
  /// Its display matrix, as EXIF would number it.
  [[nodiscard]] int orientation() const;
  /// What the container says of the stream. Null if it has nothing of that type.
  [[nodiscard]] const AVPacketSideData* side_data(AVPacketSideDataType type) const;

  /// Valid until the next call. Null at the end.
  [[nodiscard]] AVPacket* next_packet();
  [[nodiscard]] std::size_t packets_read() const { return packets_read_; }

  /// How far the packets so far reach, those of the sound included.
  [[nodiscard]] double reached_s() const { return reached_s_; }

  /// In the order of display, and valid until the next call. Null at the end. Its `pts` is its
  /// packet's entry in `numbers`, since a file's own stamps may repeat or go back.
  [[nodiscard]] const AVFrame* next_picture(std::span<const int> numbers);

  /// Passes over the packets before this one, without decoding them.
  void skip_to(std::size_t packet);

 private:
  FfmpegPointer<AVFormatContext> input_;
  AVStream* stream_ = nullptr;
  FfmpegPointer<AVCodecContext> decoder_;
  FfmpegPointer<AVPacket> packet_;
  FfmpegPointer<AVFrame> picture_;
  std::size_t packets_read_ = 0;
  double reached_s_ = 0.0;
};

/// The turn that the coded picture itself asks for, as EXIF would number it.
[[nodiscard]] int orientation_of(const AVFrame& picture);

/// If the picture is interlaced, replaces the later field's rows by the earlier one's,
/// interpolated.
void keep_first_field(const AVFrame& picture, cv::Mat& grey);

}  // namespace oneac::detail
