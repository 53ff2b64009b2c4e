// Ties the rows of two pose files together.

#include <oneac/evaluation/joining.hpp>

#include <oneac/io/error.hpp>
#include <oneac/poses/join.hpp>
#include <oneac/poses/plausibility.hpp>

#include <fmt/format.h>

namespace oneac {
namespace {

using Key = PoseFile::Key;

constexpr std::array<const char*, 2> kFormatOptions{"--reference-format", "--estimate-format"};

/// What the reference and the hints say of the frames. `other` has the poses that are joined so
/// far, whose motion helps to check the clock.
detail::FrameSet known_frames(const PoseFile& timeless, const JoinHints& hints,
                              const Trajectory& other) {
  detail::FrameSet frames{
      .clock = {.name = hints.times_name, .times = hints.times_s, .is_frames = true}};
  if (hints.times_s.empty()) {
    frames.clock_fault = fmt::format(
        "those of {} by frame. Give the sequence's times.txt with --times", timeless.name);
  }
  for (const auto& [frame, pose] : other) {
    if (other.size() == hints.times_s.size()) {
      frames.clock.positions.push_back(pose.translation);
    }
  }
  return frames;
}

Trajectory join_reference(const PoseFile& reference, const PoseFile& estimate,
                          const JoinHints& hints, const Trajectory& joined_estimate,
                          std::vector<std::string>& warnings) {
  detail::FrameSet frames = known_frames(estimate, hints, joined_estimate);
  frames.row_frames = {{detail::frames_from(0, reference.rows.size()),
                        estimate.key == Key::time && !hints.times_s.empty() &&
                            reference.rows.size() != hints.times_s.size()}};
  detail::JoinRules rules{kFormatOptions[0], hints.pairing};
  rules.is_reference = true;
  // The offset is the estimate's. Where it has no times of its own, they are the frames'.
  if (rules.pairing.offset_s && estimate.key == Key::time) {
    rules.pairing.offset_s = 0.0;
  }
  return detail::poses_of(join_to_frames(reference, frames, rules, warnings));
}

Trajectory join_estimate(const PoseFile& reference, const PoseFile& estimate,
                         const JoinHints& hints, const Trajectory& joined_reference,
                         std::vector<std::string>& warnings) {
  const std::size_t length = reference.key == Key::time
                                 ? hints.times_s.size()
                                 : static_cast<std::size_t>(reference.rows.back().frame) + 1;
  const std::size_t rows = estimate.rows.size();
  const int first = hints.first_frame.value_or(0);
  detail::FrameSet frames = known_frames(reference, hints, joined_reference);
  frames.length = reference.key == Key::frame ? 0 : static_cast<int>(length);
  if (hints.first_frame ? static_cast<std::size_t>(first) + rows <= length : rows == length) {
    frames.row_frames = {{detail::frames_from(first, rows)}};
  }
  frames.count =
      fmt::format("starts at frame {}, and {} covers {} frames", first, reference.name, length);
  frames.count_advice = fmt::format(
      "If the estimate is an unbroken part, give the frame of its first row with --first-frame{}",
      rows + 1 == length ? ". If its rows are frame-to-frame motions, give --estimate-format steps"
                         : "");
  return detail::poses_of(
      join_to_frames(estimate, frames, {kFormatOptions[1], hints.pairing}, warnings));
}

}  // namespace

std::array<Trajectory, 2> detail::JoinedPoses::by_frame() const {
  if (!is_by_row) {
    return both;
  }
  std::array<Trajectory, 2> counted;
  for (const auto& [row, pose] : both[1]) {
    const auto frame = static_cast<int>(counted[0].size());
    counted[0].emplace(frame, both[0].at(row));
    counted[1].emplace(frame, pose);
  }
  return counted;
}

detail::JoinedPoses detail::join_files(const PoseFile& reference, const PoseFile& estimate,
                                       const JoinHints& hints, std::vector<std::string>& warnings) {
  if (hints.first_frame && estimate.key != Key::row) {
    throw InputError(fmt::format("{}: has its own frame numbers or times. Leave out --first-frame",
                                 estimate.name));
  }
  JoinedPoses joined;
  auto& [truth, found] = joined.both;
  if (reference.key == Key::time && estimate.key == Key::time && hints.times_s.empty()) {
    joined.is_by_row = true;
    found = poses_of(join_to_frames(estimate, {.clock = timeline_of(reference, kFormatOptions[0])},
                                    {kFormatOptions[1], hints.pairing}, warnings));
    for (const auto& [row, pose] : found) {
      truth.emplace(row, reference.rows[static_cast<std::size_t>(row)].world_from_camera);
    }
  } else if (estimate.key == Key::time || hints.times_s.empty()) {
    truth = join_reference(reference, estimate, hints, {}, warnings);
    found = join_estimate(reference, estimate, hints, truth, warnings);
  } else {
    found = join_estimate(reference, estimate, hints, {}, warnings);
    truth = join_reference(reference, estimate, hints, found, warnings);
  }
  return joined;
}

void detail::keep_common_frames(std::span<JoinedPoses* const> all) {
  for (JoinedPoses* joined : all) {
    for (const JoinedPoses* other : all) {
      std::erase_if(joined->both[1],
                    [other](const auto& entry) { return !other->both[1].contains(entry.first); });
    }
  }
}

std::array<Trajectory, 2> join_poses(const PoseFile& reference, const PoseFile& estimate,
                                     const JoinHints& hints, std::vector<std::string>& warnings) {
  return detail::join_files(reference, estimate, hints, warnings).by_frame();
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
