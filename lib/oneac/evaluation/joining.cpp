// Ties the rows of two pose files together.

#include <oneac/evaluation/joining.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/geometry/similarity.hpp>
#include <oneac/io/error.hpp>
#include <oneac/poses/diagnosis.hpp>
#include <oneac/poses/join.hpp>

#include <fmt/format.h>

namespace oneac {
namespace {

using Key = PoseFile::Key;

constexpr std::array<const char*, 2> kFormatOptions{"--reference-format", "--estimate-format"};

PoseOrigin origin_of(const PoseFile& file, std::size_t side) {
  return {file.name, file.format, file.assumed_w_first, kFormatOptions.at(side)};
}

/// By their rows' own numbers, from `first`.
Trajectory numbered_poses(const PoseFile& file, int first = 0) {
  Trajectory poses;
  for (const PoseRow& row : file.rows) {
    poses.emplace_hint(poses.end(), first + row.frame, row.world_from_camera);
  }
  return poses;
}

/// For an estimate that has neither numbers nor the right count of rows. Each remedy is tried
/// first.
std::string advice_on_count(const PoseFile& estimate, const Trajectory& reference, int missing) {
  using enum detail::Diagnosis::Kind;
  if (missing == 1 && estimate.has_rotations) {
    Trajectory steps = numbered_poses(estimate, 1);
    steps.emplace(0, Pose());
    const PoseOrigin origin = origin_of(estimate, 1);
    if (const auto found = detail::diagnose_convention(steps, motions_of(reference), origin);
        found && found->format.is_steps) {
      return "Its rows fit as frame-to-frame motions, so give " + remedy_for(*found, origin);
    }
  }
  const auto found =
      estimate.has_rotations
          ? detail::diagnose_frames(reference, motions_of(numbered_poses(estimate), 1), missing)
          : std::nullopt;
  const std::string number = "tart each row with its frame's number or time";
  if (found && found->kind == lost_rows) {
    return fmt::format("Rows seem to have been lost after about its row {}. S{}", found->lost_at,
                       number);
  }
  if (found && found->stride > 1) {
    return fmt::format("It seems to hold one frame in {}. S{}", found->stride, number);
  }
  if (found && found->shift >= 0 && found->shift <= missing) {
    return fmt::format("Its turns fit the frames from {0} on, so give --first-frame {0}",
                       found->shift);
  }
  return "If the estimate is an unbroken part, give the frame of its first row with --first-frame. "
         "If not, s" +
         number;
}

/// Nothing unless both files name their images, and have some in common.
std::optional<detail::JoinedPoses> join_images(const PoseFile& reference, const PoseFile& estimate,
                                               std::vector<std::string>& warnings) {
  detail::JoinedPoses joined{{numbered_poses(reference)}, reference.key == Key::time};
  for (const auto& [own, theirs] : detail::pair_by_name(estimate.images, reference.images)) {
    joined.both[1].emplace(reference.rows.at(theirs).frame,
                           estimate.rows.at(own).world_from_camera);
  }
  if (joined.both[1].empty() && !reference.images.empty() && !estimate.images.empty()) {
    warnings.push_back(fmt::format(
        "{}: names none of the reference's images, so the two are paired by the numbers in the "
        "names, or by their order",
        estimate.name));
  }
  return joined.both[1].empty() ? std::nullopt : std::optional(joined);
}

/// Without rotations, or with those of another world, only the path's shape shows a mirror.
std::optional<std::string> mirror_warning(const PoseFile& estimate,
                                          const std::array<Trajectory, 2>& joined) {
  constexpr std::size_t kLeastPoses = 30;
  constexpr double kGain = 3.0;
  constexpr double kLeastShare = 0.001;  // Of the path's extent.
  std::vector<Eigen::Vector3d> from;
  std::vector<Eigen::Vector3d> to;
  double extent = 0.0;
  for (const auto& [frame, pose] : joined[1]) {
    if (joined[0].contains(frame)) {
      from.push_back(pose.translation);
      to.push_back(joined[0].at(frame).translation);
      extent = std::max(extent, (to.back() - to.front()).norm());
    }
  }
  const auto error = [&] {
    const detail::Similarity fit = detail::fit_similarity(from, to, {.has_scale = true});
    double squares = 0.0;
    for (std::size_t i = 0; i < from.size(); ++i) {
      squares += (fit(from[i]) - to[i]).squaredNorm() / static_cast<double>(from.size());
    }
    return std::sqrt(squares);
  };
  const double as_read = from.size() < kLeastPoses ? 0.0 : error();
  std::ranges::for_each(from, [](Eigen::Vector3d& position) { position.y() = -position.y(); });
  if (as_read <= kLeastShare * extent || kGain * error() > as_read) {
    return std::nullopt;
  }
  return fmt::format(
      "{}: the errors are probably wrong: its path fits far better mirrored, as in left-handed "
      "axes. {}",
      estimate.name,
      estimate.has_rotations || !camera_from_axes(estimate.format.axes)
          ? "Check the signs of its positions"
          : "To read it so, give --estimate-format ruf");
}

/// Angles in the wrong unit or order give turns that have little to do with the true ones.
std::optional<std::string> euler_warning(const PoseOrigin& origin, const Trajectory& own,
                                         const Trajectory& other) {
  constexpr double kMostShare = 0.5;
  constexpr double kNoiseDeg = 0.2;
  double errors_deg = 0.0;
  double turns_deg = 0.0;
  for (const ObservedMotion& motion : motions_of(own)) {
    if (other.contains(motion.first) && other.contains(motion.second)) {
      const Eigen::Matrix3d turn =
          other.at(motion.first).rotation.transpose() * other.at(motion.second).rotation;
      errors_deg += rotation_error_deg(motion.first_from_second.rotation, turn);
      turns_deg += rotation_error_deg(Eigen::Matrix3d::Identity(), turn) + kNoiseDeg;
    }
  }
  if (origin.format.euler.empty() || errors_deg <= kMostShare * turns_deg) {
    return std::nullopt;
  }
  return fmt::format(
      "{}: the errors are probably wrong: its turns are unlike the other file's. Check the unit, "
      "the "
      "order and the axes of its angles in {} {}",
      origin.name, origin.option, to_words(origin.format));
}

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
  frames.row_frames = {{detail::frames_from(0, detail::row_count(reference)),
                        estimate.key == Key::time && !hints.times_s.empty() &&
                            detail::row_count(reference) != hints.times_s.size()}};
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
  const std::size_t length = reference.key == Key::time ? hints.times_s.size()
                             : reference.key == Key::frame
                                 ? static_cast<std::size_t>(reference.rows.back().frame) + 1
                                 : detail::row_count(reference);
  const std::size_t rows = detail::row_count(estimate);
  const int first = hints.first_frame.value_or(0);
  detail::FrameSet frames = known_frames(reference, hints, joined_reference);
  frames.length = reference.key == Key::frame ? 0 : static_cast<int>(length);
  if (hints.first_frame ? static_cast<std::size_t>(first) + rows <= length : rows == length) {
    frames.row_frames = {{detail::frames_from(first, rows)}};
  } else if (estimate.key == Key::row) {
    frames.count_advice = advice_on_count(estimate, joined_reference,
                                          static_cast<int>(length) - static_cast<int>(rows));
  }
  frames.count =
      fmt::format("starts at frame {}, and {} covers {} frames", first, reference.name, length);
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
  if (const auto named = hints.first_frame || (reference.key == Key::time && !hints.times_s.empty())
                             ? std::nullopt
                             : join_images(reference, estimate, warnings)) {
    return *named;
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
    return mirror_warning(estimate, joined);
  }
  const std::array origins{origin_of(reference, 0), origin_of(estimate, 1)};
  const auto suspect = [&](std::size_t side) {
    Trajectory other = joined.at(1 - side);
    std::erase_if(other, [&](const auto& entry) { return !joined.at(side).contains(entry.first); });
    return detail::diagnose_convention(joined.at(side), motions_of(other), origins.at(side));
  };
  const std::array found{suspect(0), suspect(1)};
  // The estimate is the likelier to be odd, so the reference must be clearly more suspect.
  const auto cost = [](const std::optional<detail::Diagnosis>& d) {
    constexpr double kNoRemedy = 1.0;
    return !d ? INFINITY
              : d->misfit - 0.1 * d->forwardness +
                    (d->kind == detail::Diagnosis::Kind::mixed_axes ? kNoRemedy : 0.0);
  };
  const std::size_t side = cost(found[0]) + 0.02 < cost(found[1]) ? 0 : 1;
  const std::optional<detail::Diagnosis>& odd = found.at(side);
  if (const auto frames = detail::diagnose_frames(joined[0], motions_of(joined[1], 1));
      frames && (!odd || explains_more(*frames, *odd))) {
    return warning_for(*frames, origins[0]);
  }
  for (std::size_t i = 0; i < 2 && (!odd || odd->kind == detail::Diagnosis::Kind::mixed_axes);
       ++i) {
    if (auto warning = euler_warning(origins.at(i), joined.at(i), joined.at(1 - i))) {
      return warning;
    }
  }
  if (!odd) {
    return mirror_warning(estimate, joined);
  }
  // The other file is offered only if reading it otherwise fits as well. To chain it wrongly too
  // would always fit, and would measure along a path that nobody drove.
  const std::optional<detail::Diagnosis>& other = found.at(1 - side);
  const std::string remedy =
      other && !other->format.has_inverse_steps && other->misfit < 1.5 * odd->misfit + 0.002
          ? remedy_for(*other, origins.at(1 - side))
          : "";
  return warning_for(*odd, origins.at(side)) +
         (remedy.empty() ? "" : "\nIf the other file is the odd one, use " + remedy);
}

}  // namespace oneac
