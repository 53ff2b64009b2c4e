// A match's depth, from a second camera and from a map, against exact planes.

#include "support/lenses.hpp"

#include <oneac/features/frame_depth.hpp>
#include <oneac/features/rectification.hpp>
#include <oneac/geometry/order_statistic.hpp>
#include <oneac/render/texture.hpp>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

const cv::Size kRigSize(480, 320);
/// Its inverse depth at the calibrated point x is this times (x, 1).
const Eigen::Vector3d kSlantedWall(0.06, 0.12, 0.3);

double wall_at(const CameraModel& camera, const Point2& pixel) {
  const cv::Point2d x = unproject_by_opencv(camera, {{pixel.x(), pixel.y()}})[0];
  return kSlantedWall.dot(Eigen::Vector3d(x.x, x.y, 1.0));
}

/// With `period`, its pattern repeats from left to right every so many metres.
cv::Mat picture_of_wall(const CameraModel& camera, const Pose& camera_from_first, double gain,
                        double period = 1e3) {
  static const Texture texture(3);
  const Pose pose = inverse(camera_from_first);
  cv::Mat_<float> image(kRigSize);
  for (int y = 0; y < image.rows; ++y) {
    for (int x = 0; x < image.cols; ++x) {
      const Eigen::Vector3d sight =
          pose.rotation * ray(camera.unproject(Point2(x, y)).value().point);
      const Eigen::Vector3d hit =
          pose.translation +
          sight * (1.0 - kSlantedWall.dot(pose.translation)) / kSlantedWall.dot(sight);
      image(y, x) =
          texture.sample(90.0 * std::fmod(hit.x() + 50.0, period), 90.0 * hit.y() + 5e3, 2.5);
    }
  }
  cv::Mat grey;
  image.convertTo(grey, CV_8U, gain);
  return grey;
}

std::shared_ptr<const detail::FrameDepth> depth_of(const detail::Rig& rig, const cv::Mat& first,
                                                   const cv::Mat& second) {
  return detail::depth_from_rig(
      std::make_shared<detail::Rectification>(rig, std::array{kRigSize, kRigSize}), {first, {}},
      {second, {}});
}

std::vector<Point2> inner_pixels() {
  std::vector<Point2> pixels;
  for (int y = 70; y < 250; y += 15) {
    for (int x = 80; x < 400; x += 15) {
      pixels.emplace_back(x + 0.3, y - 0.4);
    }
  }
  return pixels;
}

TEST(StereoDepth, GivesAPlanesDepthAndSlopeOnAnyRig) {
  const Camera one{400.0, 405.0, 236.0, 163.0};
  const Camera other{420.0, 418.0, 245.0, 155.0};
  const Eigen::Matrix3d askew = rotation_from_vector({0.02, 0.05, -0.03});
  const std::vector<detail::Rig> rigs{
      {one, one, {.translation = {-0.25, 0.0, 0.0}}},
      {one, one, {.translation = {0.25, 0.0, 0.0}}},  // The partner is on the left.
      {{one, kBarrelLens}, {other, kBarrelLens}, {askew, {-0.25, 0.02, 0.03}}},
      {{one, kFisheyeLens}, {other, kFisheyeLens}, {askew, {0.01, -0.25, 0.0}}}};  // And below.
  for (const detail::Rig& rig : rigs) {
    SCOPED_TRACE(&rig - rigs.data());
    const auto depth = depth_of(rig, picture_of_wall(rig.first, {}, 1.0),
                                picture_of_wall(rig.second, rig.second_from_first, 0.8));
    std::vector<double> errors;
    std::vector<double> slope_errors;
    for (const Point2& pixel : inner_pixels()) {
      if (const MatchDepth found = depth->at(pixel); found.is_known()) {
        const double truth = wall_at(rig.first, pixel);
        const Point2 slope(wall_at(rig.first, pixel + Point2(1.0, 0.0)) - truth,
                           wall_at(rig.first, pixel + Point2(0.0, 1.0)) - truth);
        EXPECT_LT(std::abs(found.inverse - truth), 3.0 * found.sigma);
        errors.push_back(std::abs(found.inverse / truth - 1.0));
        slope_errors.push_back((found.gradient - slope).norm() / slope.norm());
      }
    }
    // An eighth of the wall is too plain for a patch to be aligned.
    EXPECT_GT(5 * errors.size(), 4 * inner_pixels().size());
    // The disparity is 30 px, so that is 0.06 px.
    EXPECT_LT(detail::middle_of(errors), 0.002);
    EXPECT_LT(detail::middle_of(slope_errors), 0.2);
  }
}

TEST(StereoDepth, GivesNoneOnARepeatedPatternOrAgainstTheWrongImage) {
  const Camera camera{400.0, 400.0, 240.0, 160.0};
  const detail::Rig rig{camera, camera, {.translation = {-0.25, 0.0, 0.0}}};
  const cv::Mat first = picture_of_wall(camera, {}, 1.0);
  const cv::Mat second = picture_of_wall(camera, rig.second_from_first, 1.0);
  const auto swapped = depth_of(rig, second, first);
  const auto repeated = depth_of(rig, picture_of_wall(camera, {}, 1.0, 0.2),
                                 picture_of_wall(camera, rig.second_from_first, 1.0, 0.2));
  std::size_t wrong = 0;
  for (const Point2& pixel : inner_pixels()) {
    wrong += swapped->at(pixel).is_known() ? 1U : 0U;
    wrong += std::abs(repeated->at(pixel).inverse / wall_at(camera, pixel) - 1.0) > 0.05 ? 1U : 0U;
  }
  EXPECT_LT(50 * wrong, inner_pixels().size());
}

TEST(MapDepth, IsExactOnAPlaneAtAnyResolutionAndAbsentAtHolesAndEdges) {
  const Camera camera{400.0, 400.0, 240.0, 160.0};
  const AnalysedFrame frame(cv::Mat(kRigSize, CV_8U, 200), {});
  for (const double scale : {0.25, 1.0, 2.0}) {
    SCOPED_TRACE(scale);
    cv::Mat_<float> map(cvRound(scale * kRigSize.height), cvRound(scale * kRigSize.width));
    for (int y = 0; y < map.rows; ++y) {
      for (int x = 0; x < map.cols; ++x) {
        const Point2 pixel = (Point2(x, y).array() + 0.5) / scale - 0.5;
        const double wall = 1.0 / kSlantedWall.dot(ray((pixel - Point2(240.0, 160.0)) / 400.0));
        const bool is_hole = (pixel - Point2(100.0, 100.0)).norm() < 12.0;
        map(y, x) = static_cast<float>(is_hole ? 0.0 : pixel.x() > 400.0 ? 0.9 * wall : wall);
      }
    }
    const auto depth = detail::depth_from_map(map, frame);
    const Point2 pixel(200.3, 90.8);
    EXPECT_NEAR(depth->at(pixel).inverse, wall_at(camera, pixel), 1e-6);
    EXPECT_LT((400.0 * depth->at(pixel).gradient - kSlantedWall.head<2>()).norm(), 1e-4);
    for (const Point2& none : {Point2(100.0, 100.0), Point2(110.0, 100.0), Point2(398.0, 50.0),
                               Point2(402.5, 50.0), Point2(-20.0, 50.0)}) {
      EXPECT_FALSE(depth->at(none).is_known()) << none.transpose();
    }
    EXPECT_TRUE(depth->at({415.0, 50.0}).is_known());
  }
}

TEST(MapDepth, NoiseIsNoEdge) {
  cv::Mat_<float> map(kRigSize);
  cv::RNG(1).fill(map, cv::RNG::NORMAL, 2.0, 0.04);
  map.colRange(400, map.cols) *= 0.75;
  const auto depth = detail::depth_from_map(map, {cv::Mat(kRigSize, CV_8U, 200), {}});
  std::size_t right = 0;
  for (const Point2& pixel : inner_pixels()) {
    right += std::abs(depth->at(pixel).inverse - 0.5) < 0.005 ? 1U : 0U;
    EXPECT_FALSE(depth->at({399.0, pixel.y()}).is_known());
  }
  EXPECT_GT(10 * right, 9 * inner_pixels().size());
}

}  // namespace
}  // namespace oneac::test
