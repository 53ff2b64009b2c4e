#pragma once

// Where frames come from. Nothing above this opens an image.

#include <oneac/frames/image_header.hpp>

#include <opencv2/core.hpp>

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace oneac {

struct Frame {
  int number = 0;
  std::optional<double> time_s{};
  std::string name{};   ///< For messages.
  cv::Mat grey{};       ///< 8 bits. Empty after a fault.
  std::string fault{};  ///< "unreadable" or "missized".
  std::string fault_message{};
};

/// A frame whose reading and decoding may be left to another thread, or left out if its matches are
/// in the cache. One thread may use it at a time.
class PendingFrame {
 public:
  explicit PendingFrame(Frame decoded) : frame_(std::move(decoded)) {}
  PendingFrame(Frame about, std::filesystem::path file, ImageSize size, std::optional<int> bits);

  /// What settles its pixels: the bytes, and a word on how they are decoded. Valid until `decode`.
  /// Nothing after a fault.
  [[nodiscard]] std::optional<std::pair<std::string_view, std::string>> content();

  /// Decodes it, unless that is done.
  const Frame& decode();

  [[nodiscard]] const Frame& frame() const { return frame_; }
  void release_pixels() { frame_.grey.release(); }

 private:
  Frame frame_;
  std::filesystem::path file_;  ///< Empty once it is read.
  ImageSize size_;
  std::optional<int> bits_;
  std::string bytes_;
};

/// One pass over a source.
class FrameReader {
 public:
  virtual ~FrameReader() = default;

  /// Numbers must be the source's, and must rise.
  [[nodiscard]] virtual PendingFrame fetch(int number) = 0;
};

/// The frames of one camera, from image files or a video. Threads may share it.
class FrameSource {
 public:
  virtual ~FrameSource() = default;

  [[nodiscard]] const std::vector<int>& numbers() const { return numbers_; }  ///< Ascending.
  [[nodiscard]] ImageSize size() const { return size_; }
  /// Indexed by number. Empty if unknown.
  [[nodiscard]] const std::vector<double>& times_s() const { return times_s_; }
  [[nodiscard]] std::optional<double> time_of(int number) const;

  /// The file that holds a frame, for its size and date.
  [[nodiscard]] virtual const std::filesystem::path& file_of(int number) const = 0;

  /// It must not outlive the source.
  [[nodiscard]] virtual std::unique_ptr<FrameReader> open() const = 0;

 protected:
  FrameSource(std::vector<int> numbers, ImageSize size, std::vector<double> times_s)
      : numbers_(std::move(numbers)), size_(size), times_s_(std::move(times_s)) {}

 private:
  std::vector<int> numbers_;
  ImageSize size_;
  std::vector<double> times_s_;
};

/// PNG or JPEG files by number. `bits` is as for `decode_grey`.
[[nodiscard]] std::shared_ptr<const FrameSource> open_images(
    std::map<int, std::filesystem::path> files, ImageSize size, std::optional<int> bits = {},
    std::vector<double> times_s = {});

}  // namespace oneac
