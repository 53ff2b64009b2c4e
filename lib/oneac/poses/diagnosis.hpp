#pragma once

// How poses seem to be misread, found by one measure of how two sets of motions disagree.

#include <oneac/poses/plausibility.hpp>

namespace oneac::detail {

struct Diagnosis {
  enum class Kind {
    convention,    ///< They agree when read in `format`.
    negated,       ///< Their translations point the other way.
    other_gap,     ///< They span `stride` frames.
    other_frames,  ///< What is paired with frame n belongs to frame `stride` n + `shift`.
    lost_rows,     ///< From `lost_at` on, it belongs to frame n + `shift`, and before to another.
    mixed_axes,    ///< The turns agree under one convention, and the directions under another.
    nonsense,      ///< They agree in no way, and a guess would do far better.
  };

  Kind kind = Kind::convention;
  PoseFormat format{};
  int stride = 1;
  int shift = 0;
  double misfit = 0.0;       ///< As in `OtherConvention`.
  double forwardness = 0.0;  ///< As in `OtherConvention`.
  int lost_at = 0;
  double share_left = 0.0;  ///< Of the disagreement as read, which ranks unlike explanations.
};

/// It leaves clearly less of the disagreement than the other does.
[[nodiscard]] inline bool explains_more(const Diagnosis& one, const Diagnosis& other) {
  return one.share_left + 0.02 < other.share_left;
}

/// Another convention under which a trajectory agrees with the motions, if as read it does not. Its
/// format is the whole of it, in place of that which the poses were read with.
[[nodiscard]] std::optional<Diagnosis> diagnose_convention(
    const std::map<int, Pose>& world_from_camera, std::span<const ObservedMotion> motions,
    const PoseOrigin& origin);

/// Other frames whose turns fit far better: earlier or later ones, every nth, or those that follow
/// lost rows. Shifts of up to 150 frames are tried, and up to `most_ahead` forwards.
[[nodiscard]] std::optional<Diagnosis> diagnose_frames(const std::map<int, Pose>& world_from_camera,
                                                       std::span<const ObservedMotion> motions,
                                                       int most_ahead = 0);

/// The better of those two.
[[nodiscard]] std::optional<Diagnosis> diagnose(const std::map<int, Pose>& world_from_camera,
                                                std::span<const ObservedMotion> motions,
                                                const PoseOrigin& origin);

/// Second-from-first poses by their first frames, beside the true trajectory.
struct PairsAndTruth {
  const std::map<int, Pose>& pairs;
  const std::map<int, Pose>& truth;
  int gap = 1;
  double stationary_step_m = 0.0;
};

[[nodiscard]] std::optional<Diagnosis> diagnose_pairs(const PairsAndTruth& given);

/// From 0 for the truth to 1.6. Not a number if no pair has a true motion.
[[nodiscard]] double misfit_of(const PairsAndTruth& given);

/// A pair's pose that was written under another quaternion order, direction or axes.
[[nodiscard]] Pose reread_pair(Pose pose, const PoseFormat& format);

/// True if a trajectory has one rotation throughout, as when a GNSS track is padded to a full pose.
/// A simulated camera may really not turn: along a straight line, or where `other`, a second
/// trajectory of the same frames, does not turn either.
[[nodiscard]] bool has_placeholder_rotations(const std::map<int, Pose>& world_from_camera,
                                             const std::map<int, Pose>& other);

// The words for those findings.

/// What is wrong with a trajectory, and the option that mends it.
[[nodiscard]] std::string warning_for(const Diagnosis& diagnosis, const PoseOrigin& origin);
/// For a convention: that option and its words. Empty if none is known.
[[nodiscard]] std::string remedy_for(const Diagnosis& diagnosis, const PoseOrigin& origin);
/// The same in a few words, for a report.
[[nodiscard]] std::string summary_of_trajectory(const Diagnosis& diagnosis);
[[nodiscard]] std::string summary_of_pairs(const Diagnosis& diagnosis);
[[nodiscard]] std::string placeholder_warning(std::string_view file, std::string_view option);

}  // namespace oneac::detail
