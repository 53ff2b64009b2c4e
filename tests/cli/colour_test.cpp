// The colours of an export, against values that the test itself stores.

#include "support/program.hpp"

#include <oneac/frames/colour.hpp>
#include <oneac/frames/portable_image.hpp>
#include <oneac/frames/video.hpp>

#include <opencv2/imgcodecs.hpp>

namespace oneac::test {
namespace {

class Colours : public Program {
 protected:
  static constexpr int kSide = 64;
  const cv::Scalar bgr_{40, 200, 90};

  /// Two frames of one colour, by the equations of ITU-T H.273.
  void write_yuv(double kr, double kb, bool is_full, int bits) const {
    const double luma = (kr * bgr_[2] + (1 - kr - kb) * bgr_[1] + kb * bgr_[0]) / 255;
    const double unit = 1 << (bits - 8);
    const double whole = (1 << bits) - 1;
    const auto chroma = [&](double level, double k) {
      return 128 * unit + (is_full ? whole : 224 * unit) * (level / 255 - luma) / (2 - 2 * k);
    };
    std::string frame;
    for (const double level : {is_full ? whole * luma : unit * (16 + 219 * luma),
                               chroma(bgr_[0], kb), chroma(bgr_[2], kr)}) {
      const int side = frame.empty() ? kSide : kSide / 2;
      const cv::Mat plane(side, side, bits == 8 ? CV_8U : CV_16U, cv::Scalar(level));
      frame.append(plane.ptr<char>(), plane.total() * plane.elemSize());
    }
    write("raw.yuv", frame + frame);
  }

  void encode_yuv(int bits, const std::string& tags) const {
    succeed(fmt::format(
        "ffmpeg -v error -y -s 64x64 -pix_fmt yuv420p{0} {1} -i raw.yuv {1} -c:v ffv1 flat.mkv",
        bits == 8 ? "" : fmt::format("{}le", bits), tags));
  }

  [[nodiscard]] double error_of(const cv::Mat& picture) const {
    EXPECT_EQ(picture.type(), CV_8UC3);
    return cv::norm(picture, cv::Mat(kSide, kSide, CV_8UC3, bgr_), cv::NORM_INF);
  }

  [[nodiscard]] double error_of_file(const std::string& name) const {
    return error_of(
        detail::decode_colour(text(name), name, detail::colour_bits({{0, path(name)}})));
  }
};

TEST_F(Colours, AVideoIsDecodedByItsOwnMatrixAndRange) {
  for (const auto& [matrix, kr, kb, is_full, bits] : {std::tuple("bt709", 0.2126, 0.0722, false, 8),
                                                      {"bt709", 0.2126, 0.0722, true, 8},
                                                      {"unknown", 0.299, 0.114, false, 8},
                                                      {"bt470bg", 0.299, 0.114, true, 10},
                                                      {"smpte240m", 0.212, 0.087, false, 16},
                                                      {"bt2020nc", 0.2627, 0.0593, false, 10}}) {
    write_yuv(kr, kb, is_full, bits);
    encode_yuv(bits, fmt::format("-colorspace {} -color_range {}", matrix, is_full ? "pc" : "tv"));
    std::vector<std::string> warnings;
    // Each plane is rounded to a level. A wrong range is off by 10, and BT.601 for BT.709 by 20.
    EXPECT_LE(error_of(open_video(path("flat.mkv"), warnings)->open()->fetch_picture(1)), 2)
        << matrix << " " << bits;
    EXPECT_FALSE(detail::video_colour_fault(path("flat.mkv")));
  }
  encode_yuv(10, "-color_trc arib-std-b67");
  EXPECT_THAT(detail::video_colour_fault(path("flat.mkv")).value_or(""),
              HasSubstr("high dynamic range"));
}

TEST_F(Colours, EveryImageFormatKeepsThem) {
  const cv::Mat colour(kSide, kSide, CV_8UC3, bgr_);
  for (const std::string ending : {"png", "jpg", "ppm", "bmp", "tif", "webp"}) {
    cv::imwrite(path("plain." + ending).string(), colour);
    EXPECT_LE(error_of_file("plain." + ending), ending == "jpg" ? 1 : 0) << ending;
  }
  cv::imwrite(path("lossy.webp").string(), colour, {cv::IMWRITE_WEBP_QUALITY, 95});
  EXPECT_LE(error_of_file("lossy.webp"), 2);
  for (const std::string ending : {"png", "ppm", "tif"}) {
    for (const int unit : {16, 257}) {
      cv::imwrite(path("deep." + ending).string(), cv::Mat(kSide, kSide, CV_16UC3, bgr_ * unit));
      EXPECT_EQ(error_of_file("deep." + ending), 0) << ending << " " << unit;
    }
  }
  cv::imwrite(path("clear.png").string(), cv::Mat(kSide, kSide, CV_8UC4, bgr_));
  succeed(
      "ffmpeg -v error -i plain.png -filter_complex "
      "'split[a][b];[a]palettegen=reserve_transparent=0[p];[b][p]paletteuse,split[c][d]' "
      "-map '[c]' palette.png -map '[d]' palette.bmp");
  for (const std::string name : {"clear.png", "palette.png", "palette.bmp"}) {
    EXPECT_EQ(error_of_file(name), 0) << name;
  }
  // Loaders would take these for a mask, for indices, or for levels of 8 bits.
  for (const std::string name : {"clear.png", "palette.png", "deep.png", "plain.jpg"}) {
    EXPECT_FALSE(detail::portable_png(text(name))) << name;
  }
  EXPECT_EQ(detail::portable_png(text("plain.png")), text("plain.png"));
  EXPECT_EQ(detail::portable_jpeg(text("plain.jpg")), text("plain.jpg"));
  std::string tagged = text("plain.jpg");
  tagged.insert(2, std::string("\xff\xe1\0\x16tiff:Orientation=\"6\"", 24));
  EXPECT_EQ(detail::portable_jpeg(tagged), text("plain.jpg"));
}

TEST_F(Colours, AStrongColourThatFillsMoreBitsThanItsBrightnessIsNotClipped) {
  cv::imwrite(path("blue.png").string(), cv::Mat(8, 8, CV_16UC3, cv::Scalar(4000, 100, 100)));
  EXPECT_EQ(detail::colour_bits({{0, path("blue.png")}}), 12);
}

}  // namespace
}  // namespace oneac::test
