#include <oneac/render/texture.hpp>

#include <oneac/geometry/random.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>

namespace oneac {

Texture::Texture(std::uint64_t seed) {
  constexpr int kSide = 2048;
  constexpr int kLeaves = 90'000;
  constexpr double kLeastRadius = 2.5;
  constexpr double kMostRadius = 90.0;
  Random random(seed);
  cv::Mat_<std::uint8_t> pattern(kSide, kSide, 128);
  for (int leaf = 0; leaf < kLeaves; ++leaf) {
    // A density of radius^-3 covers the same area at every scale.
    const double radius =
        std::min(kLeastRadius / std::sqrt(random.uniform(1e-6, 1.0)), kMostRadius);
    const cv::Point centre{static_cast<int>(random.index(kSide)),
                           static_cast<int>(random.index(kSide))};
    const cv::Point half{static_cast<int>(radius * random.uniform(0.6, 1.6)),
                         static_cast<int>(radius * random.uniform(0.6, 1.6))};
    const cv::Scalar grey(random.uniform(25.0, 230.0));
    if (leaf % 3 == 0) {
      cv::circle(pattern, centre, half.x, grey, cv::FILLED);
    } else {
      cv::rectangle(pattern, centre - half, centre + half, grey, cv::FILLED);
    }
  }
  levels_.push_back(pattern);
  while (levels_.back().cols > 1) {
    cv::Mat half;
    cv::resize(levels_.back(), half, levels_.back().size() / 2, 0.0, 0.0, cv::INTER_AREA);
    levels_.emplace_back(half);
  }
}

float Texture::sample_level(std::size_t level, double x, double y) const {
  const cv::Mat_<std::uint8_t>& texels = levels_[level];
  const int wrap = texels.cols - 1;
  const double scale = 1.0 / static_cast<double>(1U << level);
  const int left = cvFloor(x * scale - 0.5);
  const int top = cvFloor(y * scale - 0.5);
  const auto across = static_cast<float>(x * scale - 0.5 - left);
  const auto row = [&](int at) {
    const float first = texels(at & wrap, left & wrap);
    return first + across * (static_cast<float>(texels(at & wrap, (left + 1) & wrap)) - first);
  };
  return row(top) + static_cast<float>(y * scale - 0.5 - top) * (row(top + 1) - row(top));
}

float Texture::sample(double x, double y, double footprint) const {
  const float level = std::clamp(std::log2(static_cast<float>(footprint)), 0.0F,
                                 static_cast<float>(levels_.size() - 2));
  const auto finer = static_cast<std::size_t>(level);
  const float fine = sample_level(finer, x, y);
  return fine + (level - static_cast<float>(finer)) * (sample_level(finer + 1, x, y) - fine);
}

}  // namespace oneac
