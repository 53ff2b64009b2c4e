#include <oneac/geometry/similarity.hpp>

#include <cmath>

namespace oneac::detail {
namespace {

/// By Rodrigues' formula, <R, C> is cos(angle) <I - aa', C> + sin(angle) <[a]x, C> and a constant.
Eigen::Matrix3d nearest_rotation_about(const Eigen::Vector3d& axis, const Eigen::Matrix3d& c) {
  return rotation_from_vector(
      axis * std::atan2(cross_matrix(axis).cwiseProduct(c).sum(), c.trace() - axis.dot(c * axis)));
}

}  // namespace

Similarity fit_similarity(std::span<const Eigen::Vector3d> from,
                          std::span<const Eigen::Vector3d> to, const FitFreedom& freedom) {
  Eigen::Vector3d from_mean = Eigen::Vector3d::Zero();
  Eigen::Vector3d to_mean = Eigen::Vector3d::Zero();
  for (std::size_t i = 0; i < from.size(); ++i) {
    from_mean += from[i] / static_cast<double>(from.size());
    to_mean += to[i] / static_cast<double>(from.size());
  }
  Eigen::Matrix3d correlation = Eigen::Matrix3d::Zero();
  double spread = 0.0;
  for (std::size_t i = 0; i < from.size(); ++i) {
    correlation += (to[i] - to_mean) * (from[i] - from_mean).transpose();
    spread += (from[i] - from_mean).squaredNorm();
  }
  const Eigen::Matrix3d rotation = freedom.only_axis.isZero()
                                       ? nearest_rotation(correlation)
                                       : nearest_rotation_about(freedom.only_axis, correlation);
  const double scale =
      freedom.has_scale && spread > 0.0 ? rotation.cwiseProduct(correlation).sum() / spread : 1.0;
  return {{rotation, to_mean - scale * (rotation * from_mean)}, scale};
}

}  // namespace oneac::detail
