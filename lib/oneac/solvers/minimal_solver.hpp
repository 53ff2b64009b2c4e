#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/depth.hpp>
#include <oneac/geometry/pose.hpp>
#include <oneac/geometry/solutions.hpp>
#include <oneac/geometry/vertical.hpp>

#include <cstddef>
#include <span>

namespace oneac {

/// What a solver assumes about the motion.
enum class Motion {
  planar,    ///< A yaw and a step in the camera's x-z plane.
  vertical,  ///< Any motion, with gravity known in both views.
  general,   ///< Any motion.
};

/// One answer to a minimal problem.
struct Hypothesis {
  Pose pose;
  /// In the unit of the image coordinates that the solver was given, so 1 if they were calibrated.
  double focal = 1.0;
};

inline constexpr std::size_t kMaxSampleSize = 8;
using Hypotheses = Solutions<Hypothesis, 16>;

namespace detail {

/// A user's solver, which has state and may throw.
class SolverCallback {
 public:
  virtual ~SolverCallback() = default;
  virtual void solve(std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                     Hypotheses& found) const = 0;
};

}  // namespace detail

/// A solver in the one form that RANSAC, voting, benchmarks and property tests all call.
struct MinimalSolver {
  std::size_t sample_size = 1;
  Motion motion = Motion::general;
  bool estimates_focal = false;
  bool needs_ground_points = false;  ///< Its sample must lie on one level plane.
  /// Appends the solutions. Only a solver for `Motion::vertical` reads the vertical.
  void (*solve)(std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                Hypotheses& found) = nullptr;
  bool needs_affinities = false;                     ///< If not, points alone will do.
  const detail::SolverCallback* callback = nullptr;  ///< Stands in for `solve`.
  bool is_automatic =
      false;  ///< The estimator chooses among all solvers, and this is its last resort.
  /// Stands in for `solve` if the solver needs depths. Its translations are in metres.
  void (*solve_with_depths)(std::span<const AffineCorrespondence> sample,
                            std::span<const MatchDepth> depths, Hypotheses& found) = nullptr;
};

namespace detail {

/// A solver that needs depths finds nothing without one for each correspondence.
inline void solve_sample(const MinimalSolver& solver, std::span<const AffineCorrespondence> sample,
                         const Vertical& vertical, Hypotheses& found,
                         std::span<const MatchDepth> depths = {}) {
  if (solver.solve_with_depths != nullptr) {
    if (depths.size() == sample.size()) {
      solver.solve_with_depths(sample, depths, found);
    }
  } else if (solver.callback != nullptr) {
    solver.callback->solve(sample, vertical, found);
  } else {
    solver.solve(sample, vertical, found);
  }
}

}  // namespace detail

template <std::size_t N>
void append(const Solutions<Pose, N>& poses, Hypotheses& found) {
  for (const Pose& pose : poses) {
    found.push_back({pose});
  }
}

template <std::size_t N>
void append(const Solutions<Hypothesis, N>& hypotheses, Hypotheses& found) {
  for (const Hypothesis& hypothesis : hypotheses) {
    found.push_back(hypothesis);
  }
}

}  // namespace oneac
