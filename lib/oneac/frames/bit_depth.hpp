#pragma once

// Cameras store 8, 10, 12 or 14 bits in 16 as often as they fill them.

#include <opencv2/core.hpp>

#include <optional>
#include <string_view>
#include <vector>

namespace oneac::detail {

/// The fewest bits that hold all but a few pixels, which may be hot, or a caption.
[[nodiscard]] int filled_bits(const cv::Mat_<std::uint16_t>& deep);

/// For all of a sequence, from what a few of its frames fill.
[[nodiscard]] std::optional<int> common_bits(std::vector<int> filled);

/// Brighter values than `bits` hold saturate.
[[nodiscard]] cv::Mat to_eight_bits(const cv::Mat_<std::uint16_t>& deep, int bits);

/// The same for any number of channels. An image of 8 bits stays as it is.
[[nodiscard]] cv::Mat narrowed(const cv::Mat& image, int bits);

/// What a decoder gives: always grey, or BGR where the image has colour.
enum class Channels { grey, own };

/// An image file of 8 or 16 bits, which no tag has turned. Throws `InputError`.
[[nodiscard]] cv::Mat decode_as_stored(std::string_view bytes, std::string_view name,
                                       Channels channels = Channels::grey);

}  // namespace oneac::detail
