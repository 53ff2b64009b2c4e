#pragma once

#include <oneac/robust/observations.hpp>

#include <optional>

namespace oneac {

/// A measured vertical that pulls on roll and pitch without fixing them.
struct VerticalPrior {
  Vertical vertical;
  double sigma_rad = 0.0;  ///< Of the change in roll, and in pitch, between the views.
  /// What each point is taken to be worth against it.
  double point_sigma_px = 1.0;
};

/// What a polish may change, and what it knows besides the points.
struct PolishModel {
  bool with_focal = false;
  std::optional<VerticalPrior> prior;
  /// A point's pull on the translation grows with its parallax, so one far-flung mismatch that lies
  /// on its epipolar line by chance could outweigh hundreds of true ones. This bounds the pull.
  double long_parallax_rad = 0.05;
  double least_noise_px = 1e-3;  ///< For the covariance, whatever the residuals say.
};

struct PolishStage {
  double loss_scale_px = 1.0;  ///< Of the Cauchy loss.
  double cutoff_px = 1.0;      ///< Points further off than this have no say.
  int max_steps = 1;
};

/// Minimises the Cauchy loss of the Sampson distances over all five degrees of freedom, by
/// Levenberg-Marquardt steps. A step that costs more is rejected. Which points lie in front of the
/// cameras, and how long their parallax is, is judged at the start.
[[nodiscard]] Hypothesis polish(const Observations& observations, const PolishModel& model,
                                const PolishStage& stage, Hypothesis hypothesis);

/// The covariance of a pose that this polish has settled, as in `Estimate`. It is the sandwich of
/// an M-estimator, with the noise taken from the residuals.
[[nodiscard]] Eigen::Matrix<double, 6, 6> polish_covariance(const Observations& observations,
                                                            const PolishModel& model,
                                                            const PolishStage& stage,
                                                            const Hypothesis& hypothesis,
                                                            const Measurements& measured);

}  // namespace oneac
