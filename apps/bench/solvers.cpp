#include "bench.hpp"

#include <oneac/evaluation/exact_problems.hpp>
#include <oneac/evaluation/published.hpp>
#include <oneac/solvers/three_point_depth.hpp>

#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <opengv/absolute_pose/CentralAbsoluteAdapter.hpp>
#include <opengv/absolute_pose/methods.hpp>
#include <opengv/relative_pose/CentralRelativeAdapter.hpp>
#include <opengv/relative_pose/methods.hpp>

#include <map>

namespace bench {
namespace {

using oneac::MinimalProblem;

constexpr std::size_t kProblems = 4096;
constexpr const char* kPeer = "OpenGV fivept_nister";
constexpr const char* kDepthPeer = "OpenGV p3p_kneip";

/// Noise matters to the time: exact data lets an iterative solver stop at once.
std::vector<MinimalProblem> make_problems(const oneac::MinimalSolver& solver, bool noisy) {
  oneac::Random random(1);
  std::vector<MinimalProblem> problems;
  while (problems.size() < kProblems) {
    problems.push_back(oneac::minimal_problem(solver, oneac::Drive::any, random));
    for (oneac::AffineCorrespondence& ac : problems.back().sample) {
      ac = noisy ? oneac::disturbed(ac, {0.5 / 710.0, 0.01}, random) : ac;
    }
  }
  return problems;
}

struct PeerProblem {
  opengv::bearingVectors_t first;
  opengv::bearingVectors_t second;
  Eigen::Matrix3d essential;

  [[nodiscard]] opengv::essentials_t solve() const {
    return opengv::relative_pose::fivept_nister(
        opengv::relative_pose::CentralRelativeAdapter(first, second));
  }
};

std::vector<PeerProblem> make_peer_problems(bool noisy) {
  std::vector<PeerProblem> problems;
  for (const MinimalProblem& problem : make_problems({.sample_size = 5}, noisy)) {
    PeerProblem& peer = problems.emplace_back();
    peer.essential = oneac::essential_matrix(problem.scene.pose).transpose().normalized();
    for (const oneac::AffineCorrespondence& ac : problem.sample) {
      peer.first.push_back(oneac::ray(ac.p1).normalized());
      peer.second.push_back(oneac::ray(ac.p2).normalized());
    }
  }
  return problems;
}

struct DepthPeerProblem {
  opengv::bearingVectors_t rays;
  opengv::points_t points;
  oneac::Pose first_from_second;

  [[nodiscard]] opengv::transformations_t solve() const {
    return opengv::absolute_pose::p3p_kneip(
        opengv::absolute_pose::CentralAbsoluteAdapter(rays, points));
  }
};

std::vector<DepthPeerProblem> make_depth_peer_problems(bool noisy) {
  std::vector<DepthPeerProblem> problems;
  for (const MinimalProblem& problem : make_problems(oneac::kThreePointDepthSolver, noisy)) {
    DepthPeerProblem& peer = problems.emplace_back();
    peer.first_from_second = inverse(problem.scene.pose);
    for (std::size_t i = 0; i < problem.sample.size(); ++i) {
      peer.rays.push_back(oneac::ray(problem.sample[i].p2).normalized());
      peer.points.push_back(oneac::ray(problem.sample[i].p1) / problem.depths[i].inverse);
    }
  }
  return problems;
}

/// Keeps the fastest repetition of each benchmark: the one that the machine disturbed least.
class FastestTimes : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type == Run::RT_Iteration) {
        double& least = nanoseconds.try_emplace(run.run_name.function_name, INFINITY).first->second;
        least = std::min(least, run.GetAdjustedCPUTime());
      }
    }
  }

  std::map<std::string, double> nanoseconds;
};

template <class Problem, class Solve>
void add_timing(const std::string& name, std::vector<Problem> problems, Solve solve) {
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the registry owns the benchmark.
  benchmark::RegisterBenchmark(name.c_str(),
                               [problems, solve](benchmark::State& state) mutable {
                                 std::size_t next = 0;
                                 for ([[maybe_unused]] const auto step : state) {
                                   benchmark::DoNotOptimize(solve(problems[next++ % kProblems]));
                                 }
                               })
      ->MinTime(0.1)
      ->Repetitions(7);
}

struct Accuracy {
  double solutions = 0.0;
  double found = 0.0;

  void add(std::size_t count, double distance) {
    solutions += static_cast<double>(count) / kProblems;
    found += distance < 1e-6 ? 100.0 / kProblems : 0.0;
  }
};

Accuracy accuracy_of(const oneac::MinimalSolver& solver) {
  Accuracy accuracy;
  for (const MinimalProblem& problem : make_problems(solver, false)) {
    oneac::Hypotheses found;
    oneac::detail::solve_sample(solver, problem.sample, problem.scene.vertical, found,
                                problem.depths);
    accuracy.add(found.size(), oneac::best_distance(problem, found));
  }
  return accuracy;
}

Accuracy peer_accuracy() {
  Accuracy accuracy;
  for (const PeerProblem& problem : make_peer_problems(false)) {
    const opengv::essentials_t found = problem.solve();
    double best = INFINITY;
    for (const Eigen::Matrix3d& e : found) {
      best = std::min({best, (e.normalized() - problem.essential).norm(),
                       (e.normalized() + problem.essential).norm()});
    }
    accuracy.add(found.size(), best);
  }
  return accuracy;
}

Accuracy depth_peer_accuracy() {
  Accuracy accuracy;
  for (const DepthPeerProblem& problem : make_depth_peer_problems(false)) {
    const opengv::transformations_t found = problem.solve();
    double best = INFINITY;
    for (const opengv::transformation_t& pose : found) {
      best = std::min(
          best, oneac::pose_distance({pose.leftCols<3>(), pose.col(3)}, problem.first_from_second));
    }
    accuracy.add(found.size(), best);
  }
  return accuracy;
}

/// One of the paper's two run-time tables. Voting has the closed form's solver.
oneac::Grid paper_table(bool planar, const std::map<std::string, double>& nanoseconds) {
  oneac::Grid grid{
      .title =
          fmt::format("Run time of one solve, {}", planar ? "planar motion" : "known vertical"),
      .groups = {{"method"}, {"ours, microseconds"}, {"published, microseconds"}},
      .notes = {
          "published: MATLAB on an i7-8550U, with 5pt-nister in C. Compare ranks, not times."}};
  const auto table = oneac::method_table();
  for (const oneac::Method& method : table) {
    if (method.solver != nullptr &&
        (method.is_planar() || method.solver->estimates_focal) == planar) {
      const std::string& timed =
          std::ranges::find(table, method.solver, &oneac::Method::solver)->name;
      grid.add_row({method.name, oneac::fixed(1e-3 * nanoseconds.at(timed), 3),
                    oneac::fixed(oneac::published_microseconds(method.name), 0)});
    }
  }
  return grid;
}

}  // namespace

std::vector<oneac::Grid> solvers(const Options& /*options*/) {
  std::vector<std::pair<std::string, Accuracy>> rows{{kPeer, peer_accuracy()}};
  add_timing(kPeer, make_peer_problems(true),
             [](const PeerProblem& problem) { return problem.solve().size(); });
  for (const oneac::Method& method : oneac::detail::full_method_table()) {
    if (method.solver == nullptr || method.mode != oneac::Mode::ransac) {
      continue;
    }
    rows.emplace_back(method.name, accuracy_of(*method.solver));
    add_timing(method.name, make_problems(*method.solver, true),
               [solver = method.solver,
                found = oneac::Hypotheses()](const MinimalProblem& problem) mutable {
                 found.clear();
                 oneac::detail::solve_sample(*solver, problem.sample, problem.scene.vertical, found,
                                             problem.depths);
                 return found.size();
               });
  }
  rows.emplace_back(kDepthPeer, depth_peer_accuracy());
  add_timing(kDepthPeer, make_depth_peer_problems(true),
             [](const DepthPeerProblem& problem) { return problem.solve().size(); });
  FastestTimes times;
  benchmark::RunSpecifiedBenchmarks(&times);
  benchmark::ClearRegisteredBenchmarks();

  oneac::Grid grid{
      .title = "Solvers",
      .groups = {{"solver"}, {"solutions"}, {"found %"}, {"ns a solve"}, {"times OpenGV"}},
      .notes = {
          "Solutions and the share found to 1e-6 are on exact problems; times are on noisy ones.",
          "OpenGV's five-point solver, which the last column is against, stops at essential "
          "matrices. The others go on to poses."}};
  for (const auto& [name, accuracy] : rows) {
    const double nanoseconds = times.nanoseconds.at(name);
    grid.add_row({name, fmt::format("{:.2f}", accuracy.solutions),
                  fmt::format("{:.2f}", accuracy.found), fmt::format("{:.0f}", nanoseconds),
                  fmt::format("{:.1f}", times.nanoseconds.at(kPeer) / nanoseconds)});
  }
  return {grid, paper_table(true, times.nanoseconds), paper_table(false, times.nanoseconds)};
}

}  // namespace bench
