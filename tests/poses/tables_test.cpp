// One drive, as other programs write it.

#include "support/scratch.hpp"
#include "support/trajectories.hpp"

namespace oneac::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

PoseFile parsed(std::string text) {
  return parse_poses({std::move(text), "p.txt"});
}

void expect_drive(const PoseFile& file, const std::vector<Pose>& drive) {
  ASSERT_EQ(file.rows.size(), drive.size());
  for (std::size_t i = 0; i < drive.size(); ++i) {
    const Pose& pose = file.rows[i].world_from_camera;
    EXPECT_LT((pose.translation - drive[i].translation).norm(), 1e-9);
    EXPECT_LT(file.has_rotations ? (pose.rotation - drive[i].rotation).norm() : 0.0, 1e-9);
  }
}

TEST(PoseTables, AHeaderDecidesTheColumns) {
  const std::vector<Pose> drive = winding_drive(6);
  for (const auto& [header, row] : std::vector<std::pair<std::string, std::string>>{
           {"#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y "
            "[], q_RS_z []",
            "{t},{x},{y},{z},{qw},{qx},{qy},{qz}"},
           {"#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y "
            "[],q_RS_z [],v_RS_R_x [m s^-1],v_RS_R_y,v_RS_R_z,b_w_RS_S_x [rad s^-1],b_w_RS_S_y,"
            "b_w_RS_S_z,b_a_RS_S_x,b_a_RS_S_y,b_a_RS_S_z",
            "{t}e9,{x},{y},{z},{qw},{qx},{qy},{qz},1,1,1,0,0,0,0,0,1"},
           {"%time,field.header.seq,field.header.stamp,field.header.frame_id,field.child_frame_id,"
            "field.pose.pose.position.x,field.pose.pose.position.y,field.pose.pose.position.z,"
            "field.pose.pose.orientation.x,field.pose.pose.orientation.y,field.pose.pose."
            "orientation.z,field.pose.pose.orientation.w,field.twist.twist.linear.x",
            "7{i},{i},{t},my map,,{x},{y},{z},{qx},{qy},{qz},{qw},3"},
           {"header.stamp.sec,header.stamp.nanosec,transform.translation.x,transform.translation.y,"
            "transform.translation.z,transform.rotation.x,transform.rotation.y,transform.rotation."
            "z,transform.rotation.w",
            "100,{i}00000000,{x},{y},{z},{qx},{qy},{qz},{qw}"},
           {"qw qz qy qx state pos_z pos_y pos_x Time(s)",
            "{qw} {qz} {qy} {qx} ok {z} {y} {x} {t}"},
           {"num;t;x;y;z;qx;qy;qz;qw;remark\nno;s;m;m;m;-;-;-;-;-",
            "{i};{t};{x};{y};{z};{qx};{qy};{qz};{qw};"},
           {",time [ms],x (mm),y (mm),z (mm),quatW,quatX,quatY,quatZ",
            "{i},{t}e3,{x:.15f}e3,{y:.15f}e3,{z:.15f}e3,{qw},{qx},{qy},{qz}"},
           {"x,y,z,#timestamp,qx,qy,qz,qw", "{x},{y},{z},{t},{qx},{qy},{qz},{qw}"},
           {"# the columns are time x y z qw qx qy qz\n# made today",
            "{t} {x} {y} {z} {qw} {qx} {qy} {qz}"},
           {"# timestamp tx ty tz qw qx qy qz", "{t} {x} {y} {z} {qw} {qx} {qy} {qz} 5 5 5 5"},
           {"time\tpos x\tpos y\tpos z\tq w\tq x\tq y\tq z",
            "{t}\t{x}\t{y}\t{z}\t{qw}\t{qx}\t{qy}\t{qz}"}}) {
    SCOPED_TRACE(header);
    const PoseFile file = parsed(header + "\n" + table_of(drive, row));
    expect_drive(file, drive);
    EXPECT_TRUE(file.has_rotations);
    EXPECT_NEAR(file.rows.back().time_s, 100.5, 1e-9);
    EXPECT_THAT(file.warnings, ElementsAre());
  }
}

TEST(PoseTables, WithoutAHeaderTheWidthDecides) {
  const std::vector<Pose> drive = winding_drive(6);
  for (const std::string row :
       {"{x} {y} {z} {qx} {qy} {qz} {qw}", "{t} {x} {y} {z} {qx} {qy} {qz} {qw} 1.7",
        "{t},{x},{y},{z},{qw},{qx},{qy},{qz},0.1,0.2,0.3,",
        "{t},{x},{y},{z},{qw},{qx},{qy},{qz},1,1,1,0,0,0,0,0,0", "{x} {y} {z}", "{t} {x} {y} {z}",
        ",,{t},{x},{y},{z},{qx},{qy},{qz},{qw}"}) {
    SCOPED_TRACE(row);
    const PoseFile file = parsed(table_of(drive, row));
    expect_drive(file, drive);
    EXPECT_EQ(file.has_rotations, row.find("qw") != std::string::npos);
    EXPECT_EQ(file.key == PoseFile::Key::time, row.find("{t}") != std::string::npos);
  }
}

TEST(PoseTables, ColmapImagesAreInvertedAndOrderedByName) {
  const std::vector<Pose> drive = winding_drive(12);
  std::vector<Pose> inverted;
  std::ranges::transform(drive, std::back_inserter(inverted), inverse);
  std::string points;
  for (int i = 0; i < 9000; ++i) {
    points += "12.5 34.5 -1 ";  // Over the limit of a line, as real ones are.
  }
  for (const auto& [name, key] : {std::pair("left/frame_{i:04}.png", PoseFile::Key::frame),
                                  {"{t:.3f}.png", PoseFile::Key::time},
                                  {"view{i}b.JPG", PoseFile::Key::row}}) {
    for (const std::string& second_line : {std::string(), std::string("1.5 2.5 7"), points}) {
      const PoseFile file = parsed(
          "# Image list with two lines of data per image:\n" +
          table_of(inverted,
                   fmt::format("9{{i}} {{qw}} {{qx}} {{qy}} {{qz}} {{x}} {{y}} {{z}} 1 {}\n{}",
                               name, second_line)));
      expect_drive(file, drive);
      EXPECT_EQ(file.key, key);
    }
  }
}

TEST(PoseTables, AHeaderThatIsNotUnderstoodIsNeverPassedOver) {
  const std::vector<Pose> drive = winding_drive(3);
  const std::string rows = table_of(drive, kTumRow);
  for (const std::string header : {"zeit a b c d e f g\n", "#t,x,y,z,q1,q2,q3,q4\n"}) {
    EXPECT_THAT(parsed(header + rows).warnings,
                ElementsAre(HasSubstr("p.txt:1: the header is not understood")));
  }
  const PoseFile angles =
      parsed("time x y z roll pitch yaw\n" + table_of(drive, "{t} {x} {y} {z} 0.6 0.8 0"));
  EXPECT_FALSE(angles.has_rotations);
  EXPECT_THAT(angles.warnings, ElementsAre(HasSubstr("only the positions")));
  for (const auto& [header, message] : {std::pair("t a b c d x y z\n", "not in the usual order"),
                                        {"t x y z x y z w\n", "name the same thing"},
                                        {"t x y z qx qy qz n qw\n", "the header has more"}}) {
    EXPECT_THAT(input_error([&, &line = header] { return parsed(line + rows); }),
                HasSubstr(message));
  }
}

TEST(PoseTables, ARowIsCountedAgainstTheOthers) {
  const std::string rows = table_of(winding_drive(4), kTumRow);
  EXPECT_THAT(input_error([&] { return parsed("99 0 0 0 0 0 1\n" + rows); }),
              HasSubstr("p.txt:1: expected 8 numbers, found 7. The file's other rows have 8"));
  EXPECT_THAT(input_error([] { return parsed("1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"); }),
              HasSubstr("each matrix on one line"));
}

TEST(PoseTables, ARepeatedTimeCostsOneRow) {
  const std::vector<Pose> drive = winding_drive(5);
  const PoseFile file = parsed(table_of(drive, kTumRow) + "100 0.001 0 0 0 0 0 1\n");
  expect_drive(file, drive);
  EXPECT_THAT(file.warnings, ElementsAre(HasSubstr("p.txt:6: time 100 is also on line 1")));
  EXPECT_THAT(input_error([&] { return parsed(table_of(drive, kTumRow, 1.4e9, 0.0)); }),
              HasSubstr("rounded"));
}

}  // namespace
}  // namespace oneac::test
