// The poses of COLMAP's and nerfstudio's models, Euler angles, and the measures of other scripts.

#include "support/program.hpp"
#include "support/trajectories.hpp"

#include <oneac/geometry/angles.hpp>

#include <fmt/ranges.h>

#include <bit>

namespace oneac::test {
namespace {

using NamedPoses = std::vector<std::pair<std::string, Pose>>;

NamedPoses named_by(const std::vector<Pose>& poses, std::string_view pattern) {
  NamedPoses all;
  for (std::size_t i = 0; i < poses.size(); ++i) {
    all.emplace_back(fmt::format(fmt::runtime(pattern), fmt::arg("i", i), fmt::arg("cam", i % 2),
                                 fmt::arg("half", i / 2)),
                     poses[i]);
  }
  return all;
}

std::array<double, 7> colmap_numbers(const Pose& world_from_camera) {
  const Eigen::Quaterniond q(world_from_camera.rotation.transpose());
  const Eigen::Vector3d t = -(q * world_from_camera.translation);
  return {q.w(), q.x(), q.y(), q.z(), t.x(), t.y(), t.z()};
}

std::string images_text(const NamedPoses& all) {
  std::string text = "# Image list with two lines of data per image:\n";
  for (const auto& [name, pose] : all) {
    text += fmt::format("{} {} 1 {}\n1.5 2.5 -1\n", text.size(),
                        fmt::join(colmap_numbers(pose), " "), name);
  }
  return text;
}

/// Last image first, since COLMAP keeps no order.
std::string images_binary(const NamedPoses& all) {
  std::string bytes;
  const auto add = [&bytes](auto value) {
    const auto raw = std::bit_cast<std::array<char, sizeof value>>(value);
    bytes.append(raw.data(), raw.size());
  };
  add(std::uint64_t{all.size()});
  for (const auto& [name, pose] : NamedPoses(all.rbegin(), all.rend())) {
    add(static_cast<std::uint32_t>(bytes.size()));
    add(colmap_numbers(pose));
    add(std::uint32_t{1});
    bytes += name + '\0';
    add(std::uint64_t{2});
    bytes += std::string(48, '\x7f');
  }
  return bytes;
}

/// As nerfstudio converts a model: OpenGL's camera, in a world whose y and z are swapped.
std::string transforms_json(const NamedPoses& all) {
  Json frames = Json::array();
  for (const auto& [name, pose] : all) {
    Json rows = Json::array();
    for (const auto& [row, sign] : {std::pair(0, 1.0), {2, 1.0}, {1, -1.0}}) {
      rows.push_back({sign * pose.rotation(row, 0), -sign * pose.rotation(row, 1),
                      -sign * pose.rotation(row, 2), sign * pose.translation[row]});
    }
    rows.push_back({0, 0, 0, 1});
    frames.push_back({{"file_path", "./images/" + name}, {"transform_matrix", rows}});
  }
  return Json{{"frames", frames},
              {"applied_transform", {{1, 0, 0, 0}, {0, 0, 1, 0}, {0, -1, 0, 0}}}}
      .dump(1);
}

class Models : public Program {
 protected:
  [[nodiscard]] Json measure(const std::string& arguments) const {
    return Json::parse(succeed("kitti-eval trajectory --json " + arguments).out);
  }

  void expect_same_poses(const std::string& arguments, int frames) const {
    const Json errors = measure("--align none " + arguments);
    EXPECT_EQ(errors["frames"], frames) << arguments;
    EXPECT_LT(errors["ate_m"]["max"], 1e-9) << arguments;
    EXPECT_LT(errors["ate_deg"]["max"], 1e-5) << arguments;
  }

  std::vector<Pose> drive = winding_drive(40);
};

TEST_F(Models, EachFormOfAModelGivesItsPoses) {
  const NamedPoses all = named_by(drive, "{i:06}.png");
  write("truth.txt", matrices_of(drive));
  write("scan/sparse/0/images.bin", images_binary(all));
  write("nerf/transforms.json", transforms_json(all));
  for (const std::string model : {"scan/sparse/0/images.bin", "scan/sparse/0", "scan/sparse",
                                  "scan", "nerf/transforms.json", "nerf"}) {
    expect_same_poses("truth.txt " + model, 40);
    expect_same_poses(model + " scan", 40);
  }
  write("scan/sparse/1/images.bin", images_binary(all));
  expect_refusal("kitti-eval trajectory truth.txt scan", {"several models", "scan/sparse/0"});
}

TEST_F(Models, AModelIsARunsGroundTruth) {
  make_drive();
  std::vector<Pose> truth;
  for (const PoseRow& row : parse_poses(TextReader(path("kitti/poses/sample.txt"))).rows) {
    truth.push_back(row.world_from_camera);
  }
  NamedPoses rig = named_by(truth, "image_0/{i:06}.png");
  std::ranges::copy(named_by({drive.begin(), drive.begin() + 5}, "image_1/{i:06}.png"),
                    std::back_inserter(rig));
  write("sparse/0/images.bin", images_binary(rig));
  write("transforms.json", transforms_json(rig));
  succeed("kitti-eval kitti --method 1ac-cs --out own");
  for (const std::string model : {"sparse/0", "transforms.json"}) {
    succeed("kitti-eval kitti --method 1ac-cs --overwrite --out out --poses " + model);
    EXPECT_NEAR(median_of("out", "sample", "1ac-cs", "translation"),
                median_of("own", "sample", "1ac-cs", "translation"), 1e-6);
  }
}

TEST_F(Models, TwoModelsAreJoinedByWholeNames) {
  for (const char* pattern : {"DJI_{i:04}_D.JPG", "cam{cam}/{half:04}.png", "take {i} of 1.jpg"}) {
    NamedPoses first = named_by(drive, pattern);
    NamedPoses second = first;
    first.erase(first.begin() + 2);
    second.erase(second.begin() + 11);
    write("a.txt", images_text(first));
    write("b.bin", images_binary(second));
    write("c.json", transforms_json(second));
    expect_same_poses("a.txt b.bin", 38);
    expect_same_poses("c.json a.txt", 38);
  }
  write("truth.txt", matrices_of(drive));
  write("rig.txt", images_text(named_by(drive, "cam{cam}/{half:04}.png")));
  expect_refusal("kitti-eval trajectory truth.txt rig.txt", {"cam1/0000.png", "Keep one camera's"});
}

TEST_F(Models, ADamagedModelIsRefusedWithItsCause) {
  const NamedPoses all = named_by(drive, "{i}.png");
  const std::string whole = images_binary(all);
  write("cut.bin", whole.substr(0, whole.size() - 9));
  expect_refusal("kitti-eval trajectory cut.bin cut.bin", {"cut.bin: not a whole images.bin"});
  write("twice.bin", images_binary({all[0], all[1], all[0]}));
  expect_refusal("kitti-eval trajectory twice.bin twice.bin", {"0.png", "is there twice"});
  write("t.json", R"({"frames": [{"file_path": "a",)"
                  "\n"
                  R"("transform_matrix": [[1, 0]]}]})");
  expect_refusal("kitti-eval trajectory t.json t.json", {"t.json:2", "four numbers"});
}

TEST_F(Models, EulerAnglesAreReadInTheConventionThatIsStated) {
  std::vector<Pose> poses;
  std::array<std::string, 3> rows{"", "", "frame,yaw [deg],x,y,z,pitch [deg],roll [deg]\n"};
  for (int i = 0; i < 20; ++i) {
    const Eigen::Vector3d a(0.05 * i, -0.03 * i, 0.2 * i);
    const Eigen::Vector3d deg = to_degrees(1.0) * a;
    const Eigen::Quaterniond turn = Eigen::AngleAxisd(a.z(), Eigen::Vector3d::UnitZ()) *
                                    Eigen::AngleAxisd(a.y(), Eigen::Vector3d::UnitY()) *
                                    Eigen::AngleAxisd(a.x(), Eigen::Vector3d::UnitX());
    poses.push_back({turn.matrix(), {1.0 * i, 2.0, 0.5 * i * i}});
    const std::string position = fmt::format("{},2,{}", i, 0.5 * i * i);
    rows[0] += fmt::format("{},{},{},{}\n", position, deg.x(), deg.y(), deg.z());
    rows[1] += fmt::format("{},{},{},{},{}\n", i, position, a.z(), a.y(), a.x());
    rows[2] += fmt::format("{},{},{},{},{}\n", i, deg.z(), position, deg.y(), deg.x());
  }
  write("truth.txt", matrices_of(poses));
  write("ros.csv", rows[0]);
  write("timed.csv", rows[1]);
  write("named.csv", rows[2]);
  expect_same_poses("truth.txt ros.csv --estimate-format rpy,deg", 20);
  expect_same_poses("truth.txt timed.csv --estimate-format intrinsic-zyx,rad,frames", 20);
  expect_same_poses("truth.txt named.csv --estimate-format intrinsic-zyx", 20);
  const std::string command = "kitti-eval trajectory truth.txt ";
  expect_refusal(command + "ros.csv", {"ros.csv:1", "rpy,deg"});
  expect_refusal(command + "ros.csv --estimate-format rpy", {"deg or rad"});
  expect_refusal(command + "named.csv --estimate-format rpy,rad", {"the angles in deg"});
  expect_refusal(command + "truth.txt --estimate-format rpy,rad", {"three angles"});
  EXPECT_THAT(succeed(command + "ros.csv --estimate-format rpy,rad").err,
              HasSubstr("probably wrong"));
  EXPECT_THAT(succeed(command + "named.csv").err, HasSubstr("only the positions are read"));
}

TEST_F(Models, OriginKeepsAnErrorThatAFitWouldSpread) {
  // From its second pose on, the estimate is turned by 3 degrees and is 0.5 m aside.
  const Pose elsewhere{rotation_from_vector({0.3, -1.0, 0.2}), {4.0, 5.0, 6.0}};
  const Pose fault{rotation_from_vector({0.0, to_radians(3.0), 0.0}), {0.5, 0.0, 0.0}};
  std::vector<Pose> estimate{elsewhere};
  for (std::size_t i = 1; i < drive.size(); ++i) {
    estimate.push_back(elsewhere * drive[i] * fault);
  }
  write("truth.txt", matrices_of(drive));
  write("estimate.txt", matrices_of(estimate));
  const Json errors = measure("truth.txt estimate.txt --align origin");
  EXPECT_NEAR(errors["ate_m"]["mean"], 0.5 * 39 / 40, 1e-9);
  EXPECT_NEAR(errors["ate_deg"]["median"], 3.0, 1e-9);
  write("places.txt", table_of(drive, "{x} {y} {z}"));
  expect_refusal("kitti-eval trajectory truth.txt places.txt --align origin", {"needs rotations"});
}

TEST_F(Models, ASnippetIsScaledByItself) {
  // Steps of 1 and 1 against 2 and 6: the scale is 18 / 68, and the squared misses sum to 4 / 17.
  write(
      "truth.txt",
      table_of(
          {{}, {.translation = {0, 0, 1}}, {.translation = {0, 0, 2}}, {.translation = {0, 0, 3}}},
          "{x} {y} {z} 0 0 0 1"));
  write("estimate.txt", "0 0 0 0 0 0 1\n0 0 2 0 0 0 1\n0 0 8 0 0 0 1\n0 0 14 0 0 0 1\n");
  succeed("kitti-eval trajectory truth.txt estimate.txt --snippet 3 --out out");
  const Json snippets = json("out/report.json")["snippet_ate_m"];
  const double first = std::sqrt(4.0 / 17.0) / 3.0;
  EXPECT_EQ(snippets["count"], 2);
  EXPECT_NEAR(snippets["mean"], first / 2.0, 1e-12);
  EXPECT_NEAR(snippets["sd"], first / 2.0, 1e-9);
  EXPECT_NEAR(std::stod(csv("out/report.csv").at(0).at("snippet_ate_mean_m")), first / 2.0, 1e-6);
}

TEST_F(Models, AnUprightCameraThatDrivesAlongXStillHasYAsItsVertical) {
  std::vector<Pose> camera;
  std::vector<Pose> body;
  for (int i = 0; i < 30; ++i) {
    const Eigen::Vector3d place(1.0 * i, 0.01 * i, 0.02 * i);
    camera.push_back({rotation_from_vector({0.0, to_radians(89.0), 0.0}), place});
    body.push_back({rotation_from_vector({0.0, 0.0, 0.01}), place});
  }
  for (const auto& [poses, axis] : {std::pair(camera, "y"), {body, "z"}}) {
    write("p.txt", matrices_of(poses));
    EXPECT_EQ(
        measure("p.txt p.txt --align posyaw")["ate_m_by_alignment"]["posyaw"]["vertical_axis"],
        axis);
  }
}

}  // namespace
}  // namespace oneac::test
