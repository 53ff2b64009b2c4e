#include <oneac/frames/image.hpp>

#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/exif.hpp>
#include <oneac/frames/image_header.hpp>
#include <oneac/frames/jpeg.hpp>
#include <oneac/frames/other_images.hpp>
#include <oneac/frames/png.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <map>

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

std::optional<int> detail::common_bits(std::vector<int> filled) {
  // Dark frames say little, and the brightest may be blank.
  std::ranges::sort(filled, std::greater());
  return filled.empty() ? std::nullopt : std::optional(filled[filled.size() > 2 ? 1 : 0]);
}

cv::Mat detail::to_eight_bits(const cv::Mat_<std::uint16_t>& deep, int bits) {
  cv::Mat grey(deep.size(), CV_8U);
  std::transform(deep.begin(), deep.end(), grey.begin<std::uint8_t>(), [bits](std::uint16_t value) {
    return cv::saturate_cast<std::uint8_t>(value >> (bits - 8));
  });
  return grey;
}

cv::Mat detail::narrowed(const cv::Mat& image, int bits) {
  return image.depth() == CV_16U ? to_eight_bits(image.reshape(1), bits).reshape(image.channels())
                                 : image;
}

cv::Mat detail::decode_as_stored(std::string_view bytes, std::string_view name, Channels channels) {
  if (other_image_of(bytes)) {
    require_stated_size(bytes, name);
    return decode_other_image(bytes, name, channels);
  }
  const ImageSize size = check_image(bytes, name);
  cv::Mat image = bytes.starts_with("\x89PNG")
                      ? detail::decode_png(bytes, {size.width, size.height}, channels)
                      : detail::decode_jpeg(bytes, channels);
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
  std::map<int, std::filesystem::path> orientations;
  std::string last_error;
  for (std::size_t i = 0; i < files.size(); ++i) {
    if (i * kSamples < sizes.size() * files.size()) {
      continue;
    }
    try {
      const std::string bytes = read_file(files[i], kMaxImageBytes);
      const ImageSize size = check_image(bytes, files[i].string());
      if (is_sixteen_bit(bytes) || detail::other_image_of(bytes)) {
        if (const cv::Mat image = decode_as_stored(bytes, files[i].string());
            image.depth() == CV_16U) {
          depths.push_back(filled_bits(image));
        }
      }
      if (survey.warnings.empty() && detail::has_more_pictures(bytes)) {
        survey.warnings.push_back(files[i].string() +
                                  ": holds more than one picture, and only the first is used");
      }
      sizes.push_back(size);
      orientations.emplace(exif_orientation(bytes), files[i]);
    } catch (const InputError& error) {
      last_error = error.what();  // Unless all are bad, the pairs of this frame report it.
    }
  }
  if (sizes.empty()) {
    const bool has_advice = last_error.find("Convert") != std::string::npos ||
                            last_error.find("Shrink") != std::string::npos;
    throw InputError(last_error + (files.size() > 1 ? ". No other frame can be read either" : "") +
                     (has_advice ? "" : ". Download the images again, or convert them to PNG"));
  }
  survey.size = *std::ranges::max_element(
      sizes, {}, [&sizes](const ImageSize& size) { return std::ranges::count(sizes, size); });
  survey.bits = detail::common_bits(std::move(depths));
  const auto& [orientation, file] = *orientations.rbegin();
  survey.orientation = orientations.size() == 1 ? orientation : 0;
  if (survey.orientation == 0) {
    survey.warnings.push_back(fmt::format(
        "{}: its EXIF orientation ({}) is not that of the other frames, so all are ignored. The "
        "calibration and the poses are those of the stored pixels",
        file.string(), orientation));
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
