#pragma once

#include <oneac/frames/frame_source.hpp>

#include <mutex>

namespace oneac::detail {

/// The pixels that are left out of every frame of a sequence. Threads may share it.
class Mask {
 public:
  /// Where each frame has a mask of its own.
  struct Series {
    std::map<int, std::filesystem::path> files{};  ///< Of the frames that have anything masked.
    double mean_share = 0.0;
    std::string hashes{};  ///< Each frame's number and `id`.
  };

  /// Of the frames' size, and 0 where a pixel is left out. Null if none is.
  [[nodiscard]] static std::shared_ptr<const Mask> from_picture(const cv::Mat& picture);

  explicit Mask(cv::Mat kept);
  /// `kept` has the pixels that any of the frames keeps.
  Mask(cv::Mat kept, Series series);

  /// Null if all frames have this one mask.
  [[nodiscard]] const Series* series() const { return series_ ? &*series_ : nullptr; }

  /// 255 where a pixel is kept, and 0 where it is not, as COLMAP has it.
  [[nodiscard]] const cv::Mat& picture() const { return kept_; }
  [[nodiscard]] double masked_share() const;
  /// A hash of the picture.
  [[nodiscard]] const std::string& id() const { return id_; }

  /// For frames that are matched this many times smaller.
  struct Reduced {
    cv::Mat_<std::uint8_t> clearance{};  ///< The distance to the nearest masked pixel, up to 255.
    /// Each masked pixel, and the nearest that is not, as offsets into the image.
    std::vector<std::array<int, 2>> fill{};

    /// So that nothing fixed is left for the optical flow to hold on to, not even an edge.
    [[nodiscard]] cv::Mat painted_over(const cv::Mat& image) const;
  };

  [[nodiscard]] const Reduced& reduced(int reduction) const;

 private:
  cv::Mat kept_;
  std::string id_;
  std::optional<Series> series_;
  mutable std::mutex mutex_;
  mutable std::map<int, Reduced> reduced_;
};

/// Tells apart framings that give other correspondences. Empty for the plain one.
[[nodiscard]] std::string framing_id(const Framing& framing);

}  // namespace oneac::detail
