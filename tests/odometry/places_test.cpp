#include "support/scratch.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/odometry/places.hpp>
#include <oneac/robust/observations.hpp>

namespace oneac::test {
namespace {

TEST(Places, RealOnesThatAreVerifiedAreTrue) {
  SKIP_WITHOUT_REAL_DATA();
  const Sequence room =
      open_dataset({.root = real_cameras() / "euroc/V1_01_easy"}, TruthNeed::required).sequences[0];
  std::vector<cv::Mat> images;
  std::vector<std::vector<detail::PlaceWord>> words;
  const std::unique_ptr<FrameReader> reader = room.frames->open();
  for (const int number : room.numbers()) {
    images.push_back(reader->fetch(number).decode().grey);
    words.push_back(detail::describe_place(images.back()));
  }
  const detail::PlaceIndex index(std::move(words));
  int verified = 0;
  for (std::size_t later = 0; later < images.size(); ++later) {
    const auto earlier = index.recall(later, [later](std::size_t i) { return i + 10 <= later; });
    if (!earlier) {
      continue;
    }
    Pose motion;
    const CameraModel camera = room.calibration.model();
    const std::vector<AffineCorrespondence> inliers =
        detail::verify_place({images[*earlier], {FeatureKind::tracked}},
                             {images[later], {FeatureKind::tracked}}, camera, later, motion);
    if (inliers.empty()) {
      continue;
    }
    ++verified;
    // At a true place, the matches lie on the true pose's epipolar lines.
    Pose truth =
        inverse(room.truth.at(static_cast<int>(later))) * room.truth.at(static_cast<int>(*earlier));
    truth.translation.normalize();
    const UndistortedMatches matches = undistort(inliers, camera, camera);
    const Measurements measured = Observations(matches).measure({truth});
    EXPECT_GT(2 * std::ranges::count_if(measured.distance_px,
                                        [](float px) { return std::abs(px) < 3.0F; }),
              std::ssize(inliers))
        << later;
  }
  std::cout << verified << " of " << images.size() << " frames verify an earlier place\n";
  EXPECT_GE(verified, 10);
}

}  // namespace
}  // namespace oneac::test
