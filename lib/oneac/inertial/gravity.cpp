// The errors of the attitude R (world-from-body, z up) and the rest follow
//
//   tilt' = -R (gyroscope bias)      velocity' = tilt x (R a) - R (accelerometer bias)
//
// and the velocity is "measured" as zero, with a noise that stands for how the body really moves.
// A pass forwards filters, and a pass backwards (Rauch, Tung and Striebel) smooths.

#include <oneac/inertial/gravity.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/cholesky.hpp>
#include <oneac/geometry/pose.hpp>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac {
namespace {

// The errors: tilt about the world's x and y, velocity, and the two biases.
using StateErrors = Eigen::Matrix<double, 11, 1>;
using StateMatrix = Eigen::Matrix<double, 11, 11>;
constexpr Eigen::Index kVelocity = 2;
constexpr Eigen::Index kGyroscope = 5;
constexpr Eigen::Index kAccelerometer = 8;

constexpr double kStandardGravity = 9.81;
constexpr double kNodeIntervalS = 0.1;
/// A longer pause loses the attitude, and the readings after it start afresh.
constexpr double kLongestPauseS = 0.1;
constexpr double kShortestStretchS = 1.0;
// A consumer MEMS unit's noise and bias walk, in SI units over a second, with room for vibration.
constexpr double kGyroscopeNoise = 5e-4;
constexpr double kGyroscopeWalk = 5e-5;
constexpr double kAccelerometerNoise = 1e-2;
constexpr double kAccelerometerWalk = 2e-3;
/// A speed of about 1 m/s that lasts about a second, in m/s times the root of a second.
constexpr double kMotionNoise = 1.0;

struct BodyState {
  Eigen::Matrix3d attitude = Eigen::Matrix3d::Identity();
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
  Eigen::Vector3d gyroscope_bias = Eigen::Vector3d::Zero();
  Eigen::Vector3d accelerometer_bias = Eigen::Vector3d::Zero();

  void correct(const StateErrors& errors) {
    attitude = rotation_from_vector({errors[0], errors[1], 0.0}) * attitude;
    velocity += errors.segment<3>(kVelocity);
    gyroscope_bias += errors.segment<3>(kGyroscope);
    accelerometer_bias += errors.segment<3>(kAccelerometer);
  }
};

struct FilterNode {
  std::size_t sample = 0;
  BodyState state{};
  StateErrors update = StateErrors::Zero();     ///< That the filter made here.
  StateMatrix smoothing = StateMatrix::Zero();  ///< Takes the next node's errors to this one's.
};

Eigen::Matrix3d turn_over(const ImuSample& from, const ImuSample& to, const Eigen::Vector3d& bias,
                          double share = 1.0) {
  const Eigen::Vector3d rate = from.gyroscope + 0.5 * share * (to.gyroscope - from.gyroscope);
  return rotation_from_vector(share * (to.time_s - from.time_s) * (rate - bias));
}

/// Moves the state over the samples, and gives the transition of its errors.
StateMatrix propagate(std::span<const ImuSample> samples, BodyState& state) {
  Eigen::Matrix3d attitude_sum = Eigen::Matrix3d::Zero();
  Eigen::Vector3d force_sum = Eigen::Vector3d::Zero();
  for (std::size_t i = 1; i < samples.size(); ++i) {
    const double dt = samples[i].time_s - samples[i - 1].time_s;
    state.attitude *= turn_over(samples[i - 1], samples[i], state.gyroscope_bias);
    attitude_sum += dt * state.attitude;
    force_sum += dt * state.attitude * (samples[i].accelerometer - state.accelerometer_bias);
  }
  state.velocity += force_sum;
  state.velocity.z() -= kStandardGravity * (samples.back().time_s - samples.front().time_s);
  StateMatrix transition = StateMatrix::Identity();
  transition.block<2, 3>(0, kGyroscope) = -attitude_sum.topRows<2>();
  transition.block<3, 2>(kVelocity, 0) = -cross_matrix(force_sum).leftCols<2>();
  transition.block<3, 3>(kVelocity, kAccelerometer) = -attitude_sum;
  return transition;
}

StateErrors variances(double tilt, double velocity, double gyroscope, double accelerometer) {
  StateErrors sigmas;
  sigmas << tilt, tilt, Eigen::Vector3d::Constant(velocity), Eigen::Vector3d::Constant(gyroscope),
      Eigen::Vector3d::Constant(accelerometer);
  return sigmas.cwiseAbs2();
}

struct Smoothed {
  std::vector<FilterNode> nodes{};
  Eigen::Matrix3d bias_covariance = Eigen::Matrix3d::Zero();  ///< The gyroscope's, at the end.
};

Smoothed smooth(std::span<const ImuSample> samples, const BodyState& start) {
  std::vector<FilterNode> nodes{{0, start}};
  // Biases of several degrees a second, and of a hundredth of gravity, are common.
  StateMatrix covariance = variances(0.3, kMotionNoise, 0.1, 0.1).asDiagonal();
  for (std::size_t last = 1; last < samples.size(); ++last) {
    const std::size_t first = nodes.back().sample;
    const double dt = samples[last].time_s - samples[first].time_s;
    if (dt < kNodeIntervalS && last + 1 < samples.size()) {
      continue;
    }
    FilterNode node{last, nodes.back().state};
    const StateMatrix transition = propagate(samples.subspan(first, last + 1 - first), node.state);
    const StateMatrix carried = transition.lazyProduct(covariance);
    StateMatrix predicted = carried.lazyProduct(transition.transpose());
    predicted.diagonal() +=
        dt * variances(kGyroscopeNoise, kAccelerometerNoise, kGyroscopeWalk, kAccelerometerWalk);
    nodes.back().smoothing = detail::solve_by_cholesky(predicted, carried).transpose();
    const Eigen::Matrix3d surprise = predicted.block<3, 3>(kVelocity, kVelocity) +
                                     kMotionNoise * kMotionNoise / dt * Eigen::Matrix3d::Identity();
    const Eigen::Matrix<double, 11, 3> gain =
        predicted.middleCols<3>(kVelocity).lazyProduct(surprise.inverse());
    node.update = -gain.lazyProduct(node.state.velocity);
    node.state.correct(node.update);
    predicted -= gain.lazyProduct(predicted.middleRows<3>(kVelocity)).eval();
    covariance = 0.5 * (predicted + predicted.transpose());
    nodes.push_back(node);
  }
  StateErrors errors = StateErrors::Zero();
  for (std::size_t k = nodes.size() - 1; k-- > 0;) {
    errors = nodes[k].smoothing.lazyProduct(errors + nodes[k + 1].update).eval();
    nodes[k].state.correct(errors);
  }
  return {std::move(nodes), covariance.block<3, 3>(kGyroscope, kGyroscope)};
}

/// The filter is linear about its own path, so it runs again from the start that smoothing found.
Smoothed settle(std::span<const ImuSample> samples) {
  constexpr int kPasses = 3;
  constexpr std::size_t kFirstSamples = 20;
  Eigen::Vector3d up = Eigen::Vector3d::Zero();
  for (const ImuSample& sample : samples.first(std::min(kFirstSamples, samples.size()))) {
    up += sample.accelerometer;
  }
  up.normalize();
  BodyState start;
  start.attitude << up.unitOrthogonal().transpose(), up.cross(up.unitOrthogonal()).transpose(),
      up.transpose();
  Smoothed smoothed;
  for (int pass = 0; pass < kPasses; ++pass) {
    smoothed = smooth(samples, start);
    const BodyState& first = smoothed.nodes[0].state;
    start = {.attitude = first.attitude, .gyroscope_bias = first.gyroscope_bias};
  }
  return smoothed;
}

/// The gyroscope carries the node before to the time. What then separates it from the node after is
/// shared out, so that the vertical has no steps.
Eigen::Vector3d down_at(std::span<const ImuSample> samples, std::span<const FilterNode> nodes,
                        double time) {
  const FilterNode& after = *std::ranges::lower_bound(
      nodes.subspan(1), time, {},
      [&](const FilterNode& node) { return samples[node.sample].time_s; });
  const FilterNode& before = *(&after - 1);
  Eigen::Matrix3d attitude = before.state.attitude;
  Eigen::Matrix3d at_time = attitude;
  for (std::size_t i = before.sample; i < after.sample; ++i) {
    const double share = (time - samples[i].time_s) / (samples[i + 1].time_s - samples[i].time_s);
    if (share >= 0.0 && share <= 1.0) {
      at_time =
          attitude * turn_over(samples[i], samples[i + 1], before.state.gyroscope_bias, share);
    }
    attitude *= turn_over(samples[i], samples[i + 1], before.state.gyroscope_bias);
  }
  const double start_s = samples[before.sample].time_s;
  const Eigen::Vector3d late_up = attitude * after.state.attitude.row(2).transpose();
  const double share = (time - start_s) / (samples[after.sample].time_s - start_s);
  return -(at_time.transpose() * ((1.0 - share) * Eigen::Vector3d::UnitZ() + share * late_up))
              .normalized();
}

/// From the readings themselves: their roughness, what is left unknown of the bias, and the share
/// of each turn that errors of scale, mounting and timing spoil.
VerticalNoise noise_of(std::span<const ImuSample> samples, const Eigen::Vector3d& bias,
                       const Smoothed& smoothed) {
  constexpr double kShareOfTurn = 0.005;
  // The bias about the vertical is the least known, and tilts nothing until the body does.
  double bias_variance = 0.0;
  for (const FilterNode& node : smoothed.nodes) {
    const Eigen::Matrix<double, 2, 3> level = node.state.attitude.topRows<2>();
    bias_variance += 0.5 * (level * smoothed.bias_covariance).cwiseProduct(level).sum() /
                     static_cast<double>(smoothed.nodes.size());
  }
  const auto count = static_cast<double>(samples.size());
  double rough = 0.0;
  double turning = 0.0;
  for (std::size_t i = 2; i < samples.size(); ++i) {
    // Each axis of a second difference has six times the variance of white noise.
    rough += (samples[i].gyroscope - 2.0 * samples[i - 1].gyroscope + samples[i - 2].gyroscope)
                 .squaredNorm() /
             (18.0 * count);
    turning += (samples[i].gyroscope - bias).squaredNorm() / count;
  }
  const double step_s = (samples.back().time_s - samples.front().time_s) / count;
  return {to_degrees(std::sqrt(rough * step_s)),
          to_degrees(std::hypot(kShareOfTurn * std::sqrt(turning), std::sqrt(bias_variance)))};
}

}  // namespace

Gravity estimate_gravity(std::span<const ImuSample> samples, std::span<const double> times_s) {
  Gravity gravity{std::vector<std::optional<Eigen::Vector3d>>(times_s.size())};
  std::size_t longest = 0;
  while (!samples.empty()) {
    const auto pause = std::ranges::adjacent_find(
        samples, [](const auto& a, const auto& b) { return b.time_s - a.time_s > kLongestPauseS; });
    const auto stretch = samples.first(
        std::min(static_cast<std::size_t>(pause - samples.begin()) + 1, samples.size()));
    samples = samples.subspan(stretch.size());
    const auto first = std::ranges::lower_bound(times_s, stretch.front().time_s);
    const auto last = std::ranges::upper_bound(times_s, stretch.back().time_s);
    if (first == last || stretch.back().time_s - stretch.front().time_s < kShortestStretchS) {
      continue;
    }
    const Smoothed smoothed = settle(stretch);
    const std::vector<FilterNode>& nodes = smoothed.nodes;
    for (auto time = first; time != last; ++time) {
      if (const Eigen::Vector3d down = down_at(stretch, nodes, *time); down.squaredNorm() > 0.5) {
        gravity.down[static_cast<std::size_t>(time - times_s.begin())] = down;
      }
    }
    if (stretch.size() > longest) {
      longest = stretch.size();
      gravity.gyroscope_bias = nodes[nodes.size() / 2].state.gyroscope_bias;
      gravity.noise = noise_of(stretch, gravity.gyroscope_bias, smoothed);
    }
  }
  return gravity;
}

}  // namespace oneac
