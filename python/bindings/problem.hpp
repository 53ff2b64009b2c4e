#pragma once

#include "bindings.hpp"

#include <oneac/robust/estimator.hpp>

namespace oneac::python {

/// What is known under each match's first point. Either list may be empty.
struct Surfaces {
  std::vector<MatchDepth> depths;  ///< Without gradients, which depend on the camera.
  std::vector<Eigen::Vector3d> normals;
};

/// One pair's input, checked and copied. Solving it needs no GIL, unless a user's solver does.
struct PoseProblem {
  std::vector<AffineCorrespondence> matches;
  std::vector<std::size_t> rows;  ///< As `to_correspondences` lists them.
  std::size_t given_count;
  CameraModel first;
  CameraModel second;
  std::optional<Vertical> vertical;
  EstimatorOptions options;
  Method method;                       ///< Keeps the options' solver alive.
  std::optional<std::string> warning;  ///< If the matches do not fit the cameras.
  Surfaces surfaces;
};

struct TimedEstimate {
  Estimate estimate;
  double seconds = 0.0;
  std::size_t match_count = 0;
};

[[nodiscard]] TimedEstimate solve_problem(const PoseProblem& problem);

/// The fields of the package's `Estimate`.
[[nodiscard]] py::tuple to_fields(const TimedEstimate& timed);

}  // namespace oneac::python
