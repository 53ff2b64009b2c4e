// Our decoders beside OpenCV's, on files that other programs wrote.

#include "support/program.hpp"

#include <oneac/frames/colour.hpp>
#include <oneac/frames/grey_png.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/portable_image.hpp>
#include <oneac/io/error.hpp>

#include <opencv2/imgcodecs.hpp>

#include <cstdio>

// After <cstdio>, which it needs.
#include <jpeglib.h>

namespace oneac::test {
namespace {

class Decoding : public Program {
 protected:
  Decoding() {
    cv::RNG(1).fill(colours, cv::RNG::UNIFORM, 0, 256);
    write_png(path("colours.png"), colours);
  }

  [[nodiscard]] double apart_from_opencv(const std::string& file) const {
    return cv::norm(decode_grey(text(file), file, 16), cv::imread(path(file), cv::IMREAD_GRAYSCALE),
                    cv::NORM_INF);
  }

  cv::Mat colours = cv::Mat(37, 53, CV_8UC3);
};

TEST_F(Decoding, EveryKindOfPngGivesOpenCvsPixels) {
  EXPECT_EQ(cv::norm(cv::imread(path("colours.png")), colours), 0.0);
  for (const std::string kind :
       {"gray -pred none", "gray -pred sub", "gray -pred up", "gray -pred avg", "gray -pred paeth",
        "gray -flags +ildct", "gray16be", "ya8", "monob", "pal8", "rgb24", "rgba", "rgb48be"}) {
    succeed("ffmpeg -v error -y -i colours.png -pix_fmt " + kind + " kind.png");
    EXPECT_EQ(apart_from_opencv("kind.png"), 0.0) << kind;
    std::vector<std::uint8_t> pixels(colours.total());
    EXPECT_EQ(detail::decode_grey_png(text("kind.png"), 53, pixels), kind.starts_with("gray -pred"))
        << kind;
  }
}

TEST_F(Decoding, NoChangedByteOfAPngGoesUnnoticed) {
  write_png(path("grey.png"), cv::Mat(colours.reshape(1), {0, 0, 9, 7}));
  const std::string whole = text("grey.png");
  for (std::size_t i = 0; i < whole.size(); ++i) {
    std::string damaged = whole;
    damaged[i] ^= 4;
    EXPECT_THROW(static_cast<void>(decode_grey(damaged, "x")), InputError) << i;
  }
}

TEST_F(Decoding, APrintersJpegGivesOpenCvsPixels) {
  cv::Mat inks(24, 32, CV_8UC4);
  cv::RNG(2).fill(inks, cv::RNG::UNIFORM, 0, 256);
  jpeg_error_mgr errors{};
  jpeg_compress_struct encoder{};
  encoder.err = jpeg_std_error(&errors);
  jpeg_create_compress(&encoder);
  std::FILE* file = std::fopen(path("inks.jpg").c_str(), "wb");
  jpeg_stdio_dest(&encoder, file);
  encoder.image_width = 32;
  encoder.image_height = 24;
  encoder.input_components = 4;
  encoder.in_color_space = JCS_CMYK;
  jpeg_set_defaults(&encoder);
  jpeg_start_compress(&encoder, TRUE);
  for (int y = 0; y < inks.rows; ++y) {
    JSAMPROW row = inks.ptr(y);
    jpeg_write_scanlines(&encoder, &row, 1);
  }
  jpeg_finish_compress(&encoder);
  jpeg_destroy_compress(&encoder);
  std::fclose(file);
  EXPECT_LE(apart_from_opencv("inks.jpg"), 2.0);  // OpenCV divides by 256, and rounds up.
  EXPECT_LE(cv::norm(detail::decode_colour(text("inks.jpg"), "inks.jpg", 16),
                     cv::imread(path("inks.jpg").string()), cv::NORM_INF),
            2.0);
  EXPECT_FALSE(detail::portable_jpeg(text("inks.jpg")));
}

}  // namespace
}  // namespace oneac::test
