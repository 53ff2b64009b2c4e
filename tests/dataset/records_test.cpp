// A header or a value in a table of records is understood, or named.

#include "support/scratch.hpp"

#include <oneac/dataset/oxts.hpp>
#include <oneac/frames/image_names.hpp>
#include <oneac/inertial/imu_file.hpp>
#include <oneac/poses/pair_table.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace oneac::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class Records : public testing::Test {
 protected:
  bool has_pose(std::string_view columns, std::string_view cells) {
    warnings.clear();
    const std::string text = fmt::format(
        "sequence,frame,qw,qx,qy,qz,tx,ty,tz,{}\n07,0,1,0,0,0,0,0,-1,{}\n", columns, cells);
    const PairTable table = detail::read_pair_table({text, "t"}, warnings).value();
    return table.at("").poses.at("07").at(0).pose.has_value();
  }

  /// The second of two readings, 1 apart in time, in which the second column is 9.
  ImuSample reading(const std::string& header) {
    warnings.clear();
    return parse_imu({header + "\n0,9,0,0,0,0,9.8\n1,9,0,0,0,0,9.8\n", "imu"}, warnings).at(1);
  }

  std::vector<std::string> warnings;
};

TEST_F(Records, EverySpellingOfAFailureIsOne) {
  for (const char* no : {"failed", "F", "n", "0.0", "tensor(False)", "[False]", "np.False_",
                         "\"tensor([False], device='cuda:0')\"", "LOST"}) {
    EXPECT_FALSE(has_pose("success", no)) << no;
  }
  for (const char* yes : {"ok", "T", "1", "tensor(True)", "array([ True])"}) {
    EXPECT_TRUE(has_pose("success", yes)) << yes;
    EXPECT_THAT(warnings, IsEmpty());
  }
  EXPECT_FALSE(has_pose("is_valid", "False"));
  EXPECT_FALSE(has_pose("failed", "T"));
  EXPECT_FALSE(has_pose("failed", "failed"));
  EXPECT_TRUE(has_pose("failed", "nan"));
}

TEST_F(Records, AnUnclearOutcomeIsNamed) {
  for (const std::string cell : {"maybe", "-1", "0.4", "2", "None", "nan"}) {
    EXPECT_THAT(input_error([&] { return has_pose("success", cell); }),
                HasSubstr("t:2: success is '" + cell + "'"));
  }
  EXPECT_THAT(input_error([&] { return has_pose("ok,ok", "1,0"); }), HasSubstr("second column ok"));
  EXPECT_TRUE(has_pose("success", ""));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("t:2: success is empty")));
  EXPECT_TRUE(has_pose("diverged,iterations", "1,50"));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("ignored: 'diverged'.")));
}

TEST_F(Records, AnImusUnitsAndAxesFollowItsHeader) {
  constexpr double kNineDegrees = 0.15707963;
  for (const std::string unit : {" [deg/s]", " (\u00b0/s)", "_dps", "_deg_s"}) {
    const ImuSample sample = reading(fmt::format("time_ms,gz{0},gy{0},gx{0},ax,ay,az", unit));
    EXPECT_NEAR(sample.gyroscope.z(), kNineDegrees, 1e-8) << unit;
    EXPECT_EQ(sample.time_s, 0.001);
    EXPECT_THAT(warnings, IsEmpty());
  }
  EXPECT_EQ(reading("time,ygyro,xgyro,zgyro,xacc,yacc,zacc").gyroscope.y(), 9.0);
  EXPECT_THAT(input_error([&] { return reading("t,wx [rpm],wy,wz,ax,ay,az"); }),
              HasSubstr("imu:1: the unit of 'wx [rpm]'"));
  reading("t,wx,wy,wz,ax,ay,az\ns,deg/s,deg/s,deg/s,m/s2,m/s2,m/s2");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("imu:2: mentions degrees")));
  reading("t,p,q,r,f1,f2,f3");
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("imu:1: not all of these names")));
}

TEST_F(Records, AHeaderGivesTheTimesUnitAndMayNameRemarks) {
  for (const char* text : {"time [ms]\n0\n250\n", "# timestamp_ns\n0\n0.25\n",
                           "time,remarks\n0,checked\n0.25,\n", "time;exposure\n0;3\n0,25;4\n"}) {
    EXPECT_THAT(parse_times({text, "t"}), ElementsAre(0.0, 0.25)) << text;
  }
  std::string header = "lat,lon,alt,yaw,pitch,roll";
  std::string row = "49,8,112,1,2,3";
  for (int i = 0; i < 24; ++i) {
    header += ",other";
    row += ",0";
  }
  EXPECT_EQ(parse_oxts({header + ",remarks\n" + row + ",checked", "t"}).yaw_rad, 1.0);
}

TEST_F(Records, TimesAndAnglesThatWouldBeMisreadAreRefused) {
  const auto stamps = [](const std::string& text) { return parse_timestamps({text, "t"}); };
  EXPECT_THAT(stamps("2011-09-26 23:59:59.5\n2011-09-27 00:00:00.5"), ElementsAre(0.0, 1.0));
  EXPECT_THAT(input_error([&] { return stamps("2011-09-26 13:00:01\n2011-09-26 13:00:00"); }),
              HasSubstr("t:2: the time is before"));
  EXPECT_THAT(input_error([] {
                return parse_frame_list({"1,400,000,584,a.png", "t"});
              }),
              HasSubstr("digit grouping"));
  const std::string record =
      fmt::format("49,8,112,1,2,3{}", fmt::join(std::vector<std::string>(24, ",0"), ""));
  EXPECT_THAT(input_error([&] {
                return parse_oxts({"lat,lon,alt,roll_deg\n" + record, "t"});
              }),
              HasSubstr("t:1: 'roll_deg'"));
}

}  // namespace
}  // namespace oneac::test
