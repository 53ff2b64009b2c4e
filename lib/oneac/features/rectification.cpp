#include <oneac/features/rectification.hpp>

#include <opencv2/imgproc.hpp>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac::detail {
namespace {

/// In radii, which is 70 degrees. Nearer to the baseline's own direction there is little disparity.
constexpr double kLongestCylinder = 2.75;

}  // namespace

Rectification::Rectification(const Rig& rig, const std::array<cv::Size, 2>& sizes)
    : rig_(rig), radius_(0.5 * rig.first.pinhole().fx) {
  const Eigen::Vector3d along = inverse(rig.second_from_first).translation.normalized();
  const Eigen::Vector3d across = Eigen::Vector3d::UnitZ().cross(along);
  const Eigen::Vector3d down = across.norm() > 1e-6 ? across.normalized() : along.unitOrthogonal();
  camera_from_cylinder_[0] << along, down, along.cross(down);
  camera_from_cylinder_[1] = rig.second_from_first.rotation * camera_from_cylinder_[0];

  const cv::Rect2d first = outline(0, sizes[0]);
  const cv::Rect2d both = first | outline(1, sizes[1]);
  origin_ = {std::floor(both.x), std::floor(first.y)};
  for (const std::size_t side : {0U, 1U}) {
    cv::Mat_<cv::Vec2f> map(cvCeil(first.height) + 2, cvCeil(both.width) + 2, {-1.0F, -1.0F});
    for (int y = 0; y < map.rows; ++y) {
      for (int x = 0; x < map.cols; ++x) {
        if (const std::optional<MappedPoint> pixel = pixel_at(side, Point2(x, y))) {
          const Eigen::Vector2f half =
              (0.5 * pixel->point).cwiseMax(-1.0).cwiseMin(3e4).cast<float>();
          map(y, x) = {half.x(), half.y()};
        }
      }
    }
    cv::convertMaps(map, cv::noArray(), maps_[side][0], maps_[side][1], CV_16SC2);
  }
}

/// A fisheye's image may end inside its frame, so the whole frame is sampled.
cv::Rect2d Rectification::outline(std::size_t side, cv::Size size) const {
  constexpr int kSteps = 32;
  const Point2 limit(kLongestCylinder * radius_, 2.0 * radius_);
  Eigen::AlignedBox2d box(Point2::Zero());
  for (int y = 0; y <= kSteps; ++y) {
    for (int x = 0; x <= kSteps; ++x) {
      if (const auto seen =
              camera(side).unproject(Point2(x * size.width, y * size.height) / kSteps)) {
        box.extend(place_of(side, seen->point).cwiseMax(-limit).cwiseMin(limit).eval());
      }
    }
  }
  return {box.min().x(), box.min().y(), box.sizes().x(), box.sizes().y()};
}

cv::Mat Rectification::resampled(std::size_t side, const cv::Mat& grey) const {
  cv::Mat half;
  cv::pyrDown(grey, half);
  cv::Mat grid;
  cv::remap(half, grid, maps_.at(side)[0], maps_.at(side)[1], cv::INTER_LINEAR,
            cv::BORDER_REPLICATE);
  return grid;
}

Point2 Rectification::place_of(std::size_t side, const Point2& point) const {
  const Eigen::Vector3d v = camera_from_cylinder_.at(side).transpose() * ray(point);
  return radius_ * Point2(v.x() / std::max(v.tail<2>().norm(), 1e-9), std::atan2(v.y(), v.z())) -
         origin_;
}

std::optional<MappedPoint> Rectification::pixel_at(std::size_t side, const Point2& place) const {
  const Point2 angle = (place + origin_) / radius_;
  const double sine = std::sin(angle.y());
  const double cosine = std::cos(angle.y());
  const Eigen::Matrix3d& turn = camera_from_cylinder_.at(side);
  const Eigen::Vector3d v = turn * Eigen::Vector3d(angle.x(), sine, cosine);
  if (v.z() < 1e-2) {
    return std::nullopt;
  }
  Eigen::Matrix<double, 3, 2> by_place;
  by_place << turn.col(0), cosine * turn.col(1) - sine * turn.col(2);
  const Point2 point = v.hnormalized();
  const MappedPoint pixel = camera(side).project(point);
  return MappedPoint{
      pixel.point,
      pixel.jacobian * (by_place.topRows<2>() - point * by_place.row(2)) / (radius_ * v.z())};
}

}  // namespace oneac::detail
