#include <oneac/report/parts.hpp>

#include <oneac/io/text.hpp>
#include <oneac/report/csv.hpp>
#include <oneac/report/drawing.hpp>
#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>

#include <cmath>

namespace oneac::detail {
namespace {

bool is_word_letter(char letter) {
  return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '-' || letter == '_';
}

class PartWriter {
 public:
  explicit PartWriter(const Presentation& style) : names_(style.names) {
    // A paper has its own numbers for its tables, and no "this run".
    names_.insert({{"this run", "measured"},
                   {"this run:", "Settings:"},
                   {"Bold in Table 1", "Bold"},
                   {"Bold in Table 2", "Bold"},
                   {"Table 1, planar", "Planar"},
                   {"Table 2, known", "Known"},
                   {"Planar methods by the errors of Table 2", "Planar methods"}});
  }

  void add(Grid grid) {
    std::set<std::string> told;
    grid = tidied(std::move(grid), told);
    grid.name = free_name(grid.name);
    rename(grid.title);
    rename(grid.bold_means);
    std::ranges::for_each(grid.notes, [this](std::string& note) { rename(note); });
    for (Grid::Group& group : grid.groups) {
      rename(group.title);
    }
    for (Grid::Row& row : grid.rows) {
      for (Grid::Cell& cell : std::span(row.cells).first(grid.label_columns)) {
        rename(cell.text);
      }
    }
    add_file(grid.name + ".tex", to_latex_fragment(grid));
  }

  void add(Plot plot) {
    Chart& chart = plot.chart;
    chart.title.clear();
    for (std::size_t i = 0; i < chart.series.size(); ++i) {
      std::string& label = chart.series[i].label;
      label = plot.full_labels.empty() ? label : plot.full_labels.at(i);
      rename(label);
    }
    std::erase_if(chart.series, [](const Series& series) { return series.points.empty(); });
    const std::string name = free_name(plot.name);
    add_file(name + ".pdf", pdf_of(draw({.charts = {chart},
                                         .chart_width = 400.0,
                                         .chart_height = 260.0,
                                         .has_legend = std::ranges::none_of(
                                             chart.series, &Series::is_named_in_place)})));
    add_file(name + ".csv", numbers_of(chart));
  }

  [[nodiscard]] NamedFiles take() { return std::move(files_); }

 private:
  static std::string numbers_of(const Chart& chart) {
    const auto finite = [](double value) {
      return std::isfinite(value) ? std::optional(value) : std::nullopt;
    };
    CsvWriter csv;
    csv.text("curve").text(chart.x.label).text(chart.y.label).text("low").text("high").end_row();
    for (const Series& series : chart.series) {
      for (std::size_t i = 0; i < series.points.size(); ++i) {
        const auto [x, y] = series.points[i];
        const auto mark =
            std::ranges::find(chart.x.marks, x, [](const auto& m) { return m.first; });
        csv.text(series.label);
        (mark == chart.x.marks.end() ? csv.number(x) : csv.text(mark->second)).number(finite(y));
        for (const std::size_t end : {0U, 1U}) {
          csv.number(series.band.empty() ? std::nullopt : finite(series.band[i][end]));
        }
        csv.end_row();
      }
    }
    return csv.take();
  }

  void rename(std::string& text) const {
    for (std::size_t at = 0; at < text.size(); ++at) {
      if (at > 0 && is_word_letter(text[at - 1])) {
        continue;
      }
      // The map's order puts a name after any that it starts with, so the longest is met first.
      const auto found = std::find_if(names_.rbegin(), names_.rend(), [&](const auto& entry) {
        const std::size_t end = at + entry.first.size();
        return std::string_view(text).substr(at).starts_with(entry.first) &&
               (end == text.size() || !is_word_letter(text[end]));
      });
      if (found != names_.rend()) {
        text.replace(at, found->first.size(), found->second);
        at += found->second.size() - 1;
      }
    }
  }

  /// Of letters that every file system and LaTeX take, and different from the earlier ones.
  std::string free_name(std::string name) {
    constexpr std::size_t kLongest = 120;
    name.resize(std::min(name.size(), kLongest));
    std::ranges::replace_if(name, std::not_fn(is_word_letter), '_');
    std::string free = name;
    for (int copy = 2; !taken_.insert(to_lower(free)).second; ++copy) {
      free = fmt::format("{}-{}", name, copy);
    }
    return free;
  }

  void add_file(const std::string& name, std::string content) {
    files_.emplace_back(fmt::format("{}/{}", kPartsFolder, name), std::move(content));
  }

  std::map<std::string, std::string> names_;
  std::set<std::string> taken_;
  NamedFiles files_;
};

}  // namespace

NamedFiles part_files(const Document& document, const Presentation& style) {
  PartWriter writer(style);
  for (const Section& section : document.sections) {
    for (const Part& part : section.parts) {
      if (!part.grid.name.empty() && !part.grid.rows.empty()) {
        writer.add(part.grid);
      }
      for (const Plot& plot : part.plots) {
        writer.add(plot);
      }
    }
  }
  return writer.take();
}

}  // namespace oneac::detail
