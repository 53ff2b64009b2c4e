#include <oneac/render/renderer.hpp>

#include <Eigen/Geometry>
#include <opencv2/imgproc.hpp>

#include <array>
#include <cmath>

namespace oneac {
namespace {

constexpr double kNearM = 0.5;
constexpr double kFarM = 150.0;
constexpr float kSkyGrey = 225.0F;

/// The pixels that a panel may cover. `to_image` takes (s, t, 1) to depth times (u, v, 1).
cv::Rect bounds(const Panel& panel, const Eigen::Matrix3d& to_image, cv::Size size) {
  const std::array<Eigen::Vector3d, 4> corners{
      to_image.col(2), to_image * Eigen::Vector3d(panel.width, 0.0, 1.0),
      to_image * Eigen::Vector3d(panel.width, panel.height, 1.0),
      to_image * Eigen::Vector3d(0.0, panel.height, 1.0)};
  Eigen::AlignedBox2d box;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Eigen::Vector3d& from = corners[i];
    const Eigen::Vector3d& to = corners[(i + 1) % corners.size()];
    if (from.z() > kNearM) {
      box.extend(from.hnormalized());
    }
    if ((from.z() > kNearM) != (to.z() > kNearM)) {
      box.extend((from + (to - from) * (kNearM - from.z()) / (to.z() - from.z())).hnormalized());
    }
  }
  box.clamp({Eigen::Vector2d::Zero(), Eigen::Vector2d(size.width - 1, size.height - 1)});
  return box.isEmpty()
             ? cv::Rect()
             : cv::Rect(cv::Point(cvFloor(box.min().x()), cvFloor(box.min().y())),
                        cv::Point(cvFloor(box.max().x()) + 1, cvFloor(box.max().y()) + 1));
}

struct VisiblePanel {
  const Panel* panel;
  Eigen::Matrix3d from_image;  ///< Takes (u, v, 1) to (s, t, 1) / depth.
};

/// Marks the pixels at which a panel is the nearest so far.
void draw_depth(const VisiblePanel& visible, int index, const cv::Rect& area,
                cv::Mat_<float>& nearness, cv::Mat_<int>& owner) {
  for (int v = area.y; v < area.br().y; ++v) {
    for (int u = area.x; u < area.br().x; ++u) {
      const Eigen::Vector3d p = visible.from_image * Eigen::Vector3d(u, v, 1.0);
      if (p.z() > nearness(v, u) && p.x() >= 0.0 && p.y() >= 0.0 &&
          p.x() <= visible.panel->width * p.z() && p.y() <= visible.panel->height * p.z()) {
        nearness(v, u) = static_cast<float>(p.z());
        owner(v, u) = index;
      }
    }
  }
}

/// What each pixel sees.
struct NearestPanels {
  std::vector<VisiblePanel> visible;
  cv::Mat_<float> nearness;  ///< The inverse depth, or 0.
  cv::Mat_<int> owner;       ///< Among `visible`, or -1.
};

NearestPanels nearest_panels(std::span<const Panel> panels, const Pose& world_from_camera,
                             const Eigen::Matrix3d& k, cv::Size size) {
  cv::Mat_<float> nearness(size, 0.0F);
  cv::Mat_<int> owner(size, -1);
  std::vector<VisiblePanel> visible;
  for (const Panel& panel : panels) {
    Eigen::Matrix3d axes;
    axes << panel.across, panel.up, panel.origin - world_from_camera.translation;
    if (panel.look == Panel::Look::road || axes.col(2).norm() < kFarM) {
      const Eigen::Matrix3d to_image = k * world_from_camera.rotation.transpose() * axes;
      visible.push_back({&panel, to_image.inverse()});
      draw_depth(visible.back(), static_cast<int>(visible.size()) - 1,
                 bounds(panel, to_image, size), nearness, owner);
    }
  }
  return {std::move(visible), nearness, owner};
}

float shade(const Texture& texture, const VisiblePanel& visible, int u, int v) {
  const Panel& panel = *visible.panel;
  if (panel.look == Panel::Look::paint) {
    return kSkyGrey;
  }
  const bool is_road = panel.look == Panel::Look::road;
  const double texels_per_m = is_road ? 60.0 : 35.0;
  const Eigen::Matrix3d& g = visible.from_image;
  const Eigen::Vector3d p = g * Eigen::Vector3d(u, v, 1.0);
  const double depth = 1.0 / p.z();
  const Eigen::Vector2d at = depth * p.head<2>();
  const Eigen::Matrix2d step = g.topLeftCorner<2, 2>() - at * g.bottomLeftCorner<1, 2>();
  // Half the longer side of the sample's footprint: averaging the samples does the rest.
  const double footprint = 0.5 * depth * std::sqrt(step.colwise().squaredNorm().maxCoeff());
  const float grey =
      texture.sample(texels_per_m * (at.x() + panel.texture_shift),
                     texels_per_m * (at.y() + 3.0 * panel.texture_shift), texels_per_m * footprint);
  return is_road ? 45.0F + 0.45F * grey : static_cast<float>(panel.brightness) * grey;
}

}  // namespace

cv::Mat Renderer::render(std::span<const Panel> panels, const Pose& world_from_camera,
                         std::uint64_t seed) const {
  const cv::Size fine = size_ * 2;
  const Eigen::Matrix3d k{{2.0 * camera_.fx, 0.0, 2.0 * camera_.cx + 0.5},
                          {0.0, 2.0 * camera_.fy, 2.0 * camera_.cy + 0.5},
                          {0.0, 0.0, 1.0}};
  const auto [visible, nearness, owner] = nearest_panels(panels, world_from_camera, k, fine);
  cv::Mat_<float> samples(fine, kSkyGrey);
  for (int v = 0; v < fine.height; ++v) {
    for (int u = 0; u < fine.width; ++u) {
      if (owner(v, u) >= 0) {
        samples(v, u) = shade(texture_, visible[static_cast<std::size_t>(owner(v, u))], u, v);
      }
    }
  }
  cv::Mat pixels;
  cv::GaussianBlur(samples, samples, {5, 5}, 0.9);  // The lens.
  cv::resize(samples, pixels, size_, 0.0, 0.0, cv::INTER_AREA);
  cv::Mat noise(size_, CV_32F);
  cv::RNG(seed).fill(noise, cv::RNG::NORMAL, 0.0, 1.0);
  cv::Mat grey;
  cv::add(pixels, noise, grey, cv::noArray(), CV_8U);
  return grey;
}

cv::Mat_<float> Renderer::depth_map(std::span<const Panel> panels,
                                    const Pose& world_from_camera) const {
  const Eigen::Matrix3d k{
      {camera_.fx, 0.0, camera_.cx}, {0.0, camera_.fy, camera_.cy}, {0.0, 0.0, 1.0}};
  cv::Mat_<float> map = nearest_panels(panels, world_from_camera, k, size_).nearness;
  for (float& value : map) {
    value = value > 0.0F ? 1.0F / value : 0.0F;
  }
  return map;
}

}  // namespace oneac
