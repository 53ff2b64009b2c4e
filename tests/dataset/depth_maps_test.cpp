#include "support/scratch.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/dataset/frame_pairing.hpp>
#include <oneac/frames/depth_source.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/png.hpp>

#include <fmt/format.h>

namespace oneac::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pair;

/// As the format's description has it. The values are in this machine's byte order.
template <class Value>
std::string npy_of(std::string_view type, std::string_view shape, const std::vector<Value>& values,
                   std::string_view by_columns = "False") {
  const std::string dict =
      fmt::format("{{'descr': '{}', 'fortran_order': {}, 'shape': {}, }}", type, by_columns, shape);
  return fmt::format("\x93NUMPY\x01{0}{1}{0}{2:<117}\n", '\0', char{118}, dict) +
         std::string(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Value));
}

std::vector<float> metres_in(const std::string& bytes, const detail::DepthSource& source = {},
                             ImageSize frames = {300, 200}) {
  const cv::Mat_<float> map = detail::decode_depth_map(bytes, "map", source, frames);
  return {map.begin(), map.end()};
}

TEST(DepthMapFiles, EveryTypeOrderAndShapeGivesTheSameMetres) {
  const std::vector<float> metres{1, 2, 3, 4, 5, 6};
  const std::vector<std::uint16_t> millimetres{1000, 2000, 3000, 4000, 5000, 6000};
  for (const std::string& bytes :
       {npy_of("<f4", "(2, 3)", metres), npy_of("<f4", "(2, 3, 1)", metres),
        npy_of("<f4", "(1, 2, 3)", metres), npy_of("<f4", "(1L, 1L, 2L, 3L)", metres),
        npy_of<double>("<f8", "(2, 3)", {1, 4, 2, 5, 3, 6}, "True"),
        npy_of<std::uint16_t>("<f2", "(2, 3)", {0x3c00, 0x4000, 0x4200, 0x4400, 0x4500, 0x4600}),
        npy_of("<u2", "(2, 3)", millimetres),
        npy_of<std::uint16_t>(">i2", "(2, 3)", {0xe803, 0xd007, 0xb80b, 0xa00f, 0x8813, 0x7017}),
        npy_of<std::int64_t>("<i8", "(2, 3)", {millimetres.begin(), millimetres.end()}),
        detail::encode_png(cv::Mat(millimetres).reshape(1, 2))}) {
    EXPECT_THAT(metres_in(bytes), testing::Pointwise(testing::FloatEq(), metres))
        << bytes.substr(0, 70);
  }
  const std::string array = npy_of("<f4", "(2, 3)", metres);
  EXPECT_THAT(metres_in(array, {.float_units_per_metre = 2.0}),
              ElementsAre(0.5, 1, 1.5, 2, 2.5, 3));
  // A quarter turn clockwise brings the bottom row to the left.
  EXPECT_THAT(metres_in(array, {.map_orientation = 6}, {200, 300}), ElementsAre(4, 1, 5, 2, 6, 3));
}

TEST(DepthMapFiles, WhatIsNoDistanceIsUnknown) {
  EXPECT_THAT(metres_in(npy_of<float>("<f4", "(2, 3)", {NAN, INFINITY, 0, -1, 65535, 2})),
              ElementsAre(0, 0, 0, 0, 0, 2));
}

TEST(DepthMapFiles, WhatIsNoDepthMapIsRefused) {
  const std::vector<float> six(6, 1.0F);
  for (const auto& [bytes, words] : std::vector<std::pair<std::string, std::string>>{
           {detail::encode_png(cv::Mat::ones(2, 3, CV_8U)), "grey image of 8 bits"},
           {detail::encode_png(cv::Mat::ones(2, 3, CV_16UC3)), "colour image"},
           {detail::encode_png(cv::Mat::ones(3, 2, CV_16U)), "2x3 pixels has another shape"},
           {detail::encode_png(cv::Mat::ones(2, 3, CV_16U)).substr(0, 40), "cut short"},
           {npy_of<char>("|u1", "(2, 3)", {1, 2, 3, 4, 5, 6}), "8 bits"},
           {npy_of("|O", "(2, 3)", six), "type 'O'"},
           {npy_of("<f4", "(6,)", six), "shape (6)"},
           {npy_of("<f4", "(2, 3, 3)", six), "shape (2, 3, 3)"},
           {npy_of("<f4", "(4, 6)", six), "promises 96 bytes of values, but 24 follow"},
           {npy_of("<f4", "(20000, 30000)", six), "1 to 16000 on a side"},
           {npy_of("<f4", "(2, 3)", six).substr(0, 50), "header is cut short"},
           {"", "empty"}}) {
    EXPECT_THAT(input_error([bytes = bytes] { return metres_in(bytes); }),
                AllOf(testing::StartsWith("map: "), HasSubstr(words)));
  }
}

detail::FrameSeries named_series(const std::vector<std::string>& stems,
                                 std::vector<double> times = {}) {
  detail::FrameSeries series{{}, stems, std::move(times)};
  while (series.numbers.size() < stems.size()) {
    series.numbers.push_back(static_cast<int>(series.numbers.size()));
  }
  return series;
}

std::map<int, int> pairs_of(const detail::FrameSeries& frames, const detail::FrameSeries& others) {
  return find_partners(frames, others, 0.02).numbers;
}

TEST(FramePairing, ByNameOrNumberAndNeverByPlace) {
  const auto skips_one = ElementsAre(Pair(0, 0), Pair(2, 1));
  EXPECT_THAT(pairs_of(named_series({"door", "hall", "yard"}), named_series({"door", "yard"})),
              skips_one);
  EXPECT_THAT(
      pairs_of(named_series({"door", "hall", "yard"}), named_series({"door_depth", "yard_depth"})),
      skips_one);
  EXPECT_THAT(pairs_of(named_series({"frame-010.color", "frame-011.color", "frame-012.color"}),
                       named_series({"d10", "d12"})),
              skips_one);
  EXPECT_THAT(pairs_of(named_series({"100_cam0", "110_cam0", "120_cam0"}),
                       named_series({"100_cam1", "120_cam1"})),
              skips_one);
  EXPECT_THAT(pairs_of(named_series({"10", "11", "12"}), named_series({"20", "21", "22"})),
              IsEmpty());
  EXPECT_THAT(pairs_of(named_series({"a", "b"}), named_series({"c", "d"})), IsEmpty());
}

TEST(FramePairing, ByTheNearestTimeWithinTheLimit) {
  const auto frames = named_series({"a", "b", "c"}, {10.000, 10.033, 10.066});
  EXPECT_THAT(pairs_of(frames, named_series({"0", "1", "2"}, {9.974, 10.007, 10.073})),
              ElementsAre(Pair(0, 1), Pair(2, 2)));
  EXPECT_THAT(pairs_of(frames, named_series({"0", "1", "2"}, {11.0, 11.033, 11.066})), IsEmpty());
}

TEST(FramePairing, AVideosFramesCountFromZeroUnlessEachHasAFileFromOne) {
  const detail::FrameSeries video{{0, 1, 2}, {}, {0.0, 0.1, 0.2}};
  EXPECT_THAT(pairs_of(video, named_series({"001", "002"})), ElementsAre(Pair(1, 0), Pair(2, 1)));
  const detail::FramePairing shifted =
      find_partners(video, named_series({"001", "002", "003"}), 0.02);
  EXPECT_THAT(shifted.numbers, ElementsAre(Pair(0, 0), Pair(1, 1), Pair(2, 2)));
  EXPECT_TRUE(shifted.counts_from_one);
}

class MapsOfASequence : public testing::Test {
 protected:
  void put(const std::string& name, int type, int value = 2000) const {
    write_png(scratch_ / name, cv::Mat(20, 30, type, cv::Scalar(value)));
  }

  const detail::DepthSource& open(const std::string& root, const std::string& depth,
                                  std::optional<double> scale = {}) {
    dataset_ = open_dataset({.root = scratch_ / root,
                             .calibration = calibration_,
                             .needs_framing = false,
                             .depth = depth == "sensor" ? depth : (scratch_ / depth).string(),
                             .depth_scale = scale},
                            TruthNeed::unused);
    return *dataset_.sequences.at(0).depth;
  }

  Scratch scratch_;
  std::string calibration_ = "30,30,15,10";
  Dataset dataset_;
};

TEST_F(MapsOfASequence, TumsAreListedWithTheirOwnTimesAndUnit) {
  for (const std::string name : {"a", "b", "c", "d"}) {
    put(fmt::format("tum/rgb/{}.png", name), CV_8U);
  }
  put("tum/depth/x.png", CV_16U);
  put("tum/depth/z.png", CV_16U);
  write_file(scratch_ / "tum/rgb.txt",
             "5.00 rgb/a.png\n5.05 rgb/b.png\n5.10 rgb/c.png\n5.15 rgb/d.png\n");
  write_file(scratch_ / "tum/depth.txt", "5.01 depth/x.png\n5.06 depth/y.png\n5.11 depth/z.png\n");
  const detail::DepthSource& source = open("tum", "sensor");
  EXPECT_THAT(source.maps, ElementsAre(Pair(0, scratch_ / "tum/depth/x.png"),
                                       Pair(2, scratch_ / "tum/depth/z.png")));
  EXPECT_EQ(source.units_per_metre, 5000.0);
  EXPECT_EQ(dataset_.sequences[0].depth_kind, "maps");
  EXPECT_THAT(
      dataset_.warnings,
      ElementsAre(HasSubstr("no depth map for 2 of 4 frames, which go on without depth: 1, 3")));
  EXPECT_EQ(open("tum", "sensor", 1000.0).units_per_metre, 1000.0);
}

TEST_F(MapsOfASequence, TheyMayLieAmongTheFramesOrFollowKitti) {
  for (const int frame : {0, 1, 2}) {
    put(fmt::format("room/frame-{}.color.png", frame), CV_8U);
    put(fmt::format("room/frame-{}.depth.png", frame), CV_16U);
    put(fmt::format("drive/image_2/{:06}.png", frame), CV_8U);
    put(fmt::format("drive/proj_depth/groundtruth/image_02/{:010}.png", frame), CV_16U);
  }
  EXPECT_EQ(open("room", "sensor").maps.at(2).filename(), "frame-2.depth.png");
  EXPECT_EQ(open("room", "sensor").units_per_metre, 1000.0);
  EXPECT_EQ(open("drive", "sensor").units_per_metre, 256.0);
}

TEST_F(MapsOfASequence, EveryMapIsCheckedAndAnAbsurdUnitIsNamed) {
  for (int frame = 0; frame < 12; ++frame) {
    put(fmt::format("frames/{}.png", frame), CV_8U);
    put(fmt::format("maps/{}.png", frame), frame == 7 ? CV_8U : CV_16U);
    write_file(scratch_ / fmt::format("arrays/{}.npy", frame),
               npy_of("<f4", "(2, 3)", std::vector(6, 2500.0F)));
  }
  EXPECT_THAT(input_error([&] { return open("frames", "maps"); }),
              HasSubstr("7.png: is a grey image of 8 bits"));
  open("frames", "arrays");
  EXPECT_THAT(dataset_.warnings, ElementsAre(HasSubstr("give --depth-scale 1000")));
  open("frames", "arrays", 1000.0);
  EXPECT_THAT(dataset_.warnings, IsEmpty());

  put("maps/7.png", CV_16U);
  calibration_ = (scratch_ / "slam.yaml").string();
  write_file(calibration_, "intrinsics: [30, 30, 15, 10]\nRGBD.DepthMapFactor: 5000.0\n");
  open("frames", "maps");
  EXPECT_THAT(dataset_.warnings,
              ElementsAre(AllOf(HasSubstr("slam.yaml:2:"), HasSubstr("--depth-scale 5000"))));
  write_file(calibration_, "intrinsics: [30, 30, 15, 10]\ndepth_scale: 0.001\n");
  open("frames", "maps");
  EXPECT_THAT(dataset_.warnings, IsEmpty());
}

}  // namespace
}  // namespace oneac::test
