#include <oneac/report/details.hpp>

#include <oneac/report/labels.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace {

template <class Describe>
Grid list_results(Grid grid, std::span<const Report> reports, const Describe& describe_row) {
  grid.label_columns = 3;
  if (std::ranges::any_of(reports, [](const Report& r) { return r.results.settings.seeds > 1; })) {
    grid.notes.push_back(fmt::format("{}: of the first seed alone.", grid.title));
  }
  grid.groups.insert(grid.groups.begin(), {{"sequence"}, {"source"}, {"method"}});
  for (const Report& report : reports) {
    for (std::size_t i = 0; i < report.summaries.size(); ++i) {
      const MethodResults& row = report.results.rows[i];
      std::vector<std::string> cells = describe_row(row, report.summaries[i]);
      if (!cells.empty()) {
        cells.insert(cells.begin(),
                     {sequence_label(row.sequence, row.whole_sequence),
                      detail::run_label(report, reports), detail::entry_label("", row)});
        grid.add_row(cells);
        grid.rows.back().starts_block =
            i == 0 || report.results.rows[i - 1].sequence != row.sequence;
      }
    }
  }
  return grid;
}

using Cells = std::vector<std::string>;

Grid error_grid(ErrorKind kind, std::span<const Report> reports) {
  return list_results(
      {.title = fmt::format("Statistics of the {} error, in degrees", kErrorWords[kind]),
       .groups =
           {{"median"}, {"95% interval", {"low", "high"}}, {"mean"}, {"RMSE"}, {"90th percentile"}},
       .notes = {fmt::format("The interval is the median's, by a block bootstrap, and needs {} "
                             "pairs. A failed pair counts as 180 degrees.",
                             kLeastForInterval)},
       .name = fmt::format("statistics-{}", kErrorWords[kind])},
      reports, [kind](const MethodResults& row, const Summary& s) -> Cells {
        if (!s.median[kind] || (kind >= kYaw && !has_paper_tables(row.family))) {
          return {};
        }
        const std::optional<Interval>& interval = s.median_interval[kind];
        return {fixed(s.median[kind], 4),
                interval ? fixed(interval->low, 4) : "",
                interval ? fixed(interval->high, 4) : "",
                fixed(s.mean[kind], 4),
                fixed(s.rmse[kind], 4),
                fixed(s.p90[kind], 4)};
      });
}

Grid auc_grid(std::span<const Report> reports) {
  Grid grid{
      .title = "Pose AUC, in percent",
      .notes =
          {"The area under the share of pairs whose larger error, of rotation and "
           "translation, is below each angle. The sign of the translation counts, and the area is "
           "exact, so it is never above SuperGlue's AUC of the same poses."},
      .name = "auc"};
  for (const int limit : kAucLimitsDeg) {
    grid.groups.push_back({fmt::format("to {} deg", limit)});
  }
  return list_results(grid, reports, [](const MethodResults& /*row*/, const Summary& summary) {
    Cells cells;
    for (const std::optional<double>& area : summary.auc) {
      if (area) {
        cells.push_back(fixed(100.0 * *area, 1));
      }
    }
    return cells;
  });
}

std::string replay_command(const Report& report, const MethodResults& row, int frame) {
  if (report.replay.empty() || (row.own_solver && row.own_solver->source != "library")) {
    return "";
  }
  std::vector<std::string> words{
      "kitti-eval",  "pair",       report.replay[0], std::to_string(frame),
      "--sequences", row.sequence, "--method",       row.method};
  for (std::size_t i = 1; i < report.replay.size(); ++i) {
    if ((!row.is_outside && report.replay[i].starts_with("--estimates")) ||
        (!row.own_solver && report.replay[i] == "--solver")) {
      ++i;
    } else {
      words.push_back(report.replay[i]);
    }
  }
  return shell_line(words);
}

}  // namespace

Grid focal_grid(std::span<const Report> reports) {
  return list_results(
      {.title = "Estimated focal length",
       .groups = {{"true px"}, {"median px"}, {"median error %"}},
       .notes = {"Two views do not fix the focal length on a straight road or a steady curve."},
       .name = "focal"},
      reports, [](const MethodResults& row, const Summary& summary) {
        return row.true_focal_px
                   ? Cells{fixed(row.true_focal_px, 1), fixed(summary.median_focal_px, 1),
                           fixed(summary.median_focal_error_percent, 1)}
                   : Cells{};
      });
}

Grid failure_grid(std::span<const Report> reports) {
  return list_results({.title = "Failed pairs",
                       .groups = {{"failed"}, {"of pairs"}, {"missing"}},
                       .notes = {"A failed pair counts as 180 degrees, and pairs.csv gives its "
                                 "reason. A missing pair had no file, and is in no figure."},
                       .name = "failures"},
                      reports, [](const MethodResults& row, const Summary& summary) {
                        return summary.failed + row.missing > 0
                                   ? Cells{std::to_string(summary.failed),
                                           std::to_string(summary.pairs),
                                           std::to_string(row.missing)}
                                   : Cells{};
                      });
}

Grid detail::affinity_grid(std::span<const Report> reports) {
  Grid grid{.title = "Affinity residual under the true pose",
            .label_columns = 2,
            .groups = {{"sequence"}, {"source"}, {"affinities"}, {"measured"}, {"identity"}},
            .notes = {"The affinity residual is 0 for an exact affinity. Affinities tell a solver "
                      "something only where theirs is below that of the identity."},
            .name = "affinity-residual"};
  for (const Report& report : reports) {
    const std::vector<MethodResults>& rows = report.results.rows;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const AffinityResidual& residual = rows[i].affinity_residual;
      if (residual.measured && (i == 0 || rows[i - 1].sequence != rows[i].sequence)) {
        grid.add_row({sequence_label(rows[i].sequence, rows[i].whole_sequence),
                      run_label(report, reports),
                      std::string(affinities_of(report.results.settings)),
                      fixed(residual.measured, 4), fixed(residual.identity, 4)});
      }
    }
  }
  return grid;
}

Grid detail::metric_statistics_grid(std::span<const Report> reports) {
  return list_results({.title = "Statistics of the translation error, in metres",
                       .groups = {{"median"},
                                  {"95% interval", {"low", "high"}},
                                  {"mean"},
                                  {"RMSE"},
                                  {"90th percentile"},
                                  {"median step", {"found", "true"}},
                                  {"without a step"}},
                       .notes = {std::string(kNoStepNote)},
                       .name = "statistics-metres"},
                      reports, [](const MethodResults& row, const Summary& summary) -> Cells {
                        if (!is_metric(row)) {
                          return {};
                        }
                        const auto cell = [](const std::optional<double>& statistic) {
                          return statistic ? fixed(figure_of(statistic), kMetreDigits) : "";
                        };
                        const MetricSummary& m = summary.metric;
                        return {cell(m.median),
                                m.median_interval ? cell(m.median_interval->low) : "",
                                m.median_interval ? cell(m.median_interval->high) : "",
                                cell(m.mean),
                                cell(m.rmse),
                                cell(m.p90),
                                cell(m.median_step_m),
                                cell(row.median_true_step_m),
                                std::to_string(m.without_step)};
                      });
}

std::vector<Grid> statistics_grids(std::span<const Report> reports) {
  std::vector<Grid> grids;
  for (const ErrorKind kind : kErrorKinds) {
    grids.push_back(error_grid(kind, reports));
  }
  grids.push_back(detail::metric_statistics_grid(reports));
  grids.push_back(auc_grid(reports));
  std::erase_if(grids, [](const Grid& grid) { return grid.rows.empty(); });
  return grids;
}

std::vector<WorstPair> worst_pairs(const Report& report) {
  constexpr std::size_t kShown = 3;
  std::vector<WorstPair> worst;
  for (const std::string& method : methods_of({&report, 1})) {
    std::vector<WorstPair> pairs;
    for (const MethodResults& row : report.results.rows) {
      for (const PairResult& pair :
           std::span(row.pairs).first(row.method == method ? row.pairs.size() : 0)) {
        if (pose_error(pair)) {
          pairs.push_back({&row, &pair});
        }
      }
    }
    std::ranges::stable_sort(pairs, std::greater(),
                             [](const WorstPair& entry) { return pose_error(*entry.pair); });
    std::ranges::copy(std::span(pairs).first(std::min(kShown, pairs.size())),
                      std::back_inserter(worst));
  }
  return worst;
}

Grid worst_pairs_grid(const Report& report) {
  Grid grid{
      .title = "The worst pairs of each method",
      .label_columns = 3,
      .groups = {{"method"},
                 {"sequence"},
                 {"status"},
                 {"frame"},
                 {"matches"},
                 {"inliers"},
                 {"error in degrees", {"rotation", "translation"}}},
      .notes = {"By the larger of the two errors. 'kitti-eval pair' draws a pair's matches."}};
  const auto count = [](const std::optional<int>& value) {
    return value ? std::to_string(*value) : "";
  };
  for (const auto& [row, pair] : worst_pairs(report)) {
    const std::string method = detail::entry_label("", *row);
    const bool is_first = grid.rows.empty() || grid.rows.back().cells[0].text != method;
    grid.add_row({method, row->sequence, pair->status, std::to_string(pair->frame),
                  count(pair->correspondences), count(pair->inliers),
                  fixed(pair->errors[kRotation], 3), fixed(pair->errors[kTranslation], 3)});
    grid.rows.back().starts_block = is_first;
    grid.rows.back().command = replay_command(report, *row, pair->frame);
  }
  if (report.replay.empty()) {
    grid.notes.emplace_back("A run without commands here did not record how to replay a pair.");
  }
  return grid;
}

}  // namespace oneac
