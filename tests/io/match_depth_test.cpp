// Depths in correspondence files: ours, and the columns of a user's table.

#include "support/scratch.hpp"

#include <oneac/geometry/random.hpp>
#include <oneac/pipeline/correspondence_file.hpp>

namespace oneac::test {
namespace {

CorrespondenceFile parse_with_depths(const std::string& text) {
  return parse_correspondences(TextReader(text, "m.txt"));
}

TEST(MatchDepths, SinglePrecisionReadsBackExactly) {
  Random random(3);
  const auto single = [&random](double scale) {
    return static_cast<double>(static_cast<float>(scale * random.uniform(-1.0, 1.0)));
  };
  CorrespondenceFile file{.provenance = {.depth = "stereo", .depth_id = "0123abcd"}};
  for (int i = 0; i < 2000; ++i) {
    file.correspondences.push_back({{1, 2}, {3, 4}});
    file.depths.push_back({single(1.0), std::abs(single(1e-3)), {single(1e-4), single(1e-9)}});
  }
  file.depths[5] = {};
  file.depths[6].gradient = MatchDepth().gradient;
  const std::string text = format_correspondences(file);
  EXPECT_TRUE(text.starts_with("# version: 2\n"));
  EXPECT_EQ(parse_provenance(TextReader(text, "m.txt")), file.provenance);
  const CorrespondenceFile read = parse_with_depths(text);
  EXPECT_EQ(read.provenance, file.provenance);
  ASSERT_EQ(read.depths.size(), file.depths.size());
  EXPECT_FALSE(read.depths[5].is_known());
  EXPECT_TRUE(read.depths[6].is_known() && !read.depths[6].has_gradient());
  for (std::size_t i = 7; i < read.depths.size(); ++i) {
    EXPECT_EQ(read.depths[i].inverse, file.depths[i].inverse);
    EXPECT_EQ(read.depths[i].sigma, file.depths[i].sigma);
    EXPECT_EQ(read.depths[i].gradient, file.depths[i].gradient);
  }
}

TEST(MatchDepths, AFileWithoutThemIsVersion1) {
  EXPECT_EQ(format_correspondences({.correspondences = {{{1, 2}, {3, 4}}}}),
            "# version: 1\n# u1 v1 u2 v2 a11 a12 a21 a22\n1 2 3 4 1 0 0 1\n");
  // A remark of a user's is no reason to look for depths.
  EXPECT_EQ(parse_with_depths("# depth: stereo\n1 2 3 4").provenance, Provenance());
}

TEST(MatchDepths, AFrameWithoutAPartnerOrWithoutMatchesKeepsItsSource) {
  for (const std::size_t matches : {0U, 1U}) {
    const CorrespondenceFile read = parse_with_depths(
        format_correspondences({.provenance = {.depth = "maps"},
                                .correspondences = std::vector<AffineCorrespondence>(matches)}));
    EXPECT_EQ(read.provenance.depth, "maps");
    EXPECT_EQ(read.depths.size(), matches);
    EXPECT_TRUE(std::ranges::none_of(read.depths, &MatchDepth::is_known));
  }
}

TEST(MatchDepths, AUsersColumnIsTheFirstPointsDepth) {
  for (const char* text : {
           "x1,y1,x2,y2,depth\n11,12,21,22,4",
           "Depth [m];x1;y1;x2;y2\n4,0;11;12;21;22",
           "# u1 v1 u2 v2 depth_mm\n11 12 21 22 4000",
           "x0 y0 x1 y1 depth1 depth0\n11 12 21 22 9 4",
           "src_x,src_y,dst_x,dst_y,dst_depth,src_depth,depth_conf\n11,12,21,22,9,4,high",
           ",x1,y1,x2,y2,inv_depth\n0,11,12,21,22,0.25",
       }) {
    SCOPED_TRACE(text);
    const CorrespondenceFile file = parse_with_depths(text);
    ASSERT_EQ(file.depths.size(), 1U);
    EXPECT_EQ(file.correspondences[0].p2, Point2(21, 22));
    EXPECT_EQ(file.depths[0].inverse, 0.25);
    EXPECT_FALSE(file.depths[0].has_gradient());
    EXPECT_EQ(file.provenance.depth, "external");
    EXPECT_EQ(parse_provenance(TextReader(text, "m.txt")).depth, "external");
  }
  EXPECT_TRUE(parse_with_depths("x1,y1,x2,y2,depth2\n11,12,21,22,4").depths.empty());
}

TEST(MatchDepths, TheSigmaAndTheGradientAreCarriedToTheInverse) {
  // 1 / z changes by -dz / 16 at 4 m.
  const MatchDepth depth =
      parse_with_depths(
          "x1,y1,x2,y2,depth_cm,depth_sigma,depth_dv,depth_du_m\n1,2,3,4,400,50,25,-1")
          .depths.at(0);
  EXPECT_EQ(depth.sigma, 0.5 / 16);
  EXPECT_EQ(depth.gradient, Point2(1.0 / 16, -0.25 / 16));
}

TEST(MatchDepths, EveryUsualMarkOfAHoleIsNoDepth) {
  for (const std::string hole : {"0", "-1", "nan", "NaN", "inf", "NA", ""}) {
    for (const std::string& text :
         {"x1,y1,x2,y2,depth\n1,2,3,4," + hole + "\n1,2,3,4,2",
          "# x1,y1,x2,y2,depth\n1,2,3,4," + hole + "\n1,2,3,4,2",
          "x1\ty1\tx2\ty2\tdepth\n1\t2\t3\t4\t" + hole + "\n1\t2\t3\t4\t2",
          "depth,x1,y1,x2,y2\n" + hole + ",1,2,3,4\n2,1,2,3,4"}) {
      SCOPED_TRACE(text);
      const CorrespondenceFile file = parse_with_depths(text);
      ASSERT_EQ(file.depths.size(), 2U);
      EXPECT_FALSE(file.depths[0].is_known());
      EXPECT_EQ(file.depths[1].inverse, 0.5);
      EXPECT_EQ(file.correspondences[0].p1, Point2(1, 2));
    }
  }
}

TEST(MatchDepths, WhatCannotBeFollowedIsRefusedByLine) {
  for (const auto& [text, said] : std::initializer_list<std::pair<const char*, const char*>>{
           {"x1,y1,x2,y2,depth\n1,2,3,4,far", "m.txt:2: expected a finite number, found 'far'"},
           {"x1,y1,x2,y2,depth\n1,2,3,4,1e-30", "m.txt:2: the depth, its sigma or its gradient"},
           {"x1,y1,x2,y2,depth,depth_sd\n1,2,3,4,5,-1", "m.txt:2: the depth's sigma"},
           {"x1 y1 x2 y2 depth\n1 2 3 4 5\n1 2 3 4", "found 4. Write nan"},
           {"x1,y1,x2,y2,depth,depth1\n1,2,3,4,5,6", "'depth' and 'depth1' say the same"},
           {"x1,y1,x2,y2,depth,depth_du\n1,2,3,4,5,6", "only one of depth_du and depth_dv"},
           {"x1,y1,x2,y2,depth,inverse_depth_sigma\n1,2,3,4,5,6", "or all of its inverse"},
           {"# version: 2\n1 2 3 4", "m.txt:1: this is version '2'"},
           {"# version: 3\nx1,y1,x2,y2,depth\n1,2,3,4,5", "m.txt:1: this is version '3'"},
           {"# version: 2\nx1,y1,x2,y2,depth\n1,2,3,4,5\n1", "m.txt:4: expected 5 cells"},
       }) {
    const std::string bytes = text;
    EXPECT_THAT(input_error([&] { return parse_with_depths(bytes); }), testing::HasSubstr(said));
  }
}

}  // namespace
}  // namespace oneac::test
