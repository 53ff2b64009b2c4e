#include <oneac/dataset/rig_check.hpp>

#include <oneac/dataset/frame_pairing.hpp>
#include <oneac/features/analysed_frame.hpp>
#include <oneac/features/contrast.hpp>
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
  double upper_px = INFINITY;  ///< The upper quartile, which is of nearer points if the rig lags.
  bool is_behind = false;      ///< More points lie clearly behind the cameras than before them.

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
  std::ranges::sort(distances);
  return {distances[distances.size() / 2], distances[3 * distances.size() / 4], lead_behind > 0};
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

/// Null if it is absent or cannot be read.
std::unique_ptr<AnalysedFrame> analyse_for_rig(const FrameSource& frames, FrameReader& reader,
                                               int number, const Framing& framing) {
  const cv::Mat grey = std::ranges::binary_search(frames.numbers(), number)
                           ? reader.fetch(number).decode().grey
                           : cv::Mat();
  return grey.empty() ? nullptr : std::make_unique<AnalysedFrame>(grey, FeatureSettings(), framing);
}

/// A frame, its partner, and the second camera's frames before and after that.
class RigMoment {
 public:
  RigMoment(const FrameSource& first, int frame, const FrameSource& second, int partner) {
    // What is fixed to one camera, such as a clock, would match without any disparity.
    const Framing framing = framing_of_frame(first.framing(), frame);
    own_ = analyse_for_rig(first, *first.open(), frame, framing);
    const std::unique_ptr<FrameReader> reader = second.open();
    for (const int lag : {-1, 0, 1}) {
      View& view = views_[lag];
      view.frame = analyse_for_rig(second, *reader, partner + lag, {.softness = framing.softness});
      view.pyramid = view.frame ? equalised_pyramid(view.frame->image()) : FlowPyramid();
    }
  }

  /// Empty if either frame cannot be read.
  [[nodiscard]] RigMatches matches() const {
    return own_ && has(0) ? match_frames(*own_, *views_.at(0).frame) : RigMatches();
  }

  /// Whether the second camera's view changes enough for a lag to show.
  [[nodiscard]] bool moves() const {
    return has(0) && std::ranges::any_of(std::array{-1, 1}, [this](int lag) {
             const FlowPyramid& pyramid = views_.at(0).pyramid;
             const RigMatches flows =
                 has(lag) ? pyramid.track(pyramid.corners(), views_.at(lag).pyramid) : RigMatches();
             return 4 * std::ranges::count_if(flows,
                                              [](const AffineCorrespondence& flow) {
                                                return (flow.p2 - flow.p1).norm() > kSoundRigPx;
                                              }) >
                    std::ssize(flows);
           });
  }

  /// Those of `matches` that can be followed into the partner's neighbour on one side: as they are,
  /// and as they are there. That is far quicker than to match anew, and compares the same points.
  [[nodiscard]] std::array<RigMatches, 2> followed(const RigMatches& matches, int lag) const {
    if (matches.empty() || !has(lag)) {
      return {};
    }
    const View& other = views_.at(lag);
    const double own_scale = own_->reduction();
    const double scale = other.frame->reduction();
    std::vector<Point2> points;
    for (const AffineCorrespondence& match : matches) {
      points.emplace_back(match.p2 / scale);
    }
    const std::array patches{own_->patches(), other.frame->patches()};
    std::array<RigMatches, 2> both;
    std::size_t i = 0;
    for (const AffineCorrespondence& flow : views_.at(0).pyramid.track(points, other.pyramid)) {
      while (points.at(i) != flow.p1) {
        ++i;
      }
      const AffineCorrespondence& match = matches[i++];
      if (const auto found =
              refine_affine(patches[0], patches[1],
                            {match.p1 / own_scale, flow.p2, match.affinity * own_scale / scale})) {
        both[0].push_back(match);
        both[1].push_back({own_scale * found->p1, scale * found->p2, match.affinity});
      }
    }
    return both;
  }

 private:
  struct View {
    std::unique_ptr<AnalysedFrame> frame;
    FlowPyramid pyramid;
  };

  [[nodiscard]] bool has(int lag) const { return views_.at(lag).frame != nullptr; }

  std::unique_ptr<AnalysedFrame> own_;
  std::map<int, View> views_;  ///< By lag.
};

/// Whether the partners' neighbours fit the rig better than the partners do. On a drive straight
/// ahead a lag leaves most matches within a pixel of their lines, so no limit on that would show
/// it.
class LagVotes {
 public:
  /// True if both neighbours fit clearly worse.
  bool add(const RigMoment& moment, const RigMatches& matches, const Rig& rig, int reduction,
           int frame) {
    // A lag of up to three frames is a third smaller at the neighbour.
    constexpr double kClearGain = 1.4;
    // Nearer than this, matches differ by their noise.
    constexpr double kNoisePx = 0.2;
    int worse = 0;
    for (const int lag : {-1, 1}) {
      const auto [given, shifted] = moment.followed(matches, lag);
      if (shifted.size() < kLeastRigMatches) {
        continue;
      }
      const double gain = std::max(fit_rig(given, rig, reduction).upper_px, kNoisePx) /
                          std::max(fit_rig(shifted, rig, reduction).upper_px, kNoisePx);
      Tally& tally = tallies_[lag];
      if (gain > kClearGain && misfit_px(shifted, rig, reduction) < kUsableRigPx) {
        tally.frames.push_back(frame);
        tally.gain = std::max(tally.gain, gain);
      } else if (gain < 1.0 / kClearGain) {
        ++tally.against;
        ++worse;
      }
    }
    return worse == 2;
  }

  [[nodiscard]] bool has_suspicion() const {
    return std::ranges::any_of(tallies_,
                               [](const auto& entry) { return !entry.second.frames.empty(); });
  }

  struct Finding {
    int lag;
    int frame;
    bool is_sure;
  };

  /// A rig's jolt may undo a slight error of its calibration at one frame, but not at frame after
  /// frame. So one frame decides only if `is_final`, and only with a large gain.
  [[nodiscard]] std::optional<Finding> finding(bool is_final) const {
    constexpr double kLargeGain = 3.0;
    for (const auto& [lag, tally] : tallies_) {
      const auto count = std::ssize(tally.frames);
      const bool is_large = tally.gain > kLargeGain;
      if (count >= 2 && (is_large || (is_final && tally.against == 0))) {
        return Finding{lag, tally.frames[0], true};
      }
      if (is_final && is_large) {
        return Finding{lag, tally.frames[0], tally.against == 0};
      }
    }
    return std::nullopt;
  }

 private:
  struct Tally {
    std::vector<int> frames;  ///< At which the neighbour fits better.
    double gain = 0.0;        ///< The most by which it does.
    int against = 0;
  };

  std::map<int, Tally> tallies_;  ///< By lag.
};

/// Of the chosen frames, if there are enough. The last comes first, since a frame that one camera
/// dropped puts all the later ones out of step.
std::vector<int> frames_to_check(const std::map<int, int>& partners,
                                 const std::optional<std::pair<int, int>>& chosen) {
  constexpr std::size_t kSampledFrames = 5;
  std::map<int, int> among = partners;
  std::erase_if(among, [&chosen](const auto& entry) {
    return chosen && (entry.first < chosen->first || entry.first > chosen->second);
  });
  std::vector<int> frames =
      spread_frames(among.size() < kSampledFrames ? partners : among, kSampledFrames);
  std::ranges::sort(frames, std::greater());
  return frames;
}

struct RigSurvey {
  double least_px = INFINITY;  ///< Of the frames' `misfit_px`.
  RigMatches most{};
  LagVotes votes{};
};

RigSurvey survey_rig(const Sequence& first, const Sequence& second, const Rig& rig,
                     const std::map<int, int>& partners, const std::vector<int>& frames) {
  // A slow rig, or one that moves along its baseline, would show no lag at any number of frames.
  constexpr int kMostUndecided = 2;
  const int reduction = working_reduction(*first.frames, {});
  RigSurvey survey;
  int undecided = 0;
  for (const int frame : frames) {
    const RigMoment moment(*first.frames, frame, *second.frames, partners.at(frame));
    const bool moves = moment.moves();
    if (!moves && survey.least_px < kSoundRigPx) {
      continue;
    }
    RigMatches matches = moment.matches();
    survey.least_px = std::min(survey.least_px, misfit_px(matches, rig, reduction));
    const bool is_in_step = moves && survey.votes.add(moment, matches, rig, reduction, frame);
    undecided += moves && !is_in_step && matches.size() >= kLeastRigMatches ? 1 : 0;
    if (matches.size() > survey.most.size()) {
      survey.most = std::move(matches);
    }
    if (survey.votes.finding(false) ||
        (survey.least_px < kSoundRigPx && !survey.votes.has_suspicion() &&
         (is_in_step || undecided >= kMostUndecided))) {
      break;
    }
  }
  return survey;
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
               const std::map<int, int>& partners, const std::optional<std::pair<int, int>>& chosen,
               const std::string& name, std::vector<std::string>& warnings) {
  const int reduction = working_reduction(*first.frames, {});
  const std::string both =
      fmt::format("{} and {}", first.frame_folder.string(), second.frame_folder.string());
  const std::vector<int> frames = frames_to_check(partners, chosen);
  const auto [least_px, most, votes] = survey_rig(first, second, rig, partners, frames);
  if (const auto found = votes.finding(true)) {
    const int partner = partners.at(found->frame);
    const std::string message = fmt::format(
        "{}: the images {} out of step. Frame {} fits the extrinsics of {} better with the second "
        "camera's frame {} than with its frame {}. Rename or cut them, so that those taken "
        "together have one name, time or number",
        both, found->is_sure ? "are" : "seem in part to be", found->frame, name,
        partner + found->lag, partner);
    if (found->is_sure) {
      throw InputError(message);
    }
    warnings.push_back(message);
  }
  if (least_px < kSoundRigPx) {
    return;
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
  const int middle = frames.at(frames.size() / 2);
  const auto next = partners.upper_bound(middle);
  if (next != partners.end() &&
      RigMoment(*first.frames, middle, *first.frames, next->first).matches().size() >
          5 * kLeastRigMatches) {
    throw InputError(
        both +
        ": the images share next to nothing, so they are not a rig's two views of one scene");
  }
  warnings.push_back(
      fmt::format("{}: the images have too few matches to check the extrinsics of {}", both, name));
}

}  // namespace oneac::detail
