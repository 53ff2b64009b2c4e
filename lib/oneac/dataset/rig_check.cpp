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

/// Infinite unless the matches could be those of a rig that is nearly this one.
double misfit_px(const RigMatches& matches, const Rig& rig, int reduction) {
  const RigFit fit = fit_rig(matches, rig, reduction);
  const bool is_plausible =
      matches.size() >= kLeastRigMatches && !fit.is_behind && !shows_one_view(matches);
  return is_plausible ? fit.off_line_px : RigFit().off_line_px;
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

/// 1 or -1 if the partner's neighbour on that side fits the rig, far better than it does itself.
int lag_that_fits(const Sequence& first, const Sequence& second, const Rig& rig, int frame,
                  int partner) {
  const int reduction = working_reduction(*first.frames, {});
  const auto matches_at = [&](int lag) {
    return std::ranges::binary_search(second.frames->numbers(), partner + lag)
               ? match_cameras(*first.frames, frame, *second.frames, partner + lag)
               : RigMatches();
  };
  // Swapped cameras and a copy of the first keep to the epipolar lines, and so have no lag.
  const double limit_px =
      std::min(kSoundRigPx, 0.25 * fit_rig(matches_at(0), rig, reduction).off_line_px);
  for (const int lag : {-1, 1}) {
    if (misfit_px(matches_at(lag), rig, reduction) < limit_px) {
      return lag;
    }
  }
  return 0;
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
  int richest = frames.at(0);
  double least_px = INFINITY;
  for (const int frame : frames) {
    RigMatches matches = match_cameras(*first.frames, frame, *second.frames, partners.at(frame));
    least_px = std::min(least_px, misfit_px(matches, rig, reduction));
    if (least_px < kSoundRigPx) {
      return;
    }
    if (matches.size() > most.size()) {
      most = std::move(matches);
      richest = frame;
    }
  }
  if (const int lag = lag_that_fits(first, second, rig, richest, partners.at(richest)); lag != 0) {
    throw InputError(fmt::format(
        "{}: the images are out of step. Frame {} fits the extrinsics of {} with the second "
        "camera's frame {}, and not with its frame {}. Rename or cut them, so that those taken "
        "together have one name, time or number",
        both, richest, name, partners.at(richest) + lag, partners.at(richest)));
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
