#include "support/images.hpp"

#include <oneac/evaluation/statistics.hpp>
#include <oneac/features/front_end.hpp>
#include <oneac/features/growth.hpp>
#include <oneac/features/occupancy.hpp>
#include <oneac/geometry/angles.hpp>

#include <gtest/gtest.h>
#include <opencv2/features2d.hpp>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

/// A squeeze by `tilt` along `axis_deg`, and then a turn.
Affinity tilted(double tilt, double axis_deg, double turn_deg) {
  const Eigen::Rotation2Dd axis(to_radians(axis_deg));
  return Eigen::Rotation2Dd(to_radians(turn_deg)).matrix() * axis.matrix() *
         Eigen::Vector2d(1.0 / tilt, 1.0).asDiagonal() * axis.inverse().matrix();
}

struct Quality {
  std::size_t matches = 0;
  std::size_t correct = 0;
  double miss_px = INFINITY;
  double affinity_error = INFINITY;
};

Quality grade(const WarpedPair& pair, const std::vector<AffineCorrespondence>& found) {
  std::vector<double> misses;
  std::vector<double> errors;
  for (const AffineCorrespondence& ac : found) {
    if (pair.miss_px(ac) < 3.0) {
      misses.push_back(pair.miss_px(ac));
      errors.push_back((ac.affinity - pair.affinity).norm());
    }
  }
  return {found.size(), misses.size(), median(misses).value_or(INFINITY),
          median(errors).value_or(INFINITY)};
}

std::vector<AffineCorrespondence> extract(const WarpedPair& pair, const FeatureSettings& settings) {
  return match_features(detect_features(pair.first, settings),
                        detect_features(pair.second, settings));
}

TEST(Views, TheClassicSetIsOpenCVs) {
  std::vector<float> tilts;
  std::vector<float> rolls;
  cv::AffineFeature::create(cv::SIFT::create())->getViewParams(tilts, rolls);
  const std::vector<View> views = classic_views();
  ASSERT_EQ(views.size(), tilts.size());
  for (std::size_t i = 0; i < views.size(); ++i) {
    EXPECT_NEAR(views[i].tilt, tilts[i], 1e-3);
    EXPECT_NEAR(views[i].roll_deg, rolls[i], 1e-2);
  }
}

TEST(Views, OurOwnResamplingAgreesWithOpenCVs) {
  const cv::Mat grey = WarpedPair(Affinity::Identity(), {151, 93}).first;
  cv::Mat floats;  // These go through OpenCV's filter and warp.
  grey.convertTo(floats, CV_32F);
  // We round places to a 32nd of a pixel on each axis, as OpenCV did before version 5.
  const double slopes =
      cv::norm(grey.colRange(1, grey.cols), grey.colRange(0, grey.cols - 1), cv::NORM_INF) +
      cv::norm(grey.rowRange(1, grey.rows), grey.rowRange(0, grey.rows - 1), cv::NORM_INF);
  const double by_places = CV_VERSION_MAJOR >= 5 ? slopes / 64.0 : 0.0;
  for (const View& view : classic_views()) {
    cv::Mat ours;
    SimulatedView(grey, view).pixels().convertTo(ours, CV_32F);
    // Ours is rounded to a whole grey level twice.
    EXPECT_LT(cv::norm(ours, SimulatedView(floats, view).pixels(), cv::NORM_INF), 1.5 + by_places)
        << view.tilt << " " << view.roll_deg;
  }
}

TEST(Occupancy, TakesExactlyTheSquareAboutAPoint) {
  for (const int radius : {0, 2, 40, 70}) {
    for (const int centre : {0, 63, 64, 130, 199}) {
      Occupancy occupancy({200, 9}, radius);
      occupancy.take(centre + 0.5, 1.5);
      for (int i = 0; i < 200 * 9; ++i) {
        const int x = i % 200;
        const int y = i / 200;
        ASSERT_EQ(occupancy.is_free(x, y),
                  std::max(std::abs(x - centre), std::abs(y - 1)) > radius);
      }
    }
  }
}

TEST(Asift, RawAffinitiesFollowStrongWarps) {
  for (const FeatureKind kind : {FeatureKind::asift, FeatureKind::asift_full}) {
    for (const Affinity& warp : {tilted(2.5, 25.0, 40.0), tilted(3.0, 110.0, -100.0)}) {
      const WarpedPair pair(warp,
                            kind == FeatureKind::asift ? cv::Size(640, 480) : cv::Size(320, 240));
      const Quality raw = grade(pair, extract(pair, {kind, true}));
      EXPECT_GT(raw.correct, 60U);
      // The identity is over 0.9 from these warps, and so is any frame with a sign wrong.
      EXPECT_LT(raw.affinity_error, 0.25) << name_of(kind);
      EXPECT_LT(raw.miss_px, 1.0) << name_of(kind);
    }
  }
}

TEST(Asift, MatchesATiltOnWhichPlainSiftFails) {
  const WarpedPair pair(tilted(4.0, 50.0, 20.0));
  const std::array<View, 1> untilted{};
  const Quality sift = grade(pair, match_asift(detect_asift(pair.first, untilted, 1),
                                               detect_asift(pair.second, untilted, 1)));
  const Quality asift = grade(pair, extract(pair, {}));
  EXPECT_LT(sift.correct, 8U);
  EXPECT_GE(asift.correct, 50U);
  // Without growth, these are the descriptors' own matches.
  EXPECT_GE(grade(pair, extract(pair, {.raw_affine = true})).correct, 50U);
  EXPECT_GT(asift.correct, asift.matches * 9 / 10);
}

TEST(FrontEnd, RefinedAffinitiesAreAccurateOnMildWarps) {
  for (const FeatureKind kind :
       {FeatureKind::asift, FeatureKind::asift_full, FeatureKind::tracked}) {
    for (const Affinity& warp : {Affinity{{1.06, 0.02}, {-0.01, 1.05}}, tilted(1.15, 70.0, 4.0)}) {
      const WarpedPair pair(warp, {320, 240});
      const Quality refined = grade(pair, extract(pair, {kind}));
      EXPECT_GT(refined.correct, 100U) << name_of(kind);
      EXPECT_GT(refined.correct, refined.matches * 97 / 100) << name_of(kind);
      EXPECT_LT(refined.affinity_error, 0.02) << name_of(kind);
      EXPECT_LT(refined.miss_px, 0.05) << name_of(kind);
      std::cout << name_of(kind) << ": median affinity error " << refined.affinity_error << "\n";
    }
  }
}

TEST(Growth, OneSeedCoversItsPlaneAndAFalseOneNothing) {
  const WarpedPair pair(tilted(1.6, 30.0, 25.0));
  const FrameFeatures first = detect_features(pair.first, {FeatureKind::tracked});
  const PatchImage second(pair.second);
  detail::Growth growth(first.patches, second, first.corners);
  growth.seed({pair.centre, pair.centre + Point2(90.0, 40.0), pair.affinity});
  EXPECT_TRUE(growth.matches().empty());
  growth.seed({pair.centre, pair.centre, pair.affinity});
  const Quality grown = grade(pair, growth.matches());
  EXPECT_GT(grown.correct, first.corners.size() / 2);
  EXPECT_EQ(grown.correct, grown.matches);
  EXPECT_LT(grown.miss_px, 0.1);
}

TEST(FrontEnd, TheTrackerSurvivesATurnThatOpticalFlowCannotFollow) {
  const WarpedPair pair(tilted(1.1, 0.0, 70.0));
  const Quality tracked = grade(pair, extract(pair, {FeatureKind::tracked}));
  EXPECT_GT(tracked.correct, 300U);
  EXPECT_GT(tracked.correct, tracked.matches * 97 / 100);
}

TEST(FrontEnd, NoScenePointAppearsTwice) {
  const WarpedPair pair(tilted(1.1, 0.0, 2.0));
  for (const bool raw : {false, true}) {
    const std::vector<AffineCorrespondence> found = extract(pair, {.raw_affine = raw});
    ASSERT_GT(found.size(), 200U);
    for (std::size_t i = 0; i < found.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        ASSERT_GT((found[i].p1 - found[j].p1).norm(), 2.0);
      }
    }
  }
}

TEST(FrontEnd, BlankAndTinyFramesHaveNoCorrespondences) {
  for (const FeatureKind kind :
       {FeatureKind::asift, FeatureKind::asift_full, FeatureKind::tracked}) {
    for (const cv::Size size :
         {cv::Size(200, 100), cv::Size(1, 1), cv::Size(300, 2), cv::Size(13, 25)}) {
      const FrameFeatures blank = detect_features(cv::Mat(size, CV_8U, 90), {kind});
      EXPECT_TRUE(match_features(blank, blank).empty());
    }
  }
}

}  // namespace
}  // namespace oneac::test
