#include <oneac/report/differences.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/report/claims.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/paired_test.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

namespace oneac {
namespace {

using detail::traits_of;

struct Entry : detail::Contender {
  double median_deg = 0.0;

  [[nodiscard]] const std::string& method() const { return row().method; }
  [[nodiscard]] bool is_planar() const { return traits_of(row()).motion == Motion::planar; }
  [[nodiscard]] bool is_theirs() const { return row().is_outside || row().own_solver; }
  [[nodiscard]] detail::Aid aid() const { return detail::aid_of(row()); }
};

/// By sequence and error.
using Rivals = std::map<std::pair<std::string, ErrorKind>, std::vector<Entry>>;

Rivals entries_of(std::initializer_list<TableKind> kinds, std::span<const Report> reports) {
  Rivals rivals;
  for (const TableKind kind : kinds) {
    const ErrorTable table = make_table(kind, reports);
    for (const ErrorTable::Row& row : table.rows) {
      for (const Summary* summary : row.cells) {
        for (const ErrorKind error : table.errors) {
          if (summary != nullptr && summary->median[error]) {
            rivals[{row.sequence, error}].push_back(
                {{row.report, {&row.report->results_of(*summary)}},
                 detail::shown_median(*summary, error).value()});
          }
        }
      }
    }
  }
  return rivals;
}

/// Every row, whatever table it stands in.
Rivals all_entries(std::span<const Report> reports) {
  Rivals rivals;
  for (const Report& report : reports) {
    for (const Summary& summary : report.summaries) {
      const MethodResults& row = report.results_of(summary);
      for (const ErrorKind error : kErrorKinds) {
        if (summary.median[error] && (error < kYaw || has_paper_tables(row.family))) {
          rivals[{row.sequence, error}].push_back({{&report, {&row}}});
        }
      }
    }
  }
  return rivals;
}

Rivals metric_entries(std::span<const Report> reports) {
  Rivals rivals;
  for (const Report& report : reports) {
    for (const Summary& summary : report.summaries) {
      const MethodResults& row = report.results_of(summary);
      if (const std::optional<double> error = detail::shown_median(summary, detail::kMetres)) {
        rivals[{row.sequence, detail::kMetres}].push_back({{&report, {&row}}, *error});
      }
    }
  }
  return rivals;
}

/// Each method of each run over all its sequences, if it has several.
Rivals pooled(const Rivals& by_sequence) {
  Rivals rivals;
  for (const auto& [key, entries] : by_sequence) {
    std::vector<Entry>& all = rivals[{"", key.second}];
    for (const Entry& entry : entries) {
      const auto same = std::ranges::find_if(all, [&entry](const Entry& other) {
        return other.report == entry.report && other.method() == entry.method();
      });
      if (same == all.end()) {
        all.push_back(entry);
      } else {
        same->rows.push_back(&entry.row());
      }
    }
  }
  for (auto& [key, entries] : rivals) {
    std::erase_if(entries, [](const Entry& entry) { return entry.rows.size() < 2; });
    for (Entry& entry : entries) {
      std::vector<double> medians;
      for (const std::vector<double>& errors : detail::errors_by_seed(entry.pairs(), key.second)) {
        medians.push_back(median(errors).value());
      }
      entry.median_deg = mean(medians);
    }
  }
  std::erase_if(rivals, [](const auto& group) { return group.second.empty(); });
  return rivals;
}

/// The rules that choose who is tested against whom.
class DifferenceFinder {
 public:
  DifferenceFinder(std::span<const Report> reports, bool is_in_metres)
      : baseline_(detail::presentation_of(reports).baseline) {
    if (detail::find_row(reports, baseline_) != nullptr) {
      rounds_ = {{&DifferenceFinder::against_baseline,
                  is_in_metres ? metric_entries(reports) : all_entries(reports)}};
      return;
    }
    if (is_in_metres) {
      const Rivals metric = metric_entries(reports);
      rounds_ = {{&DifferenceFinder::leaders_and_newcomers, metric},
                 {&DifferenceFinder::against_points, metric}};
      return;
    }
    const Rivals tables =
        entries_of({TableKind::planar, TableKind::vertical, TableKind::general}, reports);
    rounds_ = {{&DifferenceFinder::leaders_and_newcomers, tables},
               {&DifferenceFinder::refined_planar, entries_of({TableKind::planar_whole}, reports)},
               {&DifferenceFinder::claims, tables},
               {&DifferenceFinder::against_points, tables}};
  }

  [[nodiscard]] std::vector<Difference> find() && {
    for (const bool is_pooled : {false, true}) {
      is_pooled_ = is_pooled;
      for (const auto& [rule, rivals] : rounds_) {
        for (const auto& [key, entries] : is_pooled ? pooled(rivals) : rivals) {
          (this->*rule)(entries, key.second);
        }
      }
    }
    return std::move(found_);
  }

 private:
  using Rule = void (DifferenceFinder::*)(std::vector<Entry>, ErrorKind);

  Difference* add(const Entry& first, const Entry& second, ErrorKind error) {
    std::optional<Difference> difference = test_difference(first, second, error, resampler_);
    if (!difference) {
      return nullptr;
    }
    difference->is_pooled = is_pooled_;
    difference->sequence = is_pooled_ ? "pooled" : difference->sequence;
    places_[{&first.row(), &second.row(), error, is_pooled_}] = found_.size();
    return &found_.emplace_back(*std::move(difference));
  }

  /// Unless the two have met, in either order.
  Difference* add_once(const Entry& first, const Entry& second, ErrorKind error) {
    for (const auto& [a, b] : {std::pair(&first, &second), {&second, &first}}) {
      if (const auto met = places_.find({&a->row(), &b->row(), error, is_pooled_});
          met != places_.end()) {
        return &found_[met->second];
      }
    }
    return add(first, second, error);
  }

  void leaders_and_newcomers(std::vector<Entry> entries, ErrorKind error) {
    for (const Entry& entry : entries) {
      const Entry& earliest = *std::ranges::find(entries, entry.method(), &Entry::method);
      if (&earliest != &entry && !detail::ignores_images(entry.method())) {
        add(earliest, entry, error);
      }
    }
    std::ranges::stable_sort(entries, {}, &Entry::median_deg);
    const auto next = std::ranges::find_if(
        entries, [&](const Entry& e) { return e.method() != entries[0].method(); });
    if (next != entries.end()) {
      add(entries[0], *next, error);
    }
    for (const Entry& entry : entries) {
      const auto best_of_ours = std::ranges::find_if(
          entries, [&](const Entry& e) { return !e.is_theirs() && e.aid() == entry.aid(); });
      if (entry.is_theirs() && best_of_ours != entries.end()) {
        add_once(entry, *best_of_ours, error);
      }
    }
  }

  /// The best refined planar method against the best other one with each kind of aid or none,
  /// and each outside method.
  void refined_planar(std::vector<Entry> entries, ErrorKind error) {
    std::erase_if(entries, [](const Entry& entry) {
      return entry.report->results.settings.protocol == "paper";
    });
    std::ranges::stable_sort(entries, {}, &Entry::median_deg);
    const auto best = std::ranges::find_if(entries, &Entry::is_planar);
    std::set<detail::Aid> met;
    for (const Entry& other : entries) {
      if (best != entries.end() && !other.is_planar() &&
          (other.row().is_outside || met.insert(other.aid()).second)) {
        add(*best, other, error);
      }
    }
  }

  // NOLINTBEGIN(performance-unnecessary-value-param): every rule has one signature.
  void claims(std::vector<Entry> entries, ErrorKind error) {
    for (const Entry& better : entries) {
      for (const Entry& worse : entries) {
        if (better.report == worse.report &&
            detail::is_claimed(better.row(), worse.row(), error, is_pooled_) &&
            detail::has_papers_methods(*better.report)) {
          if (Difference* difference = add_once(better, worse, error)) {
            difference->claimed_lower = better.method();
          }
        }
      }
    }
  }

  /// What the affinity buys: each affine solver against the point solver with its prior.
  void against_points(std::vector<Entry> entries, ErrorKind error) {
    constexpr std::array<std::string_view, 3> kByMotion{"2pt-choi", "3pt-sweeney", "5pt-nister"};
    for (const Entry& affine : entries) {
      const detail::MethodTraits traits = traits_of(affine.row());
      const std::string_view control = detail::is_metric(affine.row())
                                           ? "3pt-p3p"
                                           : kByMotion.at(static_cast<std::size_t>(traits.motion));
      for (const Entry& points : entries) {
        if (traits.needs_affinities && !affine.row().true_focal_px &&
            points.report == affine.report && points.method() == control) {
          add_once(affine, points, error);
        }
      }
    }
  }

  /// A run that lacks the baseline takes the first run's that has it, as does a later baseline.
  void against_baseline(std::vector<Entry> entries, ErrorKind error) {
    const auto earliest = std::ranges::find(entries, baseline_, &Entry::method);
    for (const Entry& entry : entries) {
      const auto own = std::ranges::find_if(entries, [&](const Entry& e) {
        return e.method() == baseline_ && e.report == entry.report && &e != &entry;
      });
      const auto reference = own == entries.end() ? earliest : own;
      if (reference != entries.end() && &*reference != &entry &&
          ((error != kYaw && error != kHeading) || entry.is_planar() || reference->is_planar())) {
        add(entry, *reference, error);
      }
    }
  }
  // NOLINTEND(performance-unnecessary-value-param)

  std::string baseline_;
  std::vector<std::pair<Rule, Rivals>> rounds_;
  detail::Resampler resampler_;
  bool is_pooled_ = false;
  std::vector<Difference> found_;
  std::map<std::tuple<const MethodResults*, const MethodResults*, ErrorKind, bool>, std::size_t>
      places_;
};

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
  return DifferenceFinder(reports, false).find();
}

std::vector<Difference> detail::find_metric_differences(std::span<const Report> reports) {
  return DifferenceFinder(reports, true).find();
}

Grid to_grid(const std::vector<Difference>& differences) {
  const bool is_in_metres = !differences.empty() && differences[0].error == detail::kMetres;
  Grid grid{.title = fmt::format("Differences between medians, in {}",
                                 is_in_metres ? "metres" : "degrees"),
            .label_columns = 5,
            .groups = {{"sequence"},
                       {"error"},
                       {"first"},
                       {"second"},
                       {"verdict"},
                       {"pairs"},
                       {"medians", {"first", "second"}},
                       {"95% interval of first - second", {"low", "high"}},
                       {.title = "first lower", .tag = "on seeds"}},
            .notes = {"Over the pairs that both have, by a paired block bootstrap. A difference is "
                      "within the noise if its interval holds 0.",
                      "Each interval stands alone: among twenty true ties, expect one to look like "
                      "a difference."},
            .name = is_in_metres ? "differences-metres" : "differences"};
  if (is_in_metres) {
    grid.notes.emplace_back(detail::kNoStepNote);
  }
  if (std::ranges::any_of(differences, [](const Difference& d) {
        return d.first.seeds > 1 || d.second.seeds > 1;
      })) {
    grid.notes.emplace_back(
        "With several seeds, a median is the mean of theirs, and the seeds are resampled too.");
  }
  const bool has_one_run = std::ranges::all_of(differences, [&](const Difference& d) {
    return d.first.run == differences[0].first.run && d.second.run == d.first.run;
  });
  if (!has_one_run) {
    grid.notes.emplace_back(
        "Runs are taken to have had the same images, and those that did not record their ground "
        "truth the same one.");
  }
  const auto name = [has_one_run](const Difference::Side& side) {
    return detail::entry_label(has_one_run ? "" : side.run, {.method = side.method,
                                                             .vertical = side.vertical,
                                                             .is_outside = side.is_outside,
                                                             .depth = side.depth});
  };
  const auto cell = [is_in_metres](double figure) {
    return fixed(detail::figure_of(figure), is_in_metres ? detail::kMetreDigits : 4);
  };
  for (const Difference& d : differences) {
    grid.add_row({d.sequence, std::string(detail::error_word(d.error)), name(d.first),
                  name(d.second), std::string(d.verdict()), std::to_string(d.pairs),
                  cell(d.first.median_deg), cell(d.second.median_deg),
                  d.interval ? cell(d.interval->low) : "", d.interval ? cell(d.interval->high) : "",
                  d.seeds_first_is_lower
                      ? fmt::format("{} of {}", *d.seeds_first_is_lower, d.first.seeds)
                      : ""});
  }
  return grid;
}

}  // namespace oneac
