// Our SIFT beside OpenCV's.

#include "support/images.hpp"
#include "support/program.hpp"

#include <oneac/evaluation/statistics.hpp>
#include <oneac/features/mat_view.hpp>
#include <oneac/features/matching_kernels.hpp>
#include <oneac/features/sift.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/geometry/angles.hpp>

#include <opencv2/features2d.hpp>

#include <Eigen/Geometry>

namespace oneac::test {
namespace {

using detail::SiftFeatures;
using detail::SiftPoint;

SiftFeatures our_sift(const cv::Mat& image) {
  return detail::Sift().detect(detail::view_of<const std::uint8_t>(image), 100'000);
}

SiftFeatures their_sift(const cv::Mat& image) {
  std::vector<cv::KeyPoint> keypoints;
  cv::Mat descriptors;
  cv::SIFT::create(0, 3, 0.04, 10.0, 1.6, CV_8U)
      ->detectAndCompute(image, cv::noArray(), keypoints, descriptors);
  SiftFeatures found{{}, {descriptors.datastart, descriptors.dataend}};
  for (const cv::KeyPoint& k : keypoints) {
    // OpenCV doubles the image about pixel corners, and halves the result about pixel centres.
    found.points.push_back(
        {k.pt.x - 0.25F, k.pt.y - 0.25F, 0.5F * k.size, static_cast<float>(to_radians(k.angle))});
  }
  return found;
}

void expect_opencvs_keypoints(const cv::Mat& image) {
  const SiftFeatures ours = our_sift(image);
  const SiftFeatures theirs = their_sift(image);
  std::size_t placed = 0;
  std::vector<double> distances;
  for (std::size_t i = 0; i < theirs.points.size(); ++i) {
    const SiftPoint& a = theirs.points[i];
    bool is_placed = false;
    for (std::size_t j = 0; j < ours.points.size(); ++j) {
      const SiftPoint& b = ours.points[j];
      if (std::abs(a.x - b.x) + std::abs(a.y - b.y) < 0.4 * a.sigma &&
          std::abs(b.sigma / a.sigma - 1.0) < 0.1) {
        is_placed = true;
        if (std::abs(wrap_radians(a.angle_rad - b.angle_rad)) < to_radians(10.0)) {
          distances.push_back(cv::norm(cv::_InputArray(&theirs.descriptors[128 * i], 128),
                                       cv::_InputArray(&ours.descriptors[128 * j], 128)) /
                              512.0);
        }
      }
    }
    placed += is_placed ? 1 : 0;
  }
  const auto share = [&](std::size_t count) {
    return static_cast<double>(count) / static_cast<double>(theirs.points.size());
  };
  fmt::print("count {:.3f}, placed {:.3f}, oriented {:.3f}, distance {:.3f}\n",
             share(ours.points.size()), share(placed), share(distances.size()),
             median(distances).value());
  EXPECT_NEAR(share(ours.points.size()), 1.0, 0.1);
  EXPECT_GT(share(placed), 0.85);
  EXPECT_GT(share(distances.size()), 0.75);
  // Descriptors of different places are about 1 apart.
  EXPECT_LT(median(distances), 0.2);
}

TEST(Sift, FindsAndDescribesWhatOpenCvDoes) {
  expect_opencvs_keypoints(WarpedPair(Affinity::Identity(), {400, 300}).first);
}

TEST(Sift, DoesSoOnARealFrame) {
  SKIP_WITHOUT_REAL_DATA();
  expect_opencvs_keypoints(
      read_grey(fs::path(real_data()) / "odometry/sequences/07/image_0/000003.png"));
}

/// The share of keypoints that turn up again, the true matches, and the false ones.
std::array<double, 3> score(const WarpedPair& pair, SiftFeatures (*detect)(const cv::Mat&)) {
  std::array<Descriptors, 2> sides;
  for (const std::size_t side : {0U, 1U}) {
    const SiftFeatures found = detect(side == 0 ? pair.first : pair.second);
    sides[side].values = found.descriptors;
    for (const SiftPoint& point : found.points) {
      sides[side].x.push_back(point.x);
      sides[side].y.push_back(point.y);
    }
  }
  const auto is_true = [&](std::size_t i, std::size_t j) {
    return pair.miss_px({{sides[0].x[i], sides[0].y[i]}, {sides[1].x[j], sides[1].y[j]}}) < 1.5;
  };
  std::array<double, 3> result{};
  for (std::size_t i = 0; i < sides[0].x.size(); ++i) {
    for (std::size_t j = 0; j < sides[1].x.size(); ++j) {
      if (is_true(i, j)) {
        result[0] += 1.0 / static_cast<double>(sides[0].x.size());
        break;
      }
    }
  }
  for (const DescriptorMatch& match : match_descriptors(sides[0], sides[1], 0.8F, 2.0F)) {
    ++result[is_true(match.first, match.second) ? 1 : 2];
  }
  return result;
}

TEST(Sift, RepeatsAndMatchesAsWellAsOpenCvs) {
  const Affinity turn = Eigen::Rotation2Dd(0.7).matrix();
  for (const Affinity& warp : {turn, Affinity(0.6 * turn), Affinity{{0.7, 0.1}, {0.0, 1.0}}}) {
    const WarpedPair pair(warp, {400, 300});
    const auto ours = score(pair, our_sift);
    const auto theirs = score(pair, their_sift);
    fmt::print("repeated {:.3f} / {:.3f}, true {} / {}, false {} / {}\n", ours[0], theirs[0],
               ours[1], theirs[1], ours[2], theirs[2]);
    EXPECT_GT(ours[0], 0.95 * theirs[0]);
    EXPECT_GT(ours[1], 0.9 * theirs[1]);
    EXPECT_LT(ours[2] / ours[1], theirs[2] / theirs[1] + 0.05);
  }
}

}  // namespace
}  // namespace oneac::test
