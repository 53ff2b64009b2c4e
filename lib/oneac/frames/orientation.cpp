#include <oneac/frames/orientation.hpp>

#include <algorithm>
#include <array>

namespace oneac::detail {
namespace {

/// Displayed from stored, row by row, for orientations 1 to 8.
constexpr std::array<std::array<double, 4>, 8> kDisplayMaps{{{1, 0, 0, 1},
                                                             {-1, 0, 0, 1},
                                                             {-1, 0, 0, -1},
                                                             {1, 0, 0, -1},
                                                             {0, 1, 1, 0},
                                                             {0, -1, 1, 0},
                                                             {0, -1, -1, 0},
                                                             {0, 1, -1, 0}}};

const std::array<double, 4>& display_map(int orientation) {
  return kDisplayMaps.at(static_cast<std::size_t>(orientation - 1));
}

}  // namespace

int nearest_orientation(const cv::Matx22d& displayed_from_stored) {
  const auto* best = std::ranges::max_element(kDisplayMaps, {}, [&](const auto& map) {
    return cv::Matx22d(map.data()).ddot(displayed_from_stored);
  });
  return 1 + static_cast<int>(best - kDisplayMaps.begin());
}

cv::Mat displayed(const cv::Mat& stored, int orientation) {
  const auto [xx, xy, yx, yy] = display_map(orientation);
  const bool flips_x = xx + xy < 0.0;
  const bool flips_y = yx + yy < 0.0;
  cv::Mat image = swaps_sides(orientation) ? cv::Mat(stored.t()) : stored;
  if (!flips_x && !flips_y) {
    return image;
  }
  cv::Mat flipped;
  cv::flip(image, flipped, !flips_y ? 1 : flips_x ? -1 : 0);
  return flipped;
}

int quarter_turns_of(int orientation) {
  const auto [xx, xy, yx, yy] = display_map(orientation);
  return yy > 0.0 ? 0 : yx > 0.0 ? 1 : yy < 0.0 ? 2 : 3;
}

cv::Mat turned(const cv::Mat& image, int quarter_turns) {
  constexpr std::array kOrientations{1, 6, 3, 8};
  return displayed(image, kOrientations.at(static_cast<std::size_t>((quarter_turns % 4 + 4) % 4)));
}

}  // namespace oneac::detail
