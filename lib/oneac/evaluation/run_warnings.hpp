#pragma once

#include <oneac/evaluation/plan.hpp>

namespace oneac::detail {

/// Where a run's results cast doubt on its inputs: the ground truth, the vertical or the depths.
[[nodiscard]] std::vector<std::string> warnings_of_results(const Plan& plan,
                                                           const RunResults& results);

}  // namespace oneac::detail
