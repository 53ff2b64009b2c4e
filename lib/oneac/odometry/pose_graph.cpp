#include <oneac/odometry/pose_graph.hpp>

#include <ceres/normal_prior.h>
#include <ceres/numeric_diff_cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

namespace oneac::detail {
namespace {

using GraphVector = Eigen::Matrix<double, 7, 1>;

/// A turn, a move and the logarithm of a growth, all in the node's own axes and unit.
Similarity nudged(const Similarity& node, const double* step) {
  return node * Similarity{{rotation_from_vector({step[0], step[1], step[2]}),
                            {step[3], step[4], step[5]}},
                           std::exp(step[6])};
}

GraphVector residual_of(const GraphEdge& edge, const Similarity& first, const Similarity& second) {
  const Similarity found = inverted(first) * second;
  const Similarity& measured = edge.first_from_second;
  GraphVector residual;
  residual << rotation_to_vector(measured.pose.rotation.transpose() * found.pose.rotation) /
                  edge.rotation_sigma_rad,
      (found.pose.translation - measured.pose.translation) / edge.position_sigma,
      std::log(found.scale / measured.scale) / edge.scale_sigma;
  return residual;
}

struct EdgeCost {
  const GraphEdge& edge;
  const std::vector<Similarity>& start;

  bool operator()(const double* first, const double* second, double* residuals) const {
    const GraphVector residual =
        residual_of(edge, nudged(start[edge.first], first), nudged(start[edge.second], second));
    std::copy_n(residual.data(), 7, residuals);
    return residual.allFinite();
  }
};

}  // namespace

double whitened_error_of(const GraphEdge& edge, const std::vector<Similarity>& nodes) {
  return residual_of(edge, nodes[edge.first], nodes[edge.second]).norm();
}

std::vector<Similarity> relax_graph(const std::vector<Similarity>& start,
                                    const std::vector<GraphEdge>& edges,
                                    std::optional<double> unit_sigma) {
  std::vector<GraphVector> steps(start.size(), GraphVector::Zero());
  ceres::Problem problem;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    problem.AddParameterBlock(steps[i].data(), 7);
    if (unit_sigma) {
      problem.AddResidualBlock(
          new ceres::NormalPrior(GraphVector::Unit(6).transpose() / *unit_sigma,
                                 -std::log(start[i].scale) * GraphVector::Unit(6)),
          nullptr, steps[i].data());
    }
  }
  problem.SetParameterBlockConstant(steps[0].data());
  for (const GraphEdge& edge : edges) {
    problem.AddResidualBlock(new ceres::NumericDiffCostFunction<EdgeCost, ceres::CENTRAL, 7, 7, 7>(
                                 new EdgeCost{edge, start}),
                             nullptr, steps[edge.first].data(), steps[edge.second].data());
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.max_num_iterations = 30;
  options.function_tolerance = 1e-4;
  options.initial_trust_region_radius = 1e10;  // A chain bends along very soft directions.
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  std::vector<Similarity> nodes = start;
  for (std::size_t i = 0; i < nodes.size() && summary.IsSolutionUsable(); ++i) {
    nodes[i] = nudged(start[i], steps[i].data());
  }
  return nodes;
}

}  // namespace oneac::detail
