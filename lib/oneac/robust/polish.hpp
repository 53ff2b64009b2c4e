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
};

struct PolishStage {
  double loss_scale_px = 1.0;  ///< Of the Cauchy loss.
  double cutoff_px = 1.0;      ///< Points further off than this have no say.
  int max_steps = 1;
};

/// Minimises the Cauchy loss of the Sampson distances over all five degrees of freedom, by
/// reweighted Gauss-Newton steps.
[[nodiscard]] Hypothesis polish(const Observations& observations, const PolishModel& model,
                                const PolishStage& stage, Hypothesis hypothesis);

}  // namespace oneac
