#include <oneac/dataset/rig_check.hpp>

#include <oneac/dataset/frame_pairing.hpp>
#include <oneac/features/analysed_frame.hpp>
#include <oneac/features/mask_files.hpp>
#include <oneac/io/error.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>

#include <algorithm>

namespace oneac::detail {
namespace {

// Distances are in pixels of the frames as they are matched. A sound calibration leaves the median
// match a few tenths of one from its epipolar line.
constexpr double kSoundRigPx = 1.0;
constexpr double kUsableRigPx = 3.0;
constexpr std::size_t kLeastRigMatches = 20;

using RigMatches = std::vector<AffineCorrespondence>;

struct RigFit {
  double off_line_px = INFINITY;  ///< The median distance from the epipolar lines.
  bool is_behind = false;         ///< More points lie clearly behind the cameras than before them.

  [[nodiscard]] bool is_within(double limit_px) const {
    return off_line_px < limit_px && !is_behind;
  }
};

RigFit fit_rig(const RigMatches& matches, const Rig& rig, int reduction) {
  const double focal_px = rig.second.pinhole().fx / reduction;
  const Eigen::Vector3d& t = rig.second_from_first.translation;
  std::vector<double> distances;
  int lead_behind = 0;
  for (const AffineCorrespondence& match : matches) {
    const auto calibrated = undistort(match, rig.first, rig.second);
    if (!calibrated) {
      continue;
    }
    // The second ray is R p1 + t / depth, so it turns from R p1 towards t for a point in front.
    const Eigen::Vector3d far = (rig.second_from_first.rotation * ray(calibrated->p1)).normalized();
    const Eigen::Vector3d seen = ray(calibrated->p2).normalized();
    const Eigen::Vector3d normal = far.cross(t).normalized();
    const double disparity_px = focal_px * far.cross(seen).dot(normal);
    distances.push_back(focal_px * std::abs(normal.dot(seen)));
    lead_behind += std::abs(disparity_px) < kSoundRigPx ? 0 : disparity_px < 0.0 ? 1 : -1;
  }
  if (distances.empty()) {
    return {};
  }
  const auto middle = distances.begin() + std::ssize(distances) / 2;
  std::ranges::nth_element(distances, middle);
  return {*middle, lead_behind > 0};
}

/// Even a copy that was compressed again has nearly all its points where they were.
bool shows_one_view(const RigMatches& matches) {
  constexpr double kStillPx = 0.3;
  const auto still = std::ranges::count_if(matches, [](const AffineCorrespondence& match) {
    return (match.p2 - match.p1).norm() < kStillPx;
  });
  return 10 * still > 9 * std::ssize(matches);
}

/// Empty if either frame cannot be read.
RigMatches match_cameras(const FrameSource& first, int frame, const FrameSource& second,
                         int partner) {
  const cv::Mat own = first.open()->fetch(frame).decode().grey;
  const cv::Mat other = second.open()->fetch(partner).decode().grey;
  if (own.empty() || other.empty()) {
    return {};
  }
  // What is fixed to one camera, such as a clock, would match without any disparity.
  const Framing framing = framing_of_frame(first.framing(), frame);
  return match_frames({own, {}, framing}, {other, {}, {.softness = framing.softness}});
}

/// Why the matches do not fit the rig.
std::string rig_fault(const RigMatches& matches, const Rig& rig, int reduction,
                      const std::string& name) {
  if (shows_one_view(matches)) {
    return "show the same view, so they give no depth. The second must be the other camera's";
  }
  const RigFit given = fit_rig(matches, rig, reduction);
  const double limit_px = std::min(kUsableRigPx, given.off_line_px + kSoundRigPx);
  const Pose reverse = inverse(rig.second_from_first);
  if (fit_rig(matches, {rig.second, rig.first, reverse}, reduction).is_within(limit_px)) {
    return fmt::format(
        "seem to be swapped: they fit {} only with the left and right cameras exchanged. Exchange "
        "them, or if they are right, correct the extrinsics",
        name);
  }
  if (given.off_line_px < kUsableRigPx ||
      fit_rig(matches, {rig.first, rig.second, reverse}, reduction).is_within(limit_px)) {
    return fmt::format(
        "put the scene behind the cameras under the extrinsics of {}. Either the cameras are "
        "swapped, or the extrinsics are the inverse of what their key means",
        name);
  }
  return fmt::format(
      "contradict the extrinsics of {}: their matches lie {:.1f} px from the epipolar lines. Check "
      "that the cameras are not swapped, that their frames are in step, and that the calibration "
      "is for these images, raw or rectified",
      name, given.off_line_px * reduction);
}

}  // namespace

void check_rig(const Sequence& first, const Sequence& second, const Rig& rig,
               const std::map<int, int>& partners, const std::string& name,
               std::vector<std::string>& warnings) {
  constexpr std::size_t kSampledFrames = 5;
  const int reduction = working_reduction(*first.frames, {});
  const std::string both =
      fmt::format("{} and {}", first.frame_folder.string(), second.frame_folder.string());
  const std::vector<int> frames = spread_frames(partners, kSampledFrames);
  RigMatches most;
  double least_px = INFINITY;
  for (const int frame : frames) {
    RigMatches matches = match_cameras(*first.frames, frame, *second.frames, partners.at(frame));
    const RigFit fit = fit_rig(matches, rig, reduction);
    if (matches.size() >= kLeastRigMatches && !fit.is_behind && !shows_one_view(matches)) {
      least_px = std::min(least_px, fit.off_line_px);
    }
    if (least_px < kSoundRigPx) {
      return;
    }
    most = matches.size() > most.size() ? std::move(matches) : std::move(most);
  }
  if (least_px < kUsableRigPx) {
    warnings.push_back(fmt::format(
        "{}: their matches lie {:.1f} px from the epipolar lines of {}, so depths will be few and "
        "may be wrong. Calibrate the rig again, and check that its frames are in step",
        both, least_px * reduction, name));
    return;
  }
  if (most.size() >= kLeastRigMatches) {
    throw InputError(fmt::format("{}: the images {}", both, rig_fault(most, rig, reduction, name)));
  }
  // A scene without texture is no fault of the second camera's.
  const auto next = partners.upper_bound(frames.at(0));
  if (next != partners.end() &&
      match_cameras(*first.frames, frames[0], *first.frames, next->first).size() >
          5 * kLeastRigMatches) {
    throw InputError(
        both +
        ": the images share next to nothing, so they are not a rig's two views of one scene");
  }
  warnings.push_back(
      fmt::format("{}: the images have too few matches to check the extrinsics of {}", both, name));
}

}  // namespace oneac::detail
