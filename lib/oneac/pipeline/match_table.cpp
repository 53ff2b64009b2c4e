#include <oneac/pipeline/match_table.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/io/csv_record.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/pipeline/match_columns.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace oneac::detail {
namespace {

constexpr std::size_t kOfPoints = 4;
constexpr std::size_t kWithAffinity = 8;

/// A line above the rows: a header, a title, a row of units or a remark.
struct Heading {
  std::size_t line = 0;
  std::string text;
  bool is_comment = false;
};

struct TableLayout {
  std::vector<std::size_t> at{};
  std::size_t width = 0;
  std::size_t line = 0;  ///< Of the header, or 0.
  DepthColumns depth{};

  /// Every cell is then a number that is used.
  [[nodiscard]] bool is_plain() const { return at.size() == width; }
};

/// How many cells the first row has. None if there is no row.
struct RowShape {
  std::size_t before = 0;  ///< The empty ones at the start.
  std::size_t filled = 0;  ///< From the first that is not empty to the last.
  std::size_t after = 0;
};

RowShape shape_of_row(const TextReader& reader) {
  const std::vector<std::string_view> cells = reader.cells();
  const auto is_filled = [](std::string_view cell) { return !cell.empty(); };
  const auto first = std::ranges::find_if(cells, is_filled);
  const auto last = std::max(first, std::find_if(cells.rbegin(), cells.rend(), is_filled).base());
  return {static_cast<std::size_t>(first - cells.begin()), static_cast<std::size_t>(last - first),
          static_cast<std::size_t>(cells.end() - last)};
}

/// Above the header, a line that is mostly words or counts the columns. Below it, one of units.
bool is_heading_line(std::string_view line, bool follows_header) {
  const std::vector<std::string_view> fields = split(line, " \t,;\"");
  std::size_t numbers = 0;
  std::size_t in_sequence = 0;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    numbers += parse_number(fields[i]) ? 1U : 0U;
    in_sequence += fields[i] == std::to_string(i) ? 1U : 0U;
  }
  return follows_header ? numbers == 0
                        : 2 * numbers <= fields.size() ||
                              (in_sequence == fields.size() && in_sequence >= kOfPoints);
}

/// Leaves the reader on the first row, and tells whether there is one.
bool read_headings(TextReader& reader, std::vector<Heading>& headings) {
  constexpr std::size_t kMaxHeadings = 8;
  bool has_header = false;
  bool has_row = reader.next_line();
  for (; has_row && headings.size() < kMaxHeadings && is_heading_line(reader.line(), has_header);
       has_row = reader.next_line()) {
    // A data frame's index has no name, and between tabs that cell has been trimmed away.
    const bool has_index = reader.whole_line().starts_with('\t');
    headings.push_back(
        {reader.line_number(), (has_index ? "\t" : "") + std::string(reader.line())});
    has_header = has_header || !find_match_columns(header_names(reader.line())).at.empty();
  }
  for (const TextReader::Comment& comment : reader.comments()) {
    headings.push_back({comment.line, comment.text, true});
  }
  return has_row;
}

/// The names of all the columns in a row among other words, as in "each line is y1 x1 y2 x2".
std::vector<std::string> names_among(std::span<const std::string_view> words, std::size_t width) {
  constexpr std::size_t kMostWords = 64;
  for (std::size_t i = 0; (width == kOfPoints || width == kWithAffinity) &&
                          i + width <= std::min(words.size(), kMostWords);
       ++i) {
    const auto part = words.subspan(i, width);
    std::vector<std::string> names(part.begin(), part.end());
    if (const MatchColumns columns = find_match_columns(names);
        columns.at.size() == width && !columns.are_numbered) {
      return names;
    }
  }
  return {};
}

/// The names in a comment, or none if it is a remark.
std::vector<std::string> names_in_comment(std::string_view text, std::size_t width,
                                          std::size_t spare = 0) {
  const std::size_t colon = text.find(':');
  const std::string_view list = colon == std::string_view::npos ? text : text.substr(colon + 1);
  std::vector<std::string> names = header_names(list);
  const MatchColumns columns = find_match_columns(names);
  // A row whose depth is not known may end in empty cells.
  if (!columns.at.empty() && !columns.are_numbered &&
      (names.size() == width || (columns.depth.exist() && names.size() <= width + spare))) {
    return names;
  }
  const std::vector<std::string_view> words = split(text, " \t,;:=\"()[]");
  if (std::vector<std::string> among = names_among(words, width); !among.empty()) {
    return among;
  }
  const auto axes = static_cast<std::size_t>(std::ranges::count_if(words, names_an_axis));
  // As in "x1 y1 x2 y2 A", which says what the rows' own order does.
  const bool is_usual = width == kWithAffinity && names.size() < width &&
                        columns.at == std::vector<std::size_t>{0, 1, 2, 3};
  const bool is_formula = text.find('=') != std::string_view::npos;
  return axes >= 2 && !is_usual && !is_formula && (names.size() == width || 2 * axes > words.size())
             ? names
             : std::vector<std::string>();
}

/// The names in a line of words, or none if it is a title.
std::vector<std::string> names_in_line(std::string_view text, std::size_t width) {
  std::vector<std::string> names = header_names(text);
  if (text.starts_with('\t') && names.size() + 1 == width) {
    names.emplace(names.begin());
  }
  if (!find_match_columns(names).at.empty()) {
    return names;
  }
  const std::vector<std::string_view> words = split(text, " \t,;:=\"()[]");
  if (std::vector<std::string> among = names_among(words, width); !among.empty()) {
    return among;
  }
  const auto of_points = static_cast<std::size_t>(std::ranges::count_if(words, names_a_point));
  const auto unnamed = static_cast<std::size_t>(std::ranges::count(names, ""));
  return names.size() == width || names.size() - unnamed == width ||
                 (of_points >= 2 && 2 * of_points > words.size())
             ? names
             : std::vector<std::string>();
}

/// With the empty cells between tabs, in which a data frame leaves a depth that it does not know.
std::vector<std::string_view> cells_between_tabs(const TextReader& reader) {
  std::vector<std::string_view> cells;
  const std::string_view line = reader.whole_line();
  for (std::size_t at = 0; at <= line.size();) {
    const std::size_t end = std::min(line.find('\t', at), line.size());
    cells.push_back(trim(line.substr(at, end - at)));
    at = end + 1;
  }
  return cells;
}

[[noreturn]] void refuse_width(const TextReader& reader, const TableLayout& layout,
                               std::size_t found) {
  reader.fail(fmt::format(
      "expected {} cells, as line {} names, found {}{}", layout.width, layout.line, found,
      layout.depth.exist() && found < layout.width ? ". Write nan for a depth that is not known"
                                                   : ""));
}

/// Where the table is indented by empty cells, its header may not be, or the other way round.
TableLayout fit_to_row(const TextReader& reader, std::size_t line, std::size_t names,
                       MatchColumns columns, const RowShape& row) {
  const std::size_t used = columns.at.size();
  const std::size_t unused = names - used;
  if (row.filled == used && std::ranges::min(columns.at) == unused && !columns.depth.exist()) {
    for (std::size_t& place : columns.at) {
      place -= unused;
    }
    if (unused == 0 || row.before == unused) {
      return {std::move(columns.at), used, line};
    }
  } else if ((names >= row.before + row.filled && names <= row.before + row.filled + row.after) ||
             (columns.depth.exist() && row.filled < names &&
              cells_between_tabs(reader).size() == names)) {
    return {std::move(columns.at), names, line, columns.depth};
  }
  refuse_width(reader, {.width = names, .line = line, .depth = columns.depth}, row.filled);
}

/// Nothing if no line is a header. A title or a row of units may look like one that is not
/// understood, and so is an obstacle only if no other is.
std::optional<TableLayout> follow_header(const TextReader& reader,
                                         std::span<const Heading> headings, const RowShape& row) {
  std::optional<TableLayout> layout;
  std::optional<std::pair<std::size_t, std::string>> refusal;
  const bool has_row = row.filled > 0;
  bool is_sure = false;
  for (const Heading& heading : headings) {
    const std::size_t width = has_row ? row.filled : header_names(heading.text).size();
    const std::vector<std::string> names =
        heading.is_comment ? names_in_comment(heading.text, width, row.before + row.after)
                           : names_in_line(heading.text, width);
    const MatchColumns columns = find_match_columns(names);
    if (columns.at.empty()) {
      if (!names.empty() && !refusal && (has_row || !heading.is_comment)) {
        refusal = {heading.line, fmt::format("the header {} cannot be followed: {}",
                                             quote(trim(heading.text)), columns.obstacle)};
      }
      continue;
    }
    // Names such as x y x y or 0 1 2 3 leave the views to the line that is not understood.
    is_sure =
        is_sure || (!columns.are_numbered && std::ranges::count(names, names[columns.at[0]]) == 1);
    const TableLayout own =
        has_row ? fit_to_row(reader, heading.line, names.size(), columns, row)
                : TableLayout{columns.at, names.size(), heading.line, columns.depth};
    if (layout && (layout->at != own.at || layout->depth != own.depth)) {
      reader.fail_at(heading.line, fmt::format("this line and line {} put the columns in different "
                                               "orders. Remove one",
                                               layout->line));
    }
    layout = own;
  }
  if (refusal && !is_sure) {
    reader.fail_at(refusal->first, refusal->second +
                                       ". Call the points' columns x1, y1, x2 and y2, and an "
                                       "affinity's a11, a12, a21 and a22, or remove the line");
  }
  return layout;
}

TableLayout layout_by_position(const RowShape& row) {
  TableLayout layout{.width = row.filled == kOfPoints ? kOfPoints : kWithAffinity};
  layout.at.resize(layout.width);
  std::iota(layout.at.begin(), layout.at.end(), 0);
  return layout;
}

/// NaN for a cell that is empty or says that it has no value, and for a column that is not there.
std::array<double, 4> depth_numbers(const TextReader& reader, const DepthColumns& columns,
                                    std::span<const std::string_view> cells) {
  std::array<double, 4> numbers{NAN, NAN, NAN, NAN};
  for (std::size_t part = 0; part < numbers.size(); ++part) {
    const std::optional<std::size_t> place = columns.at[part];
    const std::string_view cell = place ? cells[*place] : "";
    if (const std::optional<double> plain = parse_number(cell); plain || !is_missing(cell)) {
      numbers[part] = (plain ? *plain : reader.number(cell)) * columns.metres_per_unit[part];
    }
  }
  return numbers;
}

MatchDepth read_match_depth(const TextReader& reader, const DepthColumns& columns,
                            std::span<const std::string_view> cells) {
  // Far beyond any measurement, and far within single precision.
  constexpr double kLargest = 1e12;
  auto [value, sigma, by_u, by_v] = depth_numbers(reader, columns, cells);
  if (!std::isfinite(value) || (!columns.is_inverse && value <= 0.0)) {
    return {};
  }
  if (sigma < 0.0) {
    reader.fail("the depth's sigma cannot be negative");
  }
  const auto single = [&reader](double number) {
    if (!(std::abs(number) < kLargest)) {
      reader.fail("the depth, its sigma or its gradient is out of range. Depths are in metres");
    }
    return static_cast<double>(static_cast<float>(number));
  };
  // d(1 / z) = -dz / z^2.
  const double slope = columns.is_inverse ? 1.0 : -1.0 / (value * value);
  MatchDepth depth{.inverse = single(columns.is_inverse ? value : 1.0 / value),
                   .sigma = std::isnan(sigma) ? 0.0 : single(std::abs(slope) * sigma)};
  if (std::isfinite(by_u) && std::isfinite(by_v)) {
    depth.gradient = {single(slope * by_u), single(slope * by_v)};
  }
  return depth;
}

void read_match_row(TextReader& reader, const TableLayout& layout, MatchTable& table) {
  const bool is_first = table.rows.empty();
  std::array<double, kWithAffinity> row{0, 0, 0, 0, 1, 0, 0, 1};
  if (layout.is_plain()) {
    const std::span<const double> numbers = reader.numbers();
    if (numbers.size() != layout.width) {
      const bool has_affinity = layout.width == kWithAffinity;
      reader.fail(fmt::format("expected {} numbers (u1 v1 u2 v2{}), found {}{}", layout.width,
                              has_affinity ? " a11 a12 a21 a22" : "", numbers.size(),
                              is_first && has_affinity
                                  ? ". Points alone are 4 numbers, or are named in a header"
                                  : ""));
    }
    std::ranges::transform(layout.at, row.begin(), [&](std::size_t i) { return numbers[i]; });
  } else {
    std::vector<std::string_view> cells = reader.cells();
    while (cells.size() > layout.width && cells.back().empty()) {
      cells.pop_back();
    }
    if (table.has_depths && cells.size() < layout.width &&
        cells_between_tabs(reader).size() == layout.width) {
      cells = cells_between_tabs(reader);
    }
    if (cells.size() != layout.width) {
      refuse_width(reader, layout, cells.size());
    }
    std::ranges::transform(layout.at, row.begin(),
                           [&](std::size_t i) { return reader.number(cells[i]); });
    if (table.has_depths) {
      table.depths.push_back(read_match_depth(reader, layout.depth, cells));
    }
  }
  table.rows.push_back(
      {{row[0], row[1]}, {row[2], row[3]}, Affinity{{row[4], row[5]}, {row[6], row[7]}}});
}

/// Leaves the reader on the first row, and tells whether there is one.
bool read_layout(TextReader& reader, TableLayout& layout) {
  std::vector<Heading> headings;
  const bool has_row = read_headings(reader, headings);
  const RowShape shape = has_row ? shape_of_row(reader) : RowShape();
  const std::optional<TableLayout> named = follow_header(reader, headings, shape);
  if (!has_row && !named && !headings.empty() && !headings[0].is_comment) {
    reader.fail("expected lines of 8 numbers, or of 4, found only words");
  }
  layout = named ? *named : layout_by_position(shape);
  return has_row;
}

}  // namespace

bool has_depth_columns(TextReader reader) {
  TableLayout layout;
  try {
    read_layout(reader, layout);
  } catch (const InputError&) {
    return false;
  }
  return layout.depth.exist();
}

void read_match_table(TextReader& reader, MatchTable& table) {
  TableLayout layout;
  bool has_row = read_layout(reader, layout);
  table = {.has_points_alone = layout.at.size() == kOfPoints, .has_depths = layout.depth.exist()};
  for (std::size_t seen = reader.comments().size(); has_row; has_row = reader.next_line()) {
    for (; seen < reader.comments().size(); ++seen) {
      const auto& [line, text] = reader.comments()[seen];
      if (!find_match_columns(names_in_comment(text, layout.width)).at.empty()) {
        reader.fail_at(line, "a header stands among the rows. Give each pair a file of its own");
      }
    }
    if (table.rows.size() == kMaxCorrespondences) {
      reader.fail(fmt::format("over the limit of {} correspondences a pair", kMaxCorrespondences));
    }
    read_match_row(reader, layout, table);
  }
}

}  // namespace oneac::detail
