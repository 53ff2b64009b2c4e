// One rig, written as each tool writes it. OpenCV itself makes the rectified forms.

#include "support/scratch.hpp"

#include <oneac/calibration/rig_file.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <opencv2/calib3d.hpp>

namespace oneac::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class RigFiles : public testing::Test {
 protected:
  RigFiles() {
    cv::Rodrigues(cv::Vec3d(0.02, -0.05, 0.01), r_);
    cv::Mat q;
    cv::stereoRectify(k1_, d1_, k2_, d2_, {640, 480}, r_, t_, r1_, r2_, p1_, p2_, q);
  }

  template <class Matrix>
  static std::string list(const Matrix& matrix) {
    const cv::Mat_<double> values = cv::Mat(matrix);
    return fmt::format("[{}]", fmt::join(values.begin(), values.end(), ", "));
  }

  static cv::Matx44d motion(const cv::Matx33d& r, const cv::Vec3d& t) {
    return {r(0, 0), r(0, 1), r(0, 2), t[0], r(1, 0), r(1, 1), r(1, 2), t[1],
            r(2, 0), r(2, 1), r(2, 2), t[2], 0.0,     0.0,     0.0,     1.0};
  }

  using Matrices = std::vector<std::pair<std::string, cv::Mat>>;

  void store(const std::string& name, const Matrices& matrices) const {
    cv::FileStorage file((scratch_ / name).string(), cv::FileStorage::WRITE);
    for (const auto& [key, matrix] : matrices) {
      file << key << matrix;
    }
  }

  [[nodiscard]] std::string two_cameras() const {
    return fmt::format("M1: {}\nD1: {}\nM2: {}\nD2: {}\n", list(k1_), list(d1_), list(k2_),
                       list(d2_));
  }

  calib::RigCalibration read(const std::string& name, int first = 0) {
    warnings_.clear();
    return calib::read_rig({(scratch_ / name).string(), "", first}, {"", "", first ^ 1}, warnings_);
  }

  calib::RigCalibration read_text(const std::string& text, int first = 0) {
    write_file(scratch_ / "rig", text);
    return read("rig", first);
  }

  /// From either side.
  void expect_the_rig(const std::string& left, const std::string& right) {
    const cv::Matx44d truth = motion(r_, t_);
    for (const int first : {0, 1}) {
      const calib::RigCalibration rig = read(first == 0 ? left : right, first);
      const cv::Matx44d expected = first == 0 ? truth : truth.inv();
      for (int row = 0; row < 3; ++row) {
        EXPECT_NEAR(rig.second_from_first.translation[row], expected(row, 3), 1e-9) << left;
        for (int column = 0; column < 3; ++column) {
          EXPECT_NEAR(rig.second_from_first.rotation(row, column), expected(row, column), 1e-9)
              << left;
        }
      }
      EXPECT_EQ(rig.second.camera.fx, first == 0 ? 510.0 : 500.0) << left;
      EXPECT_EQ(rig.second.distortion.coefficients[0], first == 0 ? -0.21 : -0.2) << left;
      EXPECT_THAT(warnings_, IsEmpty()) << left;
    }
  }

  void expect_the_rig_in(const std::string& text) {
    SCOPED_TRACE(text);
    write_file(scratch_ / "rig", text);
    expect_the_rig("rig", "rig");
  }

  Scratch scratch_;
  std::vector<std::string> warnings_;
  cv::Mat k1_ = cv::Mat(cv::Matx33d(500, 0, 320, 0, 501, 240, 0, 0, 1));
  cv::Mat k2_ = cv::Mat(cv::Matx33d(510, 0, 330, 0, 511, 235, 0, 0, 1));
  cv::Mat d1_ = cv::Mat(cv::Matx<double, 1, 5>(-0.2, 0.05, 0.001, 0.002, 0));
  cv::Mat d2_ = cv::Mat(cv::Matx<double, 1, 5>(-0.21, 0.06, 0.002, 0.001, 0));
  cv::Matx33d r_;
  cv::Vec3d t_{-0.12, 0.004, -0.007};
  cv::Mat r1_, r2_, p1_, p2_;
};

TEST_F(RigFiles, OpenCvInOneFileOrTwo) {
  const Matrices cameras{{"M1", k1_}, {"D1", d1_}, {"M2", k2_}, {"D2", d2_}};
  const Matrices rectified{{"R1", r1_}, {"R2", r2_}, {"P1", p1_}, {"P2", p2_}};
  Matrices all = rectified;
  all.insert(all.end(), {{"R", cv::Mat(r_)}, {"T", cv::Mat(t_)}});
  store("intrinsics.yml", cameras);
  store("extrinsics.yml", all);
  expect_the_rig("intrinsics.yml", "intrinsics.yml");
  all.insert(all.end(), cameras.begin(), cameras.end());
  for (const char* name : {"stereo.yml", "stereo.xml", "stereo.json"}) {
    store(name, all);
    expect_the_rig(name, name);
  }
  store("extrinsics.yml", rectified);
  expect_the_rig("intrinsics.yml", "intrinsics.yml");
  expect_the_rig_in(
      fmt::format("cameraMatrixL: {}\ndistL: {}\ncameraMatrixR: {}\ndistR: {}\nrvec: [0.02, -0.05, "
                  "0.01]\ntrans: {}\n",
                  list(k1_), list(d1_), list(k2_), list(d2_), list(t_)));
}

TEST_F(RigFiles, RosInTwoFiles) {
  const auto info = [](const cv::Mat& k, const cv::Mat& d, const cv::Mat& r, const cv::Mat& p) {
    return fmt::format(
        "image_width: 640\nimage_height: 480\ncamera_matrix:\n  data: {}\ndistortion_model: "
        "plumb_bob\ndistortion_coefficients:\n  data: {}\nrectification_matrix:\n  data: {}\n"
        "projection_matrix:\n  rows: 3\n  cols: 4\n  data: {}\n",
        list(k), list(d), list(r), list(p));
  };
  write_file(scratch_ / "left.yaml", info(k1_, d1_, r1_, p1_));
  EXPECT_THAT(input_error([&] { return read("left.yaml"); }), HasSubstr("no extrinsics"));
  write_file(scratch_ / "right.yaml", info(k2_, d2_, r2_, p2_));
  expect_the_rig("left.yaml", "right.yaml");
  // Two cameras that were each calibrated alone.
  write_file(scratch_ / "right.yaml", info(k2_, d2_, r2_, p1_));
  EXPECT_THAT(input_error([&] { return read("left.yaml"); }), HasSubstr("no extrinsics"));
}

TEST_F(RigFiles, KalibrAndEuroc) {
  const std::string left =
      "intrinsics: [500, 501, 320, 240], distortion_model: radtan, distortion_coeffs: [-0.2, 0, 0, "
      "0]";
  const std::string right =
      "intrinsics: [510, 511, 330, 235], distortion_model: radtan, distortion_coeffs: [-0.21, 0, "
      "0, 0]";
  expect_the_rig_in(fmt::format("cam0: {{{}}}\ncam1: {{{}, T_cn_cnm1: {}}}\n", left, right,
                                list(motion(r_, t_))));

  const cv::Matx44d left_from_body = motion({0, -1, 0, 0, 0, -1, 1, 0, 0}, {0.1, 0.2, 0.3});
  const cv::Matx44d right_from_body = motion(r_, t_) * left_from_body;
  expect_the_rig_in(fmt::format("cam0: {{{}, T_cam_imu: {}}}\ncam1: {{{}, T_cam_imu: {}}}\n", left,
                                list(left_from_body), right, list(right_from_body)));
  write_file(scratch_ / "cam0/sensor.yaml",
             fmt::format("{{{}, T_BS: {}}}", left, list(left_from_body.inv())));
  write_file(scratch_ / "cam1/sensor.yaml",
             fmt::format("{{{}, T_BS: {}}}", right, list(right_from_body.inv())));
  expect_the_rig("cam0/sensor.yaml", "cam1/sensor.yaml");
}

TEST_F(RigFiles, OrbSlam) {
  expect_the_rig_in(fmt::format(
      "Camera1.fx: 500\nCamera1.fy: 501\nCamera1.cx: 320\nCamera1.cy: 240\nCamera1.k1: -0.2\n"
      "Camera2.fx: 510\nCamera2.fy: 511\nCamera2.cx: 330\nCamera2.cy: 235\nCamera2.k1: -0.21\n"
      "Stereo.T_c1_c2: {}\n",
      list(motion(r_, t_).inv())));
  expect_the_rig_in(fmt::format(
      "LEFT.K: {}\nLEFT.D: {}\nLEFT.R: {}\nLEFT.P: {}\nRIGHT.K: {}\nRIGHT.D: {}\nRIGHT.R: "
      "{}\nRIGHT.P: {}\n",
      list(k1_), list(d1_), list(r1_), list(p1_), list(k2_), list(d2_), list(r2_), list(p2_)));
}

TEST_F(RigFiles, StellaAndOkvis) {
  write_file(scratch_ / "stella.yaml",
             fmt::format("Camera: {{setup: stereo, model: perspective, fx: {}, focal_x_baseline: "
                         "{}, cols: 640, rows: 480}}\n"
                         "StereoRectifier: {{K_left: {}, D_left: {}, R_left: {}, K_right: {}, "
                         "D_right: {}, R_right: {}}}\n",
                         p2_.at<double>(0, 0), -p2_.at<double>(0, 3), list(k1_), list(d1_),
                         list(r1_), list(k2_), list(d2_), list(r2_)));
  expect_the_rig("stella.yaml", "stella.yaml");
  const std::string lens = "distortion_type: radialtangential, image_dimension: [640, 480]";
  expect_the_rig_in(
      fmt::format("cameras:\n- {{T_SC: {1}, focal_length: [500, 501], principal_point: [320, 240], "
                  "{0}, distortion_coefficients: [-0.2, 0, 0, 0]}}\n"
                  "- {{T_SC: {2}, focal_length: [510, 511], principal_point: [330, 235], {0}, "
                  "distortion_coefficients: [-0.21, 0, 0, 0]}}\n",
                  lens, list(cv::Matx44d::eye()), list(motion(r_, t_).inv())));
}

TEST_F(RigFiles, RectifiedPairs) {
  const std::string kitti =
      "P0: 500 0 320 0 0 500 240 0 0 0 1 0\nP1: 500 0 320 -250 0 500 240 0 0 0 1 0\n"
      "P2: 500 0 320 50 0 500 240 0 0 0 1 0\nP3: 500 0 320 -150 0 500 240 0 0 0 1 0\n";
  for (const auto& [first, x] : {std::pair(0, -0.5), {1, 0.5}, {2, -0.4}, {3, 0.4}}) {
    EXPECT_TRUE(
        read_text(kitti, first).second_from_first.translation.isApprox(Eigen::Vector3d(x, 0, 0)))
        << first;
  }
  for (const char* text :
       {"P_rect_00: 500 0 320 0 0 500 240 0 0 0 1 0\nP_rect_01: 500 0 320 -250 0 500 240 0 0 0 1 "
        "0\n",
        "fx: 500\nfy: 500\ncx: 320\ncy: 240\nbaseline: 0.5\n",
        "Camera.fx: 500\nCamera.fy: 500\nCamera.cx: 320\nCamera.cy: 240\nCamera.bf: 250\n"}) {
    const calib::RigCalibration rig = read_text(text);
    EXPECT_TRUE(rig.second_from_first.translation.isApprox(Eigen::Vector3d(-0.5, 0, 0))) << text;
    EXPECT_TRUE(rig.second_from_first.rotation.isIdentity()) << text;
    EXPECT_EQ(rig.second.camera, (Camera{500, 500, 320, 240})) << text;
  }
}

TEST_F(RigFiles, ABaselineInAnotherUnitIsNotTakenSilently) {
  const auto with_baseline = [this](double x) {
    return read_text(two_cameras() + fmt::format("R: [0, 0, 0]\nT: [{}, 0, 0]\n", -x));
  };
  EXPECT_THAT(input_error([&] { return with_baseline(120.0); }),
              AllOf(HasSubstr("120 m apart"), HasSubstr("millimetres")));
  EXPECT_EQ(with_baseline(3.3).second_from_first.translation.x(), -3.3);
  EXPECT_THAT(warnings_, ElementsAre(HasSubstr("chessboard's squares")));
}

TEST_F(RigFiles, WhatDoesNotPlaceTheSecondCameraIsRefused) {
  for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
           {two_cameras(), "no extrinsics"},
           {"500 500 320 240\n", "no extrinsics"},
           {"P0: 500 0 320 0 0 500 240 0 0 0 1 0\n", "needs camera 1 and its extrinsics"},
           {two_cameras() + "R: [0, 0, 0]\nT: [0, 0, 0]\n", "no extrinsics"},
           {two_cameras() + "T: [-0.1, 0, 0]\n", "rig:5: 'T' must have 3 numbers, and a rotation"},
           {two_cameras() + "R: [2, 0, 0, 0, 1, 0, 0, 0, 1]\nT: [-0.1, 0, 0]\n",
            "rig:5: 'R' is not a rotation"},
           {two_cameras() + "baseline: 0.1\n", "its lens distorts"}}) {
    EXPECT_THAT(input_error([&, text = text] { return read_text(text); }), HasSubstr(words))
        << text;
  }
}

}  // namespace
}  // namespace oneac::test
