// A built-in solver behind the C interface, as a user's would be. The environment's WRAPPED names
// it, and FAULT names a way for it to misbehave.

#include <oneac/solvers/plugin.h>
#include <oneac/solvers/five_point.hpp>
#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/planar_focal.hpp>
#include <oneac/solvers/planar_least_squares.hpp>
#include <oneac/solvers/planar_two_point.hpp>
#include <oneac/solvers/vertical.hpp>

#include <cmath>
#include <cstdlib>
#include <map>
#include <stdexcept>
#include <string>

namespace {

using RowMajor3 = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

std::string environment(const char* name, const char* otherwise) {
  const char* value = std::getenv(name);
  return value == nullptr ? otherwise : value;
}

const std::string kName = environment("WRAPPED", "1ac-cs");
const std::string kFault = environment("FAULT", "");
const oneac::MinimalSolver& kWrapped = *std::map<std::string, const oneac::MinimalSolver*>{
    {"1ac-cs", &oneac::kPlanarSolver},
    {"1ac-ls", &oneac::kPlanarLeastSquaresSolver},
    {"1ac-unknownf", &oneac::kPlanarFocalSolver},
    {"1ac-vertical", &oneac::kVerticalSolver},
    {"2pt-choi", &oneac::kPlanarTwoPointSolver},
    {"5pt-nister",
     &oneac::kFivePointSolver}}.at(kName);

/// A pair's samples share one vertical, which costs as much to set up as to solve with.
const oneac::Vertical& vertical_of(const oneac_sample& sample) {
  thread_local oneac::Vertical vertical;
  thread_local std::pair<Eigen::Vector3d, Eigen::Vector3d> last{vertical.down1(), vertical.down2()};
  if (const std::pair<Eigen::Vector3d, Eigen::Vector3d> given(sample.down1, sample.down2);
      given != last) {
    last = given;
    vertical = {given.first, given.second};
  }
  return vertical;
}

struct Workspace {
  std::array<oneac::AffineCorrespondence, oneac::kMaxSampleSize> matches;
  oneac::Hypotheses found;
};

int solve(const oneac_sample* sample, oneac_solution* solutions) {
  static const oneac::Vertical level;
  // As in RANSAC's own loop, these are not set up again for each sample.
  thread_local Workspace workspace;
  auto& [matches, found] = workspace;
  found.clear();
  for (std::size_t i = 0; i < kWrapped.sample_size; ++i) {
    const oneac_match& match = sample->matches[i];
    matches[i] = {oneac::Point2(match.point1), oneac::Point2(match.point2),
                  oneac::Affinity(match.affinity).transpose()};
  }
  kWrapped.solve(std::span(matches).first(kWrapped.sample_size),
                 kWrapped.motion == oneac::Motion::vertical ? vertical_of(*sample) : level, found);
  for (const oneac::Hypothesis& hypothesis : found) {
    RowMajor3::Map(solutions->rotation) = hypothesis.pose.rotation;
    Eigen::Vector3d::Map(solutions->translation) = hypothesis.pose.translation;
    (solutions++)->focal = hypothesis.focal;
  }
  return static_cast<int>(found.size());
}

int misbehave(const oneac_sample* sample, oneac_solution* solutions) {
  const int count = solve(sample, solutions);
  if (kFault == "throws") {
    throw std::runtime_error("out of ideas");
  }
  if (kFault == "nan") {
    solutions->translation[0] = NAN;
  } else if (kFault == "mirror") {
    RowMajor3::Map(solutions->rotation) *= -1.0;
  } else if (kFault == "scaled") {
    RowMajor3::Map(solutions->rotation) *= 1.1;
  } else if (kFault == "backwards") {
    Eigen::Vector3d::Map(solutions->translation) *= -7.0;
  }
  return kFault == "error" ? -3 : kFault == "many" ? 17 : kFault == "unwritten" ? 2 : count;
}

}  // namespace

const oneac_solver* oneac_describe_solver() {
  static const oneac_solver solver{
      .version = kFault == "version" ? 2 : ONEAC_PLUGIN_VERSION,
      .sample_size = kFault == "size" ? 9 : static_cast<int>(kWrapped.sample_size),
      .motion = ONEAC_MOTION_PLANAR + static_cast<int>(kWrapped.motion),
      .needs_affinities = kWrapped.needs_affinities ? 1 : 0,
      .solve = kFault.empty() ? solve : misbehave,
      .is_thread_safe = 1,
      .estimates_focal = kWrapped.estimates_focal ? 1 : 0,
      .samples_of = kName == "1ac-ls" ? "1ac-ls" : nullptr};
  return &solver;
}
