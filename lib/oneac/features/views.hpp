#pragma once

#include <opencv2/core.hpp>

#include <vector>

namespace oneac {

/// One of ASIFT's simulated viewpoints: the image turned by `roll_deg`, then squeezed along x.
struct View {
  double tilt = 1.0;
  double roll_deg = 0.0;
};

/// Morel and Yu's 43 views: tilts of sqrt(2)^k up to k = 5, with rolls 72 / tilt degrees apart.
[[nodiscard]] std::vector<View> classic_views();

/// The untilted view and one ring around it, for a fifth of the classic set's area.
[[nodiscard]] std::vector<View> compact_views();

/// An image as seen from a view.
///
/// SIFT ignores rotation, so the view is turned back until its rows lie along the image's rows.
/// What remains is a shear, and the corner that it pushes out on one side fills the gap on the
/// other. No pixel of the result is empty.
class SimulatedView {
 public:
  SimulatedView(const cv::Mat& image, const View& view);

  [[nodiscard]] const cv::Mat& pixels() const { return pixels_; }

  /// The derivative of `to_image`.
  [[nodiscard]] const cv::Matx22d& image_from_view() const { return image_from_view_; }
  [[nodiscard]] cv::Vec2d to_image(const cv::Vec2d& in_view) const;

 private:
  cv::Mat pixels_;
  cv::Matx22d image_from_view_ = cv::Matx22d::eye();
  int image_width_;
};

}  // namespace oneac
