#include <oneac/report/pair_picture.hpp>

#include <fmt/format.h>
#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace oneac {
namespace {

// From the Okabe-Ito scheme, as blue, green and red.
const cv::Scalar kInlierColour(233, 180, 86);
const cv::Scalar kOutlierColour(0, 130, 255);

class PairCanvas {
 public:
  PairCanvas(const cv::Mat& grey, double zoom) : zoom_(zoom) {
    cv::Mat large;
    // Dimmed, so that the marks stand out against the sky too.
    cv::resize(grey * 0.7, large, {}, zoom, zoom, cv::INTER_LINEAR);
    cv::cvtColor(large, pixels_, cv::COLOR_GRAY2BGR);
  }

  void frame(const Point2& centre, const Affinity& affinity, const cv::Scalar& colour) {
    constexpr int kSides = 20;
    constexpr double kRadiusPx = 6.0;
    std::vector<cv::Point> outline{to_canvas(centre)};
    for (int i = 0; i <= kSides; ++i) {
      const double angle = 2.0 * std::numbers::pi * i / kSides;
      outline.push_back(to_canvas(
          centre + affinity * Point2(kRadiusPx * std::cos(angle), kRadiusPx * std::sin(angle))));
    }
    cv::polylines(pixels_, outline, false, colour, 1, cv::LINE_AA, kFractionBits);
  }

  void line(const Point2& from, const Point2& to, const cv::Scalar& colour) {
    cv::line(pixels_, to_canvas(from), to_canvas(to), colour, 1, cv::LINE_AA, kFractionBits);
  }

  /// With a strip of text above it, widened to `width`.
  [[nodiscard]] cv::Mat titled(const std::vector<std::pair<std::string, cv::Scalar>>& words,
                               int width) const {
    constexpr int kStrip = 34;
    cv::Mat all;
    cv::copyMakeBorder(pixels_, all, kStrip, 0, 0, width - pixels_.cols, cv::BORDER_CONSTANT,
                       cv::Scalar::all(20));
    int x = 10;
    for (const auto& [text, colour] : words) {
      cv::putText(all, text, {x, kStrip - 11}, cv::FONT_HERSHEY_SIMPLEX, 0.6, colour, 1,
                  cv::LINE_AA);
      x += cv::getTextSize(text, cv::FONT_HERSHEY_SIMPLEX, 0.6, 1, nullptr).width + 24;
    }
    return all;
  }

  [[nodiscard]] int width() const { return pixels_.cols; }

 private:
  static constexpr int kFractionBits = 4;

  [[nodiscard]] cv::Point to_canvas(const Point2& pixel) const {
    const Point2 at =
        (((pixel.array() + 0.5) * zoom_ - 0.5) * (1 << kFractionBits)).min(1e7).max(-1e7);
    return {cvRound(at.x()), cvRound(at.y())};
  }

  double zoom_;
  cv::Mat pixels_;
};

}  // namespace

cv::Mat draw_pair(const cv::Mat& first, const cv::Mat& second,
                  std::span<const AffineCorrespondence> correspondences, const Estimate& estimate,
                  const std::string& caption) {
  constexpr int kLeastWidth = 1100;
  const double zoom = first.cols < 1500 ? 1.5 : 1.0;
  PairCanvas upper(first, zoom);
  PairCanvas lower(second, zoom);
  for (const bool inliers : {true, false}) {
    const cv::Scalar& colour = inliers ? kInlierColour : kOutlierColour;
    for (std::size_t i = 0; i < correspondences.size(); ++i) {
      if (const AffineCorrespondence& ac = correspondences[i];
          std::ranges::binary_search(estimate.inliers, i) == inliers) {
        upper.frame(ac.p1, Affinity::Identity(), colour);
        lower.frame(ac.p2, ac.affinity, colour);
        lower.line(ac.p1, ac.p2, colour);
      }
    }
  }
  const cv::Scalar white = cv::Scalar::all(240);
  const int width = std::max({upper.width(), lower.width(), kLeastWidth});
  cv::Mat picture;
  cv::vconcat(
      upper.titled({{"First frame", white},
                    {fmt::format("{} inliers", estimate.inliers.size()), kInlierColour},
                    {fmt::format("{} outliers", correspondences.size() - estimate.inliers.size()),
                     kOutlierColour},
                    {caption, white}},
                   width),
      lower.titled(
          {{"Second frame: each circle through its affinity, and a line from where it was", white}},
          width),
      picture);
  return picture;
}

}  // namespace oneac
