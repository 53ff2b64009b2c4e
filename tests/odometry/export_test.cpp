#include <oneac/frames/pinhole_view.hpp>
#include <oneac/odometry/export.hpp>

#include <gmock/gmock.h>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

TEST(ConnectedMaps, SharedLandmarksJoinMapsAndTheLargestComesFirst) {
  using Keyframes = std::vector<std::size_t>;
  detail::Reconstruction scene;
  // Map 3 sees a landmark of map 1 again, and map 4 one of map 3. Map 2 never got a depth.
  for (const auto& [map, landmarks] :
       std::vector<std::pair<std::size_t, std::vector<std::uint64_t>>>{{0, {1}},
                                                                       {0, {1}},
                                                                       {0, {}},
                                                                       {1, {2}},
                                                                       {1, {2}},
                                                                       {2, {}},
                                                                       {3, {3}},
                                                                       {4, {3}},
                                                                       {3, {2}}}) {
    detail::Keyframe& keyframe = scene.keyframes.emplace_back(detail::Keyframe{.map = map});
    for (const std::uint64_t landmark : landmarks) {
      keyframe.observations.emplace_back(TrackObservation{.track = landmark});
    }
  }
  EXPECT_THAT(detail::connected_maps(scene),
              testing::ElementsAre(Keyframes{3, 4, 6, 7, 8}, Keyframes{0, 1}));
}

/// Gives how near the view comes to the frame's edge. The frame holds its own coordinates, and
/// OpenCV says which of them each pixel of the view should have.
double expect_view_as_opencv(const detail::PinholeView& view, const CameraModel& camera) {
  cv::Mat_<cv::Vec2f> frame(240, 320);
  frame.forEach([](cv::Vec2f& pixel, const int* at) { pixel = cv::Vec2i(at[1], at[0]); });
  const auto matrix_of = [](const Camera& c) {
    return cv::Matx33d(c.fx, 0, c.cx, 0, c.fy, c.cy, 0, 0, 1);
  };
  const cv::Vec4d lens(camera.distortion().coefficients.data());
  const cv::Size size(view.size().width, view.size().height);
  std::array<cv::Mat, 2> expected;
  const auto fill = [&](const auto& make_maps) {
    make_maps(matrix_of(camera.pinhole()), lens, cv::Matx33d::eye(), matrix_of(view.camera()), size,
              CV_32FC1, expected[0], expected[1]);
  };
  if (camera.distortion().model == Distortion::Model::equidistant) {
    fill(cv::fisheye::initUndistortRectifyMap);
  } else {
    fill(cv::initUndistortRectifyMap);
  }
  std::array<cv::Mat, 2> found;
  cv::split(view.of_picture(frame), found.data());
  double margin = INFINITY;
  for (const auto& [axis, last] : {std::pair(0U, 319.0), {1U, 239.0}}) {
    // OpenCV's cubic bends a ramp by up to 0.05 px, and by 0.15 px beside the frame's edge.
    EXPECT_LT(cv::norm(found.at(axis), expected.at(axis), cv::NORM_INF), 0.2);
    double least = 0.0;
    double most = 0.0;
    cv::minMaxLoc(expected.at(axis), &least, &most);
    margin = std::min({margin, least, last - most});
  }
  return margin;
}

TEST(PinholeView, IsCentredAndReachesTheFramesEdgeWithoutAnEmptyPixel) {
  using enum Distortion::Model;
  const Camera pinhole{200, 210, 150.3, 127.6};
  for (const Distortion& lens : {Distortion{},
                                 {radial_tangential, {-0.28, 0.07, 0.002, -0.001}},
                                 {radial_tangential, {0.2}},
                                 {equidistant, {0.02, -0.01}}}) {
    const CameraModel camera(pinhole, lens);
    const detail::PinholeView view(camera, {320, 240});
    EXPECT_THAT(expect_view_as_opencv(view, camera),
                testing::AllOf(testing::Gt(-0.05), testing::Lt(1.0)));
    EXPECT_NEAR(view.camera().cx, 0.5 * (view.size().width - 1), 0.25);
    EXPECT_NEAR(view.camera().cy, 0.5 * (view.size().height - 1), 0.25);
    // Centring keeps 87% of the frame, and the pincushion then takes 12% of each side.
    EXPECT_GT(view.size().width * view.size().height, 0.65 * 320 * 240);
  }
}

TEST(PinholeView, EndsWhereALensFoldsBackOrSeesTooWideAndGivesUpAFarCentre) {
  using enum Distortion::Model;
  const CameraModel wide({80, 80, 160, 120}, {equidistant});
  const detail::PinholeView bounded(wide, {320, 240});
  EXPECT_GT(expect_view_as_opencv(bounded, wide), 0.0);
  EXPECT_NEAR(bounded.size().width, 2 * 80 * std::sqrt(3.0), 1.0);  // 120 degrees.

  // r - r^3 / 3 has its maximum at r = 1, which is inside the frame.
  const CameraModel folding({200, 200, 160, 120}, {radial_tangential, {-1.0 / 3.0}});
  const ImageSize size = detail::PinholeView(folding, {320, 240}).size();
  EXPECT_THAT(std::hypot(size.width, size.height) / 400,
              testing::AllOf(testing::Gt(0.85), testing::Lt(1.0)));

  for (const Distortion& lens : {Distortion{}, {radial_tangential, {-0.1}}}) {
    const CameraModel cropped({400, 400, 160, -20}, lens);
    const detail::PinholeView view(cropped, {320, 240});
    EXPECT_FALSE(view.is_centred());
    EXPECT_GT(expect_view_as_opencv(view, cropped), -0.05);
    EXPECT_GT(view.size().height, 200);
  }
}

}  // namespace
}  // namespace oneac::test
