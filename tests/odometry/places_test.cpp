#include "support/scratch.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/places.hpp>
#include <oneac/robust/observations.hpp>

namespace oneac::test {
namespace {

TEST(Places, RealOnesThatAreVerifiedAreTrue) {
  SKIP_WITHOUT_REAL_DATA();
  const Sequence room =
      open_dataset({.root = real_cameras() / "euroc/V1_01_easy"}, TruthNeed::required).sequences[0];
  std::vector<cv::Mat> images;
  std::vector<std::vector<detail::OrbDescriptor>> words;
  const std::unique_ptr<FrameReader> reader = room.frames->open();
  for (const int number : room.numbers()) {
    images.push_back(reader->fetch(number).decode().grey);
    words.push_back(detail::describe_place(images.back()));
  }
  const detail::PlaceIndex index({words.begin(), words.end()});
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

TEST(Places, TwoVisitsOfOneStreetAreVerified) {
  SKIP_WITHOUT_REAL_DATA();
  const Sequence drive =
      open_dataset({.root = real_cameras() / "kitti-360"}, TruthNeed::required).sequences[0];
  const std::unique_ptr<FrameReader> reader = drive.frames->open();
  const AnalysedFrame first(reader->fetch(729).decode().grey, {FeatureKind::asift});
  const AnalysedFrame second(reader->fetch(2717).decode().grey, {FeatureKind::asift});
  Pose motion;
  EXPECT_FALSE(detail::verify_place(first, second, drive.calibration.model(), 0, motion).empty());
  EXPECT_LT(rotation_error_deg(motion.rotation,
                               (inverse(drive.truth.at(2717)) * drive.truth.at(729)).rotation),
            1.0);
}

}  // namespace
}  // namespace oneac::test
