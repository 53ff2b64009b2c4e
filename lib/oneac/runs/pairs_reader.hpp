#pragma once

#include <oneac/evaluation/results.hpp>

namespace oneac {

/// Reads pairs.csv back into the rows that its report lists. Columns are found by name, so a later
/// version may add some. Throws `InputError`.
void parse_pairs_csv(std::string bytes, const std::string& name, std::vector<MethodResults>& rows);

namespace detail {

/// Adds the later seeds of seeds.csv to rows that have their pairs. Throws `InputError`, also if a
/// pair then lacks one.
void parse_seeds_csv(std::string bytes, const std::string& name, const RecordedSettings& settings,
                     std::vector<MethodResults>& rows);

}  // namespace detail
}  // namespace oneac
