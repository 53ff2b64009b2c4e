#pragma once

// What Guan et al. 2020 say of their Tables 1 and 2 (Sec. 5.2), as differences to test.

#include <oneac/report/differences.hpp>

namespace oneac::detail {

/// True if a run under the paper's protocol has every column of the two tables.
[[nodiscard]] bool has_papers_methods(const Report& report);

/// True if the paper says that one method has a lower error than the other, on their sequence or
/// on all together.
[[nodiscard]] bool is_claimed(const MethodResults& better, const MethodResults& worse,
                              ErrorKind error, bool is_pooled);

/// For a difference that tests a claim: "holds", "fails", "tie" or "too few pairs".
[[nodiscard]] std::string_view claim_outcome(const Difference& difference);

/// A row for each claim, and a column for each sequence.
[[nodiscard]] Grid claims_grid(const std::vector<Difference>& differences);

}  // namespace oneac::detail
