#include <oneac/features/tracking.hpp>

#include <oneac/features/flow_kernels.hpp>
#include <oneac/features/mat_view.hpp>
#include <oneac/features/occupancy.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

namespace oneac {
namespace {

// Sizes are in half-size pixels.
/// Follows the 60 px that a sharp turn moves a KITTI frame, and more.
constexpr std::size_t kFlowLevels = 5;
constexpr int kCornerCell = 7;
constexpr int kCornerMargin = 6;             // Room for the refinement's patch.
constexpr float kMinCornerStrength = 3e-4F;  // Just above what sensor noise gives.

struct Corner {
  float strength = 0.0F;
  cv::Point at;
};

/// Adds the strongest pixel of each cell in a band of rows, if it is strong enough.
void add_strongest(const cv::Mat_<float>& strength, const cv::Rect& band,
                   std::vector<Corner>& corners) {
  std::vector<float> most(static_cast<std::size_t>(std::max(band.width, 0)));
  for (int y = band.y; y < band.br().y; ++y) {
    std::transform(most.begin(), most.end(), strength[y] + band.x, most.begin(),
                   [](float a, float b) { return a > b ? a : b; });
  }
  for (int left = 0; left < band.width; left += kCornerCell) {
    const auto cell = most.begin() + left;
    const auto best = std::max_element(cell, cell + std::min(kCornerCell, band.width - left));
    if (*best > kMinCornerStrength) {
      const int x = band.x + static_cast<int>(best - most.begin());
      int row = band.y;
      for (int y = band.y; y < band.br().y; ++y) {
        row = strength(y, x) == *best ? y : row;
      }
      corners.push_back({*best, {x, row}});
    }
  }
}

detail::FlowView flow_view(const cv::Mat& level) {
  return detail::view_of<const float>(level);
}

/// The flow on the coarse levels, where the windows of neighbouring points nearly coincide. It is
/// found once for each cell that a point falls in.
class CoarseFlow {
 public:
  static constexpr std::size_t kFinestLevel = 2;

  CoarseFlow(const std::vector<cv::Mat>& from, const std::vector<cv::Mat>& to)
      : from_(from), to_(to), cells_(from.size()) {
    for (std::size_t level = kFinestLevel; level < from.size(); ++level) {
      cells_[level].resize(
          static_cast<std::size_t>((from[level].rows / kCell + 1) * columns(level)));
    }
  }

  /// At a pixel of a level, and in its pixels.
  detail::Flow at(std::size_t level, cv::Point pixel) {
    if (level >= from_.size()) {
      return {};
    }
    if (level < kFinestLevel) {
      return follow(level, pixel);
    }
    const cv::Point cell{pixel.x / kCell, pixel.y / kCell};
    auto& known = cells_[level][static_cast<std::size_t>(cell.y * columns(level) + cell.x)];
    if (!known) {
      known = follow(level, {std::min(kCell * cell.x + kCell / 2, from_[level].cols - 1),
                             std::min(kCell * cell.y + kCell / 2, from_[level].rows - 1)});
    }
    return *known;
  }

 private:
  static constexpr int kCell = 4;

  [[nodiscard]] std::ptrdiff_t columns(std::size_t level) const {
    return from_[level].cols / kCell + 1;
  }

  detail::Flow follow(std::size_t level, cv::Point pixel) {
    const detail::Flow coarser = at(level + 1, {pixel.x / 2, pixel.y / 2});
    return detail::follow_window(flow_view(from_[level]), flow_view(to_[level]), pixel.x, pixel.y,
                                 {2.0F * coarser.x, 2.0F * coarser.y});
  }

  const std::vector<cv::Mat>& from_;
  const std::vector<cv::Mat>& to_;
  std::vector<std::vector<std::optional<detail::Flow>>> cells_;
};

cv::Mat halved(const cv::Mat& grey) {
  cv::Mat half;
  cv::pyrDown(grey, half);
  return half;
}

}  // namespace

FlowPyramid::FlowPyramid(const cv::Mat& grey) : FlowPyramid(from_half_size(halved(grey))) {}

FlowPyramid FlowPyramid::from_half_size(cv::Mat level) {
  constexpr int kMargin = detail::kFlowMargin;
  FlowPyramid pyramid;
  do {
    cv::Mat padded;
    cv::copyMakeBorder(level, padded, kMargin, kMargin, kMargin, kMargin, cv::BORDER_REFLECT_101);
    padded.convertTo(padded, CV_32F);
    pyramid.levels_.push_back(padded({{kMargin, kMargin}, level.size()}));
    level = halved(level);
  } while (pyramid.levels_.size() < kFlowLevels &&
           std::min(level.rows, level.cols) > detail::kFlowWindow);
  return pyramid;
}

std::vector<Point2> FlowPyramid::corners() const {
  const cv::Mat_<float> strength(levels_.at(0).size());
  detail::corner_strengths(flow_view(levels_[0]), detail::view_of<float>(strength));
  const cv::Rect inside(kCornerMargin, kCornerMargin, strength.cols - 2 * kCornerMargin,
                        strength.rows - 2 * kCornerMargin);
  std::vector<Corner> candidates;
  for (int y = inside.y; y < inside.br().y; y += kCornerCell) {
    add_strongest(strength, cv::Rect(inside.x, y, inside.width, kCornerCell) & inside, candidates);
  }
  std::ranges::stable_sort(candidates, std::greater(), &Corner::strength);

  // One corner on the border between cells is the strongest in each of them.
  Occupancy occupancy(strength.size(), kCornerCell / 2);
  std::vector<Point2> found;
  for (const Corner& corner : candidates) {
    if (occupancy.is_free(corner.at.x, corner.at.y)) {
      occupancy.take(corner.at.x, corner.at.y);
      found.emplace_back(2 * corner.at.x, 2 * corner.at.y);
    }
  }
  return found;
}

std::vector<AffineCorrespondence> FlowPyramid::track(std::span<const Point2> points,
                                                     const FlowPyramid& next) const {
  std::vector<AffineCorrespondence> found;
  if (points.empty()) {
    return found;
  }
  if (levels_.at(0).size() != next.levels_.at(0).size()) {
    throw std::invalid_argument("optical flow needs frames of one size");
  }
  CoarseFlow flows(levels_, next.levels_);
  const Point2 last(levels_[0].cols - 1, levels_[0].rows - 1);
  for (const Point2& point : points) {
    const Point2 pixel = (0.5 * point.array() + 0.5).floor();
    if (!(pixel.array() >= -1.0 && pixel.array() <= last.array() + 1.0).all()) {
      continue;
    }
    const Eigen::Vector2i inside = pixel.cwiseMax(0.0).cwiseMin(last).cast<int>();
    if (const detail::Flow flow = flows.at(0, {inside.x(), inside.y()}); flow.is_found) {
      found.push_back({point, point + 2.0 * Point2(flow.x, flow.y)});
    }
  }
  return found;
}

}  // namespace oneac
