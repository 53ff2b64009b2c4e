#include <oneac/frames/png.hpp>

#include <oneac/frames/grey_png.hpp>

#include <png.h>

#include <bit>
#include <stdexcept>

namespace oneac::detail {
namespace {

// libpng is C, so its errors come back by a long jump. The functions that set one hold nothing with
// a destructor.

[[noreturn]] void png_failed(png_structp png, png_const_charp /*message*/) {
  png_longjmp(png, 1);
}

void png_warned(png_structp /*png*/, png_const_charp /*message*/) {}

void take_bytes(png_structp png, png_bytep out, std::size_t count) {
  auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
  if (rest.copy(reinterpret_cast<char*>(out), count) < count) {
    png_longjmp(png, 1);
  }
  rest.remove_prefix(count);
}

void give_bytes(png_structp png, png_bytep bytes, std::size_t count) {
  static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<char*>(bytes), count);
}

bool read_png_rows(png_structp png, png_infop info, cv::Size size, Channels channels,
                   cv::Mat& image) {
  if (setjmp(png_jmpbuf(png)) != 0) {
    return false;
  }
  png_read_info(png, info);
  if (std::endian::native == std::endian::little) {
    png_set_swap(png);
  }
  png_set_expand(png);
  png_set_strip_alpha(png);
  if (channels == Channels::own) {
    png_set_bgr(png);
  } else if ((png_get_color_type(png, info) & PNG_COLOR_MASK_COLOR) != 0) {
    png_set_rgb_to_gray(png, PNG_ERROR_ACTION_NONE, 0.299, 0.587);
  }
  const int passes = png_set_interlace_handling(png);
  png_read_update_info(png, info);
  const int depth = png_get_bit_depth(png, info) == 16 ? CV_16U : CV_8U;
  image.create(size, CV_MAKETYPE(depth, png_get_channels(png, info)));
  if (png_get_rowbytes(png, info) != image.step[0]) {
    return false;
  }
  for (int row = 0; row < passes * size.height; ++row) {
    png_read_row(png, image.ptr(row % size.height), nullptr);
  }
  png_read_end(png, nullptr);
  return true;
}

bool write_png_rows(png_structp png, png_infop info, const cv::Mat& image) {
  constexpr int kRunLengths = 3;  // zlib's Z_RLE, which is fast and suits photographs.
  if (setjmp(png_jmpbuf(png)) != 0) {
    return false;
  }
  png_set_IHDR(png, info, static_cast<png_uint_32>(image.cols),
               static_cast<png_uint_32>(image.rows), image.depth() == CV_16U ? 16 : 8,
               image.channels() == 1   ? PNG_COLOR_TYPE_GRAY
               : image.channels() == 3 ? PNG_COLOR_TYPE_RGB
                                       : PNG_COLOR_TYPE_RGBA,
               PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_SUB);
  png_set_compression_level(png, 1);
  png_set_compression_strategy(png, kRunLengths);
  png_write_info(png, info);
  png_set_bgr(png);
  if (std::endian::native == std::endian::little) {
    png_set_swap(png);
  }
  for (int row = 0; row < image.rows; ++row) {
    png_write_row(png, image.ptr(row));
  }
  png_write_end(png, info);
  return true;
}

}  // namespace

cv::Mat decode_png(std::string_view bytes, cv::Size size, Channels channels) {
  cv::Mat image(size, CV_8U);
  if (decode_grey_png(bytes, static_cast<std::size_t>(size.width), {image.data, image.total()})) {
    return image;
  }
  png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, nullptr, png_failed, png_warned);
  png_infop info = png_create_info_struct(png);
  png_set_read_fn(png, &bytes, take_bytes);
  // Newer versions of libpng only warn of the last chunk's checksum, which is always the same.
  const bool is_whole = info != nullptr && read_png_rows(png, info, size, channels, image) &&
                        std::string_view(bytes.data() - 4, 4) == "\xae\x42\x60\x82";
  png_destroy_read_struct(&png, &info, nullptr);
  return is_whole ? image : cv::Mat();
}

std::string encode_png(const cv::Mat& image) {
  CV_Assert(!image.empty() && image.channels() != 2 && image.channels() <= 4);
  cv::Mat stored;
  image.convertTo(stored, image.depth() == CV_16U ? CV_16U : CV_8U);
  std::string bytes;
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, png_failed, png_warned);
  png_infop info = png_create_info_struct(png);
  png_set_write_fn(png, &bytes, give_bytes, [](png_structp) {});
  const bool is_whole = info != nullptr && write_png_rows(png, info, stored);
  png_destroy_write_struct(&png, &info);
  if (!is_whole) {
    throw std::runtime_error("the image cannot be stored as a PNG");
  }
  return bytes;
}

}  // namespace oneac::detail
