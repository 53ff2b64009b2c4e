#include <oneac/poses/diagnosis.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/poses/pose_rows.hpp>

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

  /// Directions 6 degrees off give 0.05.
  [[nodiscard]] double of_directions() const { return directions / path; }
  [[nodiscard]] double of_turns() const {
    constexpr double kTurnWeight = 0.6;  // Turns are the noisier of the two.
    return kTurnWeight * turns / (own_turning + observed_turning);
  }
  /// From 0 to 1.6.
  [[nodiscard]] double misfit() const { return of_directions() + of_turns(); }
};

Disagreement disagreement(std::span<const Twist> own, std::span<const Twist> observed,
                          const Evidence& evidence,
                          const Eigen::Matrix3d& axes = Eigen::Matrix3d::Identity()) {
  const Eigen::Matrix3d turn_axes = axes.determinant() * axes;  // A mirror reverses a turn's sense.
  std::vector<Disagreement> each;
  each.reserve(own.size());
  for (std::size_t i = 0; i < own.size(); ++i) {
    const double length = observed[i].step.norm();
    each.push_back({0.5 * (length * (axes * own[i].step).normalized() - observed[i].step).norm(),
                    length, (turn_axes * own[i].turn - observed[i].turn).norm(), own[i].turn.norm(),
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

/// All 48 axes, each with how many words it counts as. The camera's own and those in common use
/// count least, and left-handed ones most.
std::vector<std::pair<std::string, double>> all_axes() {
  std::vector<std::pair<std::string, double>> all{
      {"rdf", 0.0}, {"flu", 1.5}, {"frd", 1.5}, {"rub", 1.5}, {"ruf", 3.0}};
  constexpr std::string_view kLetters = "rdflub";
  for (std::size_t i = 0; i < 216; ++i) {
    const std::string axes{kLetters[i / 36], kLetters[i / 6 % 6], kLetters[i % 6]};
    if (axes_matrix(axes) &&
        std::ranges::none_of(all, [&](const auto& known) { return known.first == axes; })) {
      all.emplace_back(axes, camera_from_axes(axes) ? 2.5 : 3.5);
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

std::vector<Twist> twists_under(const PoseFormat& format, std::vector<PoseRow> rows,
                                std::span<const ObservedMotion> motions) {
  for (std::size_t i = 0; format.w_first && i < rows.size(); ++i) {
    Eigen::Matrix3d& rotation = rows[i].world_from_camera.rotation;
    rotation = reordered(rotation, !*format.w_first);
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
  explicit BestReading(const Disagreement& as_read)
      : as_read_(as_read),
        least_of_directions_(as_read.of_directions()),
        least_of_turns_(as_read.of_turns()) {}

  [[nodiscard]] bool is_needed() const { return as_read_.misfit() >= kLeastMisfit; }

  [[nodiscard]] std::optional<Diagnosis> best() const {
    // A reading that mends the directions and spoils the turns would only hide the fault.
    const double attainable = least_of_directions_ + least_of_turns_;
    if (as_read_.misfit() >= kPlainMisfit && is_far_better(attainable) &&
        (!best_ || best_->misfit > kGain * attainable + kLeastMisfit || spoils_turns_)) {
      return Diagnosis{.kind = Diagnosis::Kind::mixed_axes,
                       .misfit = attainable,
                       .share_left = attainable / as_read_.misfit()};
    }
    return best_;
  }

  void offer(Diagnosis reading, const Disagreement& left, double words) {
    least_of_directions_ = std::min(least_of_directions_, left.of_directions());
    least_of_turns_ = std::min(least_of_turns_, left.of_turns());
    reading.misfit = left.misfit();
    reading.share_left = left.misfit() / as_read_.misfit();
    const double cost = (left.misfit() + kEqualMisfit) * std::pow(kCostOfAWord, words);
    // A mirror shows on a level path only in its slight pitch and roll. A camera that is mounted a
    // little askew changes the directions as much, but not the turns.
    const bool is_plain =
        as_read_.misfit() >= kPlainMisfit || kGain * left.of_turns() < as_read_.of_turns();
    if (is_far_better(left.misfit()) && is_plain && cost < best_cost_) {
      best_ = std::move(reading);
      best_cost_ = cost;
      spoils_turns_ = left.of_turns() > 1.25 * as_read_.of_turns() + kEqualMisfit;
    }
  }

  /// Every combination of the format's words, but for those that `may_differ` does not have.
  void offer_conventions(const std::function<std::vector<Twist>(const PoseFormat&)>& read,
                         const PoseFormat& may_differ, std::span<const Twist> observed,
                         const Evidence& evidence) {
    const auto all = all_axes();
    for (unsigned choice = 0; choice < (may_differ.w_first ? 32U : 16U); ++choice) {
      PoseFormat format{.w_first = choice >= 16 ? may_differ.w_first : std::nullopt,
                        .is_inverse = (choice & 1U) != 0,
                        .is_steps = (choice & 2U) != 0,
                        .is_transposed = (choice & 4U) != 0,
                        .has_inverse_steps = (choice & 8U) != 0};
      if ((format.is_steps && format.has_inverse_steps) ||
          ((format.is_steps || format.has_inverse_steps) && !may_differ.is_steps)) {
        continue;
      }
      const std::vector<Twist> own = read(format);
      const int words = std::popcount(choice) + std::popcount(choice & 12U);  // Two are rare.
      for (const auto& [axes, more_words] : all) {
        format.axes = axes;
        offer({.format = format}, disagreement(own, observed, evidence, axes_matrix(axes).value()),
              words + more_words);
      }
    }
  }

 private:
  static constexpr double kLeastMisfit = 0.005;
  static constexpr double kPlainMisfit = 0.05;
  // Another reading must fit well, and several times better.
  static constexpr double kGoodFit = 0.25;
  static constexpr double kGain = 3.0;
  // Of readings that a simple motion cannot tell apart, the plainest is named.
  static constexpr double kEqualMisfit = 0.002;
  static constexpr double kCostOfAWord = 1.15;

  [[nodiscard]] bool is_far_better(double misfit) const {
    return misfit < std::min(kGoodFit, as_read_.misfit() / kGain);
  }

  Disagreement as_read_;
  double least_of_directions_;
  double least_of_turns_;
  std::optional<Diagnosis> best_;
  double best_cost_ = INFINITY;
  bool spoils_turns_ = false;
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
                                             const PoseOrigin& origin) {
  std::vector<ObservedMotion> shared;
  std::vector<Twist> observed;
  for (const ObservedMotion& motion : motions) {
    if (world_from_camera.contains(motion.first) && world_from_camera.contains(motion.second)) {
      shared.push_back(motion);
      observed.push_back(twist_of(motion.first_from_second));
    }
  }
  std::vector<PoseRow> rows;
  rows.reserve(world_from_camera.size());
  for (const auto& [frame, pose] : world_from_camera) {
    rows.push_back({.world_from_camera = pose, .frame = frame});
  }
  const auto read = [&](const PoseFormat& format) { return twists_under(format, rows, shared); };
  BestReading search(disagreement(read({}), observed, kSpans));
  if (shared.size() < 2 || !search.is_needed()) {
    return std::nullopt;
  }
  if (!origin.format.is_body) {
    restore_poses(origin.format, rows);
  }
  PoseFormat may_differ{.is_steps = true};
  if (origin.assumed_w_first) {
    may_differ.w_first = !*origin.assumed_w_first;
  }
  search.offer_conventions(read, may_differ, observed, kSpans);
  std::optional<Diagnosis> best = search.best();
  for (std::size_t i = 0; best && i < observed.size(); ++i) {
    best->forwardness += observed[i].step.normalized().z() / static_cast<double>(observed.size());
  }
  return best;
}

std::optional<Diagnosis> diagnose(const std::map<int, Pose>& world_from_camera,
                                  std::span<const ObservedMotion> motions,
                                  const PoseOrigin& origin) {
  const auto convention = diagnose_convention(world_from_camera, motions, origin);
  const auto frames = diagnose_frames(world_from_camera, motions);
  return convention && !(frames && explains_more(*frames, *convention)) ? convention : frames;
}

Pose reread_pair(Pose pose, const PoseFormat& format) {
  if (format.w_first == false) {
    pose.rotation = reordered(pose.rotation, true);
  }
  if (format.is_transposed) {
    pose.rotation.transposeInPlace();
  }
  pose = format.is_inverse ? inverse(pose) : pose;
  const Pose camera_from_body{axes_matrix(format.axes).value()};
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
  BestReading search(as_read);
  if (!search.is_needed()) {
    return std::nullopt;
  }
  search.offer_conventions([&](const PoseFormat& format) { return twists.own(format); },
                           {.w_first = false}, twists.observed, kSinglePairs);
  std::vector<Twist> backwards = twists.own({});
  std::ranges::for_each(backwards, [](Twist& twist) { twist.step = -twist.step; });
  search.offer({negated}, disagreement(backwards, twists.observed, kSinglePairs), 1.0);
  for (const int gap : {1, 2, 3, 4, 5, 6, 8, 10, 15, 20}) {
    if (const PairTwists other(given, gap); 2 * other.poses.size() > twists.poses.size()) {
      search.offer({.kind = other_gap, .stride = gap}, other.as_read(), 1.0);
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
