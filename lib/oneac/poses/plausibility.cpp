// The words for what diagnosis.cpp finds.

#include <oneac/poses/diagnosis.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace oneac {
namespace {

using detail::Diagnosis;

std::string describe_convention(const PoseFormat& format) {
  std::vector<std::string> parts;
  if (format.w_first) {
    parts.push_back(fmt::format("its quaternions have w {}", *format.w_first ? "first" : "last"));
  }
  if (format.is_transposed) {
    parts.emplace_back("its rotations are transposed, and its positions are not");
  }
  if (format.is_steps) {
    parts.emplace_back(format.is_inverse ? "its rows are inverse frame-to-frame motions"
                                         : "its rows are frame-to-frame motions");
  } else if (format.is_inverse) {
    parts.emplace_back("its poses are inverse (camera-from-world)");
  }
  if (format.has_inverse_steps) {
    parts.emplace_back("its steps were chained the wrong way, so that each is inverted");
  }
  if (format.axes != PoseFormat().axes) {
    static const std::map<char, std::string_view> words{
        {'r', "right"}, {'l', "left"}, {'d', "down"}, {'u', "up"}, {'f', "forward"}, {'b', "back"}};
    parts.push_back(fmt::format(
        "its axes are x {}, y {}, z {} ({}), where a camera's are x right, y down, z forward",
        words.at(format.axes[0]), words.at(format.axes[1]), words.at(format.axes[2]),
        !camera_from_axes(format.axes) ? "left-handed, so that it is mirrored"
        : format.axes == "rub"         ? "OpenGL's"
                                       : "a LiDAR's or a body's"));
  }
  return fmt::format("{}", fmt::join(parts, ", and "));
}

std::string why_wrong(const Diagnosis& found, const PoseOrigin& origin) {
  const std::string frames =
      fmt::format("what is paired with its frame n belongs to its frame {}n {} {}",
                  found.stride > 1 ? std::to_string(found.stride) : "", found.shift < 0 ? '-' : '+',
                  std::abs(found.shift));
  switch (found.kind) {
    case Diagnosis::Kind::mixed_axes:
      return "its turns agree under one convention and its directions of travel under another, so "
             "its rotations and its positions seem to be in different axes. No format word mends "
             "that: convert the file";
    case Diagnosis::Kind::lost_rows:
      return fmt::format(
          "rows seem to have been lost on the way. From about frame {}, {}. Start each row with "
          "its "
          "frame's number or time, since no single shift mends that",
          found.lost_at, frames);
    case Diagnosis::Kind::convention:
      break;
    default:
      return fmt::format(
          "the turns agree far better if {}. Check the frame numbers, or the clocks and "
          "--time-offset",
          frames);
  }
  if (origin.format.is_body) {
    return fmt::format(
        "its motions agree far better under another convention than {} {}. Leave that out to be "
        "told which",
        origin.option, to_words(origin.format));
  }
  const std::string remedy = remedy_for(found, origin);
  if (remedy.empty()) {
    return fmt::format("the motions agree far better without {} {}. Leave that out", origin.option,
                       to_words(origin.format));
  }
  const std::string meaning = describe_convention(found.format);
  return fmt::format("the motions agree far better if {}. To read it so, give {}",
                     meaning.empty() ? "it holds the camera's own poses" : meaning, remedy);
}

}  // namespace

std::string detail::remedy_for(const Diagnosis& diagnosis, const PoseOrigin& origin) {
  const PoseFormat& found = diagnosis.format;
  PoseFormat format = origin.format;
  format.w_first = found.w_first ? found.w_first : format.w_first;
  format.is_inverse = found.is_inverse;
  format.is_steps = found.is_steps;
  format.is_transposed = found.is_transposed;
  format.has_inverse_steps = found.has_inverse_steps;
  format.is_body =
      origin.has_body && found.axes != PoseFormat().axes && camera_from_axes(found.axes);
  format.axes = format.is_body ? PoseFormat().axes : found.axes;
  const std::string words = to_words(format);
  return diagnosis.kind != Diagnosis::Kind::convention || origin.format.is_body || words.empty()
             ? ""
             : fmt::format("{} {}", origin.option, words);
}

std::string detail::warning_for(const Diagnosis& diagnosis, const PoseOrigin& origin) {
  return fmt::format("{}: the errors are probably wrong: {}", origin.name,
                     why_wrong(diagnosis, origin));
}

std::string detail::summary_of_trajectory(const Diagnosis& diagnosis) {
  return diagnosis.format.is_inverse
             ? "its poses look inverted"
             : "its poses look like those of another convention, or of other frames";
}

std::string detail::summary_of_pairs(const Diagnosis& diagnosis) {
  switch (diagnosis.kind) {
    case Diagnosis::Kind::negated:
      return "its translations look inverted. In X2 = R X1 + t, driving forward gives a negative "
             "tz";
    case Diagnosis::Kind::other_gap:
      return fmt::format("its poses look like those of --gap {}", diagnosis.stride);
    case Diagnosis::Kind::mixed_axes:
      return "its rotations and its translations look like those of two different conventions";
    case Diagnosis::Kind::convention:
      break;
    default:
      return "its poses are far worse than a guess. A table holds each pair's motion, X2 = R X1 + "
             "t";
  }
  static const std::map<std::string, std::string> common{
      {"inverse",
       "its poses look inverted: they fit the ground truth as first-from-second. Write X2 = R X1 + "
       "t, or switch"},
      {"transposed", "its rotations look inverted, as JPL's quaternions are. Switch"},
      {"xyzw", "its quaternions look like x, y, z, w, as SciPy's are. Mend the header, or give"}};
  const std::string words = to_words(diagnosis.format);
  return fmt::format("{} --estimates-format {}",
                     common.contains(words)
                         ? common.at(words)
                         : "its poses fit the ground truth far better if " +
                               describe_convention(diagnosis.format) + ". Switch",
                     words);
}

std::string detail::placeholder_warning(std::string_view file, std::string_view option) {
  return fmt::format(
      "{}: its rotation never changes although its path bends, so it is taken to have positions "
      "alone. If the camera really did not turn, give {} rotations",
      file, option);
}

std::vector<ObservedMotion> motions_of(const std::map<int, Pose>& world_from_camera,
                                       std::size_t span) {
  constexpr std::size_t kMaxMotions = 500;
  const std::vector<std::pair<int, Pose>> poses(world_from_camera.begin(), world_from_camera.end());
  span = span > 0 ? span : 1 + poses.size() / 100;
  std::vector<ObservedMotion> motions;
  for (std::size_t i = 0; i + span < poses.size(); i += 1 + poses.size() / kMaxMotions) {
    motions.push_back(
        {poses[i].first, poses[i + span].first, inverse(poses[i].second) * poses[i + span].second});
  }
  return motions;
}

std::optional<OtherConvention> find_other_convention(const std::map<int, Pose>& world_from_camera,
                                                     std::span<const ObservedMotion> motions,
                                                     const PoseOrigin& origin) {
  const auto found = detail::diagnose_convention(world_from_camera, motions, origin);
  if (!found) {
    return std::nullopt;
  }
  return OtherConvention{warning_for(*found, origin), remedy_for(*found, origin), found->misfit,
                         found->forwardness};
}

std::optional<std::string> find_other_frames(const std::map<int, Pose>& world_from_camera,
                                             std::span<const ObservedMotion> motions,
                                             const std::string& name) {
  const auto found = detail::diagnose_frames(world_from_camera, motions);
  return found ? std::optional(warning_for(*found, {name})) : std::nullopt;
}

std::optional<std::string> doubt_poses(const std::map<int, Pose>& world_from_camera,
                                       std::span<const ObservedMotion> motions,
                                       const PoseOrigin& origin) {
  const auto found = detail::diagnose(world_from_camera, motions, origin);
  return found ? std::optional(warning_for(*found, origin)) : std::nullopt;
}

}  // namespace oneac
