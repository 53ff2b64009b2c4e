#include <oneac/frames/pinhole_view.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace oneac::detail {
namespace {

/// The calibrated point of `pixel`, or else the last on the way from `inside` that the lens has.
Point2 farthest_ray(const CameraModel& camera, Point2 inside, Point2 pixel) {
  constexpr int kHalvings = 20;
  if (const std::optional<MappedPoint> ray = camera.unproject(pixel)) {
    return ray->point;
  }
  for (int step = 0; step < kHalvings; ++step) {
    const Point2 middle = 0.5 * (inside + pixel);
    (camera.unproject(middle) ? inside : pixel) = middle;
  }
  return camera.unproject(inside).value_or(MappedPoint()).point;
}

/// Half the sides of the largest rectangle about a pixel's ray that lies within the frame, in
/// calibrated units. Zero if the frame or the lens does not have that pixel.
Point2 largest_half_sides(const CameraModel& camera, ImageSize size, const Point2& pixel) {
  // A fisheye's view has no end on a plane. At this angle a pixel is already stretched fourfold.
  constexpr double kWidestDeg = 60.0;
  const Point2 last(size.width - 1, size.height - 1);
  const std::optional<MappedPoint> centre = camera.unproject(pixel);
  if (!centre || pixel.minCoeff() < 0.0 || (last - pixel).minCoeff() < 0.0) {
    return Point2::Zero();
  }
  const Point2 focal(camera.pinhole().fx, camera.pinhole().fy);
  Point2 limit = last.cwiseMin(0.5 * (kMaxImageSide - 1)).cwiseQuotient(focal);
  if (!camera.is_pinhole()) {
    limit = limit.cwiseMin(std::tan(to_radians(kWidestDeg)));
  }
  // The frame's outline, folded into one quadrant.
  std::vector<std::pair<double, double>> outline{{limit.x(), 0.0}};
  const auto add = [&](double x, double y) {
    const Point2 offset = (farthest_ray(camera, pixel, {x, y}) - centre->point).cwiseAbs();
    outline.emplace_back(offset.x(), offset.y());
  };
  for (int x = 0; x < size.width; ++x) {
    add(x, 0.0);
    add(x, last.y());
  }
  for (int y = 0; y < size.height; ++y) {
    add(0.0, y);
    add(last.x(), y);
  }
  std::ranges::sort(outline);
  Point2 best = Point2::Zero();
  double height = limit.y();
  for (const auto& [x, y] : outline) {
    if (x <= limit.x() && x * height > best.prod()) {
      best = {x, height};
    }
    height = std::min(height, y);
  }
  return best;
}

/// The first pixel and the count of the longest run of a row or column that is centred there.
std::pair<int, int> centred_run(double centre, int length) {
  const int ends = static_cast<int>(std::lround(2.0 * centre));  // The first plus the last.
  const int first = std::max(0, ends - (length - 1));
  return {first, ends - 2 * first + 1};
}

}  // namespace

PinholeView::PinholeView(const CameraModel& source, ImageSize source_size)
    : source_size_(source_size),
      camera_(source.pinhole()),
      area_(0, 0, source_size.width, source_size.height) {
  const Point2 middle(0.5 * (source_size.width - 1), 0.5 * (source_size.height - 1));
  const Point2 about_axis = largest_half_sides(source, source_size, {camera_.cx, camera_.cy});
  const Point2 about_middle = largest_half_sides(source, source_size, middle);
  is_centred_ = about_axis.prod() >= 0.5 * about_middle.prod();
  if (source.is_pinhole()) {
    if (is_centred_) {
      std::tie(area_.x, area_.width) = centred_run(camera_.cx, source_size.width);
      std::tie(area_.y, area_.height) = centred_run(camera_.cy, source_size.height);
      camera_.cx -= area_.x;
      camera_.cy -= area_.y;
    }
    return;
  }
  const Point2 half = is_centred_ ? about_axis : about_middle;
  if (half.prod() <= 0.0) {
    throw InputError(
        "the calibration's lens does not reach the middle of the frames. Leave out --undistort");
  }
  const Point2 centre = is_centred_ ? Point2::Zero() : source.unproject(middle).value().point;
  area_.width = 1 + static_cast<int>(2.0 * half.x() * camera_.fx);
  area_.height = 1 + static_cast<int>(2.0 * half.y() * camera_.fy);
  camera_.cx = 0.5 * (area_.width - 1) - camera_.fx * centre.x();
  camera_.cy = 0.5 * (area_.height - 1) - camera_.fy * centre.y();
  sources_.create(area_.size());
  for (int y = 0; y < area_.height; ++y) {
    for (int x = 0; x < area_.width; ++x) {
      const Point2 pixel =
          source.project({(x - camera_.cx) / camera_.fx, (y - camera_.cy) / camera_.fy}).point;
      sources_(y, x) = {static_cast<float>(pixel.x()), static_cast<float>(pixel.y())};
    }
  }
}

cv::Mat PinholeView::of_picture(const cv::Mat& picture) const {
  if (sources_.empty()) {
    return picture(area_);
  }
  cv::Mat view;
  cv::remap(picture, view, sources_, cv::noArray(), cv::INTER_CUBIC, cv::BORDER_REPLICATE);
  return view;
}

cv::Mat PinholeView::of_mask(const cv::Mat& kept) const {
  if (sources_.empty()) {
    return kept(area_);
  }
  // A cubic reaches up to two pixels from the nearest one.
  cv::Mat clear;
  cv::erode(kept, clear, cv::Mat::ones(5, 5, CV_8U));
  cv::Mat view;
  cv::remap(clear, view, sources_, cv::noArray(), cv::INTER_NEAREST, cv::BORDER_REPLICATE);
  return view;
}

}  // namespace oneac::detail
