#include <oneac/frames/jpeg.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <csetjmp>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <stdexcept>

// After <cstdio>, which it needs.
#include <jpeglib.h>
// After <jpeglib.h>, which sets its version.
#include <jerror.h>

namespace oneac::detail {
namespace {

/// libjpeg is C, so its errors come back by a long jump.
struct JpegErrors : jpeg_error_mgr {
  std::jmp_buf escape;
};

[[noreturn]] void give_up(j_common_ptr decoder) {
  std::longjmp(static_cast<JpegErrors*>(decoder->err)->escape, 1);
}

/// Webcams leave a few spare bytes before a marker, or pad with zeros. Many others mean that
/// decoding lost its place.
void hear(j_common_ptr decoder, int level) {
  constexpr int kMaxSpareBytes = 16;
  const int code = decoder->err->msg_code;
  const auto& state = *reinterpret_cast<j_decompress_ptr>(decoder);
  if (level < 0 &&
      (code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE || code == JWRN_MUST_RESYNC ||
       code == JWRN_JPEG_EOF ||
       (code == JWRN_EXTRANEOUS_DATA && state.output_scanline > 0 &&
        decoder->err->msg_parm.i[0] > kMaxSpareBytes && state.src->next_input_byte[-1] != 0))) {
    give_up(decoder);
  }
}

/// Holds nothing with a destructor, which the jump would skip.
bool read_jpeg(std::string_view bytes, Channels channels, jpeg_decompress_struct& decoder,
               JpegErrors& errors, cv::Mat& image) {
  if (setjmp(errors.escape) != 0) {
    return false;
  }
  jpeg_create_decompress(&decoder);
  jpeg_mem_src(&decoder, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
  jpeg_read_header(&decoder, TRUE);
  decoder.out_color_space = decoder.num_components == 4 ? JCS_CMYK
                            : decoder.num_components == 3 && channels == Channels::own
                                ? JCS_RGB
                                : JCS_GRAYSCALE;
  jpeg_start_decompress(&decoder);
  image.create(static_cast<int>(decoder.output_height), static_cast<int>(decoder.output_width),
               CV_8UC(decoder.output_components));
  while (decoder.output_scanline < decoder.output_height) {
    JSAMPROW row = image.ptr(static_cast<int>(decoder.output_scanline));
    jpeg_read_scanlines(&decoder, &row, 1);
  }
  jpeg_finish_decompress(&decoder);
  return true;
}

/// Adobe stores inks inverted, so the first three are red, green and blue before the black.
cv::Mat grey_of_inks(const cv::Mat_<cv::Vec4b>& inks) {
  cv::Mat_<std::uint8_t> grey(inks.size());
  std::transform(inks.begin(), inks.end(), grey.begin(), [](const cv::Vec4b& ink) {
    return cv::saturate_cast<std::uint8_t>((0.299 * ink[0] + 0.587 * ink[1] + 0.114 * ink[2]) *
                                           ink[3] / 255.0);
  });
  return grey;
}

cv::Mat colour_of_inks(const cv::Mat_<cv::Vec4b>& inks) {
  cv::Mat_<cv::Vec3b> colour(inks.size());
  std::transform(inks.begin(), inks.end(), colour.begin(), [](const cv::Vec4b& ink) {
    return cv::Vec3b(ink[2], ink[1], ink[0]) * (ink[3] / 255.0);
  });
  return colour;
}

/// libjpeg allocates it.
struct JpegBuffer {
  unsigned char* bytes = nullptr;
  unsigned long size = 0;
};

/// Holds nothing with a destructor either.
bool write_jpeg(cv::Mat& rgb, jpeg_compress_struct& encoder, JpegErrors& errors,
                JpegBuffer& buffer) {
  constexpr int kQuality = 98;
  if (setjmp(errors.escape) != 0) {
    return false;
  }
  jpeg_create_compress(&encoder);
  jpeg_mem_dest(&encoder, &buffer.bytes, &buffer.size);
  encoder.image_width = static_cast<JDIMENSION>(rgb.cols);
  encoder.image_height = static_cast<JDIMENSION>(rgb.rows);
  encoder.input_components = 3;
  encoder.in_color_space = JCS_RGB;
  jpeg_set_defaults(&encoder);
  jpeg_set_quality(&encoder, kQuality, TRUE);
  encoder.comp_info[0].h_samp_factor = encoder.comp_info[0].v_samp_factor = 1;
  jpeg_start_compress(&encoder, TRUE);
  while (encoder.next_scanline < encoder.image_height) {
    JSAMPROW row = rgb.ptr(static_cast<int>(encoder.next_scanline));
    jpeg_write_scanlines(&encoder, &row, 1);
  }
  jpeg_finish_compress(&encoder);
  return true;
}

}  // namespace

cv::Mat decode_jpeg(std::string_view bytes, Channels channels) {
  JpegErrors errors{};
  jpeg_decompress_struct decoder{};
  decoder.err = jpeg_std_error(&errors);
  errors.error_exit = give_up;
  errors.emit_message = hear;
  cv::Mat image;
  const bool is_whole = read_jpeg(bytes, channels, decoder, errors, image);
  jpeg_destroy_decompress(&decoder);
  if (!is_whole) {
    return {};
  }
  if (image.channels() == 4) {
    return channels == Channels::own ? colour_of_inks(image) : grey_of_inks(image);
  }
  if (image.channels() == 3) {
    cv::cvtColor(image, image, cv::COLOR_RGB2BGR);
  }
  return image;
}

std::string encode_jpeg(const cv::Mat& image) {
  cv::Mat rgb;
  cv::cvtColor(image, rgb, cv::COLOR_BGR2RGB);
  JpegErrors errors{};
  jpeg_compress_struct encoder{};
  encoder.err = jpeg_std_error(&errors);
  errors.error_exit = give_up;
  JpegBuffer buffer;
  const bool is_whole = write_jpeg(rgb, encoder, errors, buffer);
  jpeg_destroy_compress(&encoder);
  if (!is_whole) {  // The buffer may have moved by then, so it cannot be freed.
    throw std::runtime_error("the image cannot be stored as a JPEG");
  }
  const std::unique_ptr<unsigned char, void (*)(void*)> owner(buffer.bytes, std::free);
  return {reinterpret_cast<const char*>(buffer.bytes), buffer.size};
}

}  // namespace oneac::detail
