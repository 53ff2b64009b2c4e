#include <oneac/poses/plausibility.hpp>

#include <oneac/geometry/angles.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>

namespace oneac {
namespace {

constexpr std::size_t kMaxMotions = 500;

struct Twist {
  Eigen::Vector3d turn;  ///< The axis times the angle.
  Eigen::Vector3d step;
};

Twist twist_of(const Pose& motion) {
  const Eigen::AngleAxisd turn(motion.rotation);
  return {turn.angle() * turn.axis(), motion.translation};
}

/// The disagreement of the directions of travel and of the turns, each from 0 to 1.
double disagreement(std::span<const Twist> own, const Eigen::Matrix3d& axes,
                    std::span<const Twist> observed) {
  // On a straight road, turns this small are noise and cannot agree.
  constexpr double kTurnNoise = to_radians(1.0);
  constexpr double kTiny = 1e-12;
  double directions = 0.0;
  double path = kTiny;
  double turns = 0.0;
  double turning = kTiny;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const double length = observed[i].step.norm();
    directions += 0.5 * (length * (axes * own[i].step).normalized() - observed[i].step).norm();
    path += length;
    turns += (axes * own[i].turn - observed[i].turn).norm();
    turning += own[i].turn.norm() + observed[i].turn.norm() + kTurnNoise;
  }
  return directions / path + turns / turning;
}

/// The 24 right-handed axes, with the camera's own first and those in common use next.
std::vector<std::string> all_axes() {
  std::vector<std::string> all{"rdf", "flu", "frd", "rub"};
  constexpr std::string_view kLetters = "rdflub";
  for (std::size_t i = 0; i < 216; ++i) {
    const std::string axes{kLetters[i / 36], kLetters[i / 6 % 6], kLetters[i % 6]};
    if (camera_from_axes(axes) && std::ranges::count(all, axes) == 0) {
      all.push_back(axes);
    }
  }
  return all;
}

/// The same four numbers in the other order.
Eigen::Matrix3d reordered(const Eigen::Matrix3d& rotation, bool was_w_first) {
  const Eigen::Quaterniond q(rotation);
  return (was_w_first ? Eigen::Quaterniond(q.z(), q.w(), q.x(), q.y())
                      : Eigen::Quaterniond(q.x(), q.y(), q.z(), q.w()))
      .toRotationMatrix();
}

std::vector<Twist> twists_under(const PoseFormat& format, const std::map<int, Pose>& poses,
                                std::span<const ObservedMotion> motions) {
  std::vector<PoseRow> rows;
  rows.reserve(poses.size());
  for (const auto& [frame, pose] : poses) {
    const Eigen::Matrix3d rotation =
        format.w_first ? reordered(pose.rotation, !*format.w_first) : pose.rotation;
    rows.push_back({.world_from_camera = {rotation, pose.translation}, .frame = frame});
  }
  convert_poses(format, rows);
  const auto at = [&rows](int frame) {
    return std::ranges::lower_bound(rows, frame, {}, &PoseRow::frame)->world_from_camera;
  };
  std::vector<Twist> twists;
  for (const ObservedMotion& motion : motions) {
    twists.push_back(twist_of(inverse(at(motion.first)) * at(motion.second)));
  }
  return twists;
}

std::string describe_convention(const PoseFormat& format) {
  std::vector<std::string> parts;
  if (format.w_first) {
    parts.push_back(fmt::format("its quaternions have w {}", *format.w_first ? "first" : "last"));
  }
  if (format.is_steps) {
    parts.emplace_back(format.is_inverse ? "its rows are inverse frame-to-frame motions"
                                         : "its rows are frame-to-frame motions");
  } else if (format.is_inverse) {
    parts.emplace_back("its poses are inverse (camera-from-world)");
  }
  if (format.axes != PoseFormat().axes) {
    static const std::map<char, std::string_view> words{
        {'r', "right"}, {'l', "left"}, {'d', "down"}, {'u', "up"}, {'f', "forward"}, {'b', "back"}};
    parts.push_back(fmt::format(
        "its axes are x {}, y {}, z {} ({}), where a camera's are x right, y down, z forward",
        words.at(format.axes[0]), words.at(format.axes[1]), words.at(format.axes[2]),
        format.axes == "rub" ? "OpenGL's" : "a LiDAR's or a body's"));
  }
  return fmt::format("{}", fmt::join(parts, ", and "));
}

std::string convention_warning(PoseFormat format, const PoseOrigin& origin) {
  const PoseFormat& given = origin.format;
  if (given.is_inverse || given.is_steps || given.axes != PoseFormat().axes) {
    return fmt::format(
        "{}: the errors are probably wrong: its motions agree far better under another convention "
        "than {} {}. Leave that out to be told which",
        origin.name, origin.option, to_words(given));
  }
  const std::string meaning = describe_convention(format);
  format.w_first = format.w_first ? format.w_first : given.w_first;
  format.counts_frames = given.counts_frames;
  format.unit_s = given.unit_s;
  return fmt::format(
      "{}: the errors are probably wrong: the motions agree far better if {}. To read it so, give "
      "{} {}",
      origin.name, meaning, origin.option, to_words(format));
}

double value_at_share(std::vector<double> values, double share) {
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// How far each change is from what the median rate of its neighbours predicts.
std::vector<double> surprises(const std::vector<Eigen::Vector3d>& changes,
                              const std::vector<double>& spans) {
  constexpr std::size_t kReach = 3;
  std::vector<double> all(changes.size());
  std::vector<double> rates;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    Eigen::Vector3d expected;
    for (Eigen::Index axis = 0; axis < 3; ++axis) {
      rates.clear();
      for (std::size_t j = i - std::min(i, kReach); j < std::min(i + kReach + 1, spans.size());
           ++j) {
        rates.push_back(changes[j][axis] / spans[j]);
      }
      expected[axis] = spans[i] * value_at_share(rates, 0.5);
    }
    all[i] = (changes[i] - expected).norm();
  }
  return all;
}

}  // namespace

std::vector<ObservedMotion> motions_of(const std::map<int, Pose>& world_from_camera) {
  const std::vector<std::pair<int, Pose>> poses(world_from_camera.begin(), world_from_camera.end());
  const std::size_t span = 1 + poses.size() / 100;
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
  // Directions 6 degrees off give 0.05. Another convention must fit well, and several times better.
  constexpr double kLeastMisfit = 0.05;
  constexpr double kGoodFit = 0.25;
  constexpr double kGain = 3.0;
  // Of conventions that a simple motion cannot tell apart, the plainest is named.
  constexpr double kCostOfAWord = 0.01;
  std::vector<ObservedMotion> shared;
  std::vector<Twist> observed;
  for (const ObservedMotion& motion : motions) {
    if (world_from_camera.contains(motion.first) && world_from_camera.contains(motion.second)) {
      shared.push_back(motion);
      observed.push_back(twist_of(motion.first_from_second));
    }
  }
  const double as_read = disagreement(twists_under({}, world_from_camera, shared),
                                      Eigen::Matrix3d::Identity(), observed);
  if (shared.size() < 2 || as_read < kLeastMisfit) {
    return std::nullopt;
  }
  const std::vector<std::string> axes = all_axes();
  std::optional<OtherConvention> best;
  for (unsigned choice = 0; choice < (origin.assumed_w_first ? 8U : 4U); ++choice) {
    PoseFormat format{.is_inverse = (choice & 1U) != 0, .is_steps = (choice & 2U) != 0};
    if (choice >= 4) {
      format.w_first = origin.assumed_w_first != true;
    }
    const std::vector<Twist> own = twists_under(format, world_from_camera, shared);
    for (std::size_t i = 0; i < axes.size(); ++i) {
      const Eigen::Matrix3d turn = camera_from_axes(axes[i]).value();
      const double left = disagreement(own, turn, observed);
      const double cost =
          left + kCostOfAWord * (std::popcount(choice) + (i > 0 ? 1.5 : 0.0) + (i > 3 ? 1.0 : 0.0));
      if (left < std::min(kGoodFit, as_read / kGain) && (!best || cost < best->misfit)) {
        format.axes = axes[i];
        best = {convention_warning(format, origin), cost};
        for (const Twist& twist : observed) {
          best->forwardness += twist.step.normalized().z() / static_cast<double>(observed.size());
        }
      }
    }
  }
  return best;
}

std::optional<std::string> find_jumps(const PoseFile& file) {
  // A jump is a whole usual step out of line, and far beyond the file's own roughness.
  constexpr double kTimesRoughness = 15.0;
  constexpr double kLeastMetres = 0.05;
  constexpr double kLeastRadians = to_radians(5.0);
  constexpr double kGapSpans = 2.5;
  if (file.rows.size() < 5) {
    return std::nullopt;
  }
  std::vector<Eigen::Vector3d> steps;
  std::vector<Eigen::Vector3d> turns;
  std::vector<double> spans;
  std::vector<double> lengths;
  for (std::size_t i = 1; i < file.rows.size(); ++i) {
    const PoseRow& from = file.rows[i - 1];
    const PoseRow& to = file.rows[i];
    steps.emplace_back(to.world_from_camera.translation - from.world_from_camera.translation);
    turns.push_back(twist_of(inverse(from.world_from_camera) * to.world_from_camera).turn);
    spans.push_back(file.key == PoseFile::Key::time ? to.time_s - from.time_s
                                                    : to.frame - from.frame);
    lengths.push_back(steps.back().norm());
  }
  const std::vector<double> metres = surprises(steps, spans);
  const std::vector<double> radians = surprises(turns, spans);
  // In a short file, the two steps of one spike must stay out of the roughness.
  const double share = std::clamp(1.0 - 3.0 / static_cast<double>(steps.size()), 0.4, 0.9);
  const double metre_limit = std::max({kLeastMetres, value_at_share(lengths, 0.5),
                                       kTimesRoughness * value_at_share(metres, share)});
  const double radian_limit =
      std::max(kLeastRadians, kTimesRoughness * value_at_share(radians, share));
  const double longest_span = kGapSpans * value_at_share(spans, 0.5);
  std::vector<std::size_t> jumps;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (spans[i] <= longest_span && (metres[i] > metre_limit || radians[i] > radian_limit)) {
      jumps.push_back(i);
    }
  }
  if (jumps.empty()) {
    return std::nullopt;
  }
  const PoseRow& row = file.rows[jumps[0] + 1];
  return fmt::format(
      "{}: the ground truth jumps by {:.3g} m and {:.1f} degrees at {}, and errors across a jump "
      "are "
      "its own. Jumps in all: {}",
      file.name, metres[jumps[0]], to_degrees(radians[jumps[0]]),
      file.key == PoseFile::Key::time ? fmt::format("time {:.3f}", row.time_s)
                                      : fmt::format("frame {}", row.frame),
      jumps.size());
}

}  // namespace oneac
