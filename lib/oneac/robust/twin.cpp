#include <oneac/robust/twin.hpp>

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>

namespace oneac::detail {
namespace {

/// The plane n . X = 1 of the inliers, and the sum of their rays. Each round after the first leaves
/// out the points far from the last one's plane.
std::pair<Eigen::Vector3d, Eigen::Vector3d> fit_plane(const Observations& observations,
                                                      const Hypothesis& hypothesis,
                                                      double threshold_px) {
  constexpr int kRounds = 3;
  constexpr std::size_t kEnoughPoints = 64;
  const Pose& pose = hypothesis.pose;
  const Measurements measured = observations.measure(hypothesis);
  // Of p2 x (R p1 + (n . p1) t) = 0, which reads weight * (n . p1) + offset = 0.
  struct Equation {
    Eigen::Vector3d p1;
    double weight;
    double offset;
  };
  std::vector<Equation> equations;
  equations.reserve(kEnoughPoints);
  for (std::size_t i = 0; i < observations.size(); i += 1 + observations.size() / kEnoughPoints) {
    if (squared_residual(measured, i) <= threshold_px * threshold_px) {
      const AffineCorrespondence ac = observations.calibrated(i);
      const Eigen::Vector3d p1 = ray(ac.p1 / hypothesis.focal);
      const Eigen::Vector3d p2 = ray(ac.p2 / hypothesis.focal);
      const Eigen::Vector3d along = p2.cross(pose.translation);
      equations.push_back({p1, along.squaredNorm(), along.dot(p2.cross(pose.rotation * p1))});
    }
  }
  for (int round = 1;; ++round) {
    Eigen::Matrix3d gram = Eigen::Matrix3d::Zero();
    Eigen::Vector3d pull = Eigen::Vector3d::Zero();
    Eigen::Vector3d centre = Eigen::Vector3d::Zero();
    for (const auto& [p1, weight, offset] : equations) {
      gram += weight * p1 * p1.transpose();
      pull -= offset * p1;
      centre += p1;
    }
    const Eigen::Vector3d normal = gram.inverse() * pull;
    if (round == kRounds || !normal.allFinite()) {
      return {normal, centre};
    }
    const auto kept = equations.end() - std::ssize(equations) / 6 - 1;
    std::ranges::nth_element(equations, kept, {}, [&](const Equation& e) {
      return std::pow(e.weight * normal.dot(e.p1) + e.offset, 2) / (e.weight + 1e-12);
    });
    equations.erase(kept + 1, equations.end());
  }
}

}  // namespace

Hypothesis second_pose_of_plane(const Observations& observations, const Hypothesis& hypothesis,
                                double threshold_px) {
  // With H = R (I + a n'), H'H - I is n b' + b n' for b = a + |a|^2 n / 2. The second pose swaps n
  // and b.
  const Pose& pose = hypothesis.pose;
  const auto [normal, centre] = fit_plane(observations, hypothesis, threshold_px);
  const Eigen::Vector3d b = pose.rotation.transpose() * pose.translation + 0.5 * normal;
  const Eigen::Vector3d other_normal = b.normalized();
  const Eigen::Vector3d other_b = b.norm() * normal;
  const double half = 1.0 + b.dot(normal);
  const double root = std::sqrt(std::max(half * half - other_b.squaredNorm(), 0.0));
  const Eigen::Vector3d step = other_b - (half - root) * other_normal;
  const Eigen::Matrix3d rotation =
      (pose.rotation + pose.translation * normal.transpose()) *
      (Eigen::Matrix3d::Identity() + step * other_normal.transpose()).inverse();
  if (!std::isnormal(step.norm()) || !rotation.isUnitary(1e-6) || rotation.determinant() < 0.0) {
    return hypothesis;
  }
  return {{rotation, std::copysign(1.0, b.dot(centre)) * (rotation * step.normalized())},
          hypothesis.focal};
}

}  // namespace oneac::detail
