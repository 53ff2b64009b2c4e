#include <oneac/odometry/adjustment.hpp>

#include <oneac/geometry/errors.hpp>

#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/sized_cost_function.h>
#include <ceres/solver.h>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <algorithm>

namespace oneac {
namespace {

using PoseStep = Eigen::Matrix<double, 6, 1>;

/// A few times the noise of a track.
constexpr double kLossScalePx = 0.4;

/// A turn in the camera's own axes, and a move in the world's. Steps are tiny, so the rotation is
/// a quaternion's first order, and the derivatives are those at zero.
Pose stepped(const Pose& world_from_camera, const PoseStep& step) {
  const Eigen::Quaterniond turn(2.0, step[0], step[1], step[2]);
  return {world_from_camera.rotation * turn.normalized().toRotationMatrix(),
          world_from_camera.translation + step.tail<3>()};
}

struct Reprojection {
  Eigen::Vector2d residual_px;
  Eigen::Matrix<double, 2, 6, Eigen::RowMajor> by_pose;
  Eigen::Matrix<double, 2, 3, Eigen::RowMajor> by_landmark;

  Reprojection(const Pose& pose, const Landmark& landmark, const Point2& point,
               const Affinity& through_lens, double focal_px) {
    const Eigen::Vector3d seen = landmark.seen_from(pose);
    // A point that a step throws behind the camera gets a large residual, and not a sign flip.
    const double per_depth = 1.0 / std::max(seen.z(), 1e-3);
    const Eigen::Vector2d image = per_depth * seen.head<2>();
    residual_px = focal_px * (through_lens * (image - point));
    Eigen::Matrix<double, 2, 3> projection;
    projection << 1.0, 0.0, -image.x(), 0.0, 1.0, -image.y();
    projection = (focal_px * per_depth) * (through_lens * projection).eval();
    const Eigen::Matrix<double, 2, 3> from_world = projection * pose.rotation.transpose();
    by_pose << projection * cross_matrix(seen), -landmark.parameters.z() * from_world;
    by_landmark << from_world * landmark.world_from_anchor.rotation.leftCols<2>(),
        from_world * (landmark.world_from_anchor.translation - pose.translation);
  }
};

class ReprojectionCost : public ceres::SizedCostFunction<2, 6, 3, 1> {
 public:
  ReprojectionCost(const Pose& pose, const Landmark& landmark, const Sighting& sighting,
                   double focal_px)
      : pose_(pose),
        anchor_(landmark.world_from_anchor),
        point_(sighting.point),
        through_lens_(sighting.through_lens),
        focal_px_(focal_px) {}

  bool Evaluate(const double* const* parameters, double* residuals,
                double** jacobians) const override {
    // Dividing by the gain keeps the residual in raw pixels, so that shrinking the image earns
    // nothing.
    const double gain = Lens{*parameters[2]}.gain(point_);
    const Reprojection r(stepped(pose_, PoseStep(parameters[0])),
                         {anchor_, Eigen::Vector3d(parameters[1])}, gain * point_, through_lens_,
                         focal_px_ / gain);
    std::copy_n(r.residual_px.data(), 2, residuals);
    if (jacobians != nullptr && jacobians[0] != nullptr) {
      std::copy_n(r.by_pose.data(), r.by_pose.size(), jacobians[0]);
    }
    if (jacobians != nullptr && jacobians[1] != nullptr) {
      std::copy_n(r.by_landmark.data(), r.by_landmark.size(), jacobians[1]);
    }
    if (jacobians != nullptr && jacobians[2] != nullptr) {
      Eigen::Map<Eigen::Vector2d> by_lens(jacobians[2]);
      by_lens = -(r.residual_px + focal_px_ * point_) * point_.squaredNorm() / gain;
    }
    return true;
  }

 private:
  const Pose& pose_;
  const Pose& anchor_;
  const Point2& point_;
  const Affinity& through_lens_;
  double focal_px_;
};

/// How far one window may move the lens, against an error of 1 px. Only a turn reveals the lens; on
/// a straight road it would drift to absorb the errors of tracking.
class LensPrior : public ceres::SizedCostFunction<1, 1> {
 public:
  LensPrior(const Lens& lens, double turn_deg)
      : radial_(lens.radial),
        step_(kStraightStep + kTurningStep * std::pow(turn_deg / kSharpTurnDeg, 2)) {}

  bool Evaluate(const double* const* parameters, double* residuals,
                double** jacobians) const override {
    residuals[0] = (parameters[0][0] - radial_) / step_;
    if (jacobians != nullptr && jacobians[0] != nullptr) {
      jacobians[0][0] = 1.0 / step_;
    }
    return true;
  }

 private:
  static constexpr double kStraightStep = 1e-4;
  static constexpr double kTurningStep = 3e-3;
  static constexpr double kSharpTurnDeg = 20.0;

  double radial_;
  double step_;
};

/// The sightings of landmarks that have a depth.
std::vector<std::pair<const Landmark*, Sighting>> with_depth(const Map& map,
                                                             std::span<const Sighting> sightings) {
  std::vector<std::pair<const Landmark*, Sighting>> known;
  for (const auto& [track, point, through_lens] : sightings) {
    if (const auto found = map.landmarks.find(track);
        found != map.landmarks.end() && found->second.sightings > 1) {
      known.emplace_back(&found->second, Sighting{track, map.lens.corrected(point), through_lens});
    }
  }
  return known;
}

/// Those that the keyframes from `first` on see, in order.
std::vector<std::uint64_t> tracks_with_depth(const Map& map, std::size_t first) {
  std::vector<std::uint64_t> tracks;
  for (std::size_t k = first; k < map.keyframes.size(); ++k) {
    for (const Sighting& sighting : map.keyframes[k].sightings) {
      if (map.landmarks.at(sighting.track).sightings > 1) {
        tracks.push_back(sighting.track);
      }
    }
  }
  std::ranges::sort(tracks);
  tracks.erase(std::unique(tracks.begin(), tracks.end()), tracks.end());
  return tracks;
}

}  // namespace

void adjust_window(Map& map, std::size_t free_count, double focal_px) {
  const std::size_t first_free = std::max(map.keyframes.size(), free_count + 1) - free_count;
  // Ceres orders blocks by address, so they live in arrays: the same input must give the same sums.
  std::vector<PoseStep> steps(map.keyframes.size(), PoseStep::Zero());
  const std::vector<std::uint64_t> tracks = tracks_with_depth(map, first_free);
  if (tracks.empty()) {
    return;
  }
  std::vector<Eigen::Vector3d> points(tracks.size());

  std::deque<ReprojectionCost> costs;
  ceres::CauchyLoss loss(kLossScalePx);
  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ownership.loss_function_ownership =
      ceres::DO_NOT_TAKE_OWNERSHIP;
  ownership.disable_all_safety_checks = true;
  ceres::Problem problem(ownership);
  ceres::Solver::Options options;
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    points[i] = map.landmarks.at(tracks[i]).parameters;
    problem.AddParameterBlock(points[i].data(), 3);
    options.linear_solver_ordering->AddElementToGroup(points[i].data(), 0);
  }
  LensPrior lens_prior(map.lens,
                       rotation_error_deg(map.keyframes[first_free - 1].world_from_camera.rotation,
                                          map.keyframes.back().world_from_camera.rotation));
  Lens lens = map.lens;
  problem.AddResidualBlock(&lens_prior, nullptr, &lens.radial);
  options.linear_solver_ordering->AddElementToGroup(&lens.radial, 2);
  if (!map.refines_lens) {
    problem.SetParameterBlockConstant(&lens.radial);
  }
  for (std::size_t k = 0; k < steps.size(); ++k) {
    problem.AddParameterBlock(steps[k].data(), 6);
    options.linear_solver_ordering->AddElementToGroup(steps[k].data(), 1);
    if (k < first_free) {
      problem.SetParameterBlockConstant(steps[k].data());
    }
    for (const Sighting& seen : map.keyframes[k].sightings) {
      if (const auto at = std::ranges::lower_bound(tracks, seen.track);
          at != tracks.end() && *at == seen.track) {
        costs.emplace_back(map.keyframes[k].world_from_camera, map.landmarks.at(seen.track), seen,
                           focal_px);
        problem.AddResidualBlock(&costs.back(), &loss, steps[k].data(),
                                 points[static_cast<std::size_t>(at - tracks.begin())].data(),
                                 &lens.radial);
      }
    }
  }

  options.linear_solver_type = ceres::DENSE_SCHUR;
  options.max_num_iterations = 2;  // Each keyframe is adjusted again as the window passes over it.
  options.initial_trust_region_radius = 1e6;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (summary.IsSolutionUsable()) {
    map.lens = lens;
    for (std::size_t k = first_free; k < steps.size(); ++k) {
      map.keyframes[k].world_from_camera = stepped(map.keyframes[k].world_from_camera, steps[k]);
    }
    for (std::size_t i = 0; i < tracks.size(); ++i) {
      map.landmarks.at(tracks[i]).parameters = points[i];
    }
  }
}

std::optional<Pose> locate(const Map& map, std::span<const Sighting> sightings, const Pose& guess,
                           double focal_px) {
  constexpr std::size_t kLeastAgreeing = 12;
  constexpr double kAgreesPx = 2.0;
  const auto known = with_depth(map, sightings);
  Pose pose = guess;
  std::size_t agreeing = 0;
  for (const double scale_px : {2.0, 1.0, kLossScalePx, kLossScalePx, kLossScalePx, kLossScalePx}) {
    Eigen::Matrix<double, 6, 6> hessian = 1e-6 * Eigen::Matrix<double, 6, 6>::Identity();
    PoseStep gradient = PoseStep::Zero();
    agreeing = 0;
    for (const auto& [landmark, seen] : known) {
      const Reprojection r(pose, *landmark, seen.point, seen.through_lens, focal_px);
      const double weight = 1.0 / (1.0 + r.residual_px.squaredNorm() / (scale_px * scale_px));
      hessian += weight * r.by_pose.transpose() * r.by_pose;
      gradient += weight * r.by_pose.transpose() * r.residual_px;
      agreeing += r.residual_px.norm() < kAgreesPx ? 1U : 0U;
    }
    pose = stepped(pose, -hessian.ldlt().solve(gradient));
  }
  const bool is_found =
      agreeing >= std::max(kLeastAgreeing, known.size() / 4) && pose.translation.allFinite();
  return is_found ? std::optional(pose) : std::nullopt;
}

std::optional<double> step_length(const Map& map, std::span<const Sighting> sightings,
                                  const Pose& start, const Eigen::Vector3d& direction) {
  // Each landmark gives a length, and counts by how far a unit step would move it in the image.
  std::vector<std::pair<double, double>> votes;
  double total = 0.0;
  for (const auto& [landmark, seen] : with_depth(map, sightings)) {
    const Point2& point = seen.point;
    const Eigen::Vector3d along =
        landmark->parameters.z() * ray(point).cross(start.rotation.transpose() * direction);
    if (std::isnormal(along.squaredNorm())) {
      votes.emplace_back(
          along.dot(ray(point).cross(landmark->seen_from(start))) / along.squaredNorm(),
          along.norm());
      total += along.norm();
    }
  }
  std::ranges::sort(votes);
  double below = 0.0;
  for (const auto& [length, weight] : votes) {
    below += weight;
    if (below >= 0.5 * total) {
      return length;
    }
  }
  return std::nullopt;
}

}  // namespace oneac
