#include <oneac/robust/twin.hpp>

#include <oneac/robust/verdict.hpp>

#include <Eigen/Geometry>

namespace oneac::detail {

Hypothesis planar_twin(const Observations& observations, const Hypothesis& hypothesis,
                       double threshold_px) {
  constexpr std::size_t kEnoughPoints = 200;
  const Pose& pose = hypothesis.pose;
  const Measurements measured = observations.measure(hypothesis);
  // The plane n with p2 x (R p1 + (n . p1) t) = 0, by least squares.
  Eigen::Matrix3d gram = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  for (std::size_t i = 0; i < observations.size(); i += 1 + observations.size() / kEnoughPoints) {
    if (squared_residual(measured, i) <= threshold_px * threshold_px) {
      const AffineCorrespondence ac = observations.calibrated(i);
      const Eigen::Vector3d p1 = ray(ac.p1 / hypothesis.focal);
      const Eigen::Vector3d p2 = ray(ac.p2 / hypothesis.focal);
      const Eigen::Vector3d along = p2.cross(pose.translation);
      gram += along.squaredNorm() * p1 * p1.transpose();
      pull -= along.dot(p2.cross(pose.rotation * p1)) * p1;
      centre += p1;
    }
  }
  const Eigen::Vector3d normal = gram.inverse() * pull;
  if (!std::isnormal(normal.norm())) {
    return hypothesis;
  }
  const Eigen::Vector3d step = pose.rotation.transpose() * pose.translation;
  const Eigen::Matrix3d rotation = pose.rotation * rotation_from_vector(normal.cross(step));
  return {{rotation, std::copysign(1.0, step.dot(centre)) * (rotation * normal.normalized())},
          hypothesis.focal};
}

}  // namespace oneac::detail
