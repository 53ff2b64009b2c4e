#include <oneac/report/ranking.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/report/paired_test.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <functional>
#include <set>
#include <utility>

namespace oneac::detail {
namespace {

/// A sequence, a gap and a first frame.
using PairKey = std::tuple<std::string, int, int>;

std::set<PairKey> scored_pairs(const Report& report) {
  std::set<PairKey> keys;
  const std::string* last = nullptr;
  for (const MethodResults& row : report.results.rows) {
    // The methods of a run share their pairs.
    for (const PairResult& pair : std::span(row.pairs).first(
             last != nullptr && *last == row.sequence ? 0 : row.pairs.size())) {
      if (pose_error(pair)) {
        keys.emplace(row.sequence, report.results.settings.gap, pair.frame);
      }
    }
    last = &row.sequence;
  }
  return keys;
}

template <class Read>
std::vector<double> values_of(const Standing& standing, const Read& read) {
  std::vector<double> values;
  for (const PairResult* pair : standing.pairs) {
    if (const std::optional<double> value = std::invoke(read, *pair)) {
      values.push_back(*value);
    }
  }
  return values;
}

BySeed pose_errors_of(const Standing& standing) {
  return by_seed(standing.pairs, [](const PairResult& pair, std::size_t seed) {
    return std::max(errors_under(pair, seed)[kRotation], errors_under(pair, seed)[kTranslation]);
  });
}

Median median_with_interval(const BySeed& values, Resampler& resampler) {
  if (values.empty()) {
    return {};
  }
  const Resampled median = resampler.median(values);
  return {median.value, median.interval()};
}

/// An empty `shared` takes all the run's pairs.
Standing standing_of(const Report& report, const std::string& method,
                     const std::set<PairKey>& shared, Resampler& resampler) {
  Standing standing{&report, method, method};
  std::map<std::string, const MethodResults*> rows;
  for (const MethodResults& row : report.results.rows) {
    if (row.method == method) {
      rows.emplace(row.sequence, &row);
    }
  }
  for (const auto& [sequence, row] : rows) {
    standing.vertical = row->vertical;
    standing.row = row;
    for (const PairResult& pair : row->pairs) {
      if (pose_error(pair) &&
          (shared.empty() ||
           shared.contains({sequence, report.results.settings.gap, pair.frame}))) {
        standing.pairs.push_back(&pair);
      }
    }
  }
  standing.pose = median_with_interval(pose_errors_of(standing), resampler);
  standing.rotation = median_with_interval(errors_by_seed(standing.pairs, kRotation), resampler);
  standing.translation =
      median_with_interval(errors_by_seed(standing.pairs, kTranslation), resampler);
  return standing;
}

/// Three figures are as many as an interval bears.
std::string figure(const std::optional<double>& value) {
  return fixed(value, value >= 100.0 ? 0 : value >= 10.0 ? 1 : value >= 0.1 ? 3 : 4);
}

std::string interval_text(const Median& median) {
  return median.interval
             ? fmt::format("{} to {}", figure(median.interval->low), figure(median.interval->high))
             : "too few pairs";
}

}  // namespace

std::optional<double> Standing::estimate_us() const {
  const auto found = report->estimate_us.find(method);
  return found == report->estimate_us.end() || ignores_images(method)
             ? std::nullopt
             : std::optional(found->second);
}

Ranking rank_methods(std::span<const Report> reports) {
  Ranking ranking{.notes = truth_conflicts(reports)};
  std::set<PairKey> shared = scored_pairs(reports.front());
  std::size_t most = 0;
  for (const Report& report : reports) {
    const std::set<PairKey> own = scored_pairs(report);
    most = std::max(most, own.size());
    std::erase_if(shared, [&own](const PairKey& key) { return !own.contains(key); });
  }
  ranking.has_same_pairs = !shared.empty() && ranking.notes.empty();
  if (shared.size() < most) {
    ranking.notes.push_back(
        shared.empty()
            ? "The runs have no pair in common, so each row is of its own pairs."
            : fmt::format("Only the {} pairs that all the runs have count here.", shared.size()));
  }
  for (const Report& report : reports) {
    const RecordedSettings& settings = report.results.settings;
    if (ranking.has_same_pairs &&
        settings.outlier_share != reports[0].results.settings.outlier_share) {
      ranking.has_same_pairs = false;
      ranking.notes.emplace_back("The runs have different shares of outliers.");
    }
  }
  if (std::ranges::any_of(reports, [](const Report& r) { return r.results.settings.seeds > 1; })) {
    ranking.notes.emplace_back(
        "With several seeds, each median is the mean of theirs, and the failures are the first's.");
  }
  Resampler resampler;
  bool has_straight = false;
  for (const Report& report : reports) {
    for (const std::string& method : methods_of({&report, 1})) {
      const bool is_straight = ignores_images(method) && ranking.has_same_pairs;
      if (is_straight && std::exchange(has_straight, true)) {
        continue;
      }
      Standing standing = standing_of(report, method, shared, resampler);
      standing.name =
          entry_label(reports.size() > 1 && !is_straight ? report.name : "", *standing.row);
      if (!standing.pairs.empty()) {
        ranking.groups.at(aid_of(*standing.row)).push_back(std::move(standing));
      }
    }
  }
  for (std::vector<Standing>& group : ranking.groups) {
    std::ranges::stable_sort(group, {}, [](const Standing& s) { return s.pose.value; });
  }
  return ranking;
}

std::string verdict_on(const Ranking& ranking, std::size_t group) {
  const std::vector<Standing>& standings = ranking.groups.at(group);
  const Standing& first = standings.front();
  if (standings.size() == 1) {
    return fmt::format("{} has a median pose error of {} degrees over {} pairs.", first.name,
                       figure(first.pose.value), first.pairs.size());
  }
  if (!ranking.has_same_pairs) {
    return "These rows differ in their pairs or their ground truth, so their order is no ranking.";
  }
  Resampler resampler;
  const Resampled errors = resampler.median(pose_errors_of(first));
  const std::string lead =
      fmt::format("{} has the lowest median pose error: {} degrees over {} pairs.", first.name,
                  figure(first.pose.value), errors.pairs);
  if (errors.pairs < kLeastForInterval) {
    return lead + " Those are too few to tell a lead from noise.";
  }
  std::string ties;
  for (const Standing& other : std::span(standings).subspan(1)) {
    const auto interval = difference_interval(errors, resampler.median(pose_errors_of(other)));
    if (!interval || interval->holds(0.0)) {
      ties += (ties.empty() ? "" : ", ") + other.name;
    }
  }
  return lead + (ties.empty() ? " Its lead over each of the others is more than noise."
                              : " Within the noise of it: " + ties + ".");
}

Grid ranking_grid(const Ranking& ranking, std::size_t group) {
  const std::vector<std::string> both{"median", "95% interval"};
  constexpr std::array<std::array<const char*, 3>, 4> kWords{{
      {"Without a vertical", "without a vertical", "ranking"},
      {"Given a vertical, which lowers the errors by itself", "with a vertical",
       "ranking-vertical"},
      {"Given depth, which is more input than the others had", "with depth", "ranking-depth"},
      {"Given a vertical and depth", "with both", "ranking-vertical-depth"},
  }};
  const auto [title, methods, name] = kWords.at(group);
  const bool lacks_depth_too = group == kNoAid && !ranking.groups[kDepthAid].empty();
  const std::string ending = lacks_depth_too ? " or depth" : "";
  Grid grid{.title = title + ending,
            .groups = {{"method"},
                       {"pose error, degrees", both},
                       {"rotation", both},
                       {"translation", both},
                       {"pairs", {"failed", "of"}},
                       {"estimating a pair, µs"},
                       {"matching a pair, ms"}},
            .bold_means =
                fmt::format("Bold marks the lowest median of the methods {}{}.", methods, ending),
            .name = name};
  for (const Standing& s : ranking.groups.at(group)) {
    const auto failed =
        std::ranges::count_if(s.pairs, [](const PairResult* pair) { return has_failed(*pair); });
    const bool has_matched = s.report->matching_ms && traits_of(*s.row).solves;
    grid.add_row({s.name, figure(s.pose.value), interval_text(s.pose), figure(s.rotation.value),
                  interval_text(s.rotation), figure(s.translation.value),
                  interval_text(s.translation), std::to_string(failed),
                  std::to_string(s.pairs.size()), s.estimate_us() ? fixed(s.estimate_us(), 0) : "",
                  has_matched ? fixed(s.report->matching_ms, 1) : ""});
  }
  for (const std::size_t column : {1U, 3U, 5U}) {
    std::vector<CellPlace> places;
    for (std::size_t row = 0; row < grid.rows.size() && ranking.has_same_pairs; ++row) {
      places.push_back({row, column});
    }
    mark_least(grid, places);
  }
  return grid;
}

Grid sigma_grid(const Ranking& ranking) {
  const std::vector<std::string> three{"error", "own sigma", "ratio"};
  Grid grid{
      .title = "Is the ground truth the limit?",
      .groups = {{"method"}, {"rotation, degrees", three}, {"translation, degrees", three}},
      .notes = {"Medians. The sigma is the error that the estimator expects from the noise of its "
                "points. With exact ground truth "
                "and calibration the ratio is about 1. Where it is far above that for all good "
                "methods, the errors are mostly "
                "those of the ground truth or the calibration, and cannot rank the methods."},
      .name = "sigmas"};
  for (const std::vector<Standing>& group : ranking.groups) {
    for (const Standing& s : group) {
      std::vector<std::string> cells{s.name};
      for (const auto& [error, member] :
           {std::pair(s.rotation.value, &PairResult::rotation_sigma_deg),
            {s.translation.value, &PairResult::translation_sigma_deg}}) {
        if (const std::optional<double> sigma = median(values_of(s, member));
            error && sigma > 0.0) {
          cells.insert(cells.end(), {figure(error), figure(sigma), fixed(*error / *sigma, 1)});
        }
      }
      if (cells.size() == 7) {
        grid.add_row(cells);
      }
    }
  }
  return grid;
}

}  // namespace oneac::detail
