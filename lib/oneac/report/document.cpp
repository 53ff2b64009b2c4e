#include <oneac/report/document.hpp>

#include <oneac/report/chart.hpp>
#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>

#include <cmath>
#include <map>

namespace oneac::detail {

std::vector<Grid> Document::grids() const {
  std::vector<Grid> all;
  for (const Section& section : sections) {
    for (const Part& part : section.parts) {
      if (!section.is_page_only && !part.grid.rows.empty()) {
        all.push_back(part.grid);
      }
    }
  }
  return all;
}

Section table_section(std::string id, std::string title, const std::vector<Grid>& grids,
                      bool is_folded) {
  Section section{std::move(id), std::move(title)};
  for (const Grid& grid : grids) {
    section.parts.push_back({.grid = grid, .is_folded = is_folded});
  }
  return section;
}

Part html_part(std::string title, std::string html) {
  return {.grid = {std::move(title)}, .html = std::move(html)};
}

Part plot_part(std::string title, std::vector<Plot> plots, const std::string& note,
               bool has_legends) {
  std::erase_if(plots, [](const Plot& plot) {
    return std::ranges::all_of(plot.chart.series, [](const Series& s) { return s.points.empty(); });
  });
  std::map<std::string, std::set<double>> ends;
  for (const Plot& plot : plots) {
    for (const Series& series : plot.chart.series) {
      for (const auto& [x, y] : series.points) {
        ends[plot.chart.x.label].insert(x);
        if (std::isfinite(y)) {
          ends[plot.chart.y.label].insert(y);
        }
      }
    }
  }
  std::string html;
  for (Plot& plot : plots) {
    for (Axis* axis : {&plot.chart.x, &plot.chart.y}) {
      if (const std::set<double>& values = ends[axis->label]; !values.empty()) {
        axis->covers.insert(axis->covers.end(), {*values.begin(), *values.rbegin()});
      }
    }
    html += to_svg({.charts = {plot.chart},
                    .chart_width = 440.0,
                    .chart_height = 270.0,
                    .has_legend = has_legends});
  }
  return {.grid = {std::move(title)},
          .html = html.empty() ? ""
                               : fmt::format("<div class=charts>\n{}</div>\n<p class=note>{}</p>\n",
                                             html, escape_xml(note)),
          .plots = std::move(plots)};
}

std::string settings_html(const std::string& command, const Json& settings) {
  std::string html = command.empty() ? "<pre>" : "<pre>" + escape_xml(command) + "</pre>\n<pre>";
  for (const auto& [key, value] : settings.items()) {
    html += escape_xml(fmt::format("{}: {}", key, value.dump())) + "\n";
  }
  return html + "</pre>\n";
}

std::string data_name(const std::vector<std::array<std::string, 2>>& sequences) {
  static const std::map<std::string, std::string> prefixes{
      {"kitti", "KITTI"}, {"kitti-360", "KITTI-360"}, {"euroc", "EuRoC"},
      {"tum", "TUM"},     {"video", "video"},         {"images", "images"}};
  std::map<std::string, std::set<std::string>> by_prefix;
  for (const auto& [name, family] : sequences) {
    by_prefix[prefixes.contains(family) ? prefixes.at(family) : "sequence"].insert(name);
  }
  std::string text;
  for (const auto& [prefix, names] : by_prefix) {
    text += fmt::format("{}{}{} {}", text.empty() ? "" : "; ", prefix,
                        names.size() > 1 && (prefix == "video" || prefix == "sequence") ? "s" : "",
                        listed({names.begin(), names.end()}));
  }
  return text.empty() ? "no sequence" : text;
}

}  // namespace oneac::detail
