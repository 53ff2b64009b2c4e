#pragma once

#include <opencv2/core.hpp>

#include <filesystem>
#include <string_view>

namespace oneac {

/// A PNG or JPEG image of any depth and colour, as 8-bit grey. Throws `InputError`.
[[nodiscard]] cv::Mat decode_grey(std::string_view bytes, std::string_view name);
[[nodiscard]] cv::Mat read_grey(const std::filesystem::path& path);

void write_png(const std::filesystem::path& path, const cv::Mat& image);

}  // namespace oneac
