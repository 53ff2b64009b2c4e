#include <oneac/report/html_plots.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>

#include <fmt/format.h>

#include <set>

namespace oneac::detail {
namespace {

constexpr std::size_t kPointsOnACurve = 150;
/// Ground truth is not good to less than this, and a logarithmic axis must end somewhere.
constexpr double kLeastShownDeg = 1e-3;
constexpr double kLeastShownM = 1e-5;

double least_shown(ErrorKind kind) {
  return kind == kMetres ? kLeastShownM : kLeastShownDeg;
}

Axis error_axis(ErrorKind kind) {
  return {fmt::format("{} error ({})", error_word(kind), kind == kMetres ? "m" : "deg"), true,
          least_shown(kind)};
}

/// More curves than this hide each other. Outside methods come first, then those that need
/// depth, then the paper's own.
std::set<std::string> shown_at_first(std::vector<std::string> methods) {
  constexpr std::size_t kMostCurves = 4;
  constexpr std::array<std::string_view, 4> kFavoured{"auto", "1ac-cs", "1ac-vertical",
                                                      "1ac-voting"};
  std::ranges::stable_sort(methods, {}, [&](const std::string& name) {
    const std::ptrdiff_t rank = std::ranges::find(kFavoured, name) - kFavoured.begin();
    // The baseline goes before voting.
    const std::optional<Method> method = find_method(name);
    return !method ? -2 : method->needs_depth() ? -1 : ignores_images(name) ? 5 : 2 * rank;
  });
  methods.resize(std::min(methods.size(), kMostCurves));
  return {methods.begin(), methods.end()};
}

}  // namespace

HtmlPlots::HtmlPlots(std::span<const Report> reports)
    : reports_(reports), methods_(methods_of(reports)) {}

Series HtmlPlots::series_of(const std::string& method) const {
  const auto at = std::ranges::find(methods_, method);
  const auto outside = std::count_if(methods_.begin(), at,
                                     [](const std::string& name) { return !find_method(name); });
  Series series = find_method(method) ? series_for_method(method)
                                      : guest_series(method, static_cast<std::size_t>(outside));
  series.width = find_method(method) ? series.width : 2.6;
  series.marker = -1;
  const MethodResults& row = *find_row(reports_, method);
  series.label = method_label(method, row.vertical);
  if (reports_.size() == 1 && is_metric(row)) {
    series.label += fmt::format(" ({})", depth_words(row.depth));
  }
  series.css_class = fmt::format("m{}", at - methods_.begin());
  return series;
}

std::string HtmlPlots::switches() const {
  const std::set<std::string> shown = shown_at_first(methods_);
  std::string rules;
  std::string boxes;
  for (const std::string& method : methods_) {
    const Series s = series_of(method);
    rules += fmt::format("body:has(#{0}:not(:checked)) .{0} {{ display: none }}\n", s.css_class);
    boxes += fmt::format(
        "<label><input type=checkbox id={}{}><svg width=26 height=10><path d=\"M0 5h26\" "
        "stroke=\"{}\" "
        "stroke-width=3 stroke-dasharray=\"{}\"></path></svg> {}</label>\n",
        s.css_class, shown.contains(method) ? " checked" : "", s.colour,
        s.dashes.empty() ? "none" : s.dashes,
        escape_xml(entry_label("", *find_row(reports_, method))));
  }
  return fmt::format("<style>\n{}</style>\n<div class=switches>\n{}</div>\n", rules, boxes);
}

std::string HtmlPlots::suffix_of(const Report& report) const {
  return reports_.size() > 1 ? "-" + report.name : "";
}

Part HtmlPlots::against_time(const Ranking& ranking) const {
  constexpr std::array kShapes{"circle", "square", "triangle", "diamond", "downward triangle"};
  std::vector<Plot> plots;
  for (const auto& [kind, member] :
       {std::pair(kRotation, &Standing::rotation), {kTranslation, &Standing::translation}}) {
    Plot& plot =
        plots.emplace_back(Plot{fmt::format("time-{}", kErrorWords[kind]),
                                {"", {"time to estimate a pair (µs)", true}, error_axis(kind)}});
    for (const std::vector<Standing>& group : ranking.groups) {
      for (const Standing& s : group) {
        const Median& error = s.*member;
        if (!error.value || !(s.estimate_us() > 0.0)) {
          continue;
        }
        const auto at = [&s](double y) {
          return std::array{*s.estimate_us(), std::max(y, kLeastShownDeg)};
        };
        Series series = series_of(s.method);
        series.dashes = aid_of(*s.row) == kNoAid ? "" : "1 0";  // It makes the marker hollow.
        if (error.interval) {
          series.band = {{at(error.interval->low)[1], at(error.interval->high)[1]}};
        }
        series.points = {at(*error.value)};
        series.label = s.method;
        series.is_named_in_place = true;
        series.marker = static_cast<int>(s.report - reports_.data());
        plot.chart.series.push_back(series);
        plot.full_labels.push_back(s.name);
      }
    }
  }
  std::string note = fmt::format(
      "Medians with their intervals. Lower and further left is better. A hollow mark was given a "
      "vertical{}.",
      has_metres(reports_) ? " or depth" : "");
  for (std::size_t i = 0; reports_.size() > 1 && i < reports_.size(); ++i) {
    note += fmt::format(" Run {}: {}.", reports_[i].name, kShapes[i % kShapes.size()]);
  }
  return plot_part("Accuracy against time", std::move(plots), note);
}

Chart HtmlPlots::cumulative_chart(const Report& report, ErrorKind kind) const {
  const bool is_whole = std::ranges::all_of(report.results.rows, &MethodResults::whole_sequence);
  Chart chart{fmt::format("{}: all pairs{}", run_label(report, reports_),
                          is_whole ? "" : ", from parts of sequences"),
              error_axis(kind),
              {.label = "pairs with a smaller error (%)", .includes_zero = true}};
  for (const std::string& method : methods_of({&report, 1})) {
    std::vector<double> errors;
    for (const MethodResults& row : report.results.rows) {
      if (row.method == method &&
          (kind < kYaw || kind == kMetres || has_paper_tables(row.family))) {
        std::ranges::copy(errors_of(row, kind), std::back_inserter(errors));
      }
    }
    std::ranges::sort(errors);
    Series& series = chart.series.emplace_back(series_of(method));
    const std::size_t points = std::min(errors.size(), kPointsOnACurve);
    for (std::size_t i = 1; i <= points; ++i) {
      const std::size_t count = i * errors.size() / points;
      if (const std::optional<double> error = figure_of(errors[count - 1])) {
        series.points.push_back(
            {std::max(*error, least_shown(kind)),
             100.0 * static_cast<double>(count) / static_cast<double>(errors.size())});
      }
    }
  }
  return chart;
}

Part HtmlPlots::cumulative() const {
  std::vector<Plot> plots;
  for (const ErrorKind first : {kRotation, kYaw}) {
    for (const Report& report : reports_) {
      for (const ErrorKind kind : {first, static_cast<ErrorKind>(first + 1)}) {
        plots.push_back({fmt::format("cumulative-{}{}", kErrorWords[kind], suffix_of(report)),
                         cumulative_chart(report, kind)});
      }
    }
  }
  for (const Report& report : reports_) {
    plots.push_back({"cumulative-metres" + suffix_of(report), cumulative_chart(report, kMetres)});
  }
  return plot_part(
      "Cumulative errors", std::move(plots),
      fmt::format("Further left is better. Failed pairs lie at 180 degrees{}. Of several seeds, "
                  "these curves and those along the drive show the first.",
                  has_metres(reports_) ? ", and in metres they keep a curve under 100%" : ""));
}

Chart HtmlPlots::drive_chart(const Report& report, const std::string& sequence,
                             ErrorKind kind) const {
  Chart chart{"", {"frame of " + sequence}, error_axis(kind)};
  for (const MethodResults& row : report.results.rows) {
    if (row.sequence != sequence || errors_of(row, kind).empty()) {
      continue;
    }
    const std::size_t stride = 1 + (row.pairs.size() - 1) / kPointsOnACurve;
    chart.title = fmt::format("{}: {}{}", run_label(report, reports_),
                              sequence_label(sequence, row.whole_sequence),
                              stride > 1 ? fmt::format(", medians of {} pairs", stride) : "");
    Series& series = chart.series.emplace_back(series_of(row.method));
    series.width *= 0.6;
    for (std::size_t first = 0; first < row.pairs.size(); first += stride) {
      std::vector<double> errors;
      for (const PairResult& pair :
           std::span(row.pairs).subspan(first, std::min(stride, row.pairs.size() - first))) {
        if (pair.errors[kind]) {
          errors.push_back(std::max(*pair.errors[kind], kLeastShownDeg));
        }
      }
      series.points.push_back(
          {static_cast<double>(row.pairs[first].frame), median(errors).value_or(NAN)});
    }
  }
  return chart;
}

Part HtmlPlots::along_the_drive() const {
  std::set<std::string> sequences;
  for (const Report& report : reports_) {
    for (const MethodResults& row : report.results.rows) {
      sequences.insert(row.sequence);
    }
  }
  std::vector<Plot> plots;
  for (const std::string& sequence : sequences) {
    for (const Report& report : reports_) {
      for (const ErrorKind kind : {kRotation, kTranslation}) {
        plots.push_back(
            {fmt::format("drive-{}-{}{}", sequence, kErrorWords[kind], suffix_of(report)),
             drive_chart(report, sequence, kind)});
      }
    }
  }
  return plot_part("Error along the drive", std::move(plots),
                   "Errors under 0.001 degrees are drawn there.");
}

}  // namespace oneac::detail
