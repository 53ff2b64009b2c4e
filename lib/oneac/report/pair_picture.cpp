#include <oneac/report/pair_picture.hpp>

#include <oneac/features/occupancy.hpp>

#include <fmt/format.h>
#include <opencv2/imgproc.hpp>

#include <algorithm>

namespace oneac {
namespace {

// From the Okabe-Ito scheme, as blue, green and red.
const cv::Scalar kInlierColour(233, 180, 86);
const cv::Scalar kOutlierColour(0, 130, 255);

const cv::Scalar kEstimateColour(66, 228, 240);
const cv::Scalar kTruthColour(140, 230, 60);
const cv::Scalar kTextColour = cv::Scalar::all(240);

constexpr int kPictureWidth = 1280;

using Words = std::vector<std::pair<std::string, cv::Scalar>>;

cv::Mat text_strip(const Words& words) {
  constexpr int kStrip = 28;
  constexpr int kMargin = 10;
  const auto width_of = [](const std::string& text, double size) {
    return cv::getTextSize(text, cv::FONT_HERSHEY_SIMPLEX, size, 1, nullptr).width + 2 * kMargin;
  };
  double size = 0.55;
  int total = 0;
  for (const auto& [text, colour] : words) {
    total += width_of(text, size);
  }
  size *= std::min(1.0, 0.98 * kPictureWidth / total);
  cv::Mat strip(kStrip, kPictureWidth, CV_8UC3, cv::Scalar::all(20));
  int x = kMargin;
  for (const auto& [text, colour] : words) {
    cv::putText(strip, text, {x, kStrip - 9}, cv::FONT_HERSHEY_SIMPLEX, size, colour, 1,
                cv::LINE_AA);
    x += width_of(text, size);
  }
  return strip;
}

class PairCanvas {
 public:
  explicit PairCanvas(const cv::Mat& grey)
      : zoom_(std::min(static_cast<double>(kPictureWidth) / grey.cols, kFrameHeight / grey.rows)) {
    cv::Mat fitted;
    cv::resize(grey, fitted,
               {std::max(cvRound(zoom_ * grey.cols), 1), std::max(cvRound(zoom_ * grey.rows), 1)},
               0.0, 0.0, zoom_ < 1.0 ? cv::INTER_AREA : cv::INTER_LINEAR);
    // Dimmed, so that the marks stand out against the sky too. Fewer greys make a smaller file.
    fitted.convertTo(fitted, CV_8U, 1.0 / 12.0);
    cv::cvtColor(fitted * 8, pixels_, cv::COLOR_GRAY2BGR);
  }

  /// A ring or a cross; or at the border, an arrow towards one that lies outside.
  void epipole(const std::optional<Point2>& pixel, const cv::Scalar& colour, bool is_ring) {
    constexpr double kMarkPx = 14.0;
    if (!pixel) {
      return;
    }
    const Point2 centre(0.5 * pixels_.cols, 0.5 * pixels_.rows);
    const Point2 offset = ((pixel->array() + 0.5) * zoom_).matrix() - centre;
    const double beyond = (offset.array().abs() / centre.array()).maxCoeff();
    const Point2 at = centre + offset / std::max(beyond, 1.0);
    const auto point = [](const Point2& p) { return cv::Point(cvRound(p.x()), cvRound(p.y())); };
    for (const auto& [ink, width] : {std::pair(cv::Scalar::all(0), 5), {colour, 2}}) {
      if (beyond > 1.0) {
        const Point2 step = kMarkPx * offset.normalized();
        cv::arrowedLine(pixels_, point(at - (is_ring ? 7.0 : 3.0) * step),
                        point(at - (is_ring ? 4.0 : 0.2) * step), ink, width, cv::LINE_AA, 0, 0.4);
      } else if (is_ring) {
        cv::circle(pixels_, point(at), static_cast<int>(kMarkPx), ink, width, cv::LINE_AA);
      } else {
        cv::drawMarker(pixels_, point(at), ink, cv::MARKER_CROSS, static_cast<int>(1.5 * kMarkPx),
                       width, cv::LINE_AA);
      }
    }
  }

  void frame(const Point2& centre, const Affinity& affinity, const cv::Scalar& colour) {
    constexpr int kSides = 20;
    const double radius = 6.0 / zoom_;
    std::vector<cv::Point> outline{to_canvas(centre)};
    for (int i = 0; i <= kSides; ++i) {
      const double angle = 2.0 * std::numbers::pi * i / kSides;
      outline.push_back(to_canvas(
          centre + affinity * Point2(radius * std::cos(angle), radius * std::sin(angle))));
    }
    cv::polylines(pixels_, outline, false, colour, 1, cv::LINE_AA, kFractionBits);
  }

  void line(const Point2& from, const Point2& to, const cv::Scalar& colour) {
    // Whole lines across a wide baseline would hide the frame.
    constexpr double kLongestPx = 36.0;
    const Point2 start =
        to + (from - to) * std::min(1.0, kLongestPx / (zoom_ * (from - to).norm()));
    cv::line(pixels_, to_canvas(start), to_canvas(to), colour, 1, cv::LINE_AA, kFractionBits);
  }

  [[nodiscard]] cv::Mat widened() const {
    cv::Mat all;
    const int spare = kPictureWidth - pixels_.cols;
    cv::copyMakeBorder(pixels_, all, 0, 0, spare / 2, spare - spare / 2, cv::BORDER_CONSTANT,
                       cv::Scalar::all(20));
    return all;
  }

  [[nodiscard]] cv::Size size() const { return pixels_.size(); }
  [[nodiscard]] double zoom() const { return zoom_; }

 private:
  static constexpr int kFractionBits = 4;
  static constexpr double kFrameHeight = 640.0;

  [[nodiscard]] cv::Point to_canvas(const Point2& pixel) const {
    const Point2 at =
        (((pixel.array() + 0.5) * zoom_ - 0.5) * (1 << kFractionBits)).min(1e7).max(-1e7);
    return {cvRound(at.x()), cvRound(at.y())};
  }

  double zoom_;
  cv::Mat pixels_;
};

}  // namespace

Epipoles epipoles_of(const Pose& pose, const CameraModel& first, const CameraModel& second) {
  const auto seen = [](const Eigen::Vector3d& direction,
                       const CameraModel& camera) -> std::optional<Point2> {
    if (direction.isZero(0.0)) {
      return std::nullopt;
    }
    const Point2 point =
        direction.head<2>() /
        std::copysign(std::max(std::abs(direction.z()), 1e-9 * direction.norm()), direction.z());
    const Point2 pixel = camera.project(point).point;
    const auto back = camera.unproject(pixel);
    return back && back->point.isApprox(point, 1e-3)
               ? pixel
               : CameraModel(camera.pinhole()).project(point).point;
  };
  return {seen(inverse(pose).translation, first), seen(pose.translation, second)};
}

cv::Mat draw_annotated_pair(const cv::Mat& first, const cv::Mat& second,
                            std::span<const AffineCorrespondence> correspondences,
                            const Estimate& estimate, const PairAnnotations& annotations) {
  constexpr int kMarkSpacingPx = 11;
  std::array frames{PairCanvas(first), PairCanvas(second)};
  auto& [upper, lower] = frames;
  for (const bool inliers : {true, false}) {
    const cv::Scalar& colour = inliers ? kInlierColour : kOutlierColour;
    Occupancy drawn(upper.size(), kMarkSpacingPx);
    for (std::size_t i = 0; i < correspondences.size(); ++i) {
      const AffineCorrespondence& ac = correspondences[i];
      if (const Point2 at = upper.zoom() * ac.p1;
          std::ranges::binary_search(estimate.inliers, i) == inliers &&
          drawn.is_free(at.x(), at.y())) {
        drawn.take(at.x(), at.y());
        upper.frame(ac.p1, Affinity::Identity(), colour);
        lower.frame(ac.p2, ac.affinity * lower.zoom() / upper.zoom(), colour);
        lower.line(ac.p1 * upper.zoom() / lower.zoom(), ac.p2, colour);
      }
    }
  }
  for (const std::size_t side : {0U, 1U}) {
    frames[side].epipole(annotations.truth[side], kTruthColour, true);
    frames[side].epipole(annotations.estimated[side], kEstimateColour, false);
  }
  Words legend{{"First frame", kTextColour},
               {fmt::format("{} inliers", estimate.inliers.size()), kInlierColour},
               {fmt::format("{} outliers", correspondences.size() - estimate.inliers.size()),
                kOutlierColour}};
  if (annotations.estimated[0]) {
    legend.emplace_back("+ estimated epipole", kEstimateColour);
  }
  if (annotations.truth[0]) {
    legend.emplace_back("O true epipole", kTruthColour);
  }
  std::vector<cv::Mat> parts;
  for (const std::string& line : annotations.lines) {
    parts.push_back(text_strip({{line, kTextColour}}));
  }
  parts.insert(parts.end(), {text_strip(legend), upper.widened(),
                             text_strip({{"Second frame: each circle through its affinity, and a "
                                          "tail towards where it was. Crowded marks are left out",
                                          kTextColour}}),
                             lower.widened()});
  cv::Mat picture;
  cv::vconcat(parts, picture);
  return picture;
}

cv::Mat draw_pair(const cv::Mat& first, const cv::Mat& second,
                  std::span<const AffineCorrespondence> correspondences, const Estimate& estimate,
                  const std::string& caption) {
  return draw_annotated_pair(first, second, correspondences, estimate, {{caption}});
}

}  // namespace oneac
