#include <oneac/features/image.hpp>

#include <oneac/features/image_header.hpp>
#include <oneac/features/settings.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>
#include <opencv2/imgcodecs.hpp>

#include <algorithm>

namespace oneac {
namespace {

/// Cameras store 8, 10 or 12 bits in a 16-bit file as often as they fill it.
cv::Mat to_eight_bits(const cv::Mat_<std::uint16_t>& deep) {
  double brightest = 0.0;
  cv::minMaxLoc(deep, nullptr, &brightest);
  int shift = 8;
  for (const int unused : {4, 2, 0}) {
    shift = brightest < (256 << unused) ? unused : shift;
  }
  cv::Mat grey(deep.size(), CV_8U);
  std::transform(
      deep.begin(), deep.end(), grey.begin<std::uint8_t>(),
      [shift](std::uint16_t value) { return static_cast<std::uint8_t>(value >> shift); });
  return grey;
}

}  // namespace

cv::Mat decode_grey(std::string_view bytes, std::string_view name) {
  const ImageSize size = check_image(bytes, name);
  // The calibration describes the stored pixels, so an orientation tag must not turn them.
  const cv::Mat image =
      cv::imdecode(cv::_InputArray(bytes.data(), static_cast<int>(bytes.size())),
                   cv::IMREAD_GRAYSCALE | cv::IMREAD_ANYDEPTH | cv::IMREAD_IGNORE_ORIENTATION);
  if (image.size() != cv::Size(size.width, size.height)) {
    throw InputError(fmt::format("{}: the image data is damaged", name));
  }
  return image.depth() == CV_16U ? to_eight_bits(image) : image;
}

cv::Mat read_grey(const std::filesystem::path& path) {
  return decode_grey(read_file(path, kMaxImageBytes), path.string());
}

void write_png(const std::filesystem::path& path, const cv::Mat& image) {
  std::vector<std::uint8_t> bytes;
  cv::imencode(".png", image, bytes);
  write_file(path, std::string(bytes.begin(), bytes.end()));
}

}  // namespace oneac
