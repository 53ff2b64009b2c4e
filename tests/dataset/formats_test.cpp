#include "support/scratch.hpp"

#include <oneac/calibration/calibration.hpp>
#include <oneac/dataset/oxts.hpp>
#include <oneac/geometry/angles.hpp>

namespace oneac::test {
namespace {

using testing::HasSubstr;

PoseFile poses_in(std::string text) {
  return parse_poses({std::move(text), "p.txt"});
}

TEST(PoseFile, EveryLayoutGivesTheSamePose) {
  // A quarter turn about y, at (1, 2, 3).
  const Eigen::Matrix3d turn{{0, 0, 1}, {0, 1, 0}, {-1, 0, 0}};
  for (const char* text :
       {"0 0 1 1 0 1 0 2 -1 0 0 3", "7 0 0 1 1 0 1 0 2 -1 0 0 3",
        "0 0 1 1 0 1 0 2 -1 0 0 3 0 0 0 1", "7 0 0 1 1 0 1 0 2 -1 0 0 3 0 0 0 1",
        "0.7 1 2 3 0 0.7071 0 0.7071", "time,qw,qx,qy,qz,x,y,z\n0.7,0.7071,0,0.7071,0,1,2,3",
        "# timestamp tx ty tz qw qx qy qz\n0.7 1 2 3 0.7071 0 0.7071 0",
        "0 0 0.999 1 0 1.001 0 2 -1 0 0 3"}) {
    const Pose pose = poses_in(text).rows.at(0).world_from_camera;
    EXPECT_LT((pose.rotation - turn).norm(), 1e-12) << text;
    EXPECT_EQ(pose.translation, Eigen::Vector3d(1, 2, 3)) << text;
  }
}

TEST(PoseFile, ABadRowIsNamedByLine) {
  const std::string good = "1 0 0 0 0 1 0 0 0 0 1 0\n";
  const std::string third = "3 " + good;
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {good + "1 0 0 0 0 1 0 0 0 0 1\n", "p.txt:2: expected 12 numbers, found 11"},
           {good + "2 0 0 0 0 2 0 0 0 0 2 0\n", "p.txt:2: not a rotation"},
           {good + "1 0 0 0 0 1 0 0 0 0 -1 0\n", "p.txt:2: not a rotation"},
           {good + "1 0 0 NaN 0 1 0 0 0 0 1 0\n", "p.txt:2: expected a finite number"},
           {"1 0 0 0 0 1 0 0 0 0 1 0 5 6 7 1\n", "p.txt:1: a 4x4 pose must end in 0 0 0 1"},
           {third + third, "p.txt:2: frame 3 is also on line 1"},
           {"0.1 " + good, "p.txt:1: expected a frame number"},
           {"0 1 2 3 1 1 1 1\n", "p.txt:1: not a unit quaternion"},
           {"when,tx,ty,tz,qw,qx,qy,qz\n0,1,2,3,1,0,0,0\n",
            "p.txt:1: the columns are not in the usual order"},
           {"# nothing\n", "p.txt: holds no poses"}}) {
    EXPECT_THAT(input_error([&bytes = text] { return poses_in(bytes); }), HasSubstr(message));
  }
}

TEST(PoseFile, TimesJoinOnlyAtTheSameMoment) {
  const PoseFile file = poses_in("0.3001 3 0 0 0 0 0 1\n0.0 1 0 0 0 0 0 1\n0.15 2 0 0 0 0 0 1\n");
  const std::map<int, PoseRow> joined =
      join_on_time(file, parse_times({"0\n0,1\n0,2\n0,3\n0,4\n", "times.txt"}));
  ASSERT_EQ(joined.size(), 2U);
  EXPECT_EQ(joined.at(0).world_from_camera.translation.x(), 1.0);
  EXPECT_EQ(joined.at(3).world_from_camera.translation.x(), 3.0);
}

TEST(Calibration, KeysComeInAnyOrderAndCase) {
  for (const char* text :
       {"P0: 1 0 1 0 0 1 1 0 0 0 1 0\nP2: 700 0 600 76 0 710 180 8.9 0 0 1 0.01\n",
        "calib_time: 09-Jan-2012 13:57:47\np_RECT_02 = 700 0 600 76 0 710 180 8.9 0 0 1 0.01\nTr: "
        "x\n",
        "p2:;700;0;600;76;0;710;180;8,9;0;0;1;0,01\n",
        "\"P2:\",700,0,600,76,0,710,180,8.9,0,0,1,0.01\n"}) {
    const Calibration calibration = parse_calibration({text, "calib.txt"}, 2);
    EXPECT_EQ(calibration.camera.fy, 710.0) << text;
    EXPECT_LT((calibration.offset - Eigen::Vector3d(0.1, 0.01, 0.01)).norm(), 1e-12) << text;
  }
  const auto error_in = [](const char* text) {
    return input_error([text] { return parse_calibration({text, "c"}, 0); });
  };
  EXPECT_THAT(error_in("P1: 1\n"), HasSubstr("no line starts with P0"));
  EXPECT_THAT(error_in("\nP0: 1 2 3\n"), HasSubstr("c:2: expected 12 numbers after P0, found 3"));
  EXPECT_THAT(error_in("P0: 7 0 0 0 7 0 6 1 1 0 0 0\n"),
              HasSubstr("c:1: not a rectified projection"));
  EXPECT_THAT(error_in("P0: 7 0 6 0 0 7 1 0 0 0 1 0\nP0: 8 0 6 0 0 8 1 0 0 0 1 0\n"),
              HasSubstr("c:2: P0 differs"));
}

TEST(Oxts, DrivingNorthUphillIsForwardForTheCamera) {
  const Pose camera_from_imu{Eigen::Matrix3d{{0, -1, 0}, {0, 0, -1}, {1, 0, 0}}};
  // A degree of latitude is 111,319.5 m on the Mercator sphere. Negative pitch is nose up.
  const OxtsRecord start{49.0, 8.4, 100.0, 0.0, -0.1, to_radians(90.0)};
  OxtsRecord later = start;
  later.latitude_deg += std::cos(0.1) / 111'319.5;
  later.altitude_m += std::sin(0.1);
  const std::map<int, PoseRow> poses = oxts_poses({{0, start}, {1, later}}, camera_from_imu);
  const Pose step = inverse(poses.at(0).world_from_camera) * poses.at(1).world_from_camera;
  EXPECT_LT((step.translation - Eigen::Vector3d::UnitZ()).norm(), 1e-5);
  EXPECT_LT((poses.at(0).world_axes.row(1).transpose() -
             Eigen::Vector3d(0.0, std::cos(0.1), -std::sin(0.1)))
                .norm(),
            1e-12);
  EXPECT_THAT(input_error([] {
                return parse_oxts({"49 8 100 0 0 0\n", "o"});
              }),
              HasSubstr("o:1: expected 30 numbers, found 6"));
}

}  // namespace
}  // namespace oneac::test
