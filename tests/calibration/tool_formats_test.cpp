#include "calibration/calibration_fixture.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/poses/pose_file.hpp>

#include <fmt/format.h>

namespace oneac::test {
namespace {

std::array<double, 4> pinhole_of(const Calibration& found) {
  return {found.camera.fx, found.camera.fy, found.camera.cx, found.camera.cy};
}

std::string realsense_json(std::string_view model, std::string_view coefficients) {
  return fmt::format(
      R"({{"fx": 500.5, "fy": 510.5, "ppx": 320.25, "ppy": 240.75, "model": {}, "coeffs": [{}]}})",
      model, coefficients);
}

TEST_F(CalibrationFile, EveryToolGivesOneCamera) {
  for (const auto& [name, lens] : std::vector<std::pair<std::string, Distortion>>{
           {"binary/cameras.bin", kBarrel},
           {"dso/pixels.txt", kBarrel},
           {"tools/basalt.json", kFisheye},
           {"tools/gyroflow.json", kFisheye},
           {"tools/okvis.yaml", kBarrel},
           {"tools/open3d.json", {}},
           {"tools/poselib.json", kBarrel},
           {"tools/realsense.json", kBarrel},
           {"tools/stella.yaml", kBarrel},
           {"tools/svo.yaml", kBarrel},
           {"tools/svo_pro.yaml", kFisheye},
           {"tools/transforms.json", kBarrel},
           {"tools/transforms_per_frame.json", kFisheye},
           {"tools/vins_fisheye.yaml", kFisheye},
           {"tools/vins_pinhole.yaml", kBarrel}}) {
    SCOPED_TRACE(name);
    const Calibration found = parse(sample(name), 0);
    expect_camera(found, lens);
    EXPECT_EQ(found.size, (ImageSize{640, 480}));
    EXPECT_THAT(warnings, IsEmpty());
  }
  for (const char* name : {"tools/okvis.yaml", "tools/svo_pro.yaml"}) {
    EXPECT_EQ(parse(sample(name)).body_from_camera.value().translation,
              Eigen::Vector3d(0.1, 0.2, 0.3));
  }
}

TEST_F(CalibrationFile, ReadsTheSettingsOfNeuralSlamSystems) {
  const std::string lens = "k1: -0.25, k2: 0.125, p1: 0.001, p2: -0.002";
  const std::string camera = "fx: 500.5, fy: 510.5, cx: 320.25, cy: 240.75, " + lens;
  const std::string other = "{fx: 400, fy: 400, cx: 300, cy: 200}";
  expect_read(kBarrel,
              {"Dataset: {Calibration: {" + camera + ", distorted: True}}",
               "width: 640\nheight: 480\n"
               "calibration: [500.5, 510.5, 320.25, 240.75, -0.25, 0.125, 0.001, -0.002]\n"});
  EXPECT_THAT(refusal("{" + camera + ", distorted: False}"), HasSubstr("has no distortion"));
  expect_camera(parse(fmt::format("cam0: {{raw: {0}, opt: {0}}}\ncam1: {{raw: {{{1}}}, opt: {0}}}",
                                  other, camera),
                      1),
                kBarrel);
  EXPECT_EQ(warnings.size(), 1U);
}

TEST_F(CalibrationFile, AModelIsFoundWhereverToolsPutIt) {
  expect_read(kFisheye,
              {"cam_model: EquidistantCamera\nintrinsics: [500.5, 510.5, 320.25, 240.75]\n"
               "distortion_coeffs: [-0.25, 0.125, 0.001, -0.002]\n"});
  expect_read(kBarrel, {fmt::format(R"({{"serial": "1", "intrinsics": {}}})",
                                    realsense_json(R"("distortion.brown_conrady")",
                                                   "-0.25, 0.125, 0.001, -0.002, 0"))});
  const std::string zed =
      "[LEFT_CAM_HD]\nfx=500.5\nfy=510.5\ncx=320.25\ncy=240.75\n"
      "k1=-0.25\nk2=0.125\nk3=0.001\nk4=-0.002\n";
  expect_refused({{zed, "c:9:", "ZED"}});
  expect_camera(parse(zed + "distortion_model=equidistant\n"), kFisheye);
}

TEST_F(CalibrationFile, PicksAmongAToolsCameras) {
  for (const char* name :
       {"tools/basalt.json", "tools/stella_stereo.yaml", "tools/transforms_per_frame.json"}) {
    SCOPED_TRACE(name);
    expect_camera(parse(sample(name)), kFisheye);
    EXPECT_EQ(warnings.size(), 1U);
    EXPECT_EQ(parse(sample(name), 1).camera.cx, 300.0);
    EXPECT_THAT(refusal(sample(name), 2), HasSubstr("has no camera 2"));
  }
  EXPECT_EQ(parse(sample("tools/basalt.json"), 1).size, (ImageSize{600, 400}));
}

TEST_F(CalibrationFile, ConvertsAToolsUnitsAndOrder) {
  EXPECT_THAT(pinhole_of(parse(sample("dso/fractions.txt"))), ElementsAre(400, 450, 399.5, 149.5));
  const Calibration opensfm = parse(sample("tools/opensfm.json"));
  EXPECT_THAT(pinhole_of(opensfm), ElementsAre(400, 600, 499.5, 249.5));
  EXPECT_EQ(opensfm.distortion, kBarrel);
  const Calibration upright =
      parse("{projection_type: fisheye, width: 60, height: 80, focal: 0.5}");
  EXPECT_THAT(pinhole_of(upright), ElementsAre(40, 40, 29.5, 39.5));
  EXPECT_EQ(upright.distortion.model, Lens::equidistant);
  const Calibration openmvg = parse(sample("tools/openmvg.json"));
  EXPECT_THAT(pinhole_of(openmvg), ElementsAre(500.5, 500.5, 320.25, 240.75));
  EXPECT_THAT(openmvg.distortion.coefficients, ElementsAre(1, 2, 3, 4, 5, 0, 0, 0));

  // A view of 90 degrees has a focal length of half the width.
  const std::string angle = R"({"camera_angle_x": 1.5707963267948966, "frames": [{"a": 1}]})";
  EXPECT_THAT(pinhole_of(parse_calibration_for(angle, "c", {}, {800, 600}, warnings)),
              ElementsAre(testing::DoubleEq(400), testing::DoubleEq(400), 399.5, 299.5));
  EXPECT_THAT(refusal(angle), HasSubstr("needs the image size"));
}

TEST_F(CalibrationFile, ReadsAToolsOtherSpellings) {
  const std::string terms = "-0.25, 0.125, 0.001, -0.002, 0";
  expect_read(kBarrel, {realsense_json("\"Brown Conrady\"", terms), realsense_json("4", terms),
                        realsense_json("RS2_DISTORTION_BROWN_CONRADY", terms)});
  expect_read(kFisheye,
              {realsense_json("distortion.kannala_brandt4", terms),
               "EquiDistant 500.5 510.5 320.25 240.75 -0.25 0.125 0.001 -0.002\n640 480",
               "{fl_x: 500.5, fl_y: 510.5, cx: 320.75, cy: 241.25, camera_model: OPENCV_FISHEYE, "
               "distortion_params: [-0.25, 0.125, 0.001, -0.002, 0, 0]}"});
  expect_read(
      {}, {realsense_json("Inverse Brown Conrady", "0, 0, 0, 0, 0"),
           "Pinhole 500.5 510.5 320.25 240.75 0", "PINHOLE 640 480 500.5 510.5 320.75 241.25",
           "model: PINHOLE\nparams: 500.5,510.5,320.75,241.25",
           kFocals + "model: distortion.inverse_brown_conrady",
           kMatrix + "distortion_model: distortion.none",
           "net: {model: small, params: [1, 2, 3]}\ncamera:\n  " + kMatrix,
           "{model: CameraModelId.PINHOLE, params: [500.5, 510.5, 320.75, 241.25]}",
           "{model: 1, width: -1, height: -1, params: [500.5, 510.5, 320.75, 241.25]}",
           "[LEFT_CAM_2K]\n; A remark.\nfx=500,5\nfy=510,5\ncx = 320,25\ncy=240,75",
           R"(name: "\ud83d\udcf7 \udc80 \\ud83d")" + ("\n" + kFocals),
           kFocals + "Mapping.baseline_dist_thr: 0.5", "camera_angle_x: 1\nframes:\n- " + kMatrix,
           ("intrinsic_matrix: [500.5, 0, 320.25, 0, 510.5, 240.75, 0, 0, 1]\nwidth: 640\n"
            "height: 480")});
  expect_camera(parse(realsense_json("distortion.modified_brown_conrady", terms)), kBarrel);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("modified Brown-Conrady")));
}

TEST_F(CalibrationFile, ChoosesAZedSectionByTheFramesSize) {
  const auto read = [this](ImageSize frames, std::optional<int> camera = {}) {
    warnings.clear();
    return parse_calibration_for(sample("ini/zed.conf"), "c", camera, frames, warnings);
  };
  expect_camera(read({672, 376}), kBarrel);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("raw images")));
  EXPECT_THAT(pinhole_of(read({1280, 720})), ElementsAre(1001, 1021, 640.5, 361.5));
  const Calibration right = read({1280, 720}, 1);
  EXPECT_EQ(right.camera.fx, 1002);
  EXPECT_THAT(right.distortion.coefficients, ElementsAre(1, 2, 3, 4, 5, 6, 7, 8));
  EXPECT_THAT(input_error([&] {
                return read({640, 480});
              }),
              HasSubstr("HD (1280x720), VGA (672x376), but the frames are 640x480"));
  EXPECT_THAT(refusal(sample("ini/zed.conf")), HasSubstr("size is not known"));
}

TEST_F(CalibrationFile, RefusesWhatAToolsFileLeavesUnclear) {
  const std::string binary = sample("binary/cameras.bin");
  std::string long_ini = "[LEFT_CAM_HD]\n";
  for (int i = 0; i < 2000; ++i) {
    long_ini += fmt::format("a{}=1\n", i);
  }
  const std::string nerf = "fl_x: 500\nw: 640\nh: 480\n";
  expect_refused({
      {realsense_json("2", "0.5, 0, 0, 0, 0"),
       "c:1: ", "--calib 500.5,510.5,320.25,240.75,0.5,0,0,0,0"},
      {realsense_json("distortion.ftheta", "0.9, 0, 0, 0, 0"), "c:1: ", "'ftheta'"},
      {nerf + "cx: null", "c:4: ", "holds 0 numbers"},
      {nerf + "k4: 0.1", "c:4: ", "k4 is not 0"},
      {nerf + "camera_model: EQUIRECTANGULAR", "c:4: ", "'EQUIRECTANGULAR'"},
      {"w: 640\nh: 480\ncamera_angle_x: 60", "c:3: ", "radians"},
      {"0.5 0.75 0.5 0.5 0.9\n800 600\ncrop\n320 240", "c:1: ", "FOV"},
      {"Pinhole 0.5 0.75 0.5 0.5 0", "c:1: ", "fractions"},
      {"RadTan 500 500 320 240 0\n640 480", "c:1: ", "expected 8 numbers"},
      {"cam_model: ATAN\ncam_fx: 0.5", "c:1: ", "'ATAN'"},
      {"{projection_type: spherical, width: 8, height: 4}", "c:1: ", "'spherical'"},
      {"{projection_type: brown, width: 80, height: 40, focal: 700}", "c:1: ", "fractions"},
      {"{model: PINHOLE, params: [500, 320, 240]}", "c:1: ", "4 parameters"},
      {"[LEFT_CAM_HD]\nfx=1\nfx=2", "c:3: ", "already on line 2"},
      {"[LEFT_CAM_HD]\nfx 1", "c:2: ", "key=value"},
      {long_ini, "c:2001: ", "2000 lines"},
      {binary.substr(0, binary.size() - 1), "c: ", "ends within a camera"},
      {binary + "ab", "c: ", "2 bytes follow"},
      {std::string(binary).replace(12, 1, "\x0a") + std::string(32, '\0'), "c: ", "THIN_PRISM"},
      {std::string(binary).replace(12, 1, "c"), "c: ", "id 99"},
      {std::string(binary).replace(2, 1, "c"), "c: ", "1 to 100000"},
  });
}

TEST_F(CalibrationFile, NamesAFormatThatItDoesNotRead) {
  expect_refused({
      {"<calibration><f>900</f><cx>2</cx></calibration>", "c: this is Metashape", "k2, p2, p1"},
      {R"({"intrinsics": [{"intrinsicId": "1", "width": 64, "height": 48, "focalLength": "5",
          "principalPoint": ["1", "2"]}]})",
       "c: this is Meshroom", "sensorWidth"},
      {R"({"CalibrationInformation": {"Cameras": [{"Intrinsics": {"ModelParameters": [0.5]}}]}})",
       "c: this is Azure Kinect", "--calib"},
      {R"({"cameraData": [[2, {"cameraType": 0, "intrinsicMatrix": [[9, 0, 4], [0, 9, 3], [0, 0, 1]]}]]})",
       "c: this is DepthAI", "getCameraIntrinsics"},
      {"imu: 1\ncam0_calib: left.yaml", "c: this is the main settings of VINS", "cam0_calib"},
      {"[ 64x48  p[32 24]  f[50 50]  None [0 0 0 0 0] ]", "c: this is RealSense", "--calib"},
  });
}

TEST_F(CalibrationFile, AStatedRectifiedSizeVouchesForAnOffCentrePrincipalPoint) {
  const Calibration found =
      parse("S_rect_00: 1e+03 400.0\nP_rect_00: 500 0 490 0 0 500 270 0 0 0 1 0");
  EXPECT_FALSE(calibration_warning(found, {1000, 400}));
  EXPECT_THAT(calibration_warning(found, {500, 200}).value(), HasSubstr("is for 1000x400"));
}

TEST_F(CalibrationFile, IsFoundInAToolsFolder) {
  for (const auto& [place, name] : std::vector<std::pair<std::string, std::string>>{
           {"sparse/0/cameras.bin", "binary/cameras.bin"},
           {"sparse/cameras.bin", "binary/cameras.bin"},
           {"transforms.json", "tools/transforms.json"},
           {"camera.txt", "dso/pixels.txt"}}) {
    SCOPED_TRACE(place);
    const Scratch scratch;
    fs::create_directories(scratch / "images");
    fs::create_directories(scratch / "sparse/0");
    write_file(scratch / "images/0.png", "-");
    write_file(scratch / "images/1.png", "-");
    write_file(scratch / place, sample(name));
    expect_camera(sequence_around(scratch / "images/0.png", {}, warnings).value().calibration,
                  kBarrel);
  }
}

TEST(DsoTimes, AreTheSecondColumn) {
  const auto read = [](const std::string& text) { return parse_times({text, "t"}); };
  EXPECT_THAT(read("00000 12.5 3\n00001 12.75 4\n"), ElementsAre(12.5, 12.75));
  EXPECT_THAT(read("1600000000500000000 1600000000.5 3\n"), ElementsAre(1600000000.5));
  EXPECT_THAT(input_error([&] { return read("7 12.5 3\n"); }), HasSubstr("do without this file"));
  EXPECT_THAT(input_error([&] { return read("0 10 0.5\n1 11 0.6\n"); }), HasSubstr("either"));
}

}  // namespace
}  // namespace oneac::test
