#include <oneac/report/ties.hpp>

#include <oneac/report/paired_test.hpp>
#include <oneac/report/sources.hpp>

namespace oneac::detail {
namespace {

struct Competitor {
  const Summary* cell;
  Contender contender;
};

void judge_rivals(const std::vector<Competitor>& competitors, ErrorKind error, Resampler& resampler,
                  Standouts& standouts) {
  if (competitors.size() < 2) {
    return;
  }
  const Competitor& lowest = *std::ranges::min_element(
      competitors, {}, [error](const Competitor& c) { return shown_median(*c.cell, error); });
  standouts.lowest.emplace(lowest.cell, error);
  for (const Competitor& other : competitors) {
    if (&other == &lowest) {
      continue;
    }
    const std::optional<Difference> difference =
        test_difference(lowest.contender, other.contender, error, resampler);
    const bool is_tested = difference && difference->interval;
    if (!is_tested || difference->interval->high >= 0.0) {
      standouts.tied.insert({{lowest.cell, error}, {other.cell, error}});
    }
    if (!is_tested) {
      standouts.untested.insert({{lowest.cell, error}, {other.cell, error}});
    }
  }
}

}  // namespace

std::vector<std::size_t> sets_of(std::span<const ErrorTable::Row> rows) {
  std::map<std::tuple<std::string, int, int, int, double>, std::size_t> known;
  std::vector<std::size_t> sets;
  for (const ErrorTable::Row& row : rows) {
    const MethodResults& any = row.report->results_of(
        **std::ranges::find_if(row.cells, [](const Summary* cell) { return cell != nullptr; }));
    const RecordedSettings& settings = row.report->results.settings;
    const std::tuple key(any.truth_id, row.pairs, any.pairs.front().frame, settings.gap,
                         settings.outlier_share);
    sets.push_back(known.try_emplace(key, known.size() + 1).first->second);
  }
  return sets;
}

std::vector<std::span<const ErrorTable::Row>> blocks_of(const ErrorTable& table) {
  std::vector<std::span<const ErrorTable::Row>> blocks;
  for (auto first = table.rows.begin(); first != table.rows.end();) {
    const auto end = std::find_if(first, table.rows.end(), [&first](const ErrorTable::Row& row) {
      return row.sequence != first->sequence;
    });
    blocks.emplace_back(first, end);
    first = end;
  }
  return blocks;
}

bool has_seeds(const ErrorTable& table) {
  return std::ranges::any_of(table.rows, [](const ErrorTable::Row& row) {
    return row.report->results.settings.seeds > 1;
  });
}

Standouts find_standouts(const ErrorTable& table) {
  Standouts standouts;
  if (!has_seeds(table)) {
    return standouts;
  }
  for (const std::span<const ErrorTable::Row> rows : blocks_of(table)) {
    const std::vector<std::size_t> sets = sets_of(rows);
    std::map<std::tuple<std::size_t, Aid, ErrorKind>, std::vector<Competitor>> rivals;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const Summary* cell : rows[i].cells) {
        for (const ErrorKind error : shown_errors(table)) {
          if (cell != nullptr && shown_median(*cell, error)) {
            const MethodResults& results = rows[i].report->results_of(*cell);
            rivals[{sets[i], aid_of(results), error}].push_back(
                {cell, {rows[i].report, {&results}}});
          }
        }
      }
    }
    Resampler resampler;
    for (const auto& [key, competitors] : rivals) {
      judge_rivals(competitors, std::get<2>(key), resampler, standouts);
    }
  }
  return standouts;
}

}  // namespace oneac::detail
