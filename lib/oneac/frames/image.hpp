#pragma once

#include <oneac/frames/image_header.hpp>

#include <opencv2/core.hpp>

#include <filesystem>
#include <optional>
#include <span>
#include <string_view>

namespace oneac {

/// An image of any depth and colour, as 8-bit grey. Throws `InputError`.
[[nodiscard]] cv::Mat decode_grey(std::string_view bytes, std::string_view name);
[[nodiscard]] cv::Mat read_grey(const std::filesystem::path& path);

/// Cameras store 8, 10, 12 or 14 bits in a 16-bit file as often as they fill it. `bits` says how
/// many, and brighter values saturate. Without it, the image itself decides.
[[nodiscard]] cv::Mat decode_grey(std::string_view bytes, std::string_view name,
                                  std::optional<int> bits);

/// A grey image of 16 bits as one of 8, by the bits that it fills. One of 8 stays as it is.
[[nodiscard]] cv::Mat narrow_grey(const cv::Mat& grey);

/// What a sequence's frames have in common, by a few of them, so that one odd frame cannot set it.
struct ImageSurvey {
  ImageSize size{};
  std::optional<int> bits{};  ///< For 16-bit frames.
  std::vector<std::string> warnings{};
  int orientation = 1;  ///< EXIF's, or 0 if the frames differ in it.
};

/// Decodes none but 16-bit frames. Throws `InputError` if no frame can be read.
[[nodiscard]] ImageSurvey survey_images(std::span<const std::filesystem::path> files);

/// True if nearly all of an 8-bit image has one brightness, as under a lens cap or in glare.
[[nodiscard]] bool is_blank(const cv::Mat& grey);

void write_png(const std::filesystem::path& path, const cv::Mat& image);

}  // namespace oneac
