#include "calibration/calibration_fixture.hpp"

#include <oneac/calibration/calibration_file.hpp>

#include <fmt/format.h>

namespace oneac::test {
namespace {

TEST_F(CalibrationFile, EveryFormatGivesOneCameraInAnyEncoding) {
  for (const char* name :
       {"yaml/opencv.yaml", "yaml/opencv.json", "yaml/kalibr.yaml", "yaml/ros.yaml",
        "yaml/orb_slam.yaml", "xml/opencv.xml", "text/colmap.txt"}) {
    SCOPED_TRACE(name);
    std::string utf16 = "\xff\xfe";
    for (const char letter : sample(name)) {
      utf16 += letter == '\n' ? std::string("\r\0\n\0", 4) : std::string{letter, '\0'};
    }
    for (const std::string& bytes : {sample(name), "\xef\xbb\xbf" + sample(name), utf16}) {
      const Calibration found = parse(bytes, 0);
      expect_camera(found, kBarrel);
      EXPECT_EQ(found.size, (ImageSize{640, 480}));
      EXPECT_THAT(warnings, IsEmpty());
    }
  }
}

TEST_F(CalibrationFile, ReadsWhatScriptsWrite) {
  const std::string list = "[-0.25, 0.125, 0.001, -0.002, 0]\n";
  expect_read(kBarrel,
              {"mtx:\n- [500.5, 0, 320.25]\n- [0, 510.5, 240.75]\n- [0, 0, 1]\ndist:\n- " + list,
               "K:\n\trows:3\n\tcols:3\n\tdata:[500.5,0,320.25,0,510.5,240.75,0,0,1]\nD:" + list,
               "K:\n [[500.5 0. 320.25]\n [0. 510.5 240.75]\n [0. 0. 1.]]\ndist: " + list,
               kMatrix + "...\n---\nD: " + list, "camera:\n   " + kMatrix + "\tD: " + list,
               kMatrix + "D: [-0.25, 0.125, 0.001, -0.002, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]",
               kFocals + "distortion: {k1: -0.25, k2: 0.125, p1: 0.001, p2: -0.002}",
               "fx = 500.5\nfy = 510.5\ncy = 240.75\ncx = 320.25\nD = " + list});
  expect_read(kFisheye, {kMatrix + "fisheye_model: 1\nD: [-0.25, 0.125, 0.001, -0.002]",
                         kMatrix + "distortion_model: equidistant\nD: " + list,
                         kFocals + "Camera.type: KannalaBrandt8\nk1: -0.25\nk2: 0.125\nk3: 0.001\n"
                                   "k4: -0.002"});
  expect_read({}, {kMatrix, kMatrix + "distortion_model: plumb_bob\nD: []",
                   kFocals + "Camera.type: Rectified"});
  EXPECT_THAT(parse(kMatrix + "D: [1, 2, 3, 4, 5, 6, 7, 8]").distortion.coefficients,
              ElementsAre(1, 2, 3, 4, 5, 6, 7, 8));
}

TEST_F(CalibrationFile, ReadsBareNumbers) {
  expect_read(
      {}, {"500.5 510.5 320.25 240.75", "500,5;510,5;320,25;240,75", "500.5\n510.5\n320.25\n240.75",
           "500.5 0 320.25 0 510.5 240.75 0 0 1", "K = [500.5 0 320.25; 0 510.5 240.75; 0 0 1];",
           "K = np.array([[500.5, 0, 320.25],\n [0, 510.5, 240.75],\n [0, 0, 1]])",
           "Camera matrix:\n500.5 0 320.25\n0 510.5 240.75\n0 0 1",
           "# fx cx fy cy\n500.5 320.25 510.5 240.75", sample("text/projection.txt"),
           sample("text/projection.txt") + "0 0 0 1", sample("text/kitti.txt")});
  expect_read(kBarrel, {sample("text/numpy.txt"), sample("text/list.csv"),
                        "500.5 510.5 320.25 240.75 -0.25 0.125 0.001 -0.002 0 0 0 0"});
  EXPECT_EQ(parse("500 0 320 -250 0 500 240 0 0 0 1 0").offset.x(), -0.5);
}

TEST_F(CalibrationFile, WarnsOfWhatItHadToAssume) {
  expect_camera(parse(kMatrix + "D: [-0.25, 0.125, 0.001, -0.002]"), kBarrel);
  EXPECT_THAT(warnings, ElementsAre(AllOf(StartsWith("c:2: "), HasSubstr("equidistant"))));
  expect_camera(parse(kMatrix + "lens: [-0.25, 0.125, 0.001, -0.002, 0]"), {});
  EXPECT_THAT(warnings, ElementsAre(StartsWith("c:2: 'lens' is ignored")));
  expect_camera(parse(sample("text/colmap.txt")), kBarrel);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("--camera 0 or --camera 1")));
  expect_camera(parse("Camera.fx: 450\nLEFT." + kMatrix), {});
  EXPECT_THAT(warnings, ElementsAre(StartsWith("c:1: 'Camera.fx' is ignored")));
}

TEST_F(CalibrationFile, GivesThePoseOnTheBody) {
  const auto position = [](const Calibration& found) {
    return found.body_from_camera.value().translation;
  };
  const Calibration kalibr = parse(sample("yaml/kalibr.yaml"));
  EXPECT_TRUE(position(kalibr).isApprox(Eigen::Vector3d(-0.2, 0.1, -0.3)));
  EXPECT_NEAR(kalibr.body_from_camera->rotation(0, 1), 1.0, 1e-12);
  EXPECT_EQ(kalibr.time_shift_s, -0.005);
  const Eigen::Vector3d written(0.1, 0.2, 0.3);
  EXPECT_EQ(position(parse("intrinsics: [500, 500, 320, 240] #fu, fv, cu, cv\nT_BS:\n  data: "
                           "[0, -1, 0, 0.1,\n 1, 0, 0, 0.2, 0, 0, 1, 0.3, 0, 0, 0, 1]")),
            written);
  EXPECT_EQ(position(parse(sample("yaml/orb_slam.yaml"))), written);
  EXPECT_TRUE(
      position(parse(sample("yaml/orb_slam.yaml"), 1)).isApprox(Eigen::Vector3d(0.1, 0.7, 0.3)));
  EXPECT_FALSE(parse(kMatrix).body_from_camera);
}

TEST_F(CalibrationFile, PicksACamera) {
  const std::string second = "[400, 0, 300, 0, 410, 200, 0, 0, 1]\n";
  const std::string stereo = "M1" + kMatrix.substr(1) +
                             "D1: [-0.25, 0.125, 0.001, -0.002, 0]\nM2: " + second +
                             "D2: [0.1, 0, 0, 0, 0]\n";
  for (const std::string& text :
       {stereo, "K_l" + kMatrix.substr(1) + "K_r: " + second, sample("yaml/kalibr.yaml"),
        sample("yaml/orb_slam.yaml"), sample("text/colmap.txt")}) {
    SCOPED_TRACE(text);
    EXPECT_EQ(parse(text).camera.fx, 500.5);
    EXPECT_EQ(parse(text, 1).camera.cx, 300.0);
    EXPECT_EQ(refusal(text, 2), "c: has no camera 2. Use --camera 0 or --camera 1");
  }
  EXPECT_EQ(parse(stereo, 0).distortion, kBarrel);
  EXPECT_EQ(parse(stereo, 1).distortion.coefficients[0], 0.1);
  EXPECT_EQ(parse(sample("yaml/kalibr.yaml"), 1).distortion, kFisheye);
  EXPECT_EQ(parse(sample("yaml/orb_slam.yaml"), 1).distortion, Distortion{});
  expect_camera(parse(kMatrix, 3), {});

  const std::string kitti = sample("text/kitti.txt");
  EXPECT_THAT(refusal(kitti, 0),
              AllOf(HasSubstr("no line starts with P0"), HasSubstr("--camera 2")));
  EXPECT_THAT(refusal(kitti + "P3: 1 0 1 0 0 1 1 0 0 0 1 0"),
              HasSubstr("--camera 2 or --camera 3"));
  EXPECT_EQ(parse(kitti + "P0: 9 0 1 0 0 9 1 0 0 0 1 0").camera.fx, 9.0);
}

TEST_F(CalibrationFile, MapsColmapsModels) {
  const std::vector<std::pair<std::string, Distortion>> models{
      {"SIMPLE_PINHOLE 64 48 50 32 24", {}},
      {"PINHOLE 64 48 51 50 32 24", {}},
      {"SIMPLE_RADIAL 64 48 50 32 24 1", {Lens::radial_tangential, {1}}},
      {"RADIAL 64 48 50 32 24 1 2", {Lens::radial_tangential, {1, 2}}},
      {"FULL_OPENCV 64 48 51 50 32 24 1 2 3 4 5 6 7 8",
       {Lens::radial_tangential, {1, 2, 3, 4, 5, 6, 7, 8}}},
      {"SIMPLE_FISHEYE 64 48 50 32 24", {Lens::equidistant}},
      {"FISHEYE 64 48 51 50 32 24", {Lens::equidistant}},
      {"SIMPLE_RADIAL_FISHEYE 64 48 50 32 24 1", {Lens::equidistant, {1}}},
      {"RADIAL_FISHEYE 64 48 50 32 24 1 2", {Lens::equidistant, {1, 2}}},
      {"OPENCV_FISHEYE 64 48 51 50 32 24 1 2 3 4", {Lens::equidistant, {1, 2, 3, 4}}}};
  for (const auto& [row, lens] : models) {
    const Calibration found = parse("7 " + row, 2);
    EXPECT_THAT((std::array{found.camera.fy, found.camera.cx, found.camera.cy}),
                ElementsAre(50.0, 31.5, 23.5))
        << row;
    EXPECT_EQ(found.distortion, lens) << row;
  }
}

TEST_F(CalibrationFile, RefusesALensThatItLacksByName) {
  expect_refused({
      {"cam0:\n  camera_model: omni\n  intrinsics: [1, 500, 500, 320, 240]", "c:2: ", "'omni'"},
      {"intrinsics: [500, 500, 320, 240]\ndistortion_model: fov", "c:2: ", "'fov'"},
      {"model_type: MEI\nprojection_parameters:\n  gamma1: 900", "c:1: ", "'MEI'"},
      {kMatrix + "xi: 1.2", "c:2: ", "omni"},
      {"1 FOV 640 480 500 500 320 240 0.9", "c:1: ", "'FOV'"},
      {kMatrix + "D: [1, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0]", "c:2: ", "thin prism"},
      {kMatrix + "D: [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]", "c:2: ", "tilt"},
      {"500 3 320\n0 500 240\n0 0 1", "c:1: ", "skew of 3"},
      {kFocals + "skew: 3", "c:5: ", "skew of 3"},
  });
}

TEST_F(CalibrationFile, NeverDropsADistortion) {
  expect_refused({
      {kMatrix + "RadialDistortion: [0.1, 0.2]", "c:2: ", "'RadialDistortion' seems"},
      {kMatrix + "lens:\n  k1: 0.1", "c:3: ", "'k1' seems"},
      {kMatrix + "D: [0.1, 0, 0, 0, 0]\nk3: 0.1", "c:3: ", "'k3' seems"},
      {kMatrix + "D: [0.1, 0, 0, 0, 0]\ndist: [0.2, 0, 0, 0, 0]", "c:3: ", "differs"},
      {kMatrix + "D: [0.1, 0.2, 0.3]", "c:2: ", "found 3"},
      {kMatrix + "distortion_model: none\nD: [0.1, 0, 0, 0]", "c:3: ", "not 0"},
      {kMatrix + "distortion_model: equidistant", "c: ", "no coefficients"},
      {kMatrix + "fisheye_model: 1\nD: [1, 2, 3, 4, 5]", "c:3: ", "fisheye has 4"},
      {kMatrix + "distortion_model: radtan\nfisheye_model: 1", "c:3: ", "contradicts"},
      {"fx fy cx cy k1 k2 k3 k4\n500 500 320 240 1 2 3 4", "c:2: ", "may be a fisheye"},
      {"k1 0.1\n500 500 320 240", "c:1: ", "'k1' is not understood"},
  });
}

TEST_F(CalibrationFile, RefusesWhatIsUnclearWithItsLine) {
  expect_refused({
      {"", "c: ", "P0: fx 0 cx"},
      {"500 0 0\n0 510 0\n321 241 1", "c:1: ", "500,510,320,240"},
      {"500 0 320 0 500 240 0 0 2", "c:1: ", "not a camera matrix"},
      {"500 0.1 320 0 500 240 0 0 2", "c:1: ", "focal lengths"},
      {"500 0 320 0\n0 500 240 0\n0.1 0 1 0", "c:1: ", "not a rectified"},
      {"500 500 320 240\n400 400 320 240", "c:2: ", "more numbers than one camera"},
      {"500 500 320 240 640 480", "c:1: ", "found 6"},
      {"500,500,320,240,(0.25),0,0,0,0", "c:1: ", "'(0.25)'"},
      {",500,320,240,0.1,0,0,0,0", "c:1: ", "first cell is empty"},
      {"fx,fy,cx,cy,k1,k2,p1,p2,k3\n,500,320,240,0.1,0,0,0,0", "c:1: ", "9 names stand above 8"},
      {"# f cx cy k1\n500 320 240 0.1", "c:1: ", "3 names stand above 4"},
      {"-500 500 320 240", "c:1: ", "above 0"},
      {"1e-300 0 0 1e300 0 1e-300 0 0 0 0 1 0", "c: ", "too large"},
      {"K: [0, 0, 0, 0, 0, 0, 0, 0, 0]", "c:1: ", "Calibrate the camera"},
      {"K: [500, 0, 320, 0,\n .nan, 240, 0, 0, 1]", "c:2: ", "'.nan'"},
      {"K: {rows: 3, cols: 3, data: [1, 2]}", "c:1: ", "3x3, but holds 2"},
      {kMatrix + kMatrix, "c:2: ", "already on line 1"},
      {kMatrix + "binning_x: 2", "c:2: ", "binned"},
      {kMatrix + "resolution: [640.5, 480]", "c:2: ", "image size"},
      {kFocals + "Tbc: [2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]", "c:5: ", "rigid"},
      {"fx: 500\nfy: 500\ncx: 320", "c:1: ", "no cy"},
      {"a: 1\nK: [1, 2}\n", "c:2: ", "not valid YAML"},
      {"<opencv_storage>\n<K>1</K>\n<K>1</K></opencv_storage>", "c:3: ", "already on line 2"},
      {"<opencv_storage>\n<K>1</D>", "c:2: ", "not valid XML"},
      {"<calibration><fx>1</fx></calibration>", "c:1: ", "opencv_storage"},
      {"1 PINHOLE 64 48 50 50 32", "c:1: ", "4 parameters"},
      {"1 PINHOLE 64 48 50 50 32 24\n1 PINHOLE 64 48 50 50 32 24", "c:2: ", "already"},
  });
}

TEST_F(CalibrationFile, EnforcesItsLimits) {
  std::string aliases = "a0: &a0 [1, 1]\n";
  std::string opening;
  std::string closing;
  for (int i = 0; i < 40; ++i) {
    aliases += i < 20 ? fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}]\n", i + 1, i) : "";
    opening += "<a>";
    closing += "</a>";
  }
  expect_refused({
      {aliases, "c:", "500000 values"},
      {"a: &a [*a]\nb: 1", "c:1: ", "alias"},
      {"K: " + std::string(40, '[') + std::string(40, ']'), "c:1: ", "32 levels"},
      {"<opencv_storage>" + opening + closing + "</opencv_storage>", "c:1: ", "32 levels"},
      {"%YAML:1.0\n,", "c:", "stray comma"},
      {kMatrix + std::string(kMaxCalibrationBytes, '\n'), "c: ", "8 MB"},
  });
}

TEST_F(CalibrationFile, TheOptionTakesAFileOrNumbers) {
  const Scratch scratch;
  write_file(scratch / "k.yaml", kMatrix);
  expect_camera(read_calibration(scratch / "k.yaml", {}, warnings), {});
  expect_camera(read_calibration("500.5,510.5,320.25,240.75", 2, warnings), {});
  expect_camera(
      read_calibration("500.5,510.5,320.25,240.75,-0.25,0.125,0.001,-0.002", {}, warnings),
      kBarrel);
  EXPECT_THAT(warnings, IsEmpty());
  for (const std::string& source : std::vector<std::string>{
           "absent.yaml", "1,2,3", "1,1,,3,4", "1,1,3,nan", "500,5 320,5", scratch.path()}) {
    EXPECT_THAT(input_error([&] { return read_calibration(source, {}, warnings); }),
                AllOf(StartsWith(source), HasSubstr("--calib FILE or --calib fx,fy,cx,cy")));
  }
}

}  // namespace
}  // namespace oneac::test
