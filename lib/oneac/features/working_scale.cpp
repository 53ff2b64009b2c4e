#include <oneac/features/working_scale.hpp>

#include <oneac/frames/image.hpp>
#include <oneac/geometry/order_statistic.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace oneac::detail {
namespace {

/// The means of the 3 by 3 pixels around every third.
cv::Mat thirds(const cv::Mat& grey) {
  cv::Mat_<std::uint8_t> small((grey.rows + 2) / 3, (grey.cols + 2) / 3);
  const auto width = static_cast<std::size_t>(grey.cols);
  std::vector<std::uint16_t> sums(width + 2);
  for (int y = 0; y < small.rows; ++y) {
    const std::uint8_t* above = grey.ptr(std::max(3 * y - 1, 0));
    const std::uint8_t* row = grey.ptr(3 * y);
    const std::uint8_t* below = grey.ptr(std::min(3 * y + 1, grey.rows - 1));
    for (std::size_t x = 0; x < width; ++x) {
      sums[x + 1] = static_cast<std::uint16_t>(above[x] + row[x] + below[x]);
    }
    sums.front() = sums[1];
    sums.back() = sums[width];
    std::uint8_t* out = small[y];
    for (std::size_t x = 0; x < width; x += 3) {
      out[x / 3] = static_cast<std::uint8_t>((sums[x] + sums[x + 1] + sums[x + 2] + 4) / 9);
    }
  }
  return small;
}

/// A cell's power in the octave that a reduction keeps last, and in all that it loses.
struct Bands {
  double kept = 0.0;
  double lost = 0.0;
};

constexpr int kSpectrumPx = 64;

/// For reductions by 2 and by 3.
std::array<Bands, 2> bands_of(const cv::Mat& cell, const cv::Mat& window) {
  cv::Mat values;
  cell.convertTo(values, CV_32F, 1.0, -cv::mean(cell)[0]);
  cv::Mat_<cv::Vec2f> spectrum;
  cv::dft(values.mul(window), spectrum, cv::DFT_COMPLEX_OUTPUT);
  std::array<Bands, 2> bands;
  for (int y = 0; y <= kSpectrumPx / 2; ++y) {  // The other half mirrors this one.
    for (int x = 0; x < kSpectrumPx; ++x) {
      const int across = std::min(x, kSpectrumPx - x);
      const double cycles = std::sqrt(across * across + y * y) / kSpectrumPx;
      const double power = (y == 0 ? 0.5 : 1.0) * spectrum(y, x).dot(spectrum(y, x));
      for (std::size_t i = 0; i < 2; ++i) {
        const double nyquist = 0.5 / static_cast<double>(i + 2);
        bands[i].lost += cycles > nyquist ? power : 0.0;
        bands[i].kept += cycles <= nyquist && cycles > 0.5 * nyquist ? power : 0.0;
      }
    }
  }
  return bands;
}

/// Adds what reductions by 2 and by 3 would lose of the most detailed quarter of an image, over
/// what they keep. The flattest quarter shows how much of that is noise.
void add_losses(const cv::Mat& grey, const cv::Mat& kept,
                std::array<std::vector<double>, 2>& losses) {
  constexpr std::size_t kEnoughCells = 150;
  const int step = std::max(kSpectrumPx, static_cast<int>(std::sqrt(grey.total() / kEnoughCells)));
  cv::Mat window;
  cv::createHanningWindow(window, {kSpectrumPx, kSpectrumPx}, CV_32F);
  std::vector<std::array<Bands, 2>> cells;
  for (int y = 0; y + kSpectrumPx <= grey.rows; y += step) {
    for (int x = 0; x + kSpectrumPx <= grey.cols; x += step) {
      if (const cv::Rect cell(x, y, kSpectrumPx, kSpectrumPx);
          kept.empty() || cv::countNonZero(kept(cell)) == cell.area()) {
        cells.push_back(bands_of(grey(cell), window));
      }
    }
  }
  const std::size_t quarter = cells.size() / 4;
  for (std::size_t i = 0; i < 2 && quarter > 0; ++i) {
    std::ranges::sort(cells, {}, [i](const auto& cell) { return cell[i].kept; });
    std::vector<double> values;
    for (const auto& cell : std::span(cells).first(quarter)) {
      values.push_back(cell[i].lost);
    }
    const double noise = at_share(std::exchange(values, {}), 0.5);
    for (const auto& cell : std::span(cells).last(quarter)) {
      // Where all cells are alike, the flattest hold detail too.
      const bool stands_out = cell[i].kept > 4.0 * cells[quarter / 2][i].kept;
      values.push_back((cell[i].lost - (stands_out ? noise : 0.0)) / (cell[i].kept + 1.0));
    }
    losses[i].push_back(at_share(values, 0.5));
  }
}

}  // namespace

cv::Mat reduce_image(const cv::Mat& grey, int reduction) {
  cv::Mat image = grey;
  for (; reduction % 2 == 0; reduction /= 2) {
    cv::Mat half;
    cv::pyrDown(image, half);
    image = half;
  }
  return reduction == 3 ? thirds(image) : image;
}

int most_softness(cv::Size size) {
  // About the smallest frames that the front end is known to track well.
  constexpr int kLeastLongerSide = 600;
  constexpr int kLeastShorterSide = 300;
  return std::clamp(std::min(std::max(size.width, size.height) / kLeastLongerSide,
                             std::min(size.width, size.height) / kLeastShorterSide),
                    1, 3);
}

int softness_of(std::span<const cv::Mat> frames, const cv::Mat& kept) {
  // Sharp frames lose over 0.15 when halved and over 0.2 at a third. Frames that were enlarged by
  // those factors lose under 0.05 and 0.1.
  constexpr std::array kLittleLoss{0.07, 0.14};
  constexpr double kSharperFrames = 0.7;  // Others may be blurred by motion.
  const int most = frames.empty() ? 1 : most_softness(frames[0].size());
  std::array<std::vector<double>, 2> losses;
  for (const cv::Mat& frame : frames.first(most > 1 ? frames.size() : 0)) {
    add_losses(frame, kept, losses);
  }
  for (std::size_t i = losses[0].empty() ? 0 : 2; i-- > 0;) {
    if (at_share(losses[i], kSharperFrames) < kLittleLoss[i]) {
      return std::min(static_cast<int>(i) + 2, most);
    }
  }
  return 1;
}

cv::Mat brightened(const cv::Mat& grey) {
  constexpr int kStridePx = 4;
  constexpr double kStrayShare = 0.005;
  constexpr int kWhite = 160;
  constexpr double kMostGain = 4.0;
  std::array<int, 256> counts{};
  int total = 0;
  for (int y = 0; y < grey.rows; y += kStridePx) {
    for (int x = 0; x < grey.cols; x += kStridePx, ++total) {
      ++counts[grey.ptr(y)[x]];
    }
  }
  std::size_t brightest = 255;
  for (int above = 0; brightest > 1 && (above += counts[brightest]) < kStrayShare * total;) {
    --brightest;
  }
  if (brightest >= kWhite || is_blank(grey)) {
    return grey;
  }
  return grey * std::min(kWhite / static_cast<double>(brightest), kMostGain);
}

}  // namespace oneac::detail
