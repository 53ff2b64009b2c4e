#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

/// A table of finished text, ready for any format.
struct Grid {
  struct Cell {
    std::string text{};
    bool is_best = false;
  };
  /// A heading over one column, or over several that each have their own.
  struct Group {
    std::string title{};
    std::vector<std::string> columns{};
    std::string tag{};         ///< A second line of the heading, for what sets the group apart.
    bool is_optional = false;  ///< It gives way where the table would otherwise be too wide.
    bool is_published = false;
    bool is_tinted = false;  ///< On a page, for figures that compete among themselves.

    [[nodiscard]] std::size_t width() const { return columns.empty() ? 1 : columns.size(); }
  };
  struct Row {
    std::vector<Cell> cells{};
    bool starts_block = false;
    bool is_published = false;
    std::string command{};  ///< That shows more of it. Only a page has room for that.
    bool is_tinted = false;
  };

  std::string title{};
  std::size_t label_columns = 1;  ///< The leading columns that hold names, not numbers.
  std::vector<Group> groups{};
  std::vector<Row> rows{};
  std::vector<std::string> notes{};
  std::string bold_means{};  ///< A sentence that stands wherever a cell is bold.
  /// Its labels are a block's name and a source, and all groups have like columns. If it is too
  /// wide, the groups become each block's rows, and the sources its columns.
  bool can_turn = false;
  std::string name{};  ///< Of its file in report.parts, and of its LaTeX label.

  void add_row(const std::vector<std::string>& cells);
};

struct CellPlace {
  std::size_t row = 0;
  std::size_t column = 0;
};

/// Marks the least of these figures, unless all are equal. Figures that print alike are equal.
void mark_least(Grid& grid, const std::vector<CellPlace>& places);

/// In parts that are at most `width` wide, if one group allows it. Each part has the label columns,
/// and the last has the notes. `group_widths` include what separates the groups.
[[nodiscard]] std::vector<Grid> split_columns(const Grid& grid,
                                              const std::vector<std::size_t>& group_widths,
                                              std::size_t width);

/// Aligned columns for a terminal of 120. A wider table is narrowed or turned, and is split only
/// if that fails. Long names and notes wrap.
[[nodiscard]] std::string to_text(const Grid& grid);
[[nodiscard]] std::string to_text(const std::vector<Grid>& grids);

/// A cell for a number, or "n/a".
[[nodiscard]] std::string fixed(const std::optional<double>& value, int decimals);

/// A name with its control characters and broken UTF-8 replaced, so that it stays on its line and
/// cannot drive a terminal.
[[nodiscard]] std::string printable(std::string_view name);

}  // namespace oneac
