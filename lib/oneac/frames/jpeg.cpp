#include <oneac/frames/jpeg.hpp>

#include <csetjmp>
#include <cstdio>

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

enum class JpegOutcome { decoded, corrupt, other_colours };

/// Holds nothing with a destructor, which the jump would skip.
JpegOutcome read_jpeg(std::string_view bytes, jpeg_decompress_struct& decoder, JpegErrors& errors,
                      cv::Mat& grey) {
  if (setjmp(errors.escape) != 0) {
    return JpegOutcome::corrupt;
  }
  jpeg_create_decompress(&decoder);
  jpeg_mem_src(&decoder, reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
  jpeg_read_header(&decoder, TRUE);
  if (decoder.num_components == 4) {
    return JpegOutcome::other_colours;
  }
  decoder.out_color_space = JCS_GRAYSCALE;
  jpeg_start_decompress(&decoder);
  grey.create(static_cast<int>(decoder.output_height), static_cast<int>(decoder.output_width),
              CV_8U);
  while (decoder.output_scanline < decoder.output_height) {
    JSAMPROW row = grey.ptr(static_cast<int>(decoder.output_scanline));
    jpeg_read_scanlines(&decoder, &row, 1);
  }
  jpeg_finish_decompress(&decoder);
  return JpegOutcome::decoded;
}

}  // namespace

std::optional<cv::Mat> decode_jpeg(std::string_view bytes) {
  if (!bytes.starts_with("\xff\xd8")) {
    return std::nullopt;
  }
  JpegErrors errors{};
  jpeg_decompress_struct decoder{};
  decoder.err = jpeg_std_error(&errors);
  errors.error_exit = give_up;
  errors.emit_message = hear;
  cv::Mat grey;
  const JpegOutcome outcome = read_jpeg(bytes, decoder, errors, grey);
  jpeg_destroy_decompress(&decoder);
  if (outcome == JpegOutcome::other_colours) {
    return std::nullopt;
  }
  return outcome == JpegOutcome::decoded ? grey : cv::Mat();
}

}  // namespace oneac::detail
