// Sweeps as plots and tables.

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/io/text.hpp>
#include <oneac/report/departures.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/sweeps.hpp>

#include <fmt/format.h>

#include <cmath>
#include <set>

namespace oneac::detail {
namespace {

using ReadFigure = std::function<const Median&(const CurvePoint&)>;

/// Curves that are fair to compare, since their methods have one prior.
struct Panel {
  std::string name;
  std::vector<const Curve*> curves;
};

std::string success_note() {
  return fmt::format(
      "A pair is a success if its pose is within {} degrees in rotation and {} in translation.",
      kSuccessRotationDeg, kSuccessTranslationDeg);
}

constexpr std::array<std::string_view, 4> kPanelPriors{kSolverMotions[0], kSolverMotions[1],
                                                       "depth", kSolverMotions[2]};

std::string_view prior_of(const MethodResults& row) {
  return is_metric(row) ? "depth"
                        : kSolverMotions.at(static_cast<std::size_t>(traits_of(row).motion));
}

/// One for each prior. If that would be crowded, one for each affine solver, beside the rest.
std::vector<Panel> panels_of(const SweepCurves& sweep) {
  constexpr std::size_t kMostCurves = 6;
  const auto is_straight = [](const Curve* curve) { return ignores_images(curve->row().method); };
  const auto is_affine = [](const Curve* curve) {
    return traits_of(curve->row()).needs_affinities;
  };
  std::vector<Panel> panels;
  for (const std::string_view prior : kPanelPriors) {
    Panel all{std::string(prior), {}};
    for (const Curve& curve : sweep.curves) {
      if (is_straight(&curve) ? std::ranges::none_of(all.curves, is_straight)
                              : prior_of(curve.row()) == prior) {
        all.curves.push_back(&curve);
      }
    }
    if (std::ranges::all_of(all.curves, is_straight) &&
        (prior != kPanelPriors.back() || !panels.empty() || all.curves.empty())) {
      continue;
    }
    std::ranges::stable_sort(all.curves, {}, [&](const Curve* curve) {
      return std::pair(is_straight(curve), !is_affine(curve));
    });
    if (all.curves.size() <= kMostCurves || std::ranges::none_of(all.curves, is_affine)) {
      panels.push_back(all);
      continue;
    }
    for (const Curve* curve : all.curves) {
      const std::string& method = curve->row().method;
      if (is_affine(curve) && std::ranges::count(panels, method, &Panel::name) == 0) {
        std::erase_if(panels.emplace_back(Panel{method, all.curves}).curves,
                      [&](const Curve* c) { return is_affine(c) && c->row().method != method; });
      }
    }
  }
  return panels;
}

class SweepPainter {
 public:
  explicit SweepPainter(const SweepCurves& sweep)
      : sweep_(sweep),
        name_(fmt::format("sweep-{}{}{}", sweep.option, sweep.protocol.empty() ? "" : "-",
                          sweep.protocol)),
        heading_(fmt::format("by {}{}", quantity(),
                             sweep.protocol.empty() ? "" : ", " + sweep.protocol + " protocol")) {
    // The methods' labels tell a run with depth from one without.
    std::set<std::string_view> affinities;
    std::set<std::pair<std::string_view, std::string>> kinds;
    for (const Curve& curve : sweep.curves) {
      if (runs_.insert(curve.run).second) {
        affinities.insert(affinities_of(curve.settings()));
        kinds.emplace(affinities_of(curve.settings()), curve.settings().depth);
      }
    }
    differ_in_affinities_ = kinds.size() == runs_.size() && sweep.option != "affinities" &&
                            (affinities.size() > 1 || runs_.size() == 1);
  }

  void add_to(Section& section) const {
    section.parts.push_back({table("success", "Success in percent", 1, {{"", read_success}})});
    for (const Panel& panel : panels_of(sweep_)) {
      section.parts.push_back(plots_of(panel));
    }
    for (const ErrorKind first : {kYaw, kRotation}) {
      const auto second = static_cast<ErrorKind>(first + 1);
      section.parts.push_back(
          {.grid = table(std::string(kErrorWords[first]),
                         fmt::format("Median {} / {} error in degrees", kErrorWords[first],
                                     kErrorWords[second]),
                         3,
                         {{std::string(kErrorWords[first]), read_error(first)},
                          {std::string(kErrorWords[second]), read_error(second)}},
                         first),
           .is_folded = true});
    }
    if (!rows_for(kMetres).empty()) {
      section.parts.push_back({table("metres", "Median translation error in metres", kMetreDigits,
                                     {{"", read_error(kMetres)}}, kMetres)});
    }
    if (sweep_.protocol != name_of(Protocol::paper)) {
      section.parts.push_back(
          {.grid = table("samples", "Median samples", 0, {{"", read_samples}}), .is_folded = true});
    }
  }

 private:
  static const Median& read_success(const CurvePoint& point) { return point.success_percent; }
  static const Median& read_samples(const CurvePoint& point) { return point.samples; }
  static const Median& read_time(const CurvePoint& point) { return point.time_us; }
  static ReadFigure read_error(ErrorKind kind) {
    return [kind](const CurvePoint& point) -> const Median& { return point.medians[kind]; };
  }

  [[nodiscard]] std::string quantity() const {
    static const std::map<std::string, std::string> words{
        {"outliers", "share of outliers"},
        {"iterations", "sample budget"},
        {"gap", "frame gap"},
        {"threshold", "threshold (px)"},
        {"vertical-sigma", "vertical-sigma (deg)"}};
    return words.contains(sweep_.option) ? words.at(sweep_.option) : sweep_.option;
  }

  /// As in Table 1, since the rest of such a pose's error is the pitch and roll that it lacks.
  [[nodiscard]] ErrorKind first_error(const Curve& curve) const {
    return sweep_.protocol == name_of(Protocol::paper) && has_paper_tables(curve.row().family) &&
                   traits_of(curve.row()).motion == Motion::planar
               ? kYaw
               : kRotation;
  }

  /// What tells its run from the others.
  [[nodiscard]] std::string variant_of(const Curve& curve) const {
    if (runs_.size() == 1) {
      return "";
    }
    return differ_in_affinities_ ? std::string(affinities_of(curve.settings()))
                                 : "run " + curve.run;
  }

  [[nodiscard]] bool is_numeric() const { return parse_number(sweep_.values.front()).has_value(); }

  [[nodiscard]] double x_of(const std::string& value) const {
    return parse_number(value).value_or(
        static_cast<double>(std::ranges::find(sweep_.values, value) - sweep_.values.begin()));
  }

  [[nodiscard]] Axis x_axis() const {
    constexpr std::size_t kMostMarks = 8;
    const double least = x_of(sweep_.values.front());
    const double largest = x_of(sweep_.values.back());
    Axis axis{quantity(), least > 0.0 && largest >= 8.0 * least && sweep_.option != "outliers"};
    if (!is_numeric()) {
      axis.covers = {least - 0.3, largest + 0.3};
    }
    if (!is_numeric() ||
        ((axis.is_logarithmic || sweep_.option == "gap") && sweep_.values.size() <= kMostMarks)) {
      for (const std::string& value : sweep_.values) {
        axis.marks.emplace_back(x_of(value), value);
      }
    }
    return axis;
  }

  /// A method's first curve has its colour. Its others, and a user's methods, take spare ones.
  [[nodiscard]] std::vector<Series> styles_of(const Panel& panel) const {
    constexpr std::array kDashes{"", "6 3", "2 2"};
    std::vector<Series> styles;
    std::map<std::string, std::size_t> seen;
    std::size_t spare = 0;
    for (const Curve* curve : panel.curves) {
      const MethodResults& row = curve->row();
      Series& style = styles.emplace_back(series_for_method(row.method));
      const std::size_t variant = seen[row.method]++;
      if (variant > 0 || !find_method(row.method)) {
        style.colour = guest_series("", spare++).colour;
      }
      style.dashes = ignores_images(row.method) ? "2 2" : kDashes[variant % kDashes.size()];
      style.marker = ignores_images(row.method) ? -1 : static_cast<int>(styles.size() - 1);
      const std::string suffix = ignores_images(row.method) ? "" : variant_of(*curve);
      style.label = entry_label("", row) + (suffix.empty() ? "" : ", " + suffix);
    }
    return styles;
  }

  [[nodiscard]] Plot plot_of(const Panel& panel, std::string_view what, const Axis& y,
                             const ReadFigure& read) const {
    Plot plot{fmt::format("{}-{}-{}", name_, panel.name, what),
              {"", x_axis(), y, styles_of(panel)}};
    for (std::size_t i = 0; i < panel.curves.size(); ++i) {
      Series& series = plot.chart.series[i];
      for (const CurvePoint& point : panel.curves[i]->points) {
        if (const Median& figure = read(point); figure.value) {
          const Interval band = figure.interval && figure_of(figure.interval->high)
                                    ? *figure.interval
                                    : Interval{NAN, NAN};
          series.points.push_back({x_of(point.value), *figure.value});
          series.band.push_back({band.low, band.high});
        }
      }
    }
    std::erase_if(plot.chart.series, [](const Series& series) { return series.points.empty(); });
    return plot;
  }

  [[nodiscard]] Part plots_of(const Panel& panel) const {
    std::vector<Plot> plots{
        plot_of(panel, "success", {.label = "success (%)", .covers = {0.0, 100.0}}, read_success)};
    const ErrorKind first = first_error(*panel.curves.front());
    for (const ErrorKind kind : {first, static_cast<ErrorKind>(first + 1)}) {
      plots.push_back(plot_of(panel, kErrorWords[kind],
                              {fmt::format("median {} error (deg)", kErrorWords[kind]), true},
                              read_error(kind)));
    }
    plots.push_back(
        plot_of(panel, "metres", {"median translation error (m)", true}, read_error(kMetres)));
    plots.push_back(plot_of(panel, "samples", {"median samples drawn", true}, read_samples));
    plots.push_back(plot_of(panel, "time", {"median time for a pair (µs)", true}, read_time));
    const bool is_method = std::ranges::count(kPanelPriors, panel.name) == 0;
    return plot_part(
        fmt::format("{} {}",
                    is_method               ? panel.name
                    : panel.name == "depth" ? "Methods with depth"
                                            : "Methods with the prior \"" + panel.name + "\"",
                    heading_),
        std::move(plots),
        fmt::format("Over the pairs of all sequences. A band is a 95% interval over the pairs and "
                    "the seeds, and needs {} pairs. That of the time spans its quartiles. {}",
                    kLeastForInterval, success_note()),
        true);
  }

  /// The settings of a run's curves, at one of their points.
  void add_run_notes(const std::vector<const Curve*>& curves, const CurvePoint& point,
                     Grid& grid) const {
    const RunResults& results = point.report->results;
    std::vector<const MethodResults*> rows;
    for (const MethodResults& row : results.rows) {
      if (std::ranges::any_of(curves,
                              [&](const Curve* c) { return c->row().method == row.method; })) {
        rows.push_back(&row);
      }
    }
    const std::string start =
        fmt::format("run {} at {} {}", curves.front()->run, sweep_.option, point.value);
    grid.notes.push_back(fmt::format("{}: {}.", start, describe(results.settings)));
    if (std::string note = departures_note(start, results.settings, rows); !note.empty()) {
      grid.notes.push_back(std::move(note));
    }
  }

  [[nodiscard]] std::string pairs_note() const {
    std::set<std::size_t> counts;
    for (const Curve& curve : sweep_.curves) {
      for (const CurvePoint& point : curve.points) {
        counts.insert(point.pairs);
      }
    }
    return fmt::format("Over the {}{} pairs of all sequences, and the mean of the seeds.",
                       *counts.begin(),
                       counts.size() > 1 ? fmt::format(" to {}", *counts.rbegin()) : "");
  }

  [[nodiscard]] bool changes_nothing() const {
    return sweep_.values.size() > 1 && std::ranges::all_of(sweep_.curves, [](const Curve& curve) {
             return std::ranges::all_of(curve.points, [&curve](const CurvePoint& point) {
               return std::ranges::equal(point.medians, curve.points.front().medians, {},
                                         &Median::value, &Median::value);
             });
           });
  }

  void add_notes(const std::vector<const Curve*>& curves, Grid& grid) const {
    if (changes_nothing()) {
      grid.notes.push_back(fmt::format(
          "Every value gives the same medians. Check that {} applies to this dataset, protocol and "
          "these methods.",
          sweep_.option));
    }
    for (const std::string& run : runs_) {
      std::vector<const Curve*> of_run = curves;
      std::erase_if(of_run, [&run](const Curve* curve) { return curve->run != run; });
      if (!of_run.empty()) {
        const std::span<const CurvePoint> points = of_run.front()->points;
        for (const CurvePoint& point : is_numeric() ? points.first(1) : points) {
          add_run_notes(of_run, point, grid);
        }
      }
    }
    if (is_numeric()) {
      grid.notes.push_back(fmt::format(
          "The other columns differ from the first only in the {}, and depart from the paper in it "
          "wherever the value is not the paper's.",
          quantity()));
    }
    for (const Curve* curve : curves) {
      if (sweep_.option == "iterations" && traits_of(curve->row()).votes) {
        grid.notes.emplace_back("Voting solves every match, whatever the budget.");
      }
      if (curve->row().vertical != "none") {
        grid.notes.emplace_back(vertical_note(curve->row().vertical));
      }
      if (is_metric(curve->row())) {
        grid.notes.push_back(depth_note(curve->row().depth));
      }
      if (!std::ranges::all_of(curve->rows, &MethodResults::whole_sequence)) {
        grid.notes.emplace_back("From parts of sequences, so these are no figures for the whole.");
      }
    }
  }

  /// With `errors`, of the curves that those errors are for.
  [[nodiscard]] Grid table(const std::string& what, const std::string& title, int digits,
                           const std::vector<std::pair<std::string, ReadFigure>>& figures,
                           std::optional<ErrorKind> errors = {}) const {
    Grid grid{.title = fmt::format("{}, {}", title, heading_),
              .label_columns = 2,
              .groups = {{"method"}, {differ_in_affinities_ ? "affinities" : "source"}},
              .notes = {pairs_note(), what == "success"   ? success_note()
                                      : errors == kMetres ? std::string(kNoStepNote)
                                                          : "A failed pair counts as 180 degrees."},
              .name = fmt::format("{}-{}", name_, what)};
    for (const std::string& value : sweep_.values) {
      Grid::Group& group = grid.groups.emplace_back(Grid::Group{value});
      for (std::size_t i = 0; figures.size() > 1 && i < figures.size(); ++i) {
        group.columns.push_back(figures[i].first);
      }
    }
    const std::vector<const Curve*> curves = rows_for(errors);
    for (const Curve* curve : curves) {
      std::vector<std::string> cells{entry_label("", curve->row()), variant_of(*curve)};
      for (const std::string& value : sweep_.values) {
        const auto point = std::ranges::find(curve->points, value, &CurvePoint::value);
        for (const auto& [name, read] : figures) {
          cells.push_back(point == curve->points.end() ? "" : fixed(read(*point).value, digits));
        }
      }
      grid.add_row(cells);
    }
    add_notes(curves, grid);
    return grid;
  }

  /// Those of one method stand together.
  [[nodiscard]] std::vector<const Curve*> rows_for(const std::optional<ErrorKind>& errors) const {
    std::vector<const Curve*> curves;
    for (const Curve& curve : sweep_.curves) {
      if (!errors || (errors == kMetres ? is_metric(curve.row()) : first_error(curve) == errors)) {
        curves.push_back(&curve);
      }
    }
    const std::vector<std::string> order = detail::all_method_names();
    std::ranges::stable_sort(curves, {}, [&order](const Curve* curve) {
      return std::pair(std::ranges::find(order, curve->row().method), curve->row().method);
    });
    return curves;
  }

  const SweepCurves& sweep_;
  std::string name_;
  std::string heading_;
  std::set<std::string> runs_;
  bool differ_in_affinities_ = false;
};

}  // namespace

Section sweep_section(const std::vector<SweepCurves>& sweeps) {
  Section section{"sweeps", "Sweeps"};
  for (const SweepCurves& sweep : sweeps) {
    SweepPainter(sweep).add_to(section);
  }
  return section;
}

}  // namespace oneac::detail
