#pragma once

// The errors of a method by seed, and the test of one method against another.

#include <oneac/evaluation/resampling.hpp>
#include <oneac/report/differences.hpp>

#include <functional>

namespace oneac::detail {

/// A seed's result of a pair, of which the first is 0.
[[nodiscard]] SeedResult result_under(const PairResult& pair, std::size_t seed);

/// Of one method's pairs, those for which `read` gives a value under the first seed. Empty if there
/// are none.
[[nodiscard]] BySeed by_seed(
    std::span<const PairResult* const> pairs,
    const std::function<std::optional<double>(const PairResult&, std::size_t seed)>& read);
[[nodiscard]] BySeed errors_by_seed(std::span<const PairResult* const> pairs, ErrorKind kind);

/// The median that a table shows: with several seeds, the mean of theirs.
[[nodiscard]] std::optional<double> shown_median(const Summary& summary, ErrorKind kind);

/// One method of one run, on one sequence or on several.
struct Contender {
  const Report* report = nullptr;
  std::vector<const MethodResults*> rows{};

  [[nodiscard]] const MethodResults& row() const { return *rows.front(); }
  [[nodiscard]] std::vector<const PairResult*> pairs() const;
};

/// Over the pairs that both have with one ground truth. Nothing if there are none.
[[nodiscard]] std::optional<Difference> test_difference(const Contender& first,
                                                        const Contender& second, ErrorKind error,
                                                        Resampler& resampler);

}  // namespace oneac::detail
