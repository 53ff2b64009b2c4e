#include <oneac/features/asift.hpp>

#include <oneac/geometry/angles.hpp>

#include <Eigen/LU>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>

namespace oneac {
namespace {

/// OpenCV doubles the image about pixel corners and halves the result about pixel centres.
constexpr double kSiftOffsetPx = 0.25;
/// SIFT needs room for its border and one level of its pyramid.
constexpr int kMinViewSide = 12;
/// Bounds the quadratic cost of matching. A KITTI frame stays below it.
constexpr int kMaxKeypointsPerView = 8000;

void add_view(const cv::Mat& image, const View& view, double shrink, AffineKeypoints& found) {
  const SimulatedView simulated(image, view);
  if (std::min(simulated.pixels().rows, simulated.pixels().cols) < kMinViewSide) {
    return;
  }
  std::vector<cv::KeyPoint> keypoints;
  cv::Mat descriptors;
  // OpenCV's defaults, but for the cap and for descriptors in bytes.
  cv::SIFT::create(kMaxKeypointsPerView, 3, 0.04, 10.0, 1.6, CV_8U)
      ->detectAndCompute(simulated.pixels(), cv::noArray(), keypoints, descriptors);

  for (std::size_t i = 0; i < keypoints.size(); ++i) {
    const cv::KeyPoint& keypoint = keypoints[i];
    const cv::Vec2d at =
        simulated.to_image({keypoint.pt.x - kSiftOffsetPx, keypoint.pt.y - kSiftOffsetPx});
    const double c = 0.5 * keypoint.size * std::cos(to_radians(keypoint.angle));
    const double s = 0.5 * keypoint.size * std::sin(to_radians(keypoint.angle));
    const cv::Matx22d frame = simulated.image_from_view() * cv::Matx22d(c, -s, s, c);
    // The image's left and right edges meet inside a sheared view, and make false keypoints there.
    if (std::min(at[0], image.cols - 1 - at[0]) < 2.0 * std::hypot(frame(0, 0), frame(0, 1))) {
      continue;
    }
    const double centre = 0.5 * (shrink - 1);
    found.descriptors.x.push_back(static_cast<float>(shrink * at[0] + centre));
    found.descriptors.y.push_back(static_cast<float>(shrink * at[1] + centre));
    const std::uint8_t* values = descriptors.ptr(static_cast<int>(i));
    found.descriptors.values.insert(found.descriptors.values.end(), values,
                                    values + kDescriptorSize);
    found.frames.emplace_back(shrink *
                              Affinity{{frame(0, 0), frame(0, 1)}, {frame(1, 0), frame(1, 1)}});
  }
}

/// For a factor that is a multiple of a half. Crops a few pixels, so that the factor is exact.
cv::Mat shrunk(const cv::Mat& image, double factor) {
  const auto block = static_cast<int>(2.0 * factor);
  const cv::Size blocks = image.size() / block;
  cv::Mat small = image;
  if (factor > 1.0) {
    cv::resize(image(cv::Rect({}, blocks * block)), small, blocks * 2, 0.0, 0.0, cv::INTER_AREA);
  }
  return small;
}

}  // namespace

AffineKeypoints detect_asift(const cv::Mat& image, std::span<const View> views, int shrink) {
  AffineKeypoints found;
  if (std::min(image.rows, image.cols) < kMinViewSide * shrink) {
    return found;
  }
  // Tilted views are most of the cost, and mostly repeat the untilted one. Where speed is wanted
  // they are smaller still, which loses their finest keypoints but no range of tilt.
  const double tilted_shrink = shrink > 1 ? shrink + 0.5 : 1.0;
  const cv::Mat untilted = shrunk(image, shrink);
  const cv::Mat tilted = shrunk(image, tilted_shrink);
  for (const View& view : views) {
    add_view(view.tilt > 1.0 ? tilted : untilted, view, view.tilt > 1.0 ? tilted_shrink : shrink,
             found);
  }
  return found;
}

std::vector<AffineCorrespondence> match_asift(const AffineKeypoints& first,
                                              const AffineKeypoints& second) {
  constexpr float kMaxRatio = 0.8F;  // Lowe's value.
  // The views of one scene point disagree about its position by a few pixels.
  constexpr float kSamePlacePx = 8.0F;
  const Descriptors& from = first.descriptors;
  const Descriptors& to = second.descriptors;
  std::vector<DescriptorMatch> matches = match_descriptors(from, to, kMaxRatio, kSamePlacePx);
  std::ranges::stable_sort(matches, {}, &DescriptorMatch::ratio);

  std::vector<AffineCorrespondence> found;
  found.reserve(matches.size());
  for (const DescriptorMatch& match : matches) {
    found.push_back({{from.x[match.first], from.y[match.first]},
                     {to.x[match.second], to.y[match.second]},
                     second.frames[match.second] * first.frames[match.first].inverse()});
  }
  return found;
}

}  // namespace oneac
