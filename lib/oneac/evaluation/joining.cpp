// Ties the rows of two pose files together.

#include <oneac/evaluation/trajectory.hpp>

#include <oneac/io/error.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/poses/plausibility.hpp>

#include <fmt/format.h>

namespace oneac {
namespace {

using Key = PoseFile::Key;

constexpr std::array<const char*, 2> kFormatOptions{"--reference-format", "--estimate-format"};

Trajectory by_frame(const PoseFile& file, int first_frame) {
  Trajectory trajectory;
  for (const PoseRow& row : file.rows) {
    trajectory.emplace_hint(trajectory.end(), row.frame + first_frame, row.world_from_camera);
  }
  return trajectory;
}

/// `side` is 0 for the reference. The other file's poses, by frame, help to check the clock.
Trajectory at_frame_times(const PoseFile& file, std::size_t side, const Trajectory& other,
                          const JoinHints& hints, bool is_other_timed,
                          std::vector<std::string>& warnings) {
  Timeline frames{.name = hints.times_name, .times = hints.times_s, .is_frames = true};
  if (other.size() == hints.times_s.size()) {
    for (const auto& [frame, pose] : other) {
      frames.positions.push_back(pose.translation);
    }
  }
  // The offset is the estimate's. Where it has no times of its own, they are the frames'.
  TimePairing pairing = hints.pairing;
  if (side == 0 && pairing.offset_s && is_other_timed) {
    pairing.offset_s = 0.0;
  }
  const Timeline own = timeline_of(file, kFormatOptions.at(side));
  Trajectory trajectory;
  for (const auto& [first, second] : side == 0 ? pair_by_time(own, frames, pairing, warnings)
                                               : pair_by_time(frames, own, pairing, warnings)) {
    trajectory.emplace(static_cast<int>(side == 0 ? second : first),
                       file.rows[side == 0 ? first : second].world_from_camera);
  }
  return trajectory;
}

/// As in evo, the frames are the moments that both files have.
std::array<Trajectory, 2> at_shared_times(const PoseFile& reference, const PoseFile& estimate,
                                          const TimePairing& pairing,
                                          std::vector<std::string>& warnings) {
  std::array<Trajectory, 2> both;
  for (const auto& [truth, found] :
       pair_by_time(timeline_of(reference, kFormatOptions[0]),
                    timeline_of(estimate, kFormatOptions[1]), pairing, warnings)) {
    const auto frame = static_cast<int>(both[0].size());
    both[0].emplace(frame, reference.rows[truth].world_from_camera);
    both[1].emplace(frame, estimate.rows[found].world_from_camera);
  }
  return both;
}

void check_counts(const PoseFile& reference, const PoseFile& estimate, const JoinHints& hints,
                  std::size_t frames) {
  const auto first = static_cast<std::size_t>(hints.first_frame.value_or(0));
  const std::size_t rows = estimate.rows.size();
  if (estimate.key == Key::row && (hints.first_frame ? first + rows > frames : rows != frames)) {
    throw InputError(fmt::format(
        "{} has {} poses from frame {}, and {} covers {} frames, so it is unclear which belong "
        "together. If the estimate is an unbroken part, give the frame of its first row with "
        "--first-frame{}",
        estimate.name, rows, first, reference.name, frames,
        rows + 1 == frames
            ? ". If its rows are frame-to-frame motions, give --estimate-format steps"
            : ""));
  }
  if (estimate.key == Key::frame && reference.key != Key::frame && estimate.rows[0].frame == 1 &&
      static_cast<std::size_t>(estimate.rows.back().frame) == frames) {
    throw InputError(
        fmt::format("{}: numbers its poses 1 to {}, but the frames are 0 to {}. Count them from 0",
                    estimate.name, frames, frames - 1));
  }
}

}  // namespace

std::array<Trajectory, 2> join_poses(const PoseFile& reference, const PoseFile& estimate,
                                     const JoinHints& hints, std::vector<std::string>& warnings) {
  if (hints.first_frame && estimate.key != Key::row) {
    throw InputError(fmt::format("{}: has its own frame numbers or times. Leave out --first-frame",
                                 estimate.name));
  }
  const bool is_reference_timed = reference.key == Key::time;
  const bool is_estimate_timed = estimate.key == Key::time;
  const bool has_times = !hints.times_s.empty();
  if (is_reference_timed && is_estimate_timed && !has_times) {
    return at_shared_times(reference, estimate, hints.pairing, warnings);
  }
  if ((is_reference_timed || is_estimate_timed) && !has_times) {
    throw InputError(fmt::format(
        "{} is keyed by time and {} by frame. Give the sequence's times.txt with --times. If the "
        "times are really frame numbers, give {} frames",
        (is_reference_timed ? reference : estimate).name,
        (is_reference_timed ? estimate : reference).name,
        kFormatOptions.at(is_reference_timed ? 0 : 1)));
  }
  check_counts(reference, estimate, hints,
               is_reference_timed ? hints.times_s.size()
                                  : static_cast<std::size_t>(reference.rows.back().frame) + 1);
  if (reference.key == Key::row && is_estimate_timed &&
      reference.rows.size() != hints.times_s.size()) {
    warnings.push_back(fmt::format("{} has {} poses and {} has {} times. Row n is taken as frame n",
                                   reference.name, reference.rows.size(), hints.times_name,
                                   hints.times_s.size()));
  }
  std::array<Trajectory, 2> both;
  both[1] = is_estimate_timed ? Trajectory() : by_frame(estimate, hints.first_frame.value_or(0));
  both[0] = is_reference_timed
                ? at_frame_times(reference, 0, both[1], hints, is_estimate_timed, warnings)
                : by_frame(reference, 0);
  if (is_estimate_timed) {
    both[1] = at_frame_times(estimate, 1, both[0], hints, is_reference_timed, warnings);
  }
  return both;
}

std::array<Trajectory, 2> join_poses(const PoseFile& reference, const PoseFile& estimate,
                                     const JoinHints& hints) {
  std::vector<std::string> unheard;
  return join_poses(reference, estimate, hints, unheard);
}

std::optional<std::string> convention_warning(const PoseFile& reference, const PoseFile& estimate,
                                              const std::array<Trajectory, 2>& joined) {
  if (!reference.has_rotations || !estimate.has_rotations) {
    return std::nullopt;
  }
  const auto suspect = [&](std::size_t side) {
    const PoseFile& file = side == 0 ? reference : estimate;
    Trajectory other = joined.at(1 - side);
    std::erase_if(other, [&](const auto& entry) { return !joined.at(side).contains(entry.first); });
    return find_other_convention(
        joined.at(side), motions_of(other),
        {file.name, file.format, file.assumed_w_first, kFormatOptions.at(side)});
  };
  const std::optional<OtherConvention> of_reference = suspect(0);
  const std::optional<OtherConvention> of_estimate = suspect(1);
  // The estimate is the likelier to be odd, so the reference must be clearly more suspect.
  const auto cost = [](const OtherConvention& c) { return c.misfit - 0.1 * c.forwardness; };
  if (!of_reference && !of_estimate) {
    return find_other_frames(joined[0], motions_of(joined[1], 1), reference.name);
  }
  const bool is_reference =
      of_reference && (!of_estimate || cost(*of_reference) + 0.005 < cost(*of_estimate));
  const std::optional<OtherConvention>& other = is_reference ? of_estimate : of_reference;
  return (is_reference ? of_reference : of_estimate)->warning +
         (other && !other->remedy.empty()
              ? fmt::format("\nIf the other file is the odd one, use {}", other->remedy)
              : "");
}

}  // namespace oneac
