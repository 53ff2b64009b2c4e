// The vector code against plain loops.

#include "support/images.hpp"
#include "support/instruction_sets.hpp"

#include <oneac/features/matching_kernels.hpp>
#include <oneac/features/refinement.hpp>
#include <oneac/geometry/random.hpp>

#include <opencv2/imgproc.hpp>

namespace oneac::test {
namespace {

Descriptors random_descriptors(std::size_t count, Random& random) {
  Descriptors made;
  for (std::size_t i = 0; i < count * kDescriptorSize; ++i) {
    made.values.push_back(static_cast<std::uint8_t>(random.index(256)));
  }
  for (std::size_t i = 0; i < count; ++i) {
    made.x.push_back(static_cast<float>(random.uniform(0.0, 40.0)));
    made.y.push_back(static_cast<float>(random.uniform(0.0, 40.0)));
  }
  return made;
}

std::vector<DescriptorMatch> plain_matches(const Descriptors& first, const Descriptors& second,
                                           float max_ratio, float same_place_px) {
  std::vector<DescriptorMatch> matches;
  for (std::size_t i = 0; i < first.x.size(); ++i) {
    std::vector<int> distances(second.x.size());
    for (std::size_t k = 0; k < second.values.size(); ++k) {
      const int difference =
          first.values[i * kDescriptorSize + k % kDescriptorSize] - second.values[k];
      distances[k / kDescriptorSize] += difference * difference;
    }
    const auto best =
        static_cast<std::size_t>(std::ranges::min_element(distances) - distances.begin());
    int rival = INT_MAX;
    for (std::size_t j = 0; j < distances.size(); ++j) {
      if (std::hypot(second.x[j] - second.x[best], second.y[j] - second.y[best]) > same_place_px) {
        rival = std::min(rival, distances[j]);
      }
    }
    const float ratio = std::sqrt(static_cast<float>(distances[best]) / static_cast<float>(rival));
    if (ratio < max_ratio) {
      matches.push_back({i, best, ratio});
    }
  }
  return matches;
}

TEST(VectorCode, MatchingAgreesWithPlainLoops) {
  Random random(1);
  const Descriptors first = random_descriptors(77, random);
  const Descriptors second = random_descriptors(101, random);
  const std::vector<DescriptorMatch> expected = plain_matches(first, second, 0.98F, 12.0F);
  ASSERT_GT(expected.size(), 10U);
  ASSERT_LT(expected.size(), 70U);
  on_every_instruction_set([&] {
    EXPECT_EQ(match_descriptors(first, second, 0.98F, 12.0F), expected);
    EXPECT_TRUE(match_descriptors(first, {}, 0.98F, 12.0F).empty());
  });
}

TEST(VectorCode, PatchSumsAgreeWithPlainLoops) {
  using Vector8 = Eigen::Matrix<double, 8, 1>;
  const WarpedPair pair(Affinity::Identity(), {64, 48});
  cv::Mat smooth;
  cv::GaussianBlur(pair.first, smooth, {5, 5}, 0.6);
  const auto sample = [&smooth](double x, double y) {
    const int left = cvFloor(x);
    const int top = cvFloor(y);
    const auto row = [&](int at) {
      return (left + 1 - x) * smooth.at<std::uint8_t>(at, left) +
             (x - left) * smooth.at<std::uint8_t>(at, left + 1);
    };
    return (top + 1 - y) * row(top) + (y - top) * row(top + 1);
  };
  const detail::PatchWarp warp{31.2F, 23.9F, 1.05F, 0.1F, -0.07F, 0.96F};
  Random random(2);
  detail::PatchPattern pattern{.size = 48};
  Eigen::Matrix<double, 8, 8> gram = Eigen::Matrix<double, 8, 8>::Zero();
  Vector8 projection = Vector8::Zero();
  double squared = 0.0;
  for (std::size_t i = 0; i < pattern.size; ++i) {
    const double x = pattern.x[i] = static_cast<float>(random.index(21)) - 10.0F;
    const double y = pattern.y[i] = static_cast<float>(random.index(21)) - 10.0F;
    const double weight = pattern.weight[i] = static_cast<float>(random.uniform(0.0, 1.0));
    const double value = sample(30.5 + x, 24.5 + y);
    const double gx = sample(31.0 + x, 24.5 + y) - sample(30.0 + x, 24.5 + y);
    const double gy = sample(30.5 + x, 25.0 + y) - sample(30.5 + x, 24.0 + y);
    const Vector8 basis{gx, gy, x * gx, y * gx, x * gy, y * gy, value - 128.0, 1.0};
    const double residual =
        sample(warp.x0 + warp.xx * x + warp.xy * y, warp.y0 + warp.yx * x + warp.yy * y) - value;
    gram += weight * basis * basis.transpose();
    projection += weight * basis * residual;
    squared += weight * residual * residual;
  }

  const PatchImage image(pair.first);
  on_every_instruction_set([&] {
    detail::PatchTemplate patch{};
    detail::sample_template(image.view(), pattern, 30.5F, 24.5F, patch);
    const detail::PatchSums sums = detail::compare_patch(image.view(), pattern, patch, warp);
    EXPECT_NEAR(sums.squared, squared, 1e-4 * squared);
    for (int i = 0; i < 8; ++i) {
      const auto row = static_cast<std::size_t>(i);
      EXPECT_NEAR(sums.projection[row], projection[i], 1e-4 * std::sqrt(gram(i, i) * squared));
      for (int j = 0; j <= i; ++j) {
        EXPECT_NEAR(patch.gram[row][static_cast<std::size_t>(j)], gram(i, j),
                    1e-5 * std::sqrt(gram(i, i) * gram(j, j)));
      }
    }
  });
}

}  // namespace
}  // namespace oneac::test
