// Levenberg-Marquardt with the landmarks eliminated by the Schur complement. A window gets only two
// steps, too few to repay setting up a Ceres problem, and this is on odometry's serial path.

#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/adjustment.hpp>
#include <oneac/odometry/reprojection.hpp>

#include <Eigen/Cholesky>
#include <algorithm>

namespace oneac {
namespace {

/// How far one window may move the lens, against an error of 1 px. Only a turn reveals the lens; on
/// a straight road it would drift to absorb the errors of tracking.
double lens_sigma(double turn_deg) {
  constexpr double kStraightStep = 1e-4;
  constexpr double kTurningStep = 3e-3;
  constexpr double kSharpTurnDeg = 20.0;
  return kStraightStep + kTurningStep * std::pow(turn_deg / kSharpTurnDeg, 2);
}

class WindowAdjustment {
 public:
  WindowAdjustment(Map& map, std::size_t first_free, double focal_px)
      : map_(map),
        first_free_(first_free),
        focal_px_(focal_px),
        lens_place_(6 * static_cast<Eigen::Index>(map.keyframes.size() - first_free)),
        lens_sigma_(
            lens_sigma(rotation_error_deg(map.keyframes[first_free - 1].world_from_camera.rotation,
                                          map.keyframes.back().world_from_camera.rotation))) {
    state_.lens = map.lens;
    for (const Keyframe& keyframe : map.keyframes) {
      state_.poses.push_back(keyframe.world_from_camera);
    }
    collect();
  }

  void solve() {
    // Each keyframe is adjusted again as the window passes over it.
    constexpr int kSteps = 2;
    double damping = 1e-6;
    double cost = cost_of(state_);
    for (int step = 0; step < kSteps && !points_.empty(); ++step) {
      State next = stepped_by(camera_step(damping));
      const double next_cost = cost_of(next);
      damping *= next_cost < cost ? 1.0 / 3.0 : 1e3;
      if (next_cost < cost) {
        state_ = std::move(next);
        cost = next_cost;
      }
    }
    map_.lens = state_.lens;
    for (std::size_t k = first_free_; k < state_.poses.size(); ++k) {
      map_.keyframes[k].world_from_camera = state_.poses[k];
    }
    for (std::size_t i = 0; i < points_.size(); ++i) {
      *points_[i].stored = state_.landmarks[i];
    }
  }

 private:
  using Coupling = Eigen::Matrix<double, 6, 3>;

  struct State {
    std::vector<Pose> poses;
    std::vector<Landmark> landmarks;
    Lens lens;
  };

  struct Observation {
    std::size_t keyframe = 0;
    const Sighting* sighting = nullptr;
    Coupling coupling = Coupling::Zero();  ///< J_pose' J_landmark.
  };

  struct Point {
    Landmark* stored = nullptr;
    std::size_t first = 0;  ///< Of its observations.
    std::size_t end = 0;
    Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    Eigen::Vector3d lens_coupling = Eigen::Vector3d::Zero();
  };

  /// The landmarks with a depth that a free keyframe sees. Both lists are in the tracks' order.
  void collect() {
    std::vector<std::span<const Sighting>> rest;
    for (const Keyframe& keyframe : map_.keyframes) {
      rest.emplace_back(keyframe.sightings);
    }
    for (auto& [track, landmark] : map_.landmarks) {
      const std::size_t first = observations_.size();
      for (std::size_t k = 0; k < rest.size() && landmark.sightings > 1; ++k) {
        while (!rest[k].empty() && rest[k].front().track < track) {
          rest[k] = rest[k].subspan(1);
        }
        if (!rest[k].empty() && rest[k].front().track == track) {
          observations_.push_back({k, rest[k].data()});
        }
      }
      if (observations_.size() > first && observations_.back().keyframe >= first_free_) {
        points_.push_back({&landmark, first, observations_.size()});
        state_.landmarks.push_back(landmark);
      } else {
        observations_.resize(first);
      }
    }
  }

  std::span<Observation> observations_of(const Point& point) {
    return std::span(observations_).subspan(point.first, point.end - point.first);
  }

  [[nodiscard]] Eigen::Index place_of(const Observation& observation) const {
    return 6 * (static_cast<Eigen::Index>(observation.keyframe) -
                static_cast<Eigen::Index>(first_free_));
  }

  /// Dividing by the gain keeps the residual in raw pixels, so that shrinking the image earns
  /// nothing.
  [[nodiscard]] detail::Reprojection reproject(const State& state, std::size_t point,
                                               const Observation& observation) const {
    const Sighting& seen = *observation.sighting;
    const double gain = state.lens.gain(seen.point);
    return {state.poses[observation.keyframe], state.landmarks[point], gain * seen.point,
            seen.through_lens, focal_px_ / gain};
  }

  /// The Cauchy loss is the logarithm of this, and its weight the inverse.
  static double excess(const Eigen::Vector2d& residual_px) {
    return 1.0 + residual_px.squaredNorm() / (detail::kLossScalePx * detail::kLossScalePx);
  }

  [[gnu::flatten]] double cost_of(const State& state) {
    double sum = 0.0;
    for (std::size_t i = 0; i < points_.size(); ++i) {
      double product = 1.0;
      for (const Observation& observation : observations_of(points_[i])) {
        product *= excess(reproject(state, i, observation).residual_px);
      }
      sum += std::log(product);
    }
    return detail::kLossScalePx * detail::kLossScalePx * sum +
           std::pow((state.lens.radial - map_.lens.radial) / lens_sigma_, 2);
  }

  /// Adds a landmark's observations to the lower triangle of the cameras' normal equations.
  [[gnu::flatten]] void linearise(std::size_t i, double damping, Eigen::MatrixXd& normal,
                                  Eigen::VectorXd& gradient) {
    Point& point = points_[i];
    point.gradient = point.lens_coupling = Eigen::Vector3d::Zero();
    Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
    for (Observation& observation : observations_of(point)) {
      const detail::Reprojection r = reproject(state_, i, observation);
      const Point2& seen = observation.sighting->point;
      const Eigen::Vector2d by_lens =
          -(r.residual_px + focal_px_ * seen) * (seen.squaredNorm() / state_.lens.gain(seen));
      const double weight = 1.0 / excess(r.residual_px);
      const Eigen::Matrix<double, 3, 2> to_landmark = weight * r.by_landmark.transpose();
      information += to_landmark * r.by_landmark;
      point.gradient += to_landmark * r.residual_px;
      point.lens_coupling += to_landmark * by_lens;
      normal(lens_place_, lens_place_) += weight * by_lens.squaredNorm();
      gradient[lens_place_] += weight * by_lens.dot(r.residual_px);
      if (const Eigen::Index at = place_of(observation); at >= 0) {
        const Eigen::Matrix<double, 6, 2> to_pose = weight * r.by_pose.transpose();
        observation.coupling = to_pose.lazyProduct(r.by_landmark);
        normal.block<6, 6>(at, at) += to_pose.lazyProduct(r.by_pose);
        normal.block<1, 6>(lens_place_, at) += (to_pose * by_lens).transpose();
        gradient.segment<6>(at) += to_pose * r.residual_px;
      }
    }
    information.diagonal() += damping * information.diagonal().cwiseMax(kLeastCurvature);
    point.covariance = information.inverse();
  }

  [[gnu::flatten]] void eliminate(const Point& point, Eigen::MatrixXd& normal,
                                  Eigen::VectorXd& gradient) {
    const Eigen::Vector3d lens_gain = point.covariance * point.lens_coupling;
    normal(lens_place_, lens_place_) -= lens_gain.dot(point.lens_coupling);
    gradient[lens_place_] -= lens_gain.dot(point.gradient);
    const std::span<const Observation> all = observations_of(point);
    for (std::size_t a = 0; a < all.size(); ++a) {
      if (const Eigen::Index at = place_of(all[a]); at >= 0) {
        const Coupling gain = all[a].coupling.lazyProduct(point.covariance);
        gradient.segment<6>(at) -= gain * point.gradient;
        normal.block<1, 6>(lens_place_, at) -= (gain * point.lens_coupling).transpose();
        for (const Observation& later : all.subspan(a)) {
          normal.block<6, 6>(place_of(later), at) -= later.coupling.lazyProduct(gain.transpose());
        }
      }
    }
  }

  /// For the free keyframes, and last the lens.
  Eigen::VectorXd camera_step(double damping) {
    Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(lens_place_ + 1, lens_place_ + 1);
    Eigen::VectorXd gradient = Eigen::VectorXd::Zero(lens_place_ + 1);
    normal(lens_place_, lens_place_) = 1.0 / (lens_sigma_ * lens_sigma_);
    gradient[lens_place_] = (state_.lens.radial - map_.lens.radial) / (lens_sigma_ * lens_sigma_);
    for (std::size_t i = 0; i < points_.size(); ++i) {
      linearise(i, damping, normal, gradient);
    }
    normal.diagonal() += damping * normal.diagonal().cwiseMax(kLeastCurvature);
    for (const Point& point : points_) {
      eliminate(point, normal, gradient);
    }
    if (!map_.refines_lens) {
      normal.row(lens_place_).setZero();
      normal(lens_place_, lens_place_) = 1.0;
      gradient[lens_place_] = 0.0;
    }
    return -normal.ldlt().solve(gradient);
  }

  State stepped_by(const Eigen::VectorXd& step) {
    State next = state_;
    next.lens.radial += step[lens_place_];
    for (std::size_t k = first_free_; k < next.poses.size(); ++k) {
      next.poses[k] = detail::stepped(next.poses[k], step.segment<6>(place_of({k})));
    }
    for (std::size_t i = 0; i < points_.size(); ++i) {
      Eigen::Vector3d pull = points_[i].gradient + step[lens_place_] * points_[i].lens_coupling;
      for (const Observation& observation : observations_of(points_[i])) {
        if (const Eigen::Index at = place_of(observation); at >= 0) {
          pull += observation.coupling.transpose() * step.segment<6>(at);
        }
      }
      next.landmarks[i].parameters -= points_[i].covariance * pull;
    }
    return next;
  }

  /// Keeps the damping from vanishing where nothing is seen.
  static constexpr double kLeastCurvature = 1e-6;

  Map& map_;
  std::size_t first_free_;
  double focal_px_;
  Eigen::Index lens_place_;
  double lens_sigma_;
  State state_;
  std::vector<Observation> observations_;
  std::vector<Point> points_;
};

}  // namespace

void adjust_window(Map& map, std::size_t free_count, double focal_px) {
  const std::size_t first_free = std::max(map.keyframes.size(), free_count + 1) - free_count;
  if (first_free < map.keyframes.size()) {
    WindowAdjustment(map, first_free, focal_px).solve();
  }
}

}  // namespace oneac
