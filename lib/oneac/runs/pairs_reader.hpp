#pragma once

#include <oneac/evaluation/results.hpp>

namespace oneac {

/// Reads pairs.csv back into the rows that its report lists. Columns are found by name, so a later
/// version may add some. Throws `InputError`.
void parse_pairs_csv(std::string bytes, const std::string& name, std::vector<MethodResults>& rows);

}  // namespace oneac
