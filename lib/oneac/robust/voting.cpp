#include <oneac/robust/voting.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/plain_vector.hpp>
#include <oneac/robust/histogram.hpp>
#include <oneac/robust/protocols.hpp>
#include <oneac/robust/tilt.hpp>
#include <oneac/solvers/planar.hpp>

#include <cmath>

namespace oneac {
namespace {

constexpr double kHalfTurn = std::numbers::pi;
constexpr double kCoarseYawBin = to_radians(0.05);
constexpr double kYawBin = to_radians(0.02);
constexpr double kDirectionBin = to_radians(1.0);
/// The noise of a refined correspondence, with what is left of pitch and roll.
constexpr double kPointNoise = to_radians(0.025);
constexpr double kStretchNoise = 0.01;

constexpr double squared(double x) {
  return x * x;
}

/// 1 at zero, and a half at `width`.
constexpr double falloff(double x, double width) {
  return 1.0 / (1.0 + squared(x / width));
}

/// One solution of one correspondence, between levelled views, and what says how far to trust it.
struct Ballot {
  double yaw = 0.0;
  double heading = 0.0;
  double heading_cos = 1.0;
  double heading_sin = 0.0;
  double climb = 0.0;  ///< Towards +y, when moving along the heading.
  /// How much the point's surroundings grow: the step over the depth. A wrong heading moves the
  /// yaw by this factor.
  double growth = 0.0;
  double growth_variance = 0.0;
  double consistency = 0.0;  ///< Near 1 if the solution explains the point that it came from.
  double leverage = 0.0;     ///< Near 1 if the point moves enough to tell the heading.
};

/// In radians. A planar solver has one constraint too many, so it may not fit its own point.
double own_residual(const AffineCorrespondence& ac, const Pose& pose) {
  const Mat3 rotation(pose.rotation);
  const Vec3 t{pose.translation.x(), pose.translation.y(), pose.translation.z()};
  const Vec3 line2 = cross(t, rotation * ray_of(ac.p1));
  const Vec3 line1 = rotation.transposed() * cross(ray_of(ac.p2), t);
  return dot(line2, ray_of(ac.p2)) / std::sqrt(squared(line1.x) + squared(line1.y) +
                                               squared(line2.x) + squared(line2.y) + 1e-30);
}

/// std::atan2, which takes several times as long as std::atan.
double angle_of(double y, double x) {
  return x > 0.0   ? std::atan(y / x)
         : x < 0.0 ? std::atan(y / x) + std::copysign(kHalfTurn, y)
                   : std::atan2(y, x);
}

Ballot to_ballot(const AffineCorrespondence& ac, const Pose& pose, const Pose& levelled,
                 bool is_planar) {
  constexpr double kFullFlow = to_radians(0.4);
  constexpr double kNearEpipole = to_radians(3.0);
  const Mat3 rotation(levelled.rotation);
  const Eigen::Vector3d& t = levelled.translation;
  const Vec3 centre = -1.0 * (rotation.transposed() * Vec3{t.x(), t.y(), t.z()});
  const double flat = std::sqrt(squared(centre.x) + squared(centre.z));
  Ballot ballot{.yaw = angle_of(rotation.x.z - rotation.z.x, rotation.x.x + rotation.z.z),
                .heading = angle_of(centre.x, centre.z),
                .heading_cos = flat > 0.0 ? centre.z / flat : 1.0,
                .heading_sin = flat > 0.0 ? centre.x / flat : 0.0,
                .climb = is_planar ? 0.0 : std::asin(std::clamp(centre.y, -1.0, 1.0)),
                .consistency = falloff(own_residual(ac, pose), 3.0 * kPointNoise)};
  // The affinity measures the growth. Under planar motion v2 / v1 does too, away from the horizon.
  const double by_affinity = 1.0 / squared(kStretchNoise);
  const double by_point = is_planar ? 1.0 / squared(kPointNoise) : 0.0;
  ballot.growth_variance = 1.0 / (by_affinity + by_point * squared(ac.p1.y()));
  ballot.growth = (by_affinity * ac.affinity(1, 1) + by_point * ac.p1.y() * ac.p2.y()) *
                      ballot.growth_variance -
                  1.0;
  // On an upright surface, noise tends to put the epipole on the point itself.
  const double from_epipole = centre.x - ac.p1.x() * centre.z;
  ballot.leverage = std::min(squared((ac.p2.y() - ac.p1.y()) / kFullFlow), 1.0) *
                    (1.0 - falloff(from_epipole, kNearEpipole));
  return ballot;
}

[[gnu::flatten]] std::vector<Ballot> cast_ballots(std::span<const AffineCorrespondence> calibrated,
                                                  const MinimalSolver& solver,
                                                  const Vertical& vertical) {
  const bool is_planar = solver.motion == Motion::planar;
  std::vector<Ballot> ballots;
  ballots.reserve(calibrated.size());
  Hypotheses found;
  for (const AffineCorrespondence& ac : calibrated) {
    found.clear();
    detail::solve_sample(solver, {&ac, 1}, vertical, found);
    for (const Hypothesis& h : found) {
      ballots.push_back(
          to_ballot(ac, h.pose, is_planar ? h.pose : vertical.level(h.pose), is_planar));
    }
  }
  return ballots;
}

template <class ToVote>
Peak peak_of(std::span<const Ballot> ballots, double bin_width, double period,
             const ToVote& to_vote) {
  std::vector<Vote> votes(ballots.size());
  std::ranges::transform(ballots, votes.begin(), to_vote);
  return find_peak(votes, bin_width, period);
}

struct Tally {
  Peak yaw;
  double heading = 0.0;
  double climb = 0.0;
  double consistency = 0.0;  ///< Of the average ballot.
};

/// A ballot's error lies along a line in (heading, yaw), whose slope is its growth. Sliding it
/// along that line to the winning heading removes the bias of a scene that is near on one side.
Vote yaw_at_heading(const Ballot& ballot, double heading_cos, double heading_sin) {
  constexpr double kSlopeError = 0.3;
  // The shorter way round, since a heading and its reverse count as one.
  const double slide =
      (ballot.heading_sin * heading_cos - ballot.heading_cos * heading_sin) *
      std::copysign(1.0, ballot.heading_cos * heading_cos + ballot.heading_sin * heading_sin);
  const double slope_variance = ballot.growth_variance + squared(kSlopeError * ballot.growth);
  const double variance = (squared(slide) + squared(kDirectionBin)) * slope_variance +
                          squared(ballot.growth * kDirectionBin);
  return {ballot.yaw + ballot.growth * slide,
          ballot.consistency / (1.0 + variance / squared(kYawBin))};
}

[[gnu::flatten]] Tally count_ballots(std::span<const Ballot> ballots, bool is_planar) {
  constexpr double kFarGrowth = 0.02;
  constexpr double kSameYaw = to_radians(0.15);
  constexpr int kRounds = 2;
  // Far points agree on the yaw whatever their heading, so they start.
  Tally tally{peak_of(ballots, kCoarseYawBin, 2.0 * kHalfTurn, [](const Ballot& b) {
    return Vote{b.yaw, falloff(b.growth, kFarGrowth)};
  })};
  const auto direction_weight = [&tally](const Ballot& b) {
    const double apart = b.yaw - tally.yaw.value;
    const double off = (std::abs(apart) < kHalfTurn ? apart : wrap_radians(apart)) / kSameYaw;
    return b.consistency * (b.leverage + 1e-9) * falloff(squared(off), 1.0);
  };
  for (int round = 0; round < kRounds; ++round) {
    tally.heading = peak_of(ballots, kDirectionBin, kHalfTurn, [&](const Ballot& b) {
                      return Vote{b.heading, direction_weight(b)};
                    }).value;
    const double cos = std::cos(tally.heading);
    const double sin = std::sin(tally.heading);
    tally.yaw = peak_of(ballots, kYawBin, 2.0 * kHalfTurn,
                        [&](const Ballot& b) { return yaw_at_heading(b, cos, sin); });
  }
  if (!is_planar) {
    tally.climb = peak_of(ballots, kDirectionBin, kHalfTurn, [&](const Ballot& b) {
                    const double turn = b.heading - tally.heading;
                    return Vote{std::cos(turn) < 0.0 ? -b.climb : b.climb,
                                direction_weight(b) * falloff(std::sin(turn), 3.0 * kDirectionBin)};
                  }).value;
  }
  for (const Ballot& ballot : ballots) {
    tally.consistency += ballot.consistency / static_cast<double>(ballots.size());
  }
  return tally;
}

/// Counts with and without the voted pitch and roll, and keeps the higher peak: a scene with few
/// upright surfaces gives a false tilt. The pose itself stays planar.
[[gnu::flatten]] Tally count_planar(std::vector<AffineCorrespondence> calibrated,
                                    const MinimalSolver& solver) {
  const Tally level = count_ballots(cast_ballots(calibrated, solver, {}), true);
  const Eigen::Matrix3d untilt = vote_for_tilt(calibrated);
  for (AffineCorrespondence& ac : calibrated) {
    ac = turn_second_view(ac, untilt);
  }
  const Tally tilted = count_ballots(cast_ballots(calibrated, solver, {}), true);
  // Peak heights are noisy, and a car always tilts a little, so a near tie goes to the tilt,
  // unless the ballots already explain their points without it.
  constexpr double kNearTie = 0.8;
  const bool is_level = level.consistency > std::max(tilted.consistency, 0.9);
  return !is_level && tilted.yaw.height > kNearTie * level.yaw.height ? tilted : level;
}

Peak vote_for_log_focal(std::span<const AffineCorrespondence> centred,
                        const MinimalSolver& solver) {
  constexpr double kLogFocalBin = 0.05;
  constexpr double kLogFocalRange = 20.0;
  std::vector<Vote> votes;
  Hypotheses found;
  for (const AffineCorrespondence& ac : centred) {
    found.clear();
    detail::solve_sample(solver, {&ac, 1}, {}, found);
    for (const Hypothesis& hypothesis : found) {
      votes.push_back({std::log(hypothesis.focal), 1.0});
    }
  }
  return find_peak(votes, kLogFocalBin, kLogFocalRange);
}

/// Every solution has one vote in each histogram, and neither peak knows of the other.
RansacReport vote_plainly(const Observations& observations, const MinimalSolver& solver) {
  std::vector<Vote> yaws;
  std::vector<Vote> headings;
  Hypotheses found;
  for (std::size_t i = 0; i < observations.size(); ++i) {
    const AffineCorrespondence ac = observations.calibrated(i);
    found.clear();
    detail::solve_sample(solver, {&ac, 1}, {}, found);
    for (const Hypothesis& hypothesis : found) {
      yaws.push_back({yaw_rad(hypothesis.pose), 1.0});
      headings.push_back({heading_rad(hypothesis.pose), 1.0});
    }
  }
  RansacReport report{.iterations = observations.size()};
  if (!yaws.empty()) {
    report.best = {
        .hypothesis = {planar_pose(find_peak(yaws, kYawBin, 2.0 * kHalfTurn).value,
                                   find_peak(headings, kDirectionBin, kHalfTurn).value)}};
  }
  return report;
}

}  // namespace

RansacReport detail::vote_on(const Problem& problem) {
  return problem.options.votes_plainly
             ? vote_plainly(problem.observations, problem.solver)
             : vote(problem.observations, problem.solver, problem.vertical.value_or(Vertical()));
}

RansacReport vote(const Observations& observations, const MinimalSolver& solver,
                  const Vertical& vertical) {
  std::vector<AffineCorrespondence> calibrated(observations.size());
  for (std::size_t i = 0; i < calibrated.size(); ++i) {
    calibrated[i] = observations.calibrated(i);
  }
  RansacReport report{.iterations = calibrated.size()};
  double focal = 1.0;
  if (solver.estimates_focal) {
    // Angles from different focal lengths do not share a peak, so the focal length is settled
    // first.
    const Peak peak = vote_for_log_focal(calibrated, solver);
    if (peak.height == 0.0) {
      return report;
    }
    focal = std::exp(peak.value);
    for (AffineCorrespondence& ac : calibrated) {
      ac = calibrate(ac, {.fx = focal, .fy = focal});
    }
  }

  const bool is_planar = solver.motion == Motion::planar;
  const Tally tally = is_planar ? count_planar(std::move(calibrated),
                                               solver.estimates_focal ? kPlanarSolver : solver)
                                : count_ballots(cast_ballots(calibrated, solver, vertical), false);
  if (tally.yaw.height > 0.0) {
    Pose pose = planar_pose(tally.yaw.value, tally.heading);
    if (!is_planar) {
      pose.translation *= std::cos(tally.climb);
      pose.translation.y() = -std::sin(tally.climb);
      pose = vertical.unlevel(pose);
    }
    report.best = {.hypothesis = {pose, focal}};
  }
  return report;
}

}  // namespace oneac
