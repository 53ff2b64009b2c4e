#include <oneac/features/frame_depth.hpp>

#include <oneac/geometry/order_statistic.hpp>

#include <Eigen/LU>

#include <algorithm>
#include <array>

namespace oneac::detail {
namespace {

class MapDepth : public FrameDepth {
 public:
  MapDepth(const cv::Mat_<float>& metres, const AnalysedFrame& frame)
      : metres_(metres),
        shrink_(static_cast<double>(metres.cols) / frame.stored_size().width,
                static_cast<double>(metres.rows) / frame.stored_size().height),
        reduction_(frame.reduction()) {
    // The middle of a match's patch, which has the most say in where the match lies.
    constexpr double kRadiusPx = 5.0;
    const double radius = kRadiusPx * reduction_ * shrink_.x();
    stride_ = std::max(static_cast<int>(std::lround(radius / kMostReach)), 1);
    reach_ = std::clamp(static_cast<int>(std::lround(radius / stride_)), 2, kMostReach);
  }

  [[nodiscard]] MatchDepth at(const Point2& pixel) const override {
    // These four are shares of the inverse depth. In a clean map, a step of over 6% is an edge.
    constexpr double kMostResidual = 0.03;
    constexpr double kMostRoughness = 0.012;
    constexpr double kMostNoise = 0.05;
    constexpr double kLeastSigma = 0.005;  // A sensor's neighbouring pixels err alike.
    const Point2 place = (reduction_ * pixel.array() + 0.5) * shrink_.array() - 0.5;
    Samples samples;
    const std::size_t count = gather(place, samples);
    Eigen::Matrix3d gram = Eigen::Matrix3d::Zero();
    Eigen::Vector3d moments = Eigen::Vector3d::Zero();
    for (const Eigen::Vector3d& sample : std::span(samples).first(count)) {
      gram += ray(sample.head<2>()) * ray(sample.head<2>()).transpose();
      moments += sample.z() * ray(sample.head<2>());
    }
    if (!surround_the_point(gram)) {
      return {};
    }
    const Eigen::Vector3d plane = gram.inverse() * moments;
    double squares = 0.0;
    double worst = 0.0;
    for (const Eigen::Vector3d& sample : std::span(samples).first(count)) {
      const double residual = std::abs(plane.dot(ray(sample.head<2>())) - sample.z());
      squares += residual * residual;
      worst = std::max(worst, residual);
    }
    const double roughness = std::sqrt(squares / gram(2, 2));
    const auto is_flat = [&](double noise) {
      return worst < kMostResidual * plane.z() + 3.0 * noise &&
             roughness < std::hypot(kMostRoughness * plane.z(), 1.3 * noise);
    };
    if (!is_flat(0.0) &&
        !is_flat(std::min(noise_of(std::span(samples).first(count)), kMostNoise * plane.z()))) {
      return {};
    }
    return {plane.z(), std::hypot(kLeastSigma * plane.z(), roughness),
            reduction_ * plane.head<2>().cwiseProduct(shrink_)};
  }

 private:
  static constexpr int kMostReach = 5;
  /// Offsets from the point, and inverse depths.
  using Samples =
      std::array<Eigen::Vector3d, std::size_t{2 * kMostReach + 1} * (2 * kMostReach + 1)>;

  /// Gives their number, which is 0 in a hole.
  std::size_t gather(const Point2& place, Samples& samples) const {
    const cv::Rect inside({0, 0}, metres_.size());
    const auto has_depth = [&](cv::Point at) { return inside.contains(at) && metres_(at) > 0.0F; };
    const cv::Point centre(cvRound(place.x()), cvRound(place.y()));
    std::size_t count = 0;
    for (int y = -reach_; y <= reach_ && has_depth(centre); ++y) {
      for (int x = -reach_; x <= reach_; ++x) {
        if (const cv::Point at = centre + stride_ * cv::Point(x, y); has_depth(at)) {
          samples[count++] = {at.x - place.x(), at.y - place.y(), 1.0 / metres_(at)};
        }
      }
    }
    return count;
  }

  /// From the steps between neighbours in a row. An edge spoils few, and a slope adds to all alike.
  [[nodiscard]] double noise_of(std::span<const Eigen::Vector3d> samples) const {
    constexpr double kSigmaPerMedian = 1.05;  // 1.48 over the root of 2.
    std::vector<double> steps;
    for (std::size_t i = 1; i < samples.size(); ++i) {
      if (const Eigen::Vector3d step = samples[i] - samples[i - 1];
          step.head<2>().norm() < 1.2 * stride_) {
        steps.push_back(step.z());
      }
    }
    const double slope = middle_of(steps);
    std::ranges::transform(steps, steps.begin(),
                           [slope](double step) { return std::abs(step - slope); });
    return kSigmaPerMedian * middle_of(std::move(steps));
  }

  /// A scanner's map may be sparse. But a hole on one side is usually the shadow of an edge.
  [[nodiscard]] bool surround_the_point(const Eigen::Matrix3d& gram) const {
    constexpr double kLeastSamples = 10.0;
    const double radius = reach_ * stride_;
    const Point2 mean = gram.topRightCorner<2, 1>() / gram(2, 2);
    const Eigen::Matrix2d spread =
        gram.topLeftCorner<2, 2>() / gram(2, 2) - mean * mean.transpose();
    return gram(2, 2) >= kLeastSamples && mean.norm() < 0.25 * radius + 0.5 &&
           spread.determinant() > std::pow(radius / 3.0, 4);
  }

  cv::Mat_<float> metres_;
  Point2 shrink_;  ///< The map's pixels in one of the stored frame's.
  double reduction_;
  int stride_ = 1;
  int reach_ = 1;  ///< In strides.
};

}  // namespace

std::shared_ptr<const FrameDepth> depth_from_map(const cv::Mat_<float>& metres,
                                                 const AnalysedFrame& frame) {
  return std::make_shared<const MapDepth>(metres, frame);
}

}  // namespace oneac::detail
