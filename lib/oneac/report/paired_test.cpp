#include <oneac/report/paired_test.hpp>

#include <oneac/evaluation/metres.hpp>
#include <oneac/evaluation/statistics.hpp>

namespace oneac::detail {
namespace {

void add_common_pairs(const MethodResults& a, const MethodResults& b, ErrorKind error,
                      std::array<std::vector<const PairResult*>, 2>& common) {
  if (a.sequence != b.sequence ||
      (!a.truth_id.empty() && !b.truth_id.empty() && a.truth_id != b.truth_id)) {
    return;
  }
  for (const PairResult& pair : a.pairs) {
    const auto other = std::ranges::lower_bound(b.pairs, pair.frame, {}, &PairResult::frame);
    if (other != b.pairs.end() && other->frame == pair.frame && error_under(pair, 0, error) &&
        error_under(*other, 0, error)) {
      common[0].push_back(&pair);
      common[1].push_back(&*other);
    }
  }
}

Difference::Side side_of(const Contender& contender, const Resampled& median, std::size_t seeds) {
  const MethodResults& row = contender.row();
  return {contender.report->name,  row.method,     row.vertical, median.value,
          static_cast<int>(seeds), row.is_outside, row.depth};
}

}  // namespace

SeedResult result_under(const PairResult& pair, std::size_t seed) {
  return seed == 0 ? SeedResult{pair.status, pair.inliers, pair.iterations,
                                pair.errors, pair.step_m,  pair.translation_m}
                   : pair.later_seeds.at(seed - 1);
}

BySeed by_seed(std::span<const PairResult* const> pairs,
               const std::function<std::optional<double>(const PairResult&, std::size_t)>& read) {
  BySeed values;
  for (const PairResult* pair : pairs) {
    if (read(*pair, 0)) {
      values.resize(1 + pair->later_seeds.size());
      for (std::size_t seed = 0; seed < values.size(); ++seed) {
        values[seed].push_back(read(*pair, seed).value());
      }
    }
  }
  return values;
}

BySeed errors_by_seed(std::span<const PairResult* const> pairs, ErrorKind kind) {
  return by_seed(pairs, [kind](const PairResult& pair, std::size_t seed) {
    return error_under(pair, seed, kind);
  });
}

std::optional<double> shown_median(const Summary& summary, ErrorKind kind) {
  if (summary.over_seeds) {
    return summary.over_seeds->mean[kind];
  }
  return kind == kMetres ? summary.metric.median : summary.median[kind];
}

std::vector<const PairResult*> Contender::pairs() const {
  std::vector<const PairResult*> all;
  for (const MethodResults* part : rows) {
    for (const PairResult& pair : part->pairs) {
      all.push_back(&pair);
    }
  }
  return all;
}

std::optional<Difference> test_difference(const Contender& first, const Contender& second,
                                          ErrorKind error, Resampler& resampler) {
  std::array<std::vector<const PairResult*>, 2> common;
  for (const MethodResults* a : first.rows) {
    for (const MethodResults* b : second.rows) {
      add_common_pairs(*a, *b, error, common);
    }
  }
  if (common[0].empty() ||
      first.report->results.settings.gap != second.report->results.settings.gap) {
    return std::nullopt;
  }
  const BySeed a = errors_by_seed(common[0], error);
  const BySeed b = errors_by_seed(common[1], error);
  const std::array medians{resampler.median(a), resampler.median(b)};
  Difference difference{first.row().sequence,
                        error,
                        side_of(first, medians[0], a.size()),
                        side_of(second, medians[1], b.size()),
                        common[0].size(),
                        difference_interval(medians[0], medians[1])};
  if (a.size() > 1 && a.size() == b.size()) {
    difference.seeds_first_is_lower = 0;
    for (std::size_t seed = 0; seed < a.size(); ++seed) {
      *difference.seeds_first_is_lower += median(a[seed]) < median(b[seed]) ? 1 : 0;
    }
  }
  return difference;
}

}  // namespace oneac::detail
