#include <oneac/io/csv_record.hpp>

#include <oneac/io/text.hpp>

#include <algorithm>
#include <array>

namespace oneac::detail {
namespace {

/// Moves past a quoted cell's closing quote. Nothing if it has none.
std::optional<std::string> take_quoted(std::string_view& rest) {
  std::string cell;
  for (std::size_t at = 1; at < rest.size(); ++at) {
    if (rest[at] == '"' && (++at == rest.size() || rest[at] != '"')) {
      rest.remove_prefix(at);
      return cell;
    }
    cell += rest[at];
  }
  return std::nullopt;
}

/// Where a remark starts in the last cell: after a number, or at a `#` that stands alone.
std::size_t remark_in(std::string_view cell) {
  const std::size_t hash = cell.find('#');
  return hash != std::string_view::npos && parse_number(trim(cell.substr(0, hash)))
             ? hash
             : cell.find(" # ");
}

std::string_view without_python(std::string_view cell) {
  const std::size_t bracket = cell.find('(');
  if (cell.starts_with("np.") && cell.ends_with(')') && bracket != std::string_view::npos) {
    cell = cell.substr(bracket + 1, cell.size() - bracket - 2);
  }
  return cell.size() > 2 && cell.starts_with("b'") && cell.ends_with('\'')
             ? cell.substr(2, cell.size() - 3)
             : cell;
}

std::optional<std::vector<std::string>> split_at(std::string_view rest, char delimiter,
                                                 std::size_t columns) {
  std::vector<std::string> cells;
  for (bool has_more = true; has_more;) {
    rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
    const std::optional<std::string> quoted =
        rest.starts_with('"') ? take_quoted(rest) : std::nullopt;
    if (cells.size() + 1 >= columns) {
      rest = rest.substr(0, quoted ? rest.find('#') : remark_in(rest));
    }
    const std::size_t end = std::min(rest.find(delimiter), rest.size());
    if (quoted && !trim(rest.substr(0, end)).empty()) {
      return std::nullopt;
    }
    cells.emplace_back(without_python(trim(quoted ? *quoted : rest.substr(0, end))));
    has_more = end < rest.size();
    rest.remove_prefix(has_more ? end + 1 : end);
  }
  // A spreadsheet may add empty cells at the end.
  while (cells.size() > columns && cells.back().empty()) {
    cells.pop_back();
  }
  return cells.size() == columns ? std::optional(std::move(cells)) : std::nullopt;
}

}  // namespace

std::optional<std::vector<std::string>> split_record(std::string_view line, std::size_t columns) {
  // Commas are last, since beside the others they are decimal marks.
  for (const char delimiter : {';', '\t', ','}) {
    if (auto cells = columns > 1 ? split_at(line, delimiter, columns) : std::nullopt) {
      return cells;
    }
  }
  return std::nullopt;
}

bool has_open_quote(std::string_view text) {
  while (!text.empty()) {
    text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
    if (text.starts_with('"') && !take_quoted(text)) {
      return true;
    }
    text.remove_prefix(std::min(text.find_first_of(",;\t"), text.size() - 1) + 1);
  }
  return false;
}

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 8> kWords{"",    "nan",  "-nan", "na",
                                                   "n/a", "<na>", "none", "null"};
  return std::ranges::count(kWords, to_lower(cell)) > 0;
}

}  // namespace oneac::detail
