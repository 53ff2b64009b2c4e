// Every file here holds the match from (11, 12) to (21, 22), or is refused.

#include "support/scratch.hpp"

#include <oneac/pipeline/correspondence_file.hpp>

namespace oneac::test {
namespace {

CorrespondenceFile parse_matches(const std::string& text) {
  return parse_correspondences(TextReader(text, "m.txt"));
}

void expect_the_match(const std::string& text, bool has_affinity = false) {
  SCOPED_TRACE(text);
  CorrespondenceFile file;
  ASSERT_NO_THROW(file = parse_matches(text)) << input_error([&] { return parse_matches(text); });
  ASSERT_EQ(file.correspondences.size(), 1U);
  EXPECT_EQ(file.correspondences[0].p1, Point2(11, 12));
  EXPECT_EQ(file.correspondences[0].p2, Point2(21, 22));
  EXPECT_EQ(file.has_points_alone, !has_affinity);
  const Affinity expected = has_affinity ? Affinity{{5, 6}, {7, 8}} : Affinity{{1, 0}, {0, 1}};
  EXPECT_EQ(file.correspondences[0].affinity, expected);
}

TEST(MatchFile, TheHeaderSaysWhereThePointsAre) {
  for (const char* text : {
           "x_1,x_2,y_1,y_2\n11,21,12,22",
           "row1,col1,row2,col2\n12,11,22,21",
           "Row 2 [px];Col 2 [px];Row 1 [px];Col 1 [px]\n22,0;21,0;12,0;11,0",
           "dst_x,dst_y,src_x,src_y\n21,22,11,12",
           "trainX trainY queryX queryY\n21 22 11 12",
           "x1 y1 x0 y0\n21 22 11 12",
           "mkpts1_x\tmkpts1_y\tmkpts0_x\tmkpts0_y\n21\t22\t11\t12",
           "xb,yb,xa,ya\n21,22,11,12",
           "x' y' x y\n21 22 11 12",
           "y,x,y.1,x.1\n12,11,22,21",
           "y x y x\n12 11 22 21",
           "x2 (px) y2 (px) x1 (px) y1 (px)\n21 22 11 12",
           "A title of four\ny1 x1 y2 x2\npx px px px\n12 11 22 21",
           "# y1 x1 y2 x2\n12 11 22 21",
           "# Each line is x2, y2, x1, y1, in pixels\n21 22 11 12",
           "% columns: score y1 x1 y2 x2\n0.5 12 11 22 21",
       }) {
    expect_the_match(text);
  }
}

TEST(MatchFile, OtherColumnsMayHoldAnything) {
  for (const char* text : {
           "x1,y1,size1,angle1,x2,y2,size2,angle2\n11,12,3,90,21,22,3,90",
           "x1,y1,x2,y2,inlier\n11,12,21,22,True",
           "x1,y1,x2,y2,note,score\n11,12,21,22,,nan",
           "a,b,matcher,kind,remark,x1,y1,x2,y2\na.png,b.png,sift,good,none,11,12,21,22",
           ",x1,y1,x2,y2\n0,11,12,21,22",
           "\tx1\ty1\tx2\ty2\n0\t11\t12\t21\t22",
           ",,x1,y1,x2,y2,,\n,,11,12,21,22,,",
           "x1 y1 x2 y2 X Y Z\n11 12 21 22 1 2 3",
           "x1 y1 x2 y2 u1 v1 u2 v2 id\n0 0 0 0 11 12 21 22 1",
       }) {
    expect_the_match(text);
  }
}

TEST(MatchFile, TitlesRemarksAndCountedColumnsLeaveTheUsualOrder) {
  for (const char* above : {"", "Matches of frames 20 and 21\n", "0,1,2,3\n", "V1 V2 V3 V4\n",
                            "# from left to right\n", "# x2 = A x1\n", "# camera: GoPro\n"}) {
    expect_the_match(above + std::string("11,12,21,22"));
    expect_the_match(
        above[0] == '#' ? above + std::string("11 12 21 22 5 6 7 8") : "11 12 21 22 5 6 7 8", true);
  }
  expect_the_match(",0,1,2,3\n0,11,12,21,22");
  expect_the_match("# x1 y1 x2 y2 A\n11 12 21 22 5 6 7 8", true);
}

TEST(MatchFile, AnAffinityIsFoundByItsNames) {
  expect_the_match("x1,y1,x2,y2,a11,a21,a12,a22\n11,12,21,22,5,7,6,8", true);
  expect_the_match("A_1_1 A_1_0 A_0_1 A_0_0 x0 y0 x1 y1 ok\n8 7 6 5 11 12 21 22 yes", true);
}

TEST(MatchFile, WhatCannotBeFollowedIsRefusedByName) {
  for (const auto& [text, said] : {
           std::pair("i1,j1,i2,j2\n1,2,3,4", "m.txt:1: the header 'i1,j1,i2,j2'"),
           {"\n# ref_x ref_y query_x query_y\n1 2 3 4", "m.txt:2: the header 'ref_x"},
           {"x1 [mm],y1 [mm],x2 [mm],y2 [mm]\n1,2,3,4", "m.txt:1: the header"},
           {"dst,src\n1,2,3,4", "m.txt:1: the header 'dst,src'"},
           {"dst,dst,src,src\nx,y,x,y\n1,2,3,4", "m.txt:1: the header"},
           {"x0,y0,x1,y1,x2,y2\n1,2,3,4,5,6", "more than two points"},
           {"x1,y1,x2,y2,x1\n1,2,3,4,5", "more than two points"},
           {"x1,y1,x2,y2,p,q,s,t\n1,2,3,4,5,6,7,8", "whether the four other columns"},
           {"x1,y1,x2,y2,a11,a12,a21\n1,2,3,4,5,6,7", "four entries"},
           {"x1,y1,x2,y2\n1,2,3,4,5", "m.txt:2: expected 4 cells"},
           {"x1,y1,x2,y2,id\n1,2,3,4,5\n1,2,3,4", "m.txt:3: expected 5 cells"},
           {"x1,y1,x2,y2,id\n1,2,,4,5", "m.txt:2: expected a finite number"},
           {"# x1 y1 x2 y2\ny1 x1 y2 x2\n1 2 3 4", "different orders"},
           {"# x1 y1 x2 y2\n1 2 3 4\n# x1 y1 x2 y2\n1 2 3 4", "m.txt:3: a header stands among"},
           {"# gap: two\n1 2 3 4", "m.txt:1: gap is 'two'"},
           {"# quarter-turns: -1\n1 2 3 4", "m.txt:1: quarter-turns is '-1'"},
           {"# raw-affine: yes\n1 2 3 4", "m.txt:1: raw-affine is 'yes'"},
           {"# gap: 1\n# gap: 2\n1 2 3 4", "m.txt:2: gap differs"},
           {"# version: 2\n1 2 3", "m.txt:1: this is version '2'"},
       }) {
    const std::string bytes = text;
    EXPECT_THAT(input_error([&] { return parse_matches(bytes); }), testing::HasSubstr(said))
        << text;
  }
}

TEST(MatchFile, ASettingCountsHoweverItIsSpelled) {
  const Provenance found =
      parse_matches("# Quarter_Turns = 3\n# camera: 2.0\n1 2 3 4\n# gap: 5 frames\n").provenance;
  EXPECT_EQ(found, (Provenance{.gap = 5, .camera = 2, .quarter_turns = 3}));
}

}  // namespace
}  // namespace oneac::test
