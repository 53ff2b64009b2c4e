#include <oneac/frames/image.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/jpeg.hpp>
#include <oneac/frames/png.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {

using detail::decode_as_stored;
using detail::filled_bits;
using detail::to_eight_bits;

int detail::filled_bits(const cv::Mat_<std::uint16_t>& deep) {
  constexpr double kStrayShare = 0.005;
  int bits = 8;
  while (bits < 16 &&
         cv::countNonZero(deep >= (1 << bits)) > kStrayShare * static_cast<double>(deep.total())) {
    bits += 2;
  }
  return bits;
}

cv::Mat detail::to_eight_bits(const cv::Mat_<std::uint16_t>& deep, int bits) {
  cv::Mat grey(deep.size(), CV_8U);
  std::transform(deep.begin(), deep.end(), grey.begin<std::uint8_t>(), [bits](std::uint16_t value) {
    return cv::saturate_cast<std::uint8_t>(value >> (bits - 8));
  });
  return grey;
}

cv::Mat detail::decode_as_stored(std::string_view bytes, std::string_view name) {
  const ImageSize size = check_image(bytes, name);
  cv::Mat image = bytes.starts_with("\x89PNG")
                      ? detail::decode_png(bytes, {size.width, size.height})
                      : detail::decode_jpeg(bytes);
  if (image.size() != cv::Size(size.width, size.height)) {
    throw InputError(fmt::format("{}: the image data is damaged", name));
  }
  return image;
}

cv::Mat decode_grey(std::string_view bytes, std::string_view name, std::optional<int> bits) {
  const cv::Mat image = decode_as_stored(bytes, name);
  return image.depth() == CV_16U && bits ? to_eight_bits(image, *bits) : narrow_grey(image);
}

cv::Mat narrow_grey(const cv::Mat& grey) {
  return grey.depth() == CV_16U ? to_eight_bits(grey, filled_bits(grey)) : grey;
}

cv::Mat decode_grey(std::string_view bytes, std::string_view name) {
  return decode_grey(bytes, name, std::nullopt);
}

ImageSurvey survey_images(std::span<const std::filesystem::path> files) {
  constexpr std::size_t kSamples = 8;
  ImageSurvey survey;
  std::vector<ImageSize> sizes;
  std::vector<int> depths;
  std::string last_error;
  for (std::size_t i = 0; i < files.size(); ++i) {
    if (i * kSamples < sizes.size() * files.size()) {
      continue;
    }
    try {
      const std::string bytes = read_file(files[i], kMaxImageBytes);
      const ImageSize size = check_image(bytes, files[i].string());
      if (is_sixteen_bit(bytes)) {
        depths.push_back(filled_bits(decode_as_stored(bytes, files[i].string())));
      }
      sizes.push_back(size);
      if (const int turn = exif_orientation(bytes); turn != 1 && survey.warnings.empty()) {
        survey.warnings.push_back(fmt::format(
            "{}: its EXIF orientation ({}) is ignored, so it is not turned as a viewer shows it. "
            "The calibration, the vertical and the poses are those of the stored {}x{} pixels",
            files[i].string(), turn, size.width, size.height));
      }
    } catch (const InputError& error) {
      last_error = error.what();  // Unless all are bad, the pairs of this frame report it.
    }
  }
  if (sizes.empty()) {
    throw InputError(last_error + ", and no other frame can be read. Download the images again");
  }
  survey.size = *std::ranges::max_element(
      sizes, {}, [&sizes](const ImageSize& size) { return std::ranges::count(sizes, size); });
  if (!depths.empty()) {
    // Dark frames say little, and the brightest may be blank.
    std::ranges::sort(depths, std::greater());
    survey.bits = depths[depths.size() > 2 ? 1 : 0];
  }
  return survey;
}

cv::Mat read_grey(const std::filesystem::path& path) {
  return decode_grey(read_file(path, kMaxImageBytes), path.string());
}

bool is_blank(const cv::Mat& grey) {
  constexpr double kSensorNoise = 1.5;
  cv::Scalar mean;
  cv::Scalar deviation;
  cv::meanStdDev(grey, mean, deviation);
  return deviation[0] < kSensorNoise;
}

void write_png(const std::filesystem::path& path, const cv::Mat& image) {
  write_file(path, detail::encode_png(image));
}

}  // namespace oneac
