#include <oneac/evaluation/camera_fit.hpp>

#include <oneac/dataset/sequence.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac::detail {
namespace {

constexpr std::size_t kFewestToJudgeFit = 20;

// As shares of the image's size. Optical flow and undistortion both carry points past the edge, and
// a principal point may lie 8% from the centre.
constexpr double kPastStatedEdge = 0.1;
constexpr double kPastGuessedEdge = 0.2;
/// So many of the points may lie anywhere, as lost tracks do.
constexpr double kStrayShare = 0.02;

// In 713 pairs of ORB, SIFT and Lucas-Kanade matches, one view's points reach at least 0.68 of the
// way across or down, those of either view 0.74, and those of eight pairs in a row 0.95.
constexpr double kLeastReachOfView = 0.55;
constexpr double kLeastReachOfPair = 0.7;
constexpr double kLeastReachOfMany = 0.85;
constexpr std::size_t kManyPairsToFit = 8;

/// Batches are filled up with rows of one value, and a point with no partner gets (0, 0) or
/// (-1, -1). Others repeat their last row.
bool is_filler_row(const AffineCorrespondence& ac, const AffineCorrespondence* before) {
  const auto is_mark = [](const Point2& p) { return p.x() == p.y() && p.x() <= 0.0; };
  return is_mark(ac.p1) || is_mark(ac.p2) || (ac.p1.x() == ac.p1.y() && ac.p1 == ac.p2) ||
         (before != nullptr && before->p1 == ac.p1 && before->p2 == ac.p2);
}

}  // namespace

CameraFit::View::View(const Calibration& calibration)
    : states_size(calibration.size != ImageSize{}),
      size(states_size ? Point2(calibration.size.width, calibration.size.height)
                       : Point2(2.0 * calibration.camera.cx, 2.0 * calibration.camera.cy)) {}

void CameraFit::View::add(double x, double y) {
  const double far = 1.0 + (states_size ? kPastStatedEdge : kPastGuessedEdge);
  low = {std::min(low.x(), x), std::min(low.y(), y)};
  high = {std::max(high.x(), x), std::max(high.y(), y)};
  if (x > far * size.x() || y > far * size.y() || x < -kPastGuessedEdge * size.x() ||
      y < -kPastGuessedEdge * size.y()) {
    ++outside;
  }
}

CameraFit::CameraFit(const Calibration& first, const Calibration& second)
    : views_{View(first), View(second)} {}

void CameraFit::add(std::span<const AffineCorrespondence> pair) {
  const std::size_t earlier = matches_;
  const AffineCorrespondence* before = nullptr;
  for (const AffineCorrespondence& ac : pair) {
    if (!is_filler_row(ac, before)) {
      views_[0].add(ac.p1.x(), ac.p1.y());
      views_[1].add(ac.p2.x(), ac.p2.y());
      ++matches_;
    }
    before = &ac;
  }
  pairs_ += matches_ - earlier >= kFewestToJudgeFit ? 1U : 0U;
}

bool CameraFit::is_misfit(const View& view) const {
  const double strays = std::max(2.0, kStrayShare * static_cast<double>(matches_));
  return view.size.minCoeff() > 0.0 && (static_cast<double>(view.outside) > strays ||
                                        view.reach().maxCoeff() < kLeastReachOfView);
}

bool CameraFit::do_both_fall_short() const {
  const auto& [first, second] = views_;
  if (std::min(first.size.minCoeff(), second.size.minCoeff()) <= 0.0) {
    return false;
  }
  // A smaller image keeps its corner, which the points on an object in the middle do not come near.
  const auto starts_at_edge = [](const View& v) { return 4.0 * v.low.x() < v.high.x(); };
  const Point2 reach = first.reach().cwiseMax(second.reach());
  // Sky or a road may leave the top or the bottom bare, but seldom does anything leave a side so.
  return (starts_at_edge(first) || starts_at_edge(second)) &&
         (reach.maxCoeff() < (pairs_ < kManyPairsToFit ? kLeastReachOfPair : kLeastReachOfMany) ||
          reach.x() < kLeastReachOfView);
}

std::optional<std::string> CameraFit::warning() const {
  constexpr double kCalibratedReach = 4.0;
  if (matches_ < kFewestToJudgeFit) {
    return std::nullopt;
  }
  if (std::ranges::any_of(views_, [](const View& v) {
        return std::max(-v.low.minCoeff(), v.high.maxCoeff()) < kCalibratedReach;
      })) {
    return "the matches all lie within 4 px of the image's corner. They must be in pixels, not "
           "calibrated or fractions of the image's size";
  }
  const bool is_first = is_misfit(views_[0]);
  const bool is_second = is_misfit(views_[1]);
  if (!is_first && !is_second && !do_both_fall_short()) {
    return std::nullopt;
  }
  View view = views_.at(is_second && !is_first ? 1 : 0);
  const bool is_both = is_first == is_second && views_[0].size == views_[1].size;
  if (is_both) {
    view.low = view.low.cwiseMin(views_[1].low);
    view.high = view.high.cwiseMax(views_[1].high);
  }
  const std::string_view which = is_second && !is_first ? "second points" : "first points";
  return fmt::format(
      "the calibration is for {}{:.0f}x{:.0f} pixels{}, but the {} lie between ({:.0f}, {:.0f}) "
      "and ({:.0f}, {:.0f}), so the poses are likely to be wrong. If the frames were resized, "
      "cropped or turned, change the calibration to match. A point is (x, y) from the top left, "
      "not (row, column)",
      view.states_size ? "" : "about ", view.size.x(), view.size.y(),
      view.states_size ? "" : ", by its principal point", is_both ? "matches" : which, view.low.x(),
      view.low.y(), view.high.x(), view.high.y());
}

std::optional<std::string> stored_matches_warning(const Sequence& sequence,
                                                  std::span<const int> frames) {
  constexpr std::size_t kMostFiles = 16;
  const std::size_t count =
      sequence.correspondence_files.empty() ? 0 : std::min(kMostFiles, frames.size());
  const CameraFit empty(sequence.calibration, sequence.calibration);
  CameraFit all = empty;
  std::vector<std::string> alone;
  for (std::size_t i = 0; i < count; ++i) {
    const auto& file = sequence.correspondence_files.at(frames[i * frames.size() / count]);
    CorrespondenceFile content;
    try {
      content = parse_correspondences(TextReader(file));
    } catch (const InputError&) {
      continue;  // The run reports it, once the pairs before it are safe.
    }
    all.add(content.correspondences);
    CameraFit own = empty;
    own.add(content.correspondences);
    if (const auto why = own.warning()) {
      alone.push_back(fmt::format("{}: {}", file.string(), *why));
    }
  }
  if (const auto why = all.warning()) {
    return fmt::format("{}: {}", sequence.frame_folder.string(), *why);
  }
  // Files that fit would hide those from smaller frames. A few such may just show a bare wall.
  return 4 * alone.size() > count ? std::optional(alone.front()) : std::nullopt;
}

}  // namespace oneac::detail
