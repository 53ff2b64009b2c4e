#pragma once

// The one model of a report on pairs, odometry or trajectories, from which each format is drawn.

#include <oneac/io/json.hpp>
#include <oneac/report/chart.hpp>
#include <oneac/report/grid.hpp>

namespace oneac::detail {

/// A chart that can stand alone in a paper.
struct Plot {
  std::string name{};  ///< Of its files in report.parts.
  Chart chart{};
  /// If not empty, what stands for each series' label there, where no page explains a short one.
  std::vector<std::string> full_labels{};
};

/// A table, or what only a page can show. One with neither is left out.
struct Part {
  Grid grid{};            ///< Its title heads the part, even if it has no rows.
  std::string verdict{};  ///< What the table shows, in a sentence.
  std::string html{};
  bool is_folded = false;
  std::vector<Plot> plots{};  ///< Those that `html` shows.
};

struct Section {
  std::string id{};
  std::string title{};
  std::vector<Part> parts{};
  bool is_page_only = false;
};

struct Document {
  std::string title{};   ///< It names the data and the run.
  std::string answer{};  ///< What was found, in a sentence or two. It may be empty.
  std::vector<Section> sections{};

  /// Of the sections that are not for the page alone.
  [[nodiscard]] std::vector<Grid> grids() const;
};

[[nodiscard]] Section table_section(std::string id, std::string title,
                                    const std::vector<Grid>& grids, bool is_folded = false);

/// A heading over HTML.
[[nodiscard]] Part html_part(std::string title, std::string html);

/// Each plot that has points as a picture of its own, so that a narrow page can stack them. Axes
/// with one label get one range.
[[nodiscard]] Part plot_part(std::string title, std::vector<Plot> plots, const std::string& note,
                             bool has_legends = false);

/// The command, if it is known, and each setting on a line.
[[nodiscard]] std::string settings_html(const std::string& command, const Json& settings);

/// Such as "KITTI 07 and 09", for sequences and their families.
[[nodiscard]] std::string data_name(const std::vector<std::array<std::string, 2>>& sequences);

/// The answer and the tables.
[[nodiscard]] std::string to_text(const Document& document);
[[nodiscard]] std::string to_markdown(const Document& document);
[[nodiscard]] std::string to_latex(const Document& document);
/// A float for a paper, with a caption and the label tab:NAME. It needs booktabs and graphicx.
[[nodiscard]] std::string to_latex_fragment(const Grid& grid);
/// One page that needs no script, network or other file.
[[nodiscard]] std::string to_page(const Document& document);

}  // namespace oneac::detail
