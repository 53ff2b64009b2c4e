#include <oneac/features/row_search.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace oneac::detail {
namespace {

constexpr int kBlockReach = 4;  ///< A block has 9 rows of 8 pixels.
/// Contrast is stored from 0 to 30, so that a row's differences add up within a byte.
constexpr int kNoContrast = 15;
/// The search starts a little beyond infinity, since no calibration is exact.
constexpr int kLeastDisparity = -3;
/// Enough for a road under a rig that is a third as wide as it is high.
constexpr double kShear = 1.0 / 3.0;
constexpr int kMostSlide = 1;  ///< Of a block's outer rows, under that shear.
constexpr std::size_t kMostRange = 512;

/// Two cameras seldom have the same exposure.
cv::Mat_<std::uint8_t> local_contrast(const cv::Mat& grey, int margin) {
  constexpr float kGain = 7.0F;
  constexpr float kNoise = 1.5F;
  constexpr float kRoundedMiddle = kNoContrast + 0.5F;
  const cv::Size window(7, 7);
  cv::Mat_<std::uint8_t> mean;
  cv::Mat_<std::uint8_t> deviation;
  cv::blur(grey, mean, window);
  cv::absdiff(grey, mean, deviation);
  cv::blur(deviation, deviation, window);
  cv::Mat_<std::uint8_t> padded(grey.rows, grey.cols + 2 * margin, kNoContrast);
  for (int y = 0, width = grey.cols; y < grey.rows; ++y) {
    const std::uint8_t* values = grey.ptr(y);
    const std::uint8_t* means = mean[y];
    const std::uint8_t* deviations = deviation[y];
    std::uint8_t* out = padded[y] + margin;
    for (int x = 0; x < width; ++x) {
      const float contrast = kGain * static_cast<float>(values[x] - means[x]) /
                             (static_cast<float>(deviations[x]) + kNoise);
      out[x] = static_cast<std::uint8_t>(
          std::clamp(static_cast<int>(contrast + kRoundedMiddle), 0, 2 * kNoContrast));
    }
  }
  return padded;
}

/// The sums of absolute differences between one block and those along a row of another image.
class BlockCosts {
 public:
  using Line = std::array<std::int16_t, kMostRange>;

  /// The other image's blocks are at the columns from `start` on.
  BlockCosts(const cv::Mat_<std::uint8_t>& from, cv::Point at, const cv::Mat_<std::uint8_t>& to,
             int start, int count)
      : count_(count) {
    for (int row = -kBlockReach; row <= kBlockReach; ++row) {
      std::array<std::uint8_t, 2 * kBlockReach> own{};
      std::copy_n(from[at.y + row] + at.x - kBlockReach, own.size(), own.begin());
      const std::uint8_t* others = to[at.y + row] + start - kMostSlide - kBlockReach;
      std::uint8_t* sums = rows_.begin()[row + kBlockReach].data();
      for (int k = 0; k < whole_vectors(count + 2 * kMostSlide); ++k) {
        std::uint8_t sum = 0;
        for (std::size_t i = 0; i < own.size(); ++i) {
          const std::uint8_t other = others[k + static_cast<int>(i)];
          sum += static_cast<std::uint8_t>(std::max(own[i], other) - std::min(own[i], other));
        }
        sums[k] = sum;
      }
    }
  }

  static constexpr int whole_vectors(int count) { return (count + 15) / 16 * 16; }

  /// With the block's lower rows so many pixels further right, and its upper ones further left.
  /// Gives the least.
  std::int16_t sum(int slide, Line& costs) const {
    std::array<const std::uint8_t*, 2 * kBlockReach + 1> starts{};
    for (std::size_t row = 0; row < starts.size(); ++row) {
      starts[row] = rows_[row].data() + kMostSlide + slide * (static_cast<int>(row) / 3 - 1);
    }
    std::int16_t least = INT16_MAX;
    for (int k = 0; k < count_; ++k) {
      std::int16_t cost = 0;
      for (const std::uint8_t* row : starts) {
        cost = static_cast<std::int16_t>(cost + row[k]);
      }
      costs[static_cast<std::size_t>(k)] = cost;
      least = std::min(least, cost);
    }
    return least;
  }

 private:
  int count_;
  std::array<std::array<std::uint8_t, kMostRange + 16>, 2 * kBlockReach + 1> rows_;
};

/// Room for any search, from any place in the image.
int margin_for(int range) {
  return BlockCosts::whole_vectors(range + 2 * kMostSlide) + 2 * kBlockReach + range;
}

}  // namespace

RowSearch::RowSearch(const cv::Mat& first, const cv::Mat& second, int most_disparity)
    : range_(std::clamp(most_disparity - kLeastDisparity, 8, static_cast<int>(kMostRange))),
      size_(first.size()),
      images_{local_contrast(first, margin_for(range_)),
              local_contrast(second, margin_for(range_))} {}

std::optional<RowMatch> RowSearch::find(cv::Point at) const {
  constexpr double kMostCostRatio = 0.85;
  // On a repeated pattern, whichever repeat lies nearest to a whole pixel wins by about this much.
  constexpr int kCostOfHalfAPixel = 30;
  constexpr int kSamePlace = 2;
  if (!cv::Rect(0, kBlockReach, size_.width, size_.height - 2 * kBlockReach).contains(at)) {
    return std::nullopt;
  }
  at.x += margin_for(range_);
  const int start = at.x - kLeastDisparity - (range_ - 1);
  const BlockCosts forward(images_[0], at, images_[1], start, range_);
  BlockCosts::Line costs;
  std::pair<std::int16_t, int> least{forward.sum(0, costs), 0};
  for (const int slide : {-kMostSlide, kMostSlide}) {
    least = std::min(least, {forward.sum(slide, costs), slide});
  }
  const auto [cost, slide] = least;
  forward.sum(slide, costs);
  const std::int16_t* first = costs.data();
  const int best = static_cast<int>(std::find(first, first + range_, cost) - first);
  int rival = INT16_MAX;
  for (int k = 0; k < range_; ++k) {
    rival = std::min(rival, std::abs(k - best) > kSamePlace ? int{first[k]} : INT16_MAX);
  }
  if (best == 0 || best + 1 == range_ || cost + kCostOfHalfAPixel >= kMostCostRatio * rival) {
    return std::nullopt;
  }
  // The costs rise like a V about their least.
  const double between = 0.5 * (first[best - 1] - first[best + 1]) /
                         std::max(std::max(first[best - 1], first[best + 1]) - cost, 1);

  const cv::Point found(start + best, at.y);
  const std::int16_t back =
      BlockCosts(images_[1], found, images_[0], found.x + kLeastDisparity, range_)
          .sum(-slide, costs);
  const auto returned =
      found.x + kLeastDisparity + (std::find(first, first + range_, back) - first);
  if (std::abs(returned - at.x) > kSamePlace) {
    return std::nullopt;
  }
  return RowMatch{at.x - found.x - between, -slide * kShear};
}

}  // namespace oneac::detail
