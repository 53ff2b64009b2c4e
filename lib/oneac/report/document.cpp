#include <oneac/report/document.hpp>

#include <oneac/report/chart.hpp>
#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>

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
