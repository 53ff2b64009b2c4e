#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/render/texture.hpp>

#include <Eigen/LU>

namespace oneac::test {

/// Two pictures of one textured plane, related by a known affinity about their centres. Each is
/// drawn from the texture, so neither is a resampling of the other.
struct WarpedPair {
  explicit WarpedPair(const Affinity& warp, cv::Size size = {640, 480})
      : affinity(warp),
        centre(0.5 * size.width, 0.5 * size.height),
        first(size, CV_8U),
        second(size, CV_8U) {
    static const Texture texture(3);
    const auto draw = [&](const Affinity& to_plane, double gain, cv::Mat& image) {
      for (int y = 0; y < size.height; ++y) {
        for (int x = 0; x < size.width; ++x) {
          double sum = 0.0;
          for (const double dy : {-0.4, 0.0, 0.4}) {
            for (const double dx : {-0.4, 0.0, 0.4}) {
              const Point2 at = to_plane * (Point2(x + dx, y + dy) - centre);
              sum += texture.sample(at.x() + 1000.0, at.y() + 1000.0, 1.5);
            }
          }
          image.at<std::uint8_t>(y, x) = cv::saturate_cast<std::uint8_t>(gain * sum / 9.0);
        }
      }
    };
    draw(Affinity::Identity(), 1.0, first);
    draw(affinity.inverse(), 0.9, second);
  }

  [[nodiscard]] double miss_px(const AffineCorrespondence& ac) const {
    return (ac.p2 - centre - affinity * (ac.p1 - centre)).norm();
  }

  Affinity affinity;
  Point2 centre;
  cv::Mat first;
  cv::Mat second;
};

}  // namespace oneac::test
