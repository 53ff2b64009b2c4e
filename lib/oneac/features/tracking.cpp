#include <oneac/features/tracking.hpp>

#include <oneac/features/occupancy.hpp>

#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include <algorithm>
#include <cmath>

namespace oneac {
namespace {

// Sizes are in half-size pixels.
constexpr int kFlowWindow = 8;  // The width of OpenCV's vector loop.
constexpr int kFlowLevels =
    4;  // Follows the 60 px that a sharp turn moves a KITTI frame, and more.
constexpr int kCornerCell = 7;
constexpr int kCornerMargin = 6;             // Room for the refinement's patch.
constexpr float kMinCornerStrength = 3e-4F;  // Just above what sensor noise gives.

struct Corner {
  float strength = 0.0F;
  cv::Point at;
};

Corner strongest_in(const cv::Mat_<float>& strength, const cv::Rect& cell) {
  Corner best;
  for (int y = cell.y; y < cell.br().y; ++y) {
    for (int x = cell.x; x < cell.br().x; ++x) {
      if (strength(y, x) > best.strength) {
        best = {strength(y, x), {x, y}};
      }
    }
  }
  return best;
}

}  // namespace

FlowPyramid::FlowPyramid(const cv::Mat& grey) {
  cv::Mat half;
  cv::pyrDown(grey, half);
  cv::buildOpticalFlowPyramid(half, levels_, {kFlowWindow, kFlowWindow}, kFlowLevels);
}

std::vector<Point2> FlowPyramid::corners() const {
  cv::Mat_<float> strength;
  cv::cornerMinEigenVal(levels_.at(0), strength, 3);
  const cv::Rect inside(kCornerMargin, kCornerMargin, strength.cols - 2 * kCornerMargin,
                        strength.rows - 2 * kCornerMargin);
  std::vector<Corner> candidates;
  for (int y = inside.y; y < inside.br().y; y += kCornerCell) {
    for (int x = inside.x; x < inside.br().x; x += kCornerCell) {
      const Corner corner =
          strongest_in(strength, cv::Rect(x, y, kCornerCell, kCornerCell) & inside);
      if (corner.strength > kMinCornerStrength) {
        candidates.push_back(corner);
      }
    }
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
  std::vector<cv::Point2f> from;
  from.reserve(points.size());
  for (const Point2& point : points) {
    from.emplace_back(static_cast<float>(0.5 * point.x()), static_cast<float>(0.5 * point.y()));
  }
  std::vector<cv::Point2f> to;
  std::vector<std::uint8_t> is_found;
  cv::calcOpticalFlowPyrLK(levels_, next.levels_, from, to, is_found, cv::noArray(),
                           {kFlowWindow, kFlowWindow}, kFlowLevels,
                           {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 8, 0.05});
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (is_found[i] != 0) {
      found.push_back({points[i], {2.0 * to[i].x, 2.0 * to[i].y}});
    }
  }
  return found;
}

}  // namespace oneac
