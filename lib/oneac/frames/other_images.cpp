#include <oneac/frames/other_images.hpp>

#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/image_header.hpp>
#include <oneac/io/error.hpp>

#ifdef ONEAC_HAS_VIDEO
#include <oneac/frames/exif.hpp>
#include <oneac/frames/video_stream.hpp>
#endif

#include <fmt/format.h>
#include <opencv2/core.hpp>

namespace oneac::detail {
namespace {

/// Empty if it fails.
cv::Mat decode_with([[maybe_unused]] const char* decoder_name,
                    [[maybe_unused]] std::string_view bytes, [[maybe_unused]] Channels channels) {
#ifdef ONEAC_HAS_VIDEO
  const Ffmpeg& av = ffmpeg();
  const AVCodec* codec =
      av.missing == nullptr ? av.avcodec_find_decoder_by_name(decoder_name) : nullptr;
  // Of a TIFF file that holds JPEG it would make a black image.
  if (codec == nullptr || (codec->id == AV_CODEC_ID_TIFF && has_jpeg_compression(bytes))) {
    return {};
  }
  apply_decoder_silence();
  const FfmpegPointer<AVCodecContext> decoder(av.avcodec_alloc_context3(codec));
  decoder->max_pixels = kMaxImagePixels;
  // The TIFF decoder would take any tag that it does not know for damage.
  decoder->err_recognition = codec->id == AV_CODEC_ID_TIFF ? 0 : AV_EF_EXPLODE;
  const FfmpegPointer<AVPacket> packet(av.av_packet_alloc());
  const FfmpegPointer<AVFrame> picture(av.av_frame_alloc());
  if (av.avcodec_open2(decoder.get(), codec, nullptr) >= 0 &&
      av.av_new_packet(packet.get(), static_cast<int>(bytes.size())) >= 0) {
    std::ranges::copy(bytes, packet->data);
    if (av.avcodec_send_packet(decoder.get(), packet.get()) >= 0 &&
        av.avcodec_receive_frame(decoder.get(), picture.get()) >= 0 &&
        static_cast<std::size_t>(std::max(picture->width, picture->height)) <= kMaxImageSide) {
      PictureConverter converter;
      const cv::Mat colour = channels == Channels::own ? converter.colour_of(*picture) : cv::Mat();
      return colour.empty() ? converter.grey_of(*picture) : colour;
    }
  }
#endif
  return {};
}

}  // namespace

cv::Mat decode_other_image(std::string_view bytes, std::string_view name, Channels channels) {
  const OtherImage format = other_image_of(bytes).value();
  cv::Mat image = decode_with(format.decoder, bytes, channels);
  if (image.empty()) {
    throw InputError(fmt::format(
        "{}: is a {} image that FFmpeg's libraries cannot decode here, or they are not installed. "
        "Convert it with ImageMagick: mogrify -format png FILE",
        name, format.name));
  }
  return image;
}

ImageSize other_image_size(std::string_view bytes, std::string_view name) {
  const cv::Size size = decode_other_image(bytes, name, Channels::grey).size();
  return {size.width, size.height};
}

}  // namespace oneac::detail
