#include <oneac/features/asift.hpp>

#include <oneac/features/descriptor_index.hpp>
#include <oneac/features/mat_view.hpp>
#include <oneac/features/sift.hpp>
#include <oneac/geometry/interruption.hpp>

#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <cmath>

namespace oneac {
namespace {

/// SIFT needs room for its border and one level of its pyramid.
constexpr int kMinViewSide = 12;
/// A KITTI frame stays below it, and 43 views of any frame stay within what the index can hold.
constexpr std::size_t kMaxPlacesPerView = 7000;

void add_view(const cv::Mat& image, const View& view, double shrink, detail::Sift& sift,
              AffineKeypoints& found) {
  const SimulatedView simulated(image, view);
  if (std::min(simulated.pixels().rows, simulated.pixels().cols) < kMinViewSide) {
    return;
  }
  const detail::SiftFeatures features =
      sift.detect(detail::view_of<const std::uint8_t>(simulated.pixels()), kMaxPlacesPerView);
  for (std::size_t i = 0; i < features.points.size(); ++i) {
    const detail::SiftPoint& point = features.points[i];
    const cv::Vec2d at = simulated.to_image({point.x, point.y});
    const double c = point.sigma * std::cos(point.angle_rad);
    const double s = point.sigma * std::sin(point.angle_rad);
    const cv::Matx22d frame = simulated.image_from_view() * cv::Matx22d(c, -s, s, c);
    // The image's left and right edges meet inside a sheared view, and make false keypoints there.
    if (std::min(at[0], image.cols - 1 - at[0]) < 2.0 * std::hypot(frame(0, 0), frame(0, 1))) {
      continue;
    }
    const double centre = 0.5 * (shrink - 1);
    found.descriptors.x.push_back(static_cast<float>(shrink * at[0] + centre));
    found.descriptors.y.push_back(static_cast<float>(shrink * at[1] + centre));
    const std::uint8_t* values = &features.descriptors[i * kDescriptorSize];
    found.descriptors.values.insert(found.descriptors.values.end(), values,
                                    values + kDescriptorSize);
    found.frames.emplace_back(shrink *
                              Affinity{{frame(0, 0), frame(0, 1)}, {frame(1, 0), frame(1, 1)}});
  }
}

/// Crops a few pixels, so that the factor is exact.
cv::Mat shrunk(const cv::Mat& image, int factor) {
  const cv::Size size = image.size() / factor;
  cv::Mat small = image;
  if (factor > 1) {
    cv::resize(image(cv::Rect({}, size * factor)), small, size, 0.0, 0.0, cv::INTER_AREA);
  }
  return small;
}

}  // namespace

AffineKeypoints detect_asift(const cv::Mat& image, std::span<const View> views, int shrink) {
  AffineKeypoints found;
  if (std::min(image.rows, image.cols) < kMinViewSide * shrink) {
    return found;
  }
  const cv::Mat small = shrunk(image, shrink);
  // The allocator maps a block of over 32 MB afresh each time, which costs as much as filling it.
  // This much serves any frame of `asift`.
  constexpr std::size_t kKeptBytes = std::size_t{80} << 20U;
  thread_local detail::Sift sift;
  for (const View& view : views) {
    detail::allow_interruption();
    add_view(small, view, shrink, sift, found);
  }
  if (sift.held_bytes() > kKeptBytes) {
    sift = {};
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
  std::vector<DescriptorMatch> matches =
      detail::match_through_index(from, to, kMaxRatio, kSamePlacePx);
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
