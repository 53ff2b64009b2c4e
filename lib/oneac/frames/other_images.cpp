#include <oneac/frames/other_images.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/io/error.hpp>

#ifdef ONEAC_HAS_VIDEO
#include <oneac/frames/video_stream.hpp>
#endif

#include <fmt/format.h>

#include <optional>

namespace oneac::detail {
namespace {

struct OtherImage {
  const char* name;
  const char* decoder;
};

std::optional<OtherImage> other_image_of(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.size() < 12) {
    return std::nullopt;
  }
  if (bytes[0] == 'P' && bytes[1] >= '1' && bytes[1] <= '6' && bytes[2] <= ' ') {
    return {{"PGM or PPM", "ppm"}};
  }
  if (bytes.starts_with("BM") && bytes[9] == 0) {
    return {{"BMP", "bmp"}};
  }
  if (bytes.starts_with("II*\0"sv) || bytes.starts_with("MM\0*"sv) ||
      bytes.starts_with("II+\0"sv)) {
    return {{"TIFF", "tiff"}};
  }
  if (bytes.starts_with("RIFF") && bytes.substr(8, 4) == "WEBP") {
    return {{"WebP", "webp"}};
  }
  if (const std::string_view frame = bytes.starts_with("\xff\xd8") ? jpeg_frame_header(bytes) : "";
      !frame.empty() && (frame[4] != 8 || frame[1] == '\xc3')) {
    return {{"12-bit or lossless JPEG", "mjpeg"}};
  }
  return std::nullopt;
}

/// Empty if it fails.
cv::Mat decode_with([[maybe_unused]] const char* decoder_name,
                    [[maybe_unused]] std::string_view bytes) {
#ifdef ONEAC_HAS_VIDEO
  const Ffmpeg& av = ffmpeg();
  const AVCodec* codec =
      av.missing == nullptr ? av.avcodec_find_decoder_by_name(decoder_name) : nullptr;
  if (codec == nullptr) {
    return {};
  }
  apply_decoder_silence();
  const FfmpegPointer<AVCodecContext> decoder(av.avcodec_alloc_context3(codec));
  decoder->max_pixels = kMaxImagePixels;
  decoder->err_recognition = AV_EF_EXPLODE;
  const FfmpegPointer<AVPacket> packet(av.av_packet_alloc());
  const FfmpegPointer<AVFrame> picture(av.av_frame_alloc());
  if (av.avcodec_open2(decoder.get(), codec, nullptr) >= 0 &&
      av.av_new_packet(packet.get(), static_cast<int>(bytes.size())) >= 0) {
    std::ranges::copy(bytes, packet->data);
    if (av.avcodec_send_packet(decoder.get(), packet.get()) >= 0 &&
        av.avcodec_receive_frame(decoder.get(), picture.get()) >= 0 &&
        static_cast<std::size_t>(std::max(picture->width, picture->height)) <= kMaxImageSide) {
      return GreyConverter().convert(*picture);
    }
  }
#endif
  return {};
}

}  // namespace

bool is_other_image(std::string_view bytes) {
  return other_image_of(bytes).has_value();
}

cv::Mat decode_other_image(std::string_view bytes, std::string_view name) {
  const OtherImage format = other_image_of(bytes).value();
  cv::Mat grey = decode_with(format.decoder, bytes);
  if (grey.empty()) {
    throw InputError(fmt::format(
        "{}: is a {} image that FFmpeg's libraries cannot decode here, or they are not installed. "
        "Convert it with ImageMagick: mogrify -format png FILE...",
        name, format.name));
  }
  return grey;
}

}  // namespace oneac::detail
