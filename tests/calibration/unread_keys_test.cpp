// No key that describes the lens is passed over, whichever tool wrote the file.

#include "calibration/calibration_fixture.hpp"

namespace oneac::test {
namespace {

const std::string kNerfCamera = "fl_x: 500.5\nfl_y: 510.5\ncx: 320.75\ncy: 241.25\n";
const std::string kSvoCamera = "cam_fx: 500.5\ncam_fy: 510.5\ncam_cx: 320.25\ncam_cy: 240.75\n";
const std::string kSvoLens = "cam_d0: -0.25\ncam_d1: 0.125\ncam_d2: 0.001\ncam_d3: -0.002\n";

std::string with_key(std::string file, const std::string& anchor, const std::string& key) {
  return file.insert(file.find(anchor), key);
}

TEST_F(CalibrationFile, ALensUnderAnotherNameIsRefusedInEveryToolsFile) {
  const std::string json = R"("lens_distortion": [-0.3, 0.1, 0, 0, 0], )";
  const std::string yaml = "lens_distortion: [-0.3, 0.1, 0, 0, 0]\n";
  for (const std::string& text :
       {with_key(sample("tools/basalt.json"), "\"camera_type", json),
        with_key(sample("tools/gyroflow.json"), "\"camera_matrix", json),
        with_key(sample("tools/open3d.json"), "\"", json),
        with_key(sample("tools/openmvg.json"), "\"polymorphic", json),
        with_key(sample("tools/opensfm.json"), "\"width", json),
        with_key(sample("tools/poselib.json"), "\"", json),
        with_key(sample("tools/realsense.json"), "\"", json),
        with_key(sample("tools/transforms.json"), "\"", json),
        with_key(sample("tools/transforms.json"), "\"file_path", json),
        sample("tools/okvis.yaml") + yaml, sample("tools/stella.yaml") + yaml,
        sample("tools/stella_stereo.yaml") + yaml, sample("tools/svo.yaml") + yaml,
        sample("tools/svo_pro.yaml") + yaml, sample("tools/vins_fisheye.yaml") + yaml,
        sample("tools/vins_pinhole.yaml") + yaml,
        "width: 640\nheight: 480\ncalibration: [500, 500, 320, 240]\n" + yaml}) {
    EXPECT_THAT(refusal(text), HasSubstr("'lens_distortion' seems to describe the lens")) << text;
  }
  const std::string poselib = "model: PINHOLE\nparams: [500.5, 510.5, 320.75, 241.25]\n";
  expect_refused(
      {{poselib + "k1: 0.1", "c:3: ", "[500.5, 510.5, 320.25, 240.75]"},
       {poselib + "skew: 3", "c:3: ", "skew"},
       {kNerfCamera + "camera_type: fisheye", "c:5: ", "'camera_type'"},
       {kNerfCamera + "is_fisheye: maybe", "c:5: ", "'maybe'"},
       {kNerfCamera + "k1: 0.1\ndistortion_params: [0.2, 0, 0, 0, 0, 0]", "c:5: ", "'k1'"},
       {kMatrix + "distortion_model: \u9b5a\u773c", "c:2: ", "not supported"}});
  expect_read({}, {poselib + "distortion: [0, 0, 0, 0]\ncamera_id: 3",
                   kNerfCamera + "distortion_model: plumb_bob\naabb_scale: 16"});
}

TEST_F(CalibrationFile, AKeyThatMayDescribeTheCameraGetsAWarning) {
  for (const auto& [text, start] : std::vector<std::pair<std::string, std::string>>{
           {kNerfCamera + "lens: [-0.3, 0.1, 0, 0]", "c:5: 'lens'"},
           {kNerfCamera + "radial: 0.1", "c:5: 'radial'"},
           {kNerfCamera + "frames: [{mask_path: a.png}]", "c:5: mask_path"},
           {kMatrix + "fx: 600", "c:2: 'fx'"},
           {"P0: 500.5 0 320.25 0 0 510.5 240.75 0 0 0 1 0\nD0: -0.3 0.1 0 0", "c:2: 'D0'"},
           {"Pinhole 500.5 510.5 320.25 240.75 0\n640 480\nk1 -0.3", "c:3: 'k1'"}}) {
    expect_camera(parse(text), {});
    EXPECT_THAT(warnings, ElementsAre(StartsWith(start))) << text;
  }
}

TEST_F(CalibrationFile, ARowUnderAHeaderMayHoldText) {
  const std::string numbers = "500.5,510.5,320.25,240.75,-0.25,0.125,0.001,-0.002,";
  expect_read(kBarrel, {"fx,fy,cx,cy,k1,k2,p1,p2,remarks\n" + numbers + "checked"});
  expect_read(kFisheye, {"fx,fy,cx,cy,k1,k2,k3,k4,lens\n" + numbers + "fisheye"});
  expect_refused({{"fx,fy,cx,cy,k1,k2,p1,p2,model\n" + numbers + "omni", "c:2: ", "'omni'"}});
}

TEST_F(CalibrationFile, NerfstudiosFileWinsOverItsFrames) {
  const std::string file = kNerfCamera + "k1: -0.25\nk2: 0.125\np1: 0.001\np2: -0.002\nframes:\n";
  expect_read(kBarrel, {file + "- {fl_x: 500.50, k3: 0}\n- {file_path: b.png}"});
  for (const std::string key : {"fl_x", "k3"}) {
    expect_camera(parse(std::string(file).append("- {").append(key).append(": 0.5}")), kBarrel);
    EXPECT_THAT(warnings, ElementsAre(AllOf(StartsWith("c:10: "), HasSubstr(key))));
  }
}

TEST_F(CalibrationFile, GyroflowsPrincipalPointIsTheCentreUnlessItIsAsymmetrical) {
  const std::string profile =
      "calib_dimension: {w: 640, h: 480}\nlens_model: Wide\nuse_opencv_fisheye: true\n"
      "fisheye_params: {camera_matrix: [[500, 0, 900], [0, 510, 200], [0, 0, 1]], "
      "distortion_coeffs: [0.1, 0, 0, 0], radial_distortion_limit: 1.5}\n";
  const Camera centred = parse(profile + "crop: null\ninterpolations: null").camera;
  EXPECT_THAT((std::array{centred.fx, centred.cx, centred.cy}), ElementsAre(500, 319.5, 239.5));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("(900.0, 200.0)")));
  const Camera kept = parse(profile + "asymmetrical: true\ncrop: 0.5").camera;
  EXPECT_THAT((std::array{kept.fx, kept.cx, kept.cy}), ElementsAre(1000, 900, 200));
  EXPECT_THAT(warnings, IsEmpty());
  EXPECT_THAT(refusal(profile + "is_superview: true"), HasSubstr("SuperView"));
}

TEST_F(CalibrationFile, ReadsSvosModelsAndNamesThoseThatItLacks) {
  expect_read(kBarrel, {"cam_model: PinholeRadialTangential\n" + kSvoCamera + kSvoLens,
                        "cam_model: Pinhole\ndistortion_type: radtan\n" + kSvoCamera + kSvoLens});
  expect_read(kFisheye, {"cam_model: PinholeEquidistant\n" + kSvoCamera + kSvoLens});
  expect_read({}, {"cam_model: PinholeNoDistortion\n" + kSvoCamera});
  std::string atan = sample("tools/svo_pro.yaml");
  atan.replace(atan.find("equidistant"), 11, "fisheye");
  expect_refused({{atan, "c:8: ", "ATAN"},
                  {sample("binary/cameras.bin").replace(12, 1, "\x11"), "c: the lens model",
                   "EQUIRECTANGULAR"}});
}

}  // namespace
}  // namespace oneac::test
