#pragma once

// Real lenses' shapes, and OpenCV's own arithmetic for them.

#include <oneac/geometry/camera_model.hpp>

#include <opencv2/calib3d.hpp>

namespace oneac::test {

inline constexpr Distortion kBarrelLens{Distortion::Model::radial_tangential,
                                        {-0.28, 0.07, 2e-3, -1e-3}};
inline constexpr Distortion kFisheyeLens{Distortion::Model::equidistant,
                                         {0.02, -0.01, 0.004, -0.001}};
inline constexpr std::array<Distortion, 5> kLenses{
    Distortion(), kBarrelLens, kFisheyeLens,
    Distortion{Distortion::Model::radial_tangential, {0.26, -0.95, -0.005, 0.003, 1.16}},
    Distortion{Distortion::Model::radial_tangential,
               {0.5, -2.6, 1e-3, -2e-4, 1.5, 0.4, -2.4, 1.4}}};

inline cv::Matx33d opencv_matrix(const Camera& camera) {
  return {camera.fx, 0.0, camera.cx, 0.0, camera.fy, camera.cy, 0.0, 0.0, 1.0};
}

inline Point2 project_by_opencv(const CameraModel& camera, const Point2& calibrated) {
  const auto& k = camera.distortion().coefficients;
  std::vector<cv::Point2d> pixels;
  if (camera.distortion().model == Distortion::Model::equidistant) {
    cv::fisheye::distortPoints(std::vector<cv::Point2d>{{calibrated.x(), calibrated.y()}}, pixels,
                               opencv_matrix(camera.pinhole()), cv::Vec4d(k.data()));
  } else {
    cv::projectPoints(std::vector<cv::Point3d>{{calibrated.x(), calibrated.y(), 1.0}}, cv::Vec3d(),
                      cv::Vec3d(), opencv_matrix(camera.pinhole()), k, pixels);
  }
  return {pixels[0].x, pixels[0].y};
}

inline std::vector<cv::Point2d> unproject_by_opencv(const CameraModel& camera,
                                                    const std::vector<cv::Point2d>& pixels) {
  const auto& k = camera.distortion().coefficients;
  const cv::TermCriteria until(cv::TermCriteria::COUNT + cv::TermCriteria::EPS, 200, 1e-10);
  std::vector<cv::Point2d> calibrated;
  if (camera.distortion().model == Distortion::Model::equidistant) {
    cv::fisheye::undistortPoints(pixels, calibrated, opencv_matrix(camera.pinhole()),
                                 cv::Vec4d(k.data()));
  } else {
    cv::undistortPoints(pixels, calibrated, opencv_matrix(camera.pinhole()), k, cv::noArray(),
                        cv::noArray(), until);
  }
  return calibrated;
}

}  // namespace oneac::test
