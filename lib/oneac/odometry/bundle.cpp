// Levenberg-Marquardt with the landmarks eliminated by the Schur complement. It is not left to
// Ceres, since most windows get one step, too little to repay setting up a problem, and since
// nothing is stored for each observation, of which a long drive has a million.

#include <oneac/odometry/bundle.hpp>

#include <oneac/geometry/interruption.hpp>
#include <oneac/odometry/reduced_system.hpp>
#include <oneac/odometry/settings.hpp>

#include <Eigen/LU>
#include <utility>

namespace oneac::detail {
namespace {

/// Dividing by the gain keeps the residual in raw pixels, so that shrinking the image earns
/// nothing.
struct Residual {
  Point2 centred;
  double gain;
  Affinity weight;
  Reprojection r;

  Residual(const Reconstruction& scene, const Landmark& landmark, const Bundle::Sight& sight)
      : centred(sight.observation->measured() - scene.intrinsics.segment<2>(kShiftX)),
        gain(scene.intrinsics[kZoom] * (1.0 + scene.intrinsics[kRadial] * centred.squaredNorm())),
        weight(scene.focal_px / gain * sight.observation->weight.cast<double>()),
        r(scene.keyframes[sight.keyframe].world_from_camera,
          scene.keyframes[sight.keyframe].velocity,
          scene.intrinsics[kReadout] * sight.observation->measured().y(), scene.anchor_of(landmark),
          landmark.parameters, gain * centred, weight) {}

  /// The Cauchy loss is the logarithm of this, and its weight the inverse.
  [[nodiscard]] double excess(double loss_px) const {
    return 1.0 + r.residual_px.squaredNorm() / (loss_px * loss_px);
  }

  [[nodiscard]] Eigen::Matrix<double, 2, 5> by_intrinsics(const Intrinsics& intrinsics) const {
    const Eigen::Vector2d by_log_gain = -weight * r.image;
    const double per_bend = intrinsics[kZoom] / gain;
    Eigen::Matrix<double, 2, 5> jacobian;
    jacobian << by_log_gain * (centred.squaredNorm() * per_bend), by_log_gain / intrinsics[kZoom],
        gain * weight - (2.0 * intrinsics[kRadial] * per_bend) * by_log_gain * centred.transpose(),
        (centred.y() + intrinsics[kShiftY]) * r.by_delay;
    return jacobian;
  }
};

/// A measured depth has a loss of its own, so that a wrong one does not cost its observation.
struct DepthResidual : DepthError {
  DepthResidual(const Reconstruction& scene, const Landmark& landmark, const Bundle::Sight& sight,
                double loss_px)
      : DepthError(
            scene.keyframes[sight.keyframe].world_from_camera, scene.anchor_of(landmark),
            landmark.parameters,
            sight.observation->inverse_depth - scene.depth_bias.at(sight.observation->measured()),
            loss_px / tuning::kDepthLossSigmas * sight.observation->depth_weight) {}

  [[nodiscard]] double excess(double loss_px) const {
    return 1.0 + std::pow(residual / loss_px, 2);
  }
};

class Adjustment {
 public:
  Adjustment(Bundle& bundle, double loss_px)
      : bundle_(bundle),
        scene_(bundle.scene),
        loss_px_(loss_px),
        first_intrinsics_(scene_.intrinsics) {
    priors_.reserve(bundle.points.size());
    for (const Bundle::Point& point : bundle.points) {
      const double sigma = tuning::kDepthPrior *
                           scene_.keyframes[bundle.sights[point.end - 1].keyframe].inverse_depth;
      priors_.push_back(
          {point.landmark->parameters.z(), sigma > 0.0 ? 1.0 / (sigma * sigma) : 0.0});
    }
  }

  double run(const AdjustmentOptions& options) {
    double damping = 1e-7;
    double least = 0.0;
    ReducedSystem system = linearise(least);
    State best = state();
    int setbacks = 0;
    for (int step = 1; step <= options.most_steps; ++step) {
      allow_interruption();
      move_views(system.solve(damping, bundle_.intrinsics_sigma));
      move_points();
      double cost = total_cost();
      const bool has_settled = std::abs(least - cost) < options.least_gain * least;
      if (cost < least) {
        least = cost;
        best = state();
        setbacks = 0;
        damping *= 0.1;
      } else if (++setbacks > options.patience || !std::isfinite(cost)) {
        restore(best);
        setbacks = 0;
        damping *= 100.0;
      }
      if (has_settled || step == options.most_steps) {
        break;
      }
      system = linearise(cost);
    }
    restore(best);
    return least;
  }

  /// One Gauss-Newton step for each landmark, with the views held. It takes the place of
  /// back-substitution, which would need every observation's derivatives to be kept.
  [[gnu::flatten]] void move_points() {
    for (std::size_t i = 0; i < bundle_.points.size(); ++i) {
      const Bundle::Point& point = bundle_.points[i];
      Eigen::Matrix3d information;
      Eigen::Vector3d gradient;
      start_point(i, information, gradient);
      for (std::size_t at = point.first; at < point.end; ++at) {
        const Residual residual(scene_, *point.landmark, bundle_.sights[at]);
        const double weight = weights_.empty() ? 1.0 / residual.excess(loss_px_) : weights_[at];
        const Eigen::Matrix<double, 3, 2> to_point = weight * residual.r.by_landmark.transpose();
        information += to_point * residual.r.by_landmark;
        gradient += to_point * residual.r.residual_px;
        if (bundle_.sights[at].observation->has_depth()) {
          const DepthResidual depth(scene_, *point.landmark, bundle_.sights[at], loss_px_);
          const double own = weights_.empty() ? 1.0 / depth.excess(loss_px_) : depth_weights_[at];
          information += own * depth.by_landmark.transpose() * depth.by_landmark;
          gradient += own * depth.residual * depth.by_landmark.transpose();
        }
      }
      const Eigen::Matrix3d covariance = information.inverse();
      if (const Eigen::Vector3d step = covariance * gradient; step.allFinite()) {
        point.landmark->parameters -= step;
        // With the poses taken as right.
        point.landmark->depth_sigma = loss_px_ * std::sqrt(std::abs(covariance(2, 2)));
      }
    }
  }

 private:
  using Coupling = Eigen::Matrix<double, 6, 3>;

  struct Prior {
    double inverse_depth = 0.0;
    double information = 0.0;
  };

  struct State {
    std::vector<Pose> poses;
    std::vector<std::pair<Eigen::Vector3d, double>> points;  ///< With the sigmas of their depths.
    Intrinsics intrinsics;
  };

  [[nodiscard]] std::span<Keyframe> free_keyframes() const {
    return std::span(scene_.keyframes).subspan(bundle_.first_free);
  }

  [[nodiscard]] State state() const {
    State saved{{}, {}, scene_.intrinsics};
    for (const Keyframe& keyframe : free_keyframes()) {
      saved.poses.push_back(keyframe.world_from_camera);
    }
    saved.points.reserve(bundle_.points.size());
    for (const Bundle::Point& point : bundle_.points) {
      saved.points.emplace_back(point.landmark->parameters, point.landmark->depth_sigma);
    }
    return saved;
  }

  void restore(const State& state) {
    for (std::size_t i = 0; i < state.poses.size(); ++i) {
      free_keyframes()[i].world_from_camera = state.poses[i];
    }
    for (std::size_t i = 0; i < state.points.size(); ++i) {
      Landmark& landmark = *bundle_.points[i].landmark;
      landmark.parameters = state.points[i].first;
      landmark.depth_sigma = state.points[i].second;
    }
    scene_.intrinsics = state.intrinsics;
  }

  void start_point(std::size_t i, Eigen::Matrix3d& information, Eigen::Vector3d& gradient) const {
    constexpr double kLeastInformation = 1e-9;
    const Prior& prior = priors_[i];
    information = Eigen::Vector3d(0.0, 0.0, prior.information).asDiagonal();
    information.diagonal().array() += kLeastInformation;
    gradient = {
        0.0, 0.0,
        prior.information * (bundle_.points[i].landmark->parameters.z() - prior.inverse_depth)};
  }

  /// In its sigmas, and its derivative by the later view's position.
  [[nodiscard]] std::pair<double, Eigen::Vector3d> stretch_of(const Bundle::Baseline& line) const {
    const Eigen::Vector3d step = scene_.keyframes[line.keyframe].world_from_camera.translation -
                                 scene_.keyframes[line.keyframe - 1].world_from_camera.translation;
    return {(step.norm() - line.length) / line.sigma, step.normalized() / line.sigma};
  }

  [[nodiscard]] Intrinsics intrinsics_information() const {
    const auto sigma = bundle_.intrinsics_sigma.array();
    return (sigma > 0.0).select(sigma.square().inverse(), 0.0);
  }

  [[nodiscard]] double cost_of_priors() const {
    double cost = intrinsics_information().dot((scene_.intrinsics - first_intrinsics_).cwiseAbs2());
    for (std::size_t i = 0; i < priors_.size(); ++i) {
      cost += priors_[i].information *
              std::pow(bundle_.points[i].landmark->parameters.z() - priors_[i].inverse_depth, 2);
    }
    for (const Bundle::Baseline& line : bundle_.baselines) {
      cost += std::pow(stretch_of(line).first, 2);
    }
    return cost;
  }

  /// Sums logarithms by taking few.
  class LogSum {
   public:
    void add(double value) {
      product_ *= value;
      if (product_ > 1e100) {
        sum_ += std::log(std::exchange(product_, 1.0));
      }
    }
    [[nodiscard]] double total() const { return sum_ + std::log(product_); }

   private:
    double sum_ = 0.0;
    double product_ = 1.0;
  };

  [[nodiscard, gnu::flatten]] double total_cost() const {
    LogSum loss;
    for (const Bundle::Point& point : bundle_.points) {
      for (const Bundle::Sight& sight : bundle_.sights_of(point)) {
        loss.add(Residual(scene_, *point.landmark, sight).excess(loss_px_));
        if (sight.observation->has_depth()) {
          loss.add(DepthResidual(scene_, *point.landmark, sight, loss_px_).excess(loss_px_));
        }
      }
    }
    return loss_px_ * loss_px_ * loss.total() + cost_of_priors();
  }

  /// After the reprojection of the same sight.
  void add_depth(const DepthResidual& depth, std::size_t at, ReducedSystem& system,
                 Eigen::Matrix3d& information, Eigen::Vector3d& gradient) {
    depth_weights_.resize(weights_.size());
    const double weight = depth_weights_[at] = 1.0 / depth.excess(loss_px_);
    information += weight * depth.by_landmark.transpose() * depth.by_landmark;
    gradient += weight * depth.residual * depth.by_landmark.transpose();
    if (bundle_.sights[at].keyframe >= bundle_.first_free) {
      ReducedSystem::Column& column = system.columns[couplings_.back().first];
      const PoseStep to_pose = weight * depth.by_pose.transpose();
      column.blocks.front() += to_pose * depth.by_pose;
      column.curvature += to_pose.cwiseProduct(depth.by_pose.transpose());
      column.gradient += to_pose * depth.residual;
      couplings_.back().second += to_pose * depth.by_landmark;
    }
  }

  /// Adds a landmark's observations, and then eliminates it.
  [[gnu::flatten]] void add_point(std::size_t i, ReducedSystem& system, LogSum& loss) {
    const Bundle::Point& point = bundle_.points[i];
    Eigen::Matrix3d information;
    Eigen::Vector3d gradient;
    start_point(i, information, gradient);
    Eigen::Matrix<double, 5, 3> with_intrinsics = Eigen::Matrix<double, 5, 3>::Zero();
    couplings_.clear();
    for (std::size_t at = point.first; at < point.end; ++at) {
      const Bundle::Sight& sight = bundle_.sights[at];
      const Residual residual(scene_, *point.landmark, sight);
      const Reprojection& r = residual.r;
      loss.add(residual.excess(loss_px_));
      const double weight = weights_[at] = 1.0 / residual.excess(loss_px_);
      const Eigen::Matrix<double, 2, 5> by_intrinsics = residual.by_intrinsics(scene_.intrinsics);
      const Eigen::Matrix<double, 5, 2> to_intrinsics = weight * by_intrinsics.transpose();
      const Eigen::Matrix<double, 3, 2> to_point = weight * r.by_landmark.transpose();
      information += to_point * r.by_landmark;
      gradient += to_point * r.residual_px;
      with_intrinsics += to_intrinsics.lazyProduct(r.by_landmark);
      system.intrinsics += to_intrinsics.lazyProduct(by_intrinsics);
      system.intrinsics_gradient += to_intrinsics * r.residual_px;
      if (sight.keyframe >= bundle_.first_free) {
        const std::size_t place = sight.keyframe - bundle_.first_free;
        ReducedSystem::Column& column = system.columns[place];
        const Eigen::Matrix<double, 6, 2> to_pose = weight * r.by_pose.transpose();
        const ReducedSystem::Block own = to_pose.lazyProduct(r.by_pose);
        column.blocks.front() += own;
        column.curvature += own.diagonal();
        column.with_intrinsics += to_intrinsics.lazyProduct(r.by_pose);
        column.gradient += to_pose * r.residual_px;
        couplings_.emplace_back(place, to_pose.lazyProduct(r.by_landmark));
      }
      if (sight.observation->has_depth()) {
        const DepthResidual depth(scene_, *point.landmark, sight, loss_px_);
        loss.add(depth.excess(loss_px_));
        add_depth(depth, at, system, information, gradient);
      }
    }
    const Eigen::Matrix3d covariance = information.inverse();
    const Eigen::Matrix<double, 5, 3> intrinsics_gain = with_intrinsics.lazyProduct(covariance);
    system.intrinsics -= intrinsics_gain.lazyProduct(with_intrinsics.transpose());
    system.intrinsics_gradient -= intrinsics_gain * gradient;
    for (auto own = couplings_.begin(); own != couplings_.end(); ++own) {
      ReducedSystem::Column& column = system.columns[own->first];
      const Coupling gain = own->second.lazyProduct(covariance);
      column.gradient -= gain * gradient;
      column.with_intrinsics -= with_intrinsics.lazyProduct(gain.transpose());
      std::size_t hint = 0;
      for (auto later = own; later != couplings_.end(); ++later) {
        column.at(later->first, hint) -= later->second.lazyProduct(gain.transpose());
      }
    }
  }

  void add_baseline(const Bundle::Baseline& line, ReducedSystem& system) const {
    const auto [stretch, by_position] = stretch_of(line);
    const Eigen::Matrix3d block = by_position * by_position.transpose();
    const std::size_t later = line.keyframe - bundle_.first_free;
    system.columns[later].blocks.front().bottomRightCorner<3, 3>() += block;
    system.columns[later].gradient.tail<3>() += stretch * by_position;
    if (later > 0) {
      ReducedSystem::Column& earlier = system.columns[later - 1];
      earlier.blocks.front().bottomRightCorner<3, 3>() += block;
      earlier.gradient.tail<3>() -= stretch * by_position;
      earlier.at(later).bottomRightCorner<3, 3>() -= block;
    }
  }

  ReducedSystem linearise(double& cost) {
    ReducedSystem system;
    system.columns.resize(free_keyframes().size());
    for (std::size_t place = 0; place < system.columns.size(); ++place) {
      system.columns[place].at(place);
    }
    system.intrinsics = intrinsics_information().asDiagonal();
    system.intrinsics_gradient = system.intrinsics * (scene_.intrinsics - first_intrinsics_);
    weights_.resize(bundle_.sights.size());
    LogSum loss;
    for (std::size_t i = 0; i < bundle_.points.size(); ++i) {
      add_point(i, system, loss);
    }
    for (const Bundle::Baseline& line : bundle_.baselines) {
      add_baseline(line, system);
    }
    cost = loss_px_ * loss_px_ * loss.total() + cost_of_priors();
    return system;
  }

  /// The landmarks go with their anchors, which keeps them near their rays when a long drive bends.
  void move_views(const Eigen::VectorXd& step) {
    Eigen::Index at = 0;
    for (Keyframe& keyframe : free_keyframes()) {
      keyframe.world_from_camera = stepped(keyframe.world_from_camera, step.segment<6>(at));
      at += 6;
    }
    scene_.intrinsics += step.tail<5>();
  }

  Bundle& bundle_;
  Reconstruction& scene_;
  double loss_px_;
  Intrinsics first_intrinsics_;
  std::vector<Prior> priors_;
  std::vector<double> weights_;  ///< Of the loss, where it was linearised.
  std::vector<double> depth_weights_;
  std::vector<std::pair<std::size_t, Coupling>> couplings_;
};

/// Calls `visit` with each observation of one of the landmarks, and that landmark's place among
/// them.
template <class Visit>
void for_each_sight(const Reconstruction& scene, std::size_t first_keyframe,
                    std::span<const std::uint64_t> ids, const Visit& visit) {
  constexpr std::size_t kLongWay = 64;
  for (std::size_t k = first_keyframe; k < scene.keyframes.size() && !ids.empty(); ++k) {
    const std::vector<Observation>& observations = scene.keyframes[k].observations;
    std::size_t at = 0;
    for (auto seen = std::ranges::lower_bound(observations, ids[0], {}, &Observation::landmark);
         seen != observations.end() && seen->landmark <= ids.back(); ++seen) {
      if (at + kLongWay < ids.size() && ids[at + kLongWay] < seen->landmark) {
        at = static_cast<std::size_t>(std::lower_bound(ids.begin(), ids.end(), seen->landmark) -
                                      ids.begin());
      }
      while (ids[at] < seen->landmark) {
        ++at;
      }
      if (ids[at] == seen->landmark) {
        visit(at, Bundle::Sight{k, &*seen});
      }
    }
  }
}

}  // namespace

Bundle::Bundle(Reconstruction& reconstruction, std::size_t first_free_keyframe,
               std::size_t first_held)
    : scene(reconstruction), first_free(std::min(first_free_keyframe, scene.keyframes.size())) {
  const std::vector<std::uint64_t> ids = scene.landmarks_from(first_free);
  std::vector<std::size_t> counts(ids.size());
  for_each_sight(scene, first_held, ids, [&](std::size_t i, const Sight&) { ++counts[i]; });
  std::vector<std::size_t> next(ids.size());
  std::size_t total = 0;
  for (std::size_t i = 0; i < ids.size(); ++i) {
    if (counts[i] > 1) {
      next[i] = std::exchange(total, total + counts[i]);
      points.push_back({&scene.landmarks.at(ids[i]), next[i], total});
    }
  }
  sights.resize(total);
  for_each_sight(scene, first_held, ids, [&](std::size_t i, const Sight& sight) {
    if (counts[i] > 1) {
      sights[next[i]++] = sight;
    }
  });
}

Bundle::PointStep Bundle::step_by_images(const Point& point, double loss_px) const {
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
  for (const Sight& sight : sights_of(point)) {
    const Residual residual(scene, *point.landmark, sight);
    const Eigen::Matrix<double, 3, 2> to_point =
        residual.r.by_landmark.transpose() / residual.excess(loss_px);
    information += to_point * residual.r.by_landmark;
    gradient += to_point * residual.r.residual_px;
  }
  const Eigen::Matrix3d covariance = information.inverse();
  return {-covariance * gradient, loss_px * loss_px * covariance};
}

[[gnu::flatten]] double Bundle::median_error_px() const {
  std::vector<double> errors(sights.size());
  for (const Point& point : points) {
    for (std::size_t at = point.first; at < point.end; ++at) {
      errors[at] = Residual(scene, *point.landmark, sights[at]).r.residual_px.norm();
    }
  }
  return middle_of(std::move(errors));
}

double adjust(Bundle& bundle, const AdjustmentOptions& options) {
  return Adjustment(bundle, options.loss_px).run(options);
}

void adjust_points(Bundle& bundle, double loss_px) {
  Adjustment adjustment(bundle, loss_px);
  adjustment.move_points();
  adjustment.move_points();
}

double loss_for(double median_error_px) {
  return std::max(tuning::kLossPx, tuning::kLossMedians * median_error_px);
}

}  // namespace oneac::detail
