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
  return {rotation_to_vector(motion.rotation), motion.translation};
}

/// The disagreement of the directions of travel and of the turns, from 0 to 1.6.
double disagreement(std::span<const Twist> own, const Eigen::Matrix3d& axes,
                    std::span<const Twist> observed) {
  // On a straight road, turns this small are noise and cannot agree.
  constexpr double kTurnNoise = to_radians(1.0);
  constexpr double kTurnWeight = 0.6;  // Turns are the noisier of the two.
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
  return directions / path + kTurnWeight * turns / turning;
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
  if (format.is_transposed) {
    parts.emplace_back("its rotations are transposed, and its positions are not");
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

OtherConvention other_convention(PoseFormat format, const PoseOrigin& origin) {
  const PoseFormat& given = origin.format;
  if (given.is_inverse || given.is_steps || given.is_transposed || given.is_body ||
      given.axes != PoseFormat().axes) {
    return {fmt::format("{}: the errors are probably wrong: its motions agree far better under "
                        "another convention "
                        "than {} {}. Leave that out to be told which",
                        origin.name, origin.option, to_words(given)),
            ""};
  }
  const std::string meaning = describe_convention(format);
  format.w_first = format.w_first ? format.w_first : given.w_first;
  format.counts_frames = given.counts_frames;
  format.unit_s = given.unit_s;
  if (origin.has_body && format.axes != given.axes) {
    format.axes = given.axes;
    format.is_body = true;
  }
  const std::string remedy = fmt::format("{} {}", origin.option, to_words(format));
  return {fmt::format("{}: the errors are probably wrong: the motions agree far better if {}. To "
                      "read it so, give "
                      "{}",
                      origin.name, meaning, remedy),
          remedy};
}

}  // namespace

std::vector<ObservedMotion> motions_of(const std::map<int, Pose>& world_from_camera,
                                       std::size_t span) {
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
  for (unsigned choice = 0; choice < (origin.assumed_w_first ? 16U : 8U); ++choice) {
    PoseFormat format{.is_inverse = (choice & 1U) != 0,
                      .is_steps = (choice & 2U) != 0,
                      .is_transposed = (choice & 4U) != 0};
    if (choice >= 8) {
      format.w_first = origin.assumed_w_first != true;
    }
    const std::vector<Twist> own = twists_under(format, world_from_camera, shared);
    for (std::size_t i = 0; i < axes.size(); ++i) {
      const Eigen::Matrix3d turn = camera_from_axes(axes[i]).value();
      const double left = disagreement(own, turn, observed);
      const double cost =
          left + kCostOfAWord * (std::popcount(choice) + (i > 0 ? 1.5 : 0.0) + (i > 3 ? 1.0 : 0.0) +
                                 (format.is_transposed ? 1.0 : 0.0));
      if (left < std::min(kGoodFit, as_read / kGain) && (!best || cost < best->misfit)) {
        format.axes = axes[i];
        best = other_convention(format, origin);
        best->misfit = cost;
        for (const Twist& twist : observed) {
          best->forwardness += twist.step.normalized().z() / static_cast<double>(observed.size());
        }
      }
    }
  }
  return best;
}

std::optional<std::string> find_other_frames(const std::map<int, Pose>& world_from_camera,
                                             std::span<const ObservedMotion> motions,
                                             const std::string& name) {
  constexpr std::size_t kLeastMotions = 10;
  constexpr int kMaxShift = 150;
  constexpr int kMaxStride = 30;
  // The other frames must halve the error, and explain most of how the turns vary.
  constexpr double kShareLeft = 0.5;
  std::vector<Eigen::Vector3d> turns;
  Eigen::Vector3d mean = Eigen::Vector3d::Zero();
  for (const ObservedMotion& motion : motions) {
    turns.push_back(twist_of(motion.first_from_second).turn);
    mean += turns.back() / static_cast<double>(motions.size());
  }
  const auto miss = [&](int stride, int shift) {
    double sum = 0.0;
    double variation = 0.0;
    std::size_t count = 0;
    for (std::size_t i = 0; i < motions.size(); ++i) {
      const auto at = [&](int frame) {
        return world_from_camera.find(frame < 10'000'000 ? stride * frame + shift : -1);
      };
      const auto first = at(motions[i].first);
      const auto second = at(motions[i].second);
      if (first != world_from_camera.end() && second != world_from_camera.end()) {
        sum += (twist_of({first->second.rotation.transpose() * second->second.rotation}).turn -
                turns[i])
                   .norm();
        variation += (turns[i] - mean).norm();
        ++count;
      }
    }
    return count >= std::max(kLeastMotions, motions.size() / 2) ? sum / (variation + 1e-9)
                                                                : INFINITY;
  };
  const double as_joined = miss(1, 0);
  std::tuple best{kShareLeft * std::min(as_joined, 1.0), 1, 0};
  for (int shift = -kMaxShift; shift <= kMaxShift && as_joined > 1e-3; ++shift) {
    best = std::min(best, {miss(1, shift), 1, shift});
  }
  for (int stride = 2; stride <= kMaxStride && as_joined > kShareLeft; ++stride) {
    best = std::min({best, {miss(stride, 0), stride, 0}, {miss(stride, -stride), stride, -stride}});
  }
  const auto [left, stride, shift] = best;
  if (stride == 1 && shift == 0) {
    return std::nullopt;
  }
  return fmt::format(
      "{}: the errors are probably wrong: the turns agree far better if what is paired with its "
      "frame n belongs to its frame {}n {} {}. Check the frame numbers, or the clocks and "
      "--time-offset",
      name, stride > 1 ? std::to_string(stride) : "", shift < 0 ? '-' : '+', std::abs(shift));
}

std::optional<std::string> doubt_poses(const std::map<int, Pose>& world_from_camera,
                                       std::span<const ObservedMotion> motions,
                                       const PoseOrigin& origin) {
  const auto other = find_other_convention(world_from_camera, motions, origin);
  return other ? other->warning : find_other_frames(world_from_camera, motions, origin.name);
}

}  // namespace oneac
