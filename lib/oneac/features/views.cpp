#include <oneac/features/views.hpp>

#include <oneac/features/mat_view.hpp>
#include <oneac/features/scale_space_kernels.hpp>
#include <oneac/geometry/angles.hpp>

#include <opencv2/imgproc.hpp>

#include <cmath>

namespace oneac {
namespace {

/// A Gaussian along one direction, which keeps the squeeze from aliasing.
cv::Mat directional_gaussian(const cv::Vec2d& direction, double sigma) {
  const int reach = static_cast<int>(std::ceil(2.5 * sigma));
  cv::Mat_<float> kernel(2 * reach + 1, 2 * reach + 1, 0.0F);
  for (int y = -reach; y <= reach; ++y) {
    for (int x = -reach; x <= reach; ++x) {
      const double along = (x * direction[0] + y * direction[1]) / sigma;
      const double across = std::abs(y * direction[0] - x * direction[1]);
      if (across < 0.999) {
        kernel(y + reach, x + reach) =
            static_cast<float>((1.0 - across) * std::exp(-0.5 * along * along));
      }
    }
  }
  return kernel / cv::sum(kernel)[0];
}

/// As `cv::filter2D`, and far faster for a kernel that is even and mostly zero.
cv::Mat filtered(const cv::Mat& image, const cv::Mat_<float>& kernel) {
  cv::Mat out;
  if (image.type() != CV_8UC1) {
    cv::filter2D(image, out, -1, kernel);
    return out;
  }
  const int reach = kernel.rows / 2;
  cv::Mat padded;
  cv::copyMakeBorder(image, padded, reach, reach, reach, reach + detail::kLayerAlignment,
                     cv::BORDER_REFLECT_101);
  std::vector<detail::SparseTap> taps;
  for (int i = 0; 2 * i < kernel.rows * kernel.cols; ++i) {
    const int offset = (i / kernel.cols - reach) * padded.cols + i % kernel.cols - reach;
    const long weight = std::lround((offset == 0 ? 0.5F : 1.0F) * kernel(i) * detail::kUnitWeight);
    if (weight > 0) {
      taps.push_back({offset, static_cast<std::int16_t>(weight)});
    }
  }
  out.create(image.rows, image.cols + detail::kLayerAlignment, CV_8U);
  detail::filter_sparse(detail::view_of<const std::uint8_t>(padded({{reach, reach}, image.size()})),
                        taps, detail::view_of<std::uint8_t>(out));
  return out.colRange(0, image.cols);
}

}  // namespace

std::vector<View> classic_views() {
  std::vector<View> views{{}};
  for (int k = 1; k <= 5; ++k) {
    const double tilt = std::pow(2.0, 0.5 * k);
    for (int step = 0; step * 72.0 / tilt < 180.0; ++step) {
      views.push_back({tilt, step * 72.0 / tilt});
    }
  }
  return views;
}

std::vector<View> compact_views() {
  // SIFT itself bridges a tilt of about 1.8, so this ring leaves no gap up to a tilt of about 3.5.
  constexpr double kTilt = 2.6;
  constexpr int kRolls = 6;
  std::vector<View> views{{}};
  for (int step = 0; step < kRolls; ++step) {
    views.push_back({kTilt, step * 180.0 / kRolls});
  }
  return views;
}

SimulatedView::SimulatedView(const cv::Mat& image, const View& view) : image_width_(image.cols) {
  if (view.tilt == 1.0) {
    pixels_ = image;
    return;
  }
  const cv::Vec2d squeezed(std::cos(to_radians(view.roll_deg)),
                           -std::sin(to_radians(view.roll_deg)));
  const cv::Mat blurred =
      filtered(image, directional_gaussian(squeezed, 0.8 * std::sqrt(view.tilt * view.tilt - 1.0)));

  // The triangular M with the squeeze's metric: M'M = I - (1 - 1 / tilt^2) s s'.
  const double loss = 1.0 - 1.0 / (view.tilt * view.tilt);
  const double xx = std::sqrt(1.0 - loss * squeezed[0] * squeezed[0]);
  const double yy = 1.0 / (view.tilt * xx);
  image_from_view_ = cv::Matx22d(xx, -loss * squeezed[0] * squeezed[1] / xx, 0.0, yy).inv();
  const cv::Matx22d& m = image_from_view_;
  const cv::Size size(static_cast<int>((image.cols - 1) * xx) + 1,
                      static_cast<int>((image.rows - 1) * yy) + 1);
  cv::warpAffine(blurred, pixels_, cv::Matx23d(m(0, 0), m(0, 1), 0.0, m(1, 0), m(1, 1), 0.0), size,
                 cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_WRAP);
}

cv::Vec2d SimulatedView::to_image(const cv::Vec2d& in_view) const {
  const cv::Vec2d point = image_from_view_ * in_view;
  return {point[0] - image_width_ * std::floor(point[0] / image_width_), point[1]};
}

}  // namespace oneac
