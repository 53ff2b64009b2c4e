#include <oneac/frames/colour.hpp>

#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/other_images.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#ifdef ONEAC_HAS_VIDEO
#include <oneac/frames/video_stream.hpp>
#endif

namespace oneac::detail {

cv::Mat decode_colour(std::string_view bytes, std::string_view name, int bits) {
  return narrowed(decode_as_stored(bytes, name, Channels::own), bits);
}

int colour_bits(const std::map<int, std::filesystem::path>& files) {
  constexpr std::size_t kSamples = 8;
  std::vector<int> filled;
  std::size_t place = 0;
  for (const auto& [number, file] : files) {
    if (place++ % (1 + files.size() / kSamples) != 0) {
      continue;
    }
    try {
      const std::string bytes = read_file(file, kMaxImageBytes);
      if (!is_sixteen_bit(bytes) && !other_image_of(bytes)) {
        continue;
      }
      if (const cv::Mat image = decode_as_stored(bytes, file.string(), Channels::own);
          image.depth() == CV_16U) {
        filled.push_back(filled_bits(image.reshape(1)));
      }
    } catch (const InputError&) {
      continue;  // Odometry has reported that frame, and left it out.
    }
  }
  return common_bits(std::move(filled)).value_or(16);
}

std::optional<std::string> video_colour_fault([[maybe_unused]] const std::filesystem::path& path) {
#ifdef ONEAC_HAS_VIDEO
  const VideoStream video(path);
  const AVCodecParameters& about = *video.stream().codecpar;
  if (about.color_trc == AVCOL_TRC_SMPTE2084 || about.color_trc == AVCOL_TRC_ARIB_STD_B67) {
    return "it has a high dynamic range, which is not tone-mapped";
  }
  if (about.color_space == AVCOL_SPC_YCGCO || about.color_space > AVCOL_SPC_BT2020_NCL) {
    return "FFmpeg's libraries do not convert its colour matrix";
  }
#endif
  return std::nullopt;
}

}  // namespace oneac::detail
