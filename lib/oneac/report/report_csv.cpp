#include <oneac/report/report_csv.hpp>

#include <oneac/evaluation/metres.hpp>
#include <oneac/report/departures.hpp>
#include <oneac/report/paired_test.hpp>
#include <oneac/report/sources.hpp>

#include <algorithm>

namespace oneac {
namespace {

template <std::size_t N>
void add_numbers(CsvWriter& csv, const std::optional<std::array<double, N>>& values) {
  for (std::size_t i = 0; i < N; ++i) {
    csv.number(values ? std::optional((*values)[i]) : std::nullopt);
  }
}

/// The four in degrees.
void add_errors(CsvWriter& csv, std::span<const std::optional<double>> errors) {
  for (const std::optional<double>& error : errors.first(kErrorKinds.size())) {
    csv.number(error);
  }
}

void add_statistics(CsvWriter& csv, const Summary& summary) {
  for (const ErrorKind kind : kErrorKinds) {
    const std::optional<Interval>& interval = summary.median_interval[kind];
    add_numbers<2>(
        csv, interval ? std::optional(std::array{interval->low, interval->high}) : std::nullopt);
    csv.number(summary.mean[kind]).number(summary.rmse[kind]).number(summary.p90[kind]);
  }
  for (const std::optional<double>& area : summary.auc) {
    csv.number(area);
  }
}

void add_pair(CsvWriter& csv, const MethodResults& row, const PairResult& pair) {
  csv.text(row.sequence).count(pair.frame).text(row.method).text(pair.status);
  csv.count(pair.correspondences).count(pair.inliers);
  add_errors(csv, pair.errors);
  add_numbers(csv, pair.quaternion);
  add_numbers(csv, pair.translation);
  csv.number(pair.focal_px).number(pair.rotation_sigma_deg).number(pair.translation_sigma_deg);
  csv.count(pair.iterations);
}

/// The last cells of a row of pairs.csv or seeds.csv, in a run that has them.
constexpr std::array kMetricColumns{"step_m", "translation_m"};

constexpr std::array kMetricStatistics{"depth",
                                       "without_step",
                                       "median_step_m",
                                       "median_translation_m",
                                       "median_low_translation_m",
                                       "median_high_translation_m",
                                       "mean_translation_m",
                                       "rmse_translation_m",
                                       "p90_translation_m",
                                       "seed_mean_translation_m",
                                       "seed_sd_translation_m",
                                       "median_true_step_m"};

void add_metric_statistics(CsvWriter& csv, const MethodResults& row, const Summary& summary) {
  const detail::MetricSummary& metric = summary.metric;
  const Interval interval = metric.median_interval.value_or(Interval{NAN, NAN});
  const detail::OverSeeds over = summary.over_seeds.value_or(detail::OverSeeds());
  csv.text(detail::is_metric(row) ? row.depth : "none");
  csv.count(detail::is_metric(row) ? std::optional(metric.without_step) : std::nullopt);
  for (const std::optional<double>& statistic : std::initializer_list<std::optional<double>>{
           metric.median_step_m, metric.median, interval.low, interval.high, metric.mean,
           metric.rmse, metric.p90, over.mean[detail::kMetres], over.sd[detail::kMetres],
           row.median_true_step_m}) {
    csv.number(detail::figure_of(statistic));
  }
}

void add_controls(CsvWriter& csv, const RecordedSettings& settings, const MethodResults& row,
                  const Summary& summary) {
  csv.text(detail::affinities_of(settings)).number(settings.outlier_share).count(settings.seeds);
  const detail::OverSeeds over = summary.over_seeds.value_or(detail::OverSeeds());
  add_errors(csv, over.mean);
  add_errors(csv, over.sd);
  csv.number(row.affinity_residual.measured).number(row.affinity_residual.identity);
  csv.text(detail::departures_text(settings, std::array{&row}));
}

/// Ordered by sequence, frame and method.
template <class Visit>
void for_each_pair(const RunResults& results, const Visit& visit) {
  for (auto first = results.rows.begin(); first != results.rows.end();) {
    const auto last = std::find_if(first, results.rows.end(), [&first](const MethodResults& row) {
      return row.sequence != first->sequence;
    });
    for (std::size_t pair = 0; pair < first->pairs.size(); ++pair) {
      for (auto row = first; row != last; ++row) {
        visit(*row, row->pairs.at(pair));
      }
    }
    first = last;
  }
}

}  // namespace

std::string results_csv(std::span<const Report> reports, bool name_runs) {
  CsvWriter csv;
  if (name_runs) {
    csv.text("run");
  }
  csv.texts(std::array{"sequence", "method", "vertical", "pairs", "failed", "stationary",
                       "whole_sequence"});
  for (const std::string_view field : kErrorFields) {
    csv.text("median_" + std::string(field));
  }
  csv.texts(std::array{"features", "protocol", "camera", "unscored", "missing", "focal_true_px",
                       "focal_median_px", "focal_median_error_percent"});
  for (const std::string_view field : kErrorFields) {
    for (const std::string_view statistic :
         {"median_low_", "median_high_", "mean_", "rmse_", "p90_"}) {
      csv.text(std::string(statistic).append(field));
    }
  }
  for (const int limit : kAucLimitsDeg) {
    csv.text("pose_auc_" + std::to_string(limit) + "_deg");
  }
  csv.texts(std::array{"affinities", "outliers", "seeds"});
  for (const std::string_view statistic : {"seed_mean_", "seed_sd_"}) {
    for (const std::string_view field : kErrorFields) {
      csv.text(std::string(statistic).append(field));
    }
  }
  csv.texts(std::array{"affinity_residual", "identity_residual", "departures"});
  const bool has_metres = detail::has_metres(reports);
  if (has_metres) {
    csv.texts(kMetricStatistics);
  }
  csv.end_row();
  for (const Report& report : reports) {
    for (std::size_t i = 0; i < report.summaries.size(); ++i) {
      const MethodResults& row = report.results.rows[i];
      const Summary& summary = report.summaries[i];
      if (name_runs) {
        csv.text(report.name);
      }
      csv.text(row.sequence).text(row.method).text(row.vertical);
      csv.count(summary.pairs).count(summary.failed).count(summary.stationary);
      csv.flag(row.whole_sequence);
      add_errors(csv, summary.median);
      csv.text(report.results.settings.features).text(report.results.settings.protocol);
      csv.count(row.camera).count(summary.unscored).count(row.missing).number(row.true_focal_px);
      csv.number(summary.median_focal_px).number(summary.median_focal_error_percent);
      add_statistics(csv, summary);
      add_controls(csv, report.results.settings, row, summary);
      if (has_metres) {
        add_metric_statistics(csv, row, summary);
      }
      csv.end_row();
    }
  }
  return csv.take();
}

std::string pairs_csv(const RunResults& results) {
  CsvWriter csv;
  csv.texts(std::array{"sequence", "frame", "method", "status", "correspondences", "inliers"});
  csv.texts(kErrorFields)
      .texts(std::array{"qw", "qx", "qy", "qz", "tx", "ty", "tz", "focal_px", "rotation_sigma_deg",
                        "translation_sigma_deg", "iterations"});
  const bool has_metres = detail::has_metres(results);
  if (has_metres) {
    csv.texts(kMetricColumns);
  }
  csv.end_row();
  for_each_pair(results, [&](const MethodResults& row, const PairResult& pair) {
    add_pair(csv, row, pair);
    if (has_metres) {
      csv.number(pair.step_m).number(pair.translation_m);
    }
    csv.end_row();
  });
  return csv.take();
}

std::string detail::seeds_csv(const RunResults& results) {
  CsvWriter csv;
  csv.texts(std::array{"sequence", "frame", "method", "seed", "status", "inliers", "iterations"});
  csv.texts(kErrorFields);
  const bool is_in_metres = has_metres(results);
  if (is_in_metres) {
    csv.texts(kMetricColumns);
  }
  csv.end_row();
  for_each_pair(results, [&](const MethodResults& row, const PairResult& pair) {
    for (std::size_t seed = 0; seed <= pair.later_seeds.size(); ++seed) {
      const SeedResult result = result_under(pair, seed);
      csv.text(row.sequence).count(pair.frame).text(row.method);
      csv.text(std::to_string(results.settings.seed + seed)).text(result.status);
      csv.count(result.inliers).count(result.iterations);
      add_errors(csv, result.errors);
      if (is_in_metres) {
        csv.number(result.step_m).number(result.translation_m);
      }
      csv.end_row();
    }
  });
  return csv.take();
}

}  // namespace oneac
