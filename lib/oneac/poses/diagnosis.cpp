#include <oneac/poses/diagnosis.hpp>

#include <oneac/geometry/angles.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <bit>
#include <functional>

namespace oneac::detail {
namespace {

struct Twist {
  Eigen::Vector3d turn;  ///< The axis times the angle.
  Eigen::Vector3d step;
};

Twist twist_of(const Pose& motion) {
  return {rotation_to_vector(motion.rotation), motion.translation};
}

/// How far a kind of motions can be trusted.
struct Evidence {
  double turn_noise_rad;  ///< Turns this small are noise, and cannot agree.
  double kept_share;      ///< The rest, which agree least, are left out as outliers.
};

/// Over a hundredth of a trajectory, errors have averaged out.
constexpr Evidence kSpans{to_radians(1.0), 1.0};
/// A single pair turns little, and may have failed by itself.
constexpr Evidence kSinglePairs{to_radians(0.3), 0.6};

/// Sums over motions.
struct Disagreement {
  double directions = 0.0;
  double path = 1e-12;
  double turns = 0.0;
  double own_turning = 1e-12;
  double observed_turning = 0.0;  ///< With the noise.

  /// From 0 to 1.6. Directions 6 degrees off give 0.05.
  [[nodiscard]] double misfit() const {
    constexpr double kTurnWeight = 0.6;  // Turns are the noisier of the two.
    return directions / path + kTurnWeight * turns / (own_turning + observed_turning);
  }
};

Disagreement disagreement(std::span<const Twist> own, std::span<const Twist> observed,
                          const Evidence& evidence,
                          const Eigen::Matrix3d& axes = Eigen::Matrix3d::Identity()) {
  std::vector<Disagreement> each;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const double length = observed[i].step.norm();
    each.push_back({0.5 * (length * (axes * own[i].step).normalized() - observed[i].step).norm(),
                    length, (axes * own[i].turn - observed[i].turn).norm(), own[i].turn.norm(),
                    observed[i].turn.norm() + evidence.turn_noise_rad});
  }
  const auto kept = each.begin() + static_cast<std::ptrdiff_t>(std::ceil(
                                       evidence.kept_share * static_cast<double>(each.size())));
  std::ranges::nth_element(each, kept, {}, &Disagreement::misfit);
  Disagreement sum;
  std::for_each(each.begin(), kept, [&sum](const Disagreement& one) {
    sum = {sum.directions + one.directions, sum.path + one.path, sum.turns + one.turns,
           sum.own_turning + one.own_turning, sum.observed_turning + one.observed_turning};
  });
  return sum;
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

/// Keeps the best of the other readings of poses that disagree as they were read.
class BestReading {
 public:
  explicit BestReading(double misfit_as_read) : as_read_(misfit_as_read) {}

  [[nodiscard]] bool is_needed() const { return as_read_ >= kLeastMisfit; }
  [[nodiscard]] const std::optional<Diagnosis>& best() const { return best_; }

  void offer(Diagnosis reading, double misfit, double words) {
    reading.misfit = misfit + kCostOfAWord * words;
    if (misfit < std::min(kGoodFit, as_read_ / kGain) &&
        (!best_ || reading.misfit < best_->misfit)) {
      best_ = std::move(reading);
    }
  }

  /// Every combination of the format's words, but for those that `may_differ` does not have.
  void offer_conventions(const std::function<std::vector<Twist>(const PoseFormat&)>& read,
                         const PoseFormat& may_differ, std::span<const Twist> observed,
                         const Evidence& evidence) {
    const std::vector<std::string> axes = all_axes();
    for (unsigned choice = 0; choice < (may_differ.w_first ? 16U : 8U); ++choice) {
      PoseFormat format{.w_first = choice >= 8 ? may_differ.w_first : std::nullopt,
                        .is_inverse = (choice & 1U) != 0,
                        .is_steps = (choice & 2U) != 0,
                        .is_transposed = (choice & 4U) != 0};
      if (format.is_steps && !may_differ.is_steps) {
        continue;
      }
      const std::vector<Twist> own = read(format);
      for (std::size_t i = 0; i < axes.size(); ++i) {
        format.axes = axes[i];
        offer({.format = format},
              disagreement(own, observed, evidence, camera_from_axes(axes[i]).value()).misfit(),
              std::popcount(choice) + (i > 0 ? 1.5 : 0.0) + (i > 3 ? 1.0 : 0.0) +
                  (format.is_transposed ? 1.0 : 0.0));
      }
    }
  }

 private:
  // Another reading must fit well, and several times better.
  static constexpr double kLeastMisfit = 0.05;
  static constexpr double kGoodFit = 0.25;
  static constexpr double kGain = 3.0;
  /// Of readings that a simple motion cannot tell apart, the plainest is named.
  static constexpr double kCostOfAWord = 0.01;

  double as_read_;
  std::optional<Diagnosis> best_;
};

/// Some of the pairs in which the camera truly moved, and those true motions.
struct PairTwists {
  PairTwists(const PairsAndTruth& given, int gap) {
    constexpr std::size_t kMaxPairs = 500;
    std::size_t seen = 0;
    for (const auto& [frame, pose] : given.pairs) {
      if (seen++ % (1 + given.pairs.size() / kMaxPairs) != 0 || !given.truth.contains(frame) ||
          !given.truth.contains(frame + gap)) {
        continue;
      }
      const Twist truth = twist_of(inverse(given.truth.at(frame)) * given.truth.at(frame + gap));
      if (truth.step.norm() >= given.stationary_step_m) {
        poses.push_back(pose);
        observed.push_back(truth);
      }
    }
  }

  [[nodiscard]] std::vector<Twist> own(const PoseFormat& format) const {
    std::vector<Twist> twists;
    for (const Pose& pose : poses) {
      twists.push_back(twist_of(inverse(reread_pair(pose, format))));
    }
    return twists;
  }

  [[nodiscard]] Disagreement as_read() const {
    return disagreement(own({}), observed, kSinglePairs);
  }

  std::vector<Pose> poses;
  std::vector<Twist> observed;
};

double widest_turn_rad(const std::map<int, Pose>& poses) {
  double widest = 0.0;
  for (const auto& [frame, pose] : poses) {
    widest = std::max(
        widest,
        rotation_to_vector(poses.begin()->second.rotation.transpose() * pose.rotation).norm());
  }
  return widest;
}

bool is_straight(const std::map<int, Pose>& poses) {
  constexpr double kRoundingShare = 1e-5;
  const Eigen::Vector3d& start = poses.begin()->second.translation;
  const auto offset = [&start](const auto& entry) -> Eigen::Vector3d {
    return entry.second.translation - start;
  };
  const Eigen::Vector3d line =
      offset(*std::ranges::max_element(poses, {}, [&](const auto& e) { return offset(e).norm(); }));
  return std::ranges::all_of(poses, [&](const auto& entry) {
    return offset(entry).cross(line).norm() <= kRoundingShare * line.squaredNorm();
  });
}

}  // namespace

std::optional<Diagnosis> diagnose_convention(const std::map<int, Pose>& world_from_camera,
                                             std::span<const ObservedMotion> motions,
                                             std::optional<bool> assumed_w_first) {
  std::vector<ObservedMotion> shared;
  std::vector<Twist> observed;
  for (const ObservedMotion& motion : motions) {
    if (world_from_camera.contains(motion.first) && world_from_camera.contains(motion.second)) {
      shared.push_back(motion);
      observed.push_back(twist_of(motion.first_from_second));
    }
  }
  const auto read = [&](const PoseFormat& format) {
    return twists_under(format, world_from_camera, shared);
  };
  BestReading search(disagreement(read({}), observed, kSpans).misfit());
  if (shared.size() < 2 || !search.is_needed()) {
    return std::nullopt;
  }
  PoseFormat may_differ{.is_steps = true};
  if (assumed_w_first) {
    may_differ.w_first = !*assumed_w_first;
  }
  search.offer_conventions(read, may_differ, observed, kSpans);
  std::optional<Diagnosis> best = search.best();
  for (std::size_t i = 0; best && i < observed.size(); ++i) {
    best->forwardness += observed[i].step.normalized().z() / static_cast<double>(observed.size());
  }
  return best;
}

std::optional<Diagnosis> diagnose_frames(const std::map<int, Pose>& world_from_camera,
                                         std::span<const ObservedMotion> motions) {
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
  return Diagnosis{.kind = Diagnosis::Kind::other_frames, .stride = stride, .shift = shift};
}

std::optional<Diagnosis> diagnose(const std::map<int, Pose>& world_from_camera,
                                  std::span<const ObservedMotion> motions,
                                  std::optional<bool> assumed_w_first) {
  const auto convention = diagnose_convention(world_from_camera, motions, assumed_w_first);
  return convention ? convention : diagnose_frames(world_from_camera, motions);
}

Pose reread_pair(Pose pose, const PoseFormat& format) {
  if (format.w_first == false) {
    pose.rotation = reordered(pose.rotation, true);
  }
  if (format.is_transposed) {
    pose.rotation.transposeInPlace();
  }
  pose = format.is_inverse ? inverse(pose) : pose;
  const Pose camera_from_body{camera_from_axes(format.axes).value()};
  return format.axes == PoseFormat().axes ? pose
                                          : camera_from_body * pose * inverse(camera_from_body);
}

double misfit_of(const PairsAndTruth& given) {
  const PairTwists twists(given, given.gap);
  return twists.poses.empty() ? NAN : twists.as_read().misfit();
}

std::optional<Diagnosis> diagnose_pairs(const PairsAndTruth& given) {
  using enum Diagnosis::Kind;
  const PairTwists twists(given, given.gap);
  const Disagreement as_read = twists.as_read();
  BestReading search(as_read.misfit());
  if (!search.is_needed()) {
    return std::nullopt;
  }
  search.offer_conventions([&](const PoseFormat& format) { return twists.own(format); },
                           {.w_first = false}, twists.observed, kSinglePairs);
  std::vector<Twist> backwards = twists.own({});
  std::ranges::for_each(backwards, [](Twist& twist) { twist.step = -twist.step; });
  search.offer({negated}, disagreement(backwards, twists.observed, kSinglePairs).misfit(), 1.0);
  for (const int gap : {1, 2, 3, 4, 5, 6, 8, 10, 15, 20}) {
    if (const PairTwists other(given, gap); 2 * other.poses.size() > twists.poses.size()) {
      search.offer({.kind = other_gap, .stride = gap}, other.as_read().misfit(), 1.0);
    }
  }
  // To answer that the camera never turns would be off by the true turning.
  constexpr double kTimesAGuess = 4.0;
  return search.best() || as_read.turns < kTimesAGuess * as_read.observed_turning
             ? search.best()
             : Diagnosis{nonsense};
}

bool has_placeholder_rotations(const std::map<int, Pose>& world_from_camera,
                               const std::map<int, Pose>& other) {
  constexpr double kRoundingRad = 1e-9;
  constexpr double kDriftRad = to_radians(1.0);
  return !world_from_camera.empty() && widest_turn_rad(world_from_camera) < kRoundingRad &&
         !is_straight(world_from_camera) && (other.empty() || widest_turn_rad(other) > kDriftRad);
}

}  // namespace oneac::detail
