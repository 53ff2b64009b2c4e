#include <oneac/report/differences.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace oneac {
namespace {

struct Entry {
  const Report* report;
  const MethodResults* results;
  double median_deg;
};

void add_difference(const Entry& a, const Entry& b, ErrorKind error,
                    std::vector<Difference>& differences) {
  std::vector<double> first;
  std::vector<double> second;
  const std::vector<PairResult>& others = b.results->pairs;
  for (const PairResult& pair : a.results->pairs) {
    const auto other = std::ranges::lower_bound(others, pair.frame, {}, &PairResult::frame);
    if (other != others.end() && other->frame == pair.frame && pair.errors[error] &&
        other->errors[error]) {
      first.push_back(*pair.errors[error]);
      second.push_back(*other->errors[error]);
    }
  }
  const std::string& truth = a.results->truth_id;
  const bool has_one_truth =
      truth.empty() || b.results->truth_id.empty() || truth == b.results->truth_id;
  if (!first.empty() && has_one_truth &&
      a.report->results.settings.gap == b.report->results.settings.gap) {
    differences.push_back(
        {a.results->sequence,
         error,
         {a.report->name, a.results->method, a.results->vertical, median(first).value()},
         {b.report->name, b.results->method, b.results->vertical, median(second).value()},
         first.size(),
         median_difference_interval(first, second)});
  }
}

void add_differences(std::vector<Entry> entries, ErrorKind error,
                     std::vector<Difference>& differences) {
  const auto method_of = [](const Entry& entry) -> const std::string& {
    return entry.results->method;
  };
  for (const Entry& entry : entries) {
    const Entry& earliest = *std::ranges::find(entries, method_of(entry), method_of);
    if (&earliest != &entry && method_of(entry) != "straight") {
      add_difference(earliest, entry, error, differences);
    }
  }
  std::ranges::stable_sort(entries, {}, &Entry::median_deg);
  const auto next = std::ranges::find_if(
      entries, [&](const Entry& e) { return method_of(e) != method_of(entries[0]); });
  if (next != entries.end()) {
    add_difference(entries[0], *next, error, differences);
  }
  for (const Entry& entry : entries) {
    const auto best_of_ours = std::ranges::find_if(entries, [&](const Entry& e) {
      return !e.results->is_outside &&
             (e.results->vertical == "none") == (entry.results->vertical == "none");
    });
    const auto leads = [&](const Entry& e) {
      return &e == entries.data() || &e == std::to_address(next);
    };
    if (entry.results->is_outside && best_of_ours != entries.end() &&
        !(leads(entry) && leads(*best_of_ours))) {
      add_difference(entry, *best_of_ours, error, differences);
    }
  }
}

/// The best refined planar method against the best other one without a vertical, the best with one,
/// and each outside method.
void add_refined_planar(std::vector<Entry> entries, ErrorKind error,
                        std::vector<Difference>& differences) {
  const auto is_planar = [](const Entry& entry) {
    return !entry.results->is_outside &&
           find_method(entry.results->method).value_or(Method()).is_planar();
  };
  std::erase_if(entries, [](const Entry& entry) {
    return entry.report->results.settings.protocol == "paper";
  });
  std::ranges::stable_sort(entries, {}, &Entry::median_deg);
  const auto best = std::ranges::find_if(entries, is_planar);
  std::set<bool> met;
  for (const Entry& other : entries) {
    if (best != entries.end() && !is_planar(other) &&
        (other.results->is_outside || met.insert(other.results->vertical == "none").second)) {
      add_difference(*best, other, error, differences);
    }
  }
}

/// By sequence and error.
auto entries_of(std::initializer_list<TableKind> kinds, std::span<const Report> reports) {
  std::map<std::pair<std::string, ErrorKind>, std::vector<Entry>> rows;
  for (const TableKind kind : kinds) {
    const ErrorTable table = make_table(kind, reports);
    for (const ErrorTable::Row& row : table.rows) {
      for (const Summary* summary : row.cells) {
        for (const ErrorKind error : table.errors) {
          if (summary != nullptr && summary->median[error]) {
            rows[{row.sequence, error}].push_back(
                {row.report, &row.report->results_of(*summary), *summary->median[error]});
          }
        }
      }
    }
  }
  return rows;
}

}  // namespace

std::string_view Difference::verdict() const {
  if (!interval) {
    return "too few pairs";
  }
  if (interval->holds(0.0)) {
    return "within the noise";
  }
  return interval->high < 0.0 ? "first is lower" : "second is lower";
}

std::vector<Difference> find_differences(std::span<const Report> reports) {
  std::vector<Difference> differences;
  for (const auto& [key, entries] :
       entries_of({TableKind::planar, TableKind::vertical, TableKind::general}, reports)) {
    add_differences(entries, key.second, differences);
  }
  for (const auto& [key, entries] : entries_of({TableKind::planar_whole}, reports)) {
    add_refined_planar(entries, key.second, differences);
  }
  return differences;
}

Grid to_grid(const std::vector<Difference>& differences) {
  Grid grid{.title = "Differences between medians, in degrees",
            .label_columns = 5,
            .groups = {{"sequence"},
                       {"error"},
                       {"first"},
                       {"second"},
                       {"verdict"},
                       {"pairs"},
                       {"medians", {"first", "second"}},
                       {"95% interval of first - second", {"low", "high"}}},
            .notes = {"Over the pairs that both have, by a paired block bootstrap. A difference is "
                      "within the noise if its interval holds 0.",
                      "Each interval stands alone: among twenty true ties, expect one to look like "
                      "a difference."}};
  const bool has_one_run = std::ranges::all_of(differences, [&](const Difference& d) {
    return d.first.run == differences[0].first.run && d.second.run == d.first.run;
  });
  if (!has_one_run) {
    grid.notes.emplace_back(
        "Runs are taken to have had the same images, and those that did not record their ground "
        "truth the same one.");
  }
  const auto name = [has_one_run](const Difference::Side& side) {
    return detail::entry_label(has_one_run ? "" : side.run, side.method, side.vertical);
  };
  for (const Difference& d : differences) {
    grid.add_row({d.sequence, std::string(kErrorWords[d.error]), name(d.first), name(d.second),
                  std::string(d.verdict()), std::to_string(d.pairs), fixed(d.first.median_deg, 4),
                  fixed(d.second.median_deg, 4), d.interval ? fixed(d.interval->low, 4) : "",
                  d.interval ? fixed(d.interval->high, 4) : ""});
  }
  return grid;
}

}  // namespace oneac
