#include <oneac/report/sweeps.hpp>

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/methods.hpp>
#include <oneac/io/text.hpp>
#include <oneac/report/paired_test.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

namespace oneac::detail {
namespace {

Median with_interval(const Resampled& statistic) {
  const std::optional<double> value = figure_of(statistic.value);
  return {value, value ? statistic.interval() : std::nullopt};
}

std::optional<double> success_of(const PairResult& pair, std::size_t seed) {
  const Errors& errors = errors_under(pair, seed);
  if (!errors[kRotation]) {
    return std::nullopt;
  }
  return errors[kRotation] <= kSuccessRotationDeg && errors[kTranslation] <= kSuccessTranslationDeg
             ? 100.0
             : 0.0;
}

CurvePoint point_of(const Contender& contender, Resampler& resampler) {
  const Report& report = *contender.report;
  const std::vector<const PairResult*> pairs = contender.pairs();
  CurvePoint point{report.results.sweep->value, &report};
  if (const BySeed successes = by_seed(pairs, success_of); !successes.empty()) {
    point.pairs = successes.front().size();
    point.success_percent = with_interval(resampler.mean(successes));
  }
  for (const ErrorKind kind : kKindsWithMetres) {
    if (const BySeed errors = errors_by_seed(pairs, kind);
        !errors.empty() && (kind != kMetres || is_metric(contender.row()))) {
      point.medians[kind] = with_interval(resampler.median(errors));
    }
  }
  const BySeed samples = by_seed(pairs, [](const PairResult& pair, std::size_t seed) {
    return std::optional<double>(result_under(pair, seed).iterations);
  });
  if (!samples.empty()) {
    point.samples = with_interval(resampler.median(samples));
  }
  const std::string& method = contender.row().method;
  if (report.estimate_us.contains(method) && !ignores_images(method)) {
    point.time_us.value = report.estimate_us.at(method);
    if (const auto ends = report.estimate_quartiles_us.find(method);
        ends != report.estimate_quartiles_us.end()) {
      point.time_us.interval = Interval{ends->second[0], ends->second[1]};
    }
  }
  return point;
}

/// Where `report` compares two batches, it names their runs by their paths, and so are the curves.
std::string curve_name(const Report& report) {
  const SweepPoint& point = report.results.sweep.value();
  const std::string suffix = fmt::format("-{}-{}", point.option, point.value);
  return report.name.ends_with(suffix) ? report.name.substr(0, report.name.size() - suffix.size())
                                       : point.run;
}

template <class T, class Test>
T& find_or_add(std::vector<T>& list, const Test& is_it, T otherwise) {
  const auto found = std::ranges::find_if(list, is_it);
  return found == list.end() ? list.emplace_back(std::move(otherwise)) : *found;
}

void add_points(const Report& report, SweepCurves& sweep, Resampler& resampler) {
  const std::string run = curve_name(report);
  if (std::ranges::count(sweep.values, report.results.sweep->value) == 0) {
    sweep.values.push_back(report.results.sweep->value);
  }
  for (const std::string& method : methods_of({&report, 1})) {
    Contender contender{&report};
    for (const MethodResults& row : report.results.rows) {
      if (row.method == method) {
        contender.rows.push_back(&row);
      }
    }
    find_or_add(
        sweep.curves, [&](const Curve& c) { return c.run == run && c.row().method == method; },
        Curve{run, contender.rows})
        .points.push_back(point_of(contender, resampler));
  }
}

Json figure_json(const Median& figure) {
  return {{"value", or_null(figure.value)}, {"interval", interval_json(figure.interval)}};
}

Json point_json(const CurvePoint& point) {
  const std::optional<double> number = parse_number(point.value);
  Json json{{"value", number ? Json(*number) : Json(point.value)},
            {"run", point.report->name},
            {"pairs", point.pairs},
            {"success_percent", figure_json(point.success_percent)}};
  for (const ErrorKind kind : kKindsWithMetres) {
    if (kind != kMetres || has_metres(point.report->results)) {
      json["median"][error_field(kind)] = figure_json(point.medians[kind]);
    }
  }
  json["samples"] = figure_json(point.samples);
  return json;
}

}  // namespace

std::vector<SweepCurves> find_sweeps(std::span<const Report> reports) {
  std::vector<SweepCurves> sweeps;
  Resampler resampler;
  for (const Report& report : reports) {
    if (const std::optional<SweepPoint>& point = report.results.sweep;
        point && reports.size() > 1) {
      const std::string protocol =
          point->option == "protocol" ? "" : report.results.settings.protocol;
      const auto is_it = [&](const SweepCurves& s) {
        return s.option == point->option && s.protocol == protocol;
      };
      add_points(report, find_or_add(sweeps, is_it, SweepCurves{point->option, protocol}),
                 resampler);
    }
  }
  for (SweepCurves& sweep : sweeps) {
    std::ranges::stable_sort(sweep.values, {}, parse_number);
    for (Curve& curve : sweep.curves) {
      std::ranges::stable_sort(curve.points, {}, [&sweep](const CurvePoint& point) {
        return std::ranges::find(sweep.values, point.value);
      });
    }
  }
  return sweeps;
}

std::vector<Difference> sweep_differences(
    const std::vector<SweepCurves>& sweeps,
    std::vector<Difference> (*find)(std::span<const Report>)) {
  std::vector<Difference> all;
  for (const SweepCurves& sweep : sweeps) {
    for (const std::string& value : sweep.values) {
      std::vector<Report> runs;
      for (const Curve& curve : sweep.curves) {
        const auto point = std::ranges::find(curve.points, value, &CurvePoint::value);
        if (point != curve.points.end() &&
            std::ranges::count(runs, point->report->name, &Report::name) == 0) {
          runs.push_back(*point->report);
        }
      }
      const std::vector<Difference> found = find(runs);
      const bool has_pooled = std::ranges::any_of(found, &Difference::is_pooled);
      std::ranges::copy_if(found, std::back_inserter(all),
                           [has_pooled](const Difference& d) { return d.is_pooled == has_pooled; });
    }
  }
  return all;
}

Json to_json(const std::vector<SweepCurves>& sweeps) {
  Json list = Json::array();
  for (const SweepCurves& sweep : sweeps) {
    Json curves = Json::array();
    for (const Curve& curve : sweep.curves) {
      Json points = Json::array();
      std::ranges::transform(curve.points, std::back_inserter(points), point_json);
      curves.push_back({{"run", curve.run},
                        {"method", curve.row().method},
                        {"vertical", curve.row().vertical},
                        {"points", std::move(points)}});
      if (is_metric(curve.row())) {
        curves.back()["depth"] = curve.row().depth;
      }
    }
    list.push_back({{"option", sweep.option},
                    {"protocol", sweep.protocol.empty() ? Json() : Json(sweep.protocol)},
                    {"curves", std::move(curves)}});
  }
  return list;
}

}  // namespace oneac::detail
