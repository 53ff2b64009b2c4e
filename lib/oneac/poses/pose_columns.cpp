#include <oneac/poses/pose_columns.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/column_names.hpp>
#include <oneac/poses/pose_file.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace oneac::detail {
namespace {

using Role = ColumnName::Kind;

struct Header {
  std::size_t line = 0;
  std::vector<ColumnName> names{};

  [[nodiscard]] std::size_t known() const {
    return names.size() -
           static_cast<std::size_t>(std::ranges::count(names, Role::unknown, &ColumnName::kind));
  }
};

/// The width that most of the first rows have, so that a damaged first row is named as such.
std::size_t usual_width(TextReader reader) {
  constexpr int kRows = 50;
  std::map<std::size_t, int> counts;
  std::size_t usual = filled_width(reader.cells());
  int seen = 0;
  do {
    const std::size_t width = filled_width(reader.cells());
    usual = ++counts[width] > counts[usual] ? width : usual;
  } while (++seen < kRows && reader.next_row());
  return usual;
}

/// The line above the data that names the most columns. A comment may be a sentence, so it counts
/// only with several known names, or as the last line with a word for each column.
std::optional<Header> find_header(const TextReader& reader, std::size_t width) {
  constexpr std::size_t kLeastKnown = 4;
  std::optional<Header> best;
  const auto rank = [width](const Header& h) {
    return std::tuple(h.known() + (h.names.size() == width ? 2U : 0U), h.line);
  };
  const auto offer = [&](const TextReader::Comment& text, bool is_last) {
    for (std::vector<ColumnName>& names : readings_of_header(text.text)) {
      // "the columns are time x y z"
      const auto first = std::ranges::find_if(
          names, [](const ColumnName& name) { return name.kind != Role::unknown; });
      if (names.size() > width && names.end() - first == static_cast<std::ptrdiff_t>(width)) {
        names.erase(names.begin(), first);
      }
      const Header header{text.line, std::move(names)};
      const bool counts =
          header.known() >= kLeastKnown || (is_last && header.names.size() == width);
      if (counts && (!best || rank(header) > rank(*best))) {
        best = header;
      }
    }
  };
  for (const TextReader::Comment& comment : reader.comments()) {
    offer(comment, &comment == &reader.comments().back() && reader.headings().empty());
  }
  for (const TextReader::Comment& heading : reader.headings()) {
    offer(heading, true);
  }
  return best;
}

bool is_unit_quaternion(const std::vector<std::string_view>& cells, std::size_t first,
                        const TextReader& reader) {
  double squared = 0.0;
  for (std::size_t i = first; i < first + 4; ++i) {
    squared += std::pow(reader.number(cells[i]), 2);
  }
  return std::abs(squared - 1.0) < kMaxRotationDefect;
}

/// 17 numbers are a frame number and a 4x4 matrix, or EuRoC's state with its velocity and biases.
bool is_euroc_state(const TextReader& reader) {
  const std::vector<std::string_view> cells = reader.cells();
  return cells.size() >= 17 && reader.number(cells[16]) != 1.0 &&
         is_unit_quaternion(cells, 4, reader);
}

/// The layout that files of this width usually have.
std::optional<PoseColumns> usual_columns(const TextReader& reader, std::size_t width,
                                         const PoseFormat& format) {
  PoseColumns columns{.width = width};
  if (!format.euler.empty()) {
    const std::size_t x = width == 7 ? 1 : 0;
    const std::string_view order = std::string_view(format.euler).substr(format.euler.size() - 3);
    columns.time = x == 1 ? std::optional<std::size_t>(0) : std::nullopt;
    columns.position = {x, x + 1, x + 2};
    columns.angles = {x + 3 + order.find('x'), x + 3 + order.find('y'), x + 3 + order.find('z')};
    return width == 6 || width == 7 ? std::optional(columns) : std::nullopt;
  }
  const bool is_state = width == 11 || (width == 17 && is_euroc_state(reader));
  if (is_state || width == 3 || width == 4 || (width >= 7 && width <= 9)) {
    const std::size_t x = width == 3 || width == 7 ? 0 : 1;
    columns.time = x == 1 ? std::optional<std::size_t>(0) : std::nullopt;
    columns.position = {x, x + 1, x + 2};
    if (width > 4) {
      columns.quaternion = format.w_first.value_or(is_state)
                               ? std::array{x + 4, x + 5, x + 6, x + 3}
                               : std::array{x + 3, x + 4, x + 5, x + 6};
    }
    return columns;
  }
  if (width != 12 && width != 13 && width != 16 && width != 17) {
    return std::nullopt;
  }
  const std::size_t m = width % 4;
  (format.unit_s ? columns.time : columns.frame) =
      m == 1 ? std::optional<std::size_t>(0) : std::nullopt;
  columns.position = {m + 3, m + 7, m + 11};
  columns.rotation = {m, m + 1, m + 2, m + 4, m + 5, m + 6, m + 8, m + 9, m + 10};
  columns.last_row = width >= 16 ? std::optional(m + 12) : std::nullopt;
  return columns;
}

/// Looks up a header's columns by what they hold.
class HeaderReader {
 public:
  HeaderReader(const TextReader& reader, const Header& header) : reader_(reader), header_(header) {}

  /// Nothing unless the header accounts for the position, the rotation and the first column.
  [[nodiscard]] std::optional<PoseColumns> columns(std::size_t width, bool is_euler) const {
    PoseColumns columns{.width = width, .names = header_.names.size(), .is_named = true};
    read_key(columns);
    const bool is_from_one = !first(Role::matrix, 0);
    const auto entry = [&](std::size_t row, std::size_t column) {
      return only(Role::matrix, 10 * row + column + (is_from_one ? 11 : 0));
    };
    const auto position = all_of<3>([&](std::size_t i) {
      return first(Role::position, i) ? only(Role::position, i) : entry(i, 3);
    });
    if (is_euler) {
      columns.angles = all_of<3>([&](std::size_t i) { return only(Role::angle, i); });
    } else if (columns.quaternion =
                   all_of<4>([&](std::size_t i) { return only(Role::quaternion, i); });
               !columns.quaternion) {
      columns.rotation = all_of<9>([&](std::size_t i) { return entry(i / 3, i % 3); });
    }
    const bool has_rotation = columns.quaternion || columns.rotation || columns.angles;
    const bool may_hide_rotation = is_euler || first(Role::quaternion) || first(Role::numbered) ||
                                   first(Role::matrix) ||
                                   (width >= 7 && width - header_.known() >= 4);
    const bool has_key = columns.time || columns.frame || columns.image_name;
    if (!position || (!has_rotation && may_hide_rotation) ||
        (!has_key && header_.names[0].kind == Role::unknown)) {
      return std::nullopt;
    }
    columns.position = *position;
    const std::string& unit = header_.names[columns.position[0]].unit;
    columns.metres = unit == "mm" ? 1e-3 : unit == "cm" ? 1e-2 : 1.0;
    return columns;
  }

  /// False if a name that is known stands where the layout has something else.
  [[nodiscard]] bool agrees_with(const PoseColumns& usual) const {
    for (std::size_t i = 0; i < header_.names.size(); ++i) {
      const ColumnName& name = header_.names[i];
      if ((name.kind == Role::position && usual.position.at(name.index) != i) ||
          (name.kind == Role::quaternion &&
           (!usual.quaternion || usual.quaternion->at(name.index) != i)) ||
          (name.kind == Role::time && i != 0) ||
          (name.kind == Role::angle && (!usual.angles || usual.angles->at(name.index) != i))) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] std::optional<std::size_t> first(Role kind, std::optional<std::size_t> index = {},
                                                 std::size_t from = 0) const {
    for (std::size_t i = from; i < header_.names.size(); ++i) {
      const ColumnName& name = header_.names[i];
      if (name.kind == kind && name.index == index.value_or(name.index)) {
        return i;
      }
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] std::optional<std::size_t> only(Role kind, std::size_t index) const {
    const std::optional<std::size_t> found = first(kind, index);
    if (const auto other = found ? first(kind, index, *found + 1) : std::nullopt) {
      reader_.fail_at(
          header_.line,
          fmt::format("the columns {} and {} name the same thing. Remove or rename one",
                      quote(header_.names[*found].text), quote(header_.names[*other].text)));
    }
    return found;
  }

  template <std::size_t N, class Find>
  static std::optional<std::array<std::size_t, N>> all_of(const Find& find) {
    std::array<std::size_t, N> all{};
    for (std::size_t i = 0; i < N; ++i) {
      const std::optional<std::size_t> column = find(i);
      if (!column) {
        return std::nullopt;
      }
      all[i] = *column;
    }
    return all;
  }

  void read_key(PoseColumns& columns) const {
    columns.time = first(Role::stamp) ? first(Role::stamp) : first(Role::time);
    if (columns.time) {
      columns.nanoseconds = first(Role::nanoseconds, {}, *columns.time);
      columns.stated_unit_s =
          columns.nanoseconds ? 1.0 : time_unit_s(header_.names[*columns.time].unit);
      return;
    }
    const std::string& index = header_.names[0].text;
    columns.frame = first(Role::frame);
    columns.image_name = columns.frame ? std::nullopt : first(Role::image);
    if (!columns.frame && !columns.image_name && (index.empty() || index == "\"\"")) {
      columns.frame = 0;
      columns.is_index = true;
    }
  }

  const TextReader& reader_;
  const Header& header_;
};

/// A data frame writes 0, 1, 2, ... over columns that have no names.
bool is_numbering(const Header& header) {
  return std::ranges::all_of(header.names, [](const ColumnName& name) {
    return name.text.find_first_not_of("0123456789\"") == std::string::npos;
  });
}

std::string unknown_names(const Header& header) {
  constexpr std::size_t kMaxShown = 8;
  std::vector<std::string> names;
  for (const ColumnName& name : header.names) {
    if ((name.kind == Role::unknown || name.kind == Role::numbered) && names.size() < kMaxShown) {
      names.push_back(quote(name.text));
    }
  }
  return names.empty() ? "" : fmt::format(" ({})", fmt::join(names, ", "));
}

std::string describe_columns(const PoseColumns& columns) {
  const std::string key = columns.time ? "time " : columns.frame ? "frame " : "";
  if (columns.rotation) {
    return key + "r11 r12 r13 x r21 r22 r23 y r31 r32 r33 z";
  }
  if (!columns.quaternion) {
    return key + (columns.angles ? "x y z and the three angles" : "x y z");
  }
  const bool is_w_first = columns.quaternion->back() < columns.quaternion->front();
  return key + (is_w_first ? "x y z qw qx qy qz" : "x y z qx qy qz qw");
}

PoseColumns read_header(const TextReader& reader, const Header& header, std::size_t width,
                        const PoseFormat& format, std::vector<std::string>& warnings) {
  const HeaderReader named(reader, header);
  if (const std::optional<PoseColumns> columns = named.columns(width, !format.euler.empty())) {
    if (!columns->quaternion && !columns->rotation && !columns->angles &&
        named.first(Role::angle)) {
      warnings.push_back(fmt::format(
          "{}:{}: roll, pitch and yaw have many conventions, so only the positions are read. To "
          "read them too, state theirs in the file's format, such as rpy,deg or intrinsic-zyx,rad",
          reader.name(), header.line));
    }
    return *columns;
  }
  PoseFormat guessed = format;
  if (!format.w_first && named.first(Role::numbered, 0)) {
    guessed.w_first = true;  // q0 is the scalar in most books, though not in all programs.
  }
  const std::optional<PoseColumns> usual = usual_columns(reader, width, guessed);
  if (!usual || !named.agrees_with(*usual)) {
    reader.fail_at(header.line,
                   fmt::format("the columns are not in the usual order, and not all their names "
                               "are known{}. Call them time x y z {}",
                               unknown_names(header),
                               format.euler.empty() ? "qx qy qz qw" : "roll pitch yaw"));
  }
  warnings.push_back(fmt::format(
      "{}:{}: the header is not understood{}, so the columns are read as {}. If they are not that, "
      "give them those names",
      reader.name(), header.line, unknown_names(header), describe_columns(*usual)));
  return *usual;
}

/// From the format, or else from the header.
PoseColumns with_angle_unit(PoseColumns columns, const TextReader& reader, const PoseFormat& format,
                            const std::optional<Header>& header) {
  if (!columns.angles) {
    return columns;
  }
  const std::string unit =
      columns.is_named && header ? header->names[columns.angles->front()].unit : "";
  const double stated = unit.starts_with("deg")   ? to_radians(1.0)
                        : unit.starts_with("rad") ? 1.0
                                                  : 0.0;
  columns.radians = format.angle_unit_rad.value_or(stated);
  if (columns.radians == 0.0) {
    reader.fail("the unit of the angles is not stated. Add deg or rad to the file's format");
  }
  if (stated != 0.0 && stated != columns.radians) {
    reader.fail(fmt::format("the header gives the angles in {}, and the format does not", unit));
  }
  return columns;
}

}  // namespace

std::size_t filled_width(const std::vector<std::string_view>& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) {
    --width;
  }
  return width;
}

PoseColumns find_pose_columns(const TextReader& reader, const PoseFormat& format,
                              std::vector<std::string>& warnings) {
  const std::size_t width = usual_width(reader);
  // A spreadsheet may start its table some columns in.
  const std::vector<std::string_view> cells = reader.cells();
  std::size_t indent = 0;
  while (indent + 1 < std::min(width, cells.size()) && cells[indent].empty()) {
    ++indent;
  }
  std::optional<Header> header = find_header(reader, width);
  if (header && header->names.size() > indent && !is_numbering(*header)) {
    if (header->names[0].text.empty()) {
      header->names.erase(header->names.begin(),
                          header->names.begin() + static_cast<std::ptrdiff_t>(indent));
    }
    PoseColumns columns = read_header(reader, *header, width - indent, format, warnings);
    columns.indent = indent;
    return with_angle_unit(columns, reader, format, header);
  }
  std::optional<PoseColumns> usual = usual_columns(reader, width - indent, format);
  if (!usual && (!format.euler.empty() || width - indent == 6)) {
    reader.fail(fmt::format(
        "found {} numbers. Euler angles are read from x y z and three angles, after any time, if "
        "the file's format states their convention, such as rpy,deg or intrinsic-zyx,rad",
        width - indent));
  }
  if (!usual) {
    reader.fail(fmt::format(
        "expected 12 numbers, found {}. Also read are 16, 13 or 17 with a frame number, 7, TUM's 8 "
        "or 9, VINS's 11, EuRoC's 17, positions in 3 or 4, and any table whose header names time x "
        "y z qx qy qz qw",
        width - indent));
  }
  usual->indent = indent;
  usual->is_index =
      header && usual->frame && !header->names.empty() && header->names[0].text.empty();
  return with_angle_unit(*usual, reader, format, header);
}

}  // namespace oneac::detail
