#pragma once

#include <oneac/evaluation/plan.hpp>

namespace oneac::detail {

/// Where a run's results cast doubt on its inputs: the ground truth, the vertical or the depths.
[[nodiscard]] std::vector<std::string> warnings_of_results(const Plan& plan,
                                                           const RunResults& results);

/// Those of them that speak of one method, and so hold for this run alone.
[[nodiscard]] std::vector<std::string> warnings_of_methods(const Plan& plan,
                                                           const RunResults& results);

/// Names the file, if the pair that starts at this frame goes without depth because of one. A frame
/// that has no partner was named when the dataset was opened.
[[nodiscard]] std::string depth_fault_of(const Sequence& sequence, int frame,
                                         const MatchedPair& matched);

}  // namespace oneac::detail
