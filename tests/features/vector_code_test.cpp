// The vector code against plain loops. These tests need no OpenCV, so that they also run on arm64.

#include "support/instruction_sets.hpp"

#include <oneac/features/matching_kernels.hpp>
#include <oneac/features/patch_kernels.hpp>
#include <oneac/geometry/random.hpp>

#include <Eigen/LU>
#include <algorithm>
#include <climits>
#include <cmath>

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
    int second_nearest = INT_MAX;
    for (std::size_t j = 0; j < distances.size(); ++j) {
      if (std::hypot(second.x[j] - second.x[best], second.y[j] - second.y[best]) > same_place_px) {
        second_nearest = std::min(second_nearest, distances[j]);
      }
    }
    const float ratio =
        std::sqrt(static_cast<float>(distances[best]) / static_cast<float>(second_nearest));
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

/// Random grey levels, both plain and as the blocks that the kernels read.
class NoiseImage {
 public:
  NoiseImage() {
    Random random(3);
    for (std::uint32_t& grey : greys_) {
      grey = static_cast<std::uint32_t>(random.index(256));
    }
    for (std::size_t i = 0; i + 3 * kWidth < greys_.size(); ++i) {
      blocks_.push_back(static_cast<std::int32_t>(greys_[i] | greys_[i + kWidth] << 8U |
                                                  greys_[i + 2 * kWidth] << 16U |
                                                  greys_[i + 3 * kWidth] << 24U));
    }
  }

  [[nodiscard]] detail::BlockView view() const { return {blocks_.data(), kWidth}; }

  [[nodiscard]] double sample(double x, double y) const {
    const double left = std::floor(x);
    const double top = std::floor(y);
    const auto row = [&](double at) {
      const auto i = static_cast<std::size_t>(at * kWidth + left);
      return std::lerp(greys_[i], greys_[i + 1], x - left);
    };
    return std::lerp(row(top), row(top + 1.0), y - top);
  }

 private:
  static constexpr std::size_t kWidth = 64;
  static constexpr std::size_t kHeight = 56;

  std::array<std::uint32_t, kWidth * kHeight> greys_{};
  std::vector<std::int32_t> blocks_;
};

void expect_plain_patch_sums(const detail::PatchWarp& warp) {
  using Vector8 = Eigen::Matrix<double, 8, 1>;
  const NoiseImage image;
  Random random(2);
  detail::PatchPattern pattern;
  for (std::size_t quad = 0; quad < detail::kPatchQuads; ++quad) {
    const int x = static_cast<int>(random.index(17)) - 8;
    pattern.set_quad(quad, x, static_cast<int>(random.index(17)) - 8, 6.0F);
  }
  Eigen::Matrix<double, 8, 8> gram = Eigen::Matrix<double, 8, 8>::Zero();
  Vector8 projection = Vector8::Zero();
  double squared = 0.0;
  for (std::size_t i = 0; i < pattern.x.size(); ++i) {
    const double x = pattern.x[i];
    const double y = pattern.y[i];
    const double weight = std::exp(-(x * x + y * y) / 72.0);
    const double value = image.sample(30.0 + x, 24.0 + y);
    const double gx = image.sample(30.5 + x, 24.0 + y) - image.sample(29.5 + x, 24.0 + y);
    const double gy = image.sample(30.0 + x, 24.5 + y) - image.sample(30.0 + x, 23.5 + y);
    const Vector8 basis{gx, gy, x * gx, y * gx, x * gy, y * gy, value - 128.0, 1.0};
    const double residual =
        image.sample(warp.x0 + warp.xx * x + warp.xy * y, warp.y0 + warp.yx * x + warp.yy * y) -
        value;
    gram += weight * basis * basis.transpose();
    projection += weight * basis * residual;
    squared += weight * residual * residual;
  }
  const Eigen::Matrix<double, 8, 8> inverse = gram.inverse();

  on_every_instruction_set([&] {
    detail::PatchTemplate patch{};
    detail::sample_template(image.view(), pattern, 30.0F, 24.0F, patch);
    const detail::PatchSums sums = detail::compare_patch(image.view(), pattern, patch, warp);
    EXPECT_NEAR(sums.squared, squared, 1e-4 * squared);
    for (int i = 0; i < 8; ++i) {
      const auto row = static_cast<std::size_t>(i);
      EXPECT_NEAR(sums.projection[row], projection[i], 1e-4 * std::sqrt(gram(i, i) * squared));
      for (int j = 0; j < 8; ++j) {
        EXPECT_NEAR(patch.gram[row][static_cast<std::size_t>(j)], gram(i, j),
                    1e-5 * std::sqrt(gram(i, i) * gram(j, j)));
        EXPECT_NEAR(patch.inverse_gram[row][static_cast<std::size_t>(j)], inverse(i, j),
                    1e-4 * std::sqrt(inverse(i, i) * inverse(j, j)));
      }
    }
  });
}

TEST(VectorCode, PatchSumsAgreeWithPlainLoops) {
  expect_plain_patch_sums({31.2F, 23.9F, 1.05F, 0.1F, -0.07F, 0.96F});
  // The largest warp that fits the windows, turned over, and one that does not fit.
  expect_plain_patch_sums({31.0F, 24.0F, -0.99F, 1.0F, -1.0F, -0.99F});
  expect_plain_patch_sums({31.2F, 23.9F, 1.6F, 0.9F, -0.5F, 1.7F});
}

}  // namespace
}  // namespace oneac::test
