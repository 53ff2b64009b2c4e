#include <oneac/features/views.hpp>

#include <oneac/features/scale_space_kernels.hpp>
#include <oneac/geometry/angles.hpp>

#include <opencv2/imgproc.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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

/// The rows of an 8-bit image under a kernel that is even and mostly zero, each when it is asked
/// for. A view that is squeezed vertically needs only some of them.
class FilteredRows {
 public:
  FilteredRows(const cv::Mat& image, const cv::Mat_<float>& kernel)
      : size_(image.size()),
        reach_(kernel.rows / 2),
        rows_(2, image.cols + 1 + detail::kLayerAlignment) {
    cv::Mat padded;
    cv::copyMakeBorder(image, padded, reach_, reach_, reach_, reach_ + detail::kLayerAlignment,
                       cv::BORDER_REFLECT_101);
    padded.convertTo(levels_, CV_16S, detail::kGreyLevel);
    for (int i = 0; 2 * i < kernel.rows * kernel.cols; ++i) {
      const int offset = (i / kernel.cols - reach_) * levels_.cols + i % kernel.cols - reach_;
      const long weight =
          std::lround((offset == 0 ? 0.5F : 1.0F) * kernel(i) * detail::kUnitWeight);
      if (weight > 0) {
        taps_.push_back({offset, static_cast<std::int16_t>(weight)});
      }
    }
  }

  /// Rows and columns wrap around. An even and an odd row can be held at once.
  const std::int16_t* row(int y) {
    std::int16_t* out = rows_[y % 2];
    if (std::exchange(held_.at(static_cast<std::size_t>(y % 2)), y) != y) {
      detail::filter_sparse(levels_[y % size_.height + reach_] + reach_, taps_, size_.width, out);
      out[size_.width] = out[0];
    }
    return out;
  }

 private:
  cv::Size size_;
  int reach_;
  cv::Mat_<std::int16_t> levels_;
  std::vector<detail::SparseTap> taps_;
  cv::Mat_<std::int16_t> rows_;
  std::array<int, 2> held_{-1, -1};
};

/// As `cv::filter2D` and then `cv::warpAffine` with wrapping, for a map that keeps rows level.
/// Places are rounded to a 32nd of a pixel.
cv::Mat squeezed_view(const cv::Mat& image, const cv::Mat_<float>& kernel, const cv::Matx22d& m,
                      cv::Size size) {
  constexpr int kFine = 1024;
  constexpr int kShares = 32;
  constexpr int kRounding = kFine / kShares / 2;
  FilteredRows filtered(image, kernel);
  std::vector<int> columns;
  for (int x = 0; x < size.width; ++x) {
    columns.push_back(cvRound(m(0, 0) * x * kFine));
  }
  const int period = image.cols * kFine;
  std::vector<std::int16_t> between(2 * static_cast<std::size_t>(image.cols + 1));
  cv::Mat_<std::uint8_t> view(size);
  for (int y = 0; y < size.height; ++y) {
    const int down = (cvRound(m(1, 1) * y * kFine) + kRounding) / (kFine / kShares);
    const std::int16_t* upper = filtered.row(down / kShares);
    const int share = down % kShares;
    const std::int16_t* lower = share == 0 ? upper : filtered.row(down / kShares + 1);
    std::int16_t* mixed = between.data();
    for (int x = 0, width = image.cols; x <= width; ++x) {
      mixed[x] = static_cast<std::int16_t>((kShares - share) * upper[x] + share * lower[x]);
    }
    std::copy_n(mixed + 1, image.cols, mixed + image.cols + 1);  // A second time round.
    const int start = ((cvRound(m(0, 1) * y * kFine) + kRounding) % period + period) % period;
    std::ranges::transform(columns, view[y], [&](int column) {
      const unsigned place = static_cast<unsigned>(start + column) / (kFine / kShares);
      const std::int16_t* two = mixed + place / kShares;
      const int sum = kShares * two[0] + static_cast<int>(place % kShares) * (two[1] - two[0]);
      return static_cast<std::uint8_t>(static_cast<unsigned>(sum + kShares * kShares / 2) /
                                       (kShares * kShares));
    });
  }
  return view;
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
  const cv::Mat kernel =
      directional_gaussian(squeezed, 0.8 * std::sqrt(view.tilt * view.tilt - 1.0));

  // The triangular M with the squeeze's metric: M'M = I - (1 - 1 / tilt^2) s s'.
  const double loss = 1.0 - 1.0 / (view.tilt * view.tilt);
  const double xx = std::sqrt(1.0 - loss * squeezed[0] * squeezed[0]);
  const double yy = 1.0 / (view.tilt * xx);
  image_from_view_ = cv::Matx22d(xx, -loss * squeezed[0] * squeezed[1] / xx, 0.0, yy).inv();
  const cv::Matx22d& m = image_from_view_;
  const cv::Size size(static_cast<int>((image.cols - 1) * xx) + 1,
                      static_cast<int>((image.rows - 1) * yy) + 1);
  if (image.type() == CV_8UC1) {
    pixels_ = squeezed_view(image, kernel, m, size);
    return;
  }
  cv::Mat blurred;
  cv::filter2D(image, blurred, -1, kernel);
  cv::warpAffine(blurred, pixels_, cv::Matx23d(m(0, 0), m(0, 1), 0.0, m(1, 0), m(1, 1), 0.0), size,
                 cv::INTER_LINEAR | cv::WARP_INVERSE_MAP, cv::BORDER_WRAP);
}

cv::Vec2d SimulatedView::to_image(const cv::Vec2d& in_view) const {
  const cv::Vec2d point = image_from_view_ * in_view;
  return {point[0] - image_width_ * std::floor(point[0] / image_width_), point[1]};
}

}  // namespace oneac
