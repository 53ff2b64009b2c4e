#pragma once

#include <oneac/report/csv.hpp>
#include <oneac/report/report.hpp>

#include <span>

namespace oneac {

/// The content of report.csv. With `name_runs`, a first column tells several runs apart.
[[nodiscard]] std::string results_csv(std::span<const Report> reports, bool name_runs);

/// The content of pairs.csv, ordered by sequence, frame and method.
[[nodiscard]] std::string pairs_csv(const RunResults& results);

namespace detail {

inline constexpr std::string_view kSeedsFile = "seeds.csv";

/// The errors of every seed, in the same order and then by seed.
[[nodiscard]] std::string seeds_csv(const RunResults& results);

}  // namespace detail
}  // namespace oneac
