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

namespace detail {
class Mask;
}

/// What a file says about how to show its pixels.
struct FrameTags {
  int orientation = 1;        ///< As EXIF numbers it, from 1 to 8.
  double pixel_aspect = 1.0;  ///< A pixel's width over its height.
};

/// How frames are to be looked at. Correspondences and poses stay in the frames' own pixels and
/// axes.
struct Framing {
  int quarter_turns = 0;  ///< Clockwise, that would make a frame upright.
  /// How many pixels across the finest detail takes, beyond what the frames' size alone suggests:
  /// 1, 2 or 3. They are matched that many times smaller.
  int softness = 1;
  std::shared_ptr<const detail::Mask> mask{};  ///< Null if nothing is left out.
};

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

  /// Makes it the frame as a viewer shows it under this tag.
  void display(int orientation);

 private:
  Frame frame_;
  std::filesystem::path file_;  ///< Empty once it is read.
  ImageSize size_;
  std::optional<int> bits_;
  std::string bytes_;
  int orientation_ = 1;  ///< Still to be applied.
};

/// One pass over a source.
class FrameReader {
 public:
  virtual ~FrameReader() = default;

  /// Numbers must be the source's, and must rise.
  [[nodiscard]] virtual PendingFrame fetch(int number) = 0;

  /// The same for an export: 8-bit BGR from a video, and otherwise grey. Empty after a fault.
  [[nodiscard]] virtual cv::Mat fetch_picture(int number) { return fetch(number).decode().grey; }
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

  /// The frames that can be read without decoding others. For a video, its key frames.
  [[nodiscard]] virtual std::vector<int> quick_numbers() const { return numbers_; }

  [[nodiscard]] const FrameTags& tags() const { return tags_; }
  [[nodiscard]] const Framing& framing() const { return framing_; }

 protected:
  FrameTags tags_{};
  Framing framing_{};

  FrameSource(std::vector<int> numbers, ImageSize size, std::vector<double> times_s)
      : numbers_(std::move(numbers)), size_(size), times_s_(std::move(times_s)) {}

 private:
  std::vector<int> numbers_;
  ImageSize size_;
  std::vector<double> times_s_;
};

/// Image files by number. `bits` is as for `decode_grey`.
[[nodiscard]] std::shared_ptr<const FrameSource> open_images(
    std::map<int, std::filesystem::path> files, ImageSize size, std::optional<int> bits = {},
    std::vector<double> times_s = {});

/// The same frames, to be looked at in that way.
[[nodiscard]] std::shared_ptr<const FrameSource> with_framing(
    std::shared_ptr<const FrameSource> source, Framing framing);

/// The frames as a viewer shows them under a tag of this orientation.
[[nodiscard]] std::shared_ptr<const FrameSource> as_displayed(
    std::shared_ptr<const FrameSource> source, int orientation);

}  // namespace oneac
