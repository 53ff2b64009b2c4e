#include <oneac/io/text_reader.hpp>

#include <oneac/io/csv_record.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace oneac {
namespace {

constexpr std::string_view kAnySeparator = " \t,;\"";

/// Word processors and web pages put these in place of a space or a minus sign.
void replace_typography(std::string& line) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kPlain{
      {{"\u00a0", " "}, {"\u202f", " "}, {"\u2212", "-"}, {"\u200b", ""}, {"\ufeff", ""}}};
  for (const auto& [fancy, plain] : kPlain) {
    for (std::size_t at = line.find(fancy); at != std::string::npos; at = line.find(fancy, at)) {
      line.replace(at, fancy.size(), plain);
    }
  }
}

/// A spreadsheet writes these in place of a number, and they would pass for comments.
bool is_error_cell(std::string_view text) {
  constexpr std::array<std::string_view, 8> kErrors{"#N/A",  "#VALUE!", "#REF!",  "#DIV/0!",
                                                    "#NUM!", "#NAME?",  "#NULL!", "#NV"};
  return std::ranges::count(kErrors, text.substr(0, text.find_first_of(kAnySeparator))) > 0;
}

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

bool starts_like_number(std::string_view field) {
  return is_digit(field[0]) || field[0] == '-';
}

/// Trimmed, with the empty ones.
std::vector<std::string_view> split_outside_quotes(std::string_view line, std::string_view ends) {
  std::vector<std::string_view> parts;
  std::size_t start = 0;
  bool is_quoted = false;
  for (std::size_t at = 0; at <= line.size(); ++at) {
    if (at == line.size() || (!is_quoted && ends.find(line[at]) != std::string_view::npos)) {
      parts.push_back(trim(line.substr(start, at - start)));
      start = at + 1;
    } else if (line[at] == '"') {
      is_quoted = !is_quoted;
    }
  }
  return parts;
}

/// True if every comma stands between digits, alone in a field that something else delimits.
bool has_decimal_commas(std::string_view text, bool single) {
  if (text.find(',') == std::string_view::npos) {
    return false;
  }
  const std::vector<std::string_view> fields = split(text, " \t;\"");
  const bool is_delimited = fields.size() > 1 || text.find_first_of(";\"") != std::string::npos;
  return (is_delimited || single) && std::ranges::all_of(fields, [](std::string_view field) {
           const std::size_t at = field.find(',');
           return at == std::string_view::npos ||
                  (at > 0 && at + 1 < field.size() && at == field.rfind(',') &&
                   is_digit(field[at - 1]) && is_digit(field[at + 1]));
         });
}

std::vector<std::string> column_names(std::string_view line) {
  std::vector<std::string> names;
  if (line.starts_with(',') || line.starts_with(';') || line.starts_with("\"\"")) {
    names.emplace_back();  // A data frame's index column has no name.
  }
  const bool has_cells = line.find_first_of(",;\t") != std::string_view::npos;
  for (const std::string_view name : split(line, has_cells ? ",;\t\"" : " \"")) {
    names.push_back(to_lower(name));
  }
  return names;
}

/// A line that is mostly words, or the column numbers 0, 1, 2, ... that a data frame writes.
bool is_header(std::string_view line) {
  const std::vector<std::string_view> fields = split(line, kAnySeparator);
  std::size_t numbers = 0;
  std::size_t in_sequence = 0;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    numbers += parse_number(fields[i]) ? 1U : 0U;
    in_sequence += fields[i] == std::to_string(i) ? 1U : 0U;
  }
  return (2 * numbers <= fields.size() && !starts_like_number(fields[0])) ||
         (in_sequence == fields.size() && in_sequence > 2);
}

}  // namespace

TextReader::TextReader(const std::filesystem::path& path)
    : TextReader(read_file(path, kMaxTextBytes), path.string()) {}

TextReader::TextReader(std::string bytes, std::string name)
    : name_(std::move(name)), text_(decode_text(std::move(bytes), name_)) {}

bool TextReader::next_line() {
  constexpr std::size_t kMaxComments = 1000;
  while (position_ < text_.size()) {
    std::size_t end = std::min(text_.find('\n', position_), text_.size());
    line_number_ += 1 + std::exchange(joined_lines_, 0);
    while (joins_quoted_lines_ && text_[position_] != '#' &&
           detail::has_open_quote(std::string_view(text_).substr(position_, end - position_))) {
      constexpr std::size_t kMaxJoinedLines = 200;
      if (end == text_.size() || ++joined_lines_ > kMaxJoinedLines) {
        fail("a quote is opened and never closed");
      }
      end = std::min(text_.find('\n', end + 1), text_.size());
    }
    if (end - position_ > kMaxLineBytes) {
      if (skips_long_lines_) {
        position_ = end + 1;
        continue;
      }
      fail(fmt::format("the line is longer than the limit of {} bytes", kMaxLineBytes));
    }
    line_.assign(text_, position_, end - position_);
    position_ = end + 1;
    if (std::ranges::any_of(line_, [](unsigned char letter) { return letter >= 0x80; })) {
      replace_typography(line_);
    }
    const std::size_t start = line_.find_first_not_of(" \t\v\f,;\"");
    if (start == std::string::npos) {
      continue;
    }
    const std::string_view rest = std::string_view(line_).substr(start);
    if (const std::size_t hash = rest.find('#');
        hash != std::string::npos && is_error_cell(rest.substr(hash))) {
      fail(fmt::format("a spreadsheet's error value stands in place of a number: {}",
                       quote(rest.substr(hash))));
    }
    if (rest[0] == '#' || rest[0] == '%' || rest.starts_with("//") || rest.starts_with("sep=")) {
      if (!in_data_ && comments_.size() < kMaxComments) {
        comments_.push_back({line_number_, std::string(trim(rest.substr(1)))});
      }
      continue;
    }
    whole_line_ = line_;
    // EuRoC's header starts with "#timestamp", which a spreadsheet may have moved to another
    // column.
    const std::size_t moved = in_data_ ? std::string::npos : line_.find(",#time");
    line_ = std::string(trim(std::string_view(line_).substr(
        0, line_.find('#', moved == std::string::npos ? 0 : moved + 2))));
    return true;
  }
  return false;
}

bool TextReader::next_row() {
  constexpr int kMaxHeaderLines = 3;
  int skipped = 0;
  for (; next_line(); ++skipped) {
    if (in_data_ || skipped == kMaxHeaderLines || !is_header(line_)) {
      in_data_ = true;
      return true;
    }
    header_ = column_names(line_);
    header_line_ = line_number_;
    headings_.push_back({line_number_, line_});
  }
  return false;
}

double TextReader::to_number(std::string_view field, bool decimal_comma) const {
  std::string with_point;
  if (decimal_comma && field.find(',') != std::string_view::npos) {
    if (field.find('.') != std::string_view::npos) {
      fail(fmt::format("{} has both a comma and a point. Save numbers without digit grouping",
                       quote(field)));
    }
    with_point = field;
    std::ranges::replace(with_point, ',', '.');
  }
  const std::optional<double> value = parse_number(with_point.empty() ? field : with_point);
  if (!value || !std::isfinite(*value)) {
    fail(fmt::format("expected a finite number, found {}", quote(field)));
  }
  return *value;
}

double TextReader::number(std::string_view cell) const {
  return to_number(cell, true);
}

std::vector<std::string_view> TextReader::cells() const {
  const std::string_view ends = has_decimal_commas(line_, false) ? ";" : ",;";
  std::vector<std::string_view> parts = split_outside_quotes(line_, ends);
  if (parts.size() == 1) {
    parts = split_outside_quotes(line_, " \t");
    std::erase(parts, "");
  }
  std::vector<std::string_view> cells;
  for (std::string_view part : parts) {
    if (part.size() > 1 && part.starts_with('"') && part.ends_with('"')) {
      part = trim(part.substr(1, part.size() - 2));
    }
    // Numbers may be grouped, as in "1 2 3, 4 5 6", and a whole row may be in one pair of quotes.
    const std::vector<std::string_view> words =
        split(part, std::ranges::count(part, ',') > 1 && ends.size() > 1 ? " \t," : " \t");
    if (words.size() > 1 && std::ranges::all_of(words, starts_like_number)) {
      cells.insert(cells.end(), words.begin(), words.end());
    } else {
      cells.push_back(part);
    }
  }
  return cells;
}

std::span<const double> TextReader::numbers(std::string_view part, bool single) {
  numbers_.clear();
  const bool decimal_commas = has_decimal_commas(part, single);
  const auto is_cell_end = [&](char c) { return c == ';' || (c == ',' && !decimal_commas); };
  const auto is_space = [](char c) { return c == ' ' || c == '\t' || c == '"'; };
  int cell_ends = 0;
  for (std::size_t at = 0; at < part.size();) {
    if (is_space(part[at]) || is_cell_end(part[at])) {
      cell_ends += is_cell_end(part[at++]) ? 1 : 0;
      continue;
    }
    if (cell_ends > 1 && !numbers_.empty()) {
      fail(fmt::format("the cell after number {} is empty", numbers_.size()));
    }
    cell_ends = 0;
    // A quoted field may hold a decimal comma even where commas separate the fields.
    const std::size_t closing = at > 0 && part[at - 1] == '"' ? part.find('"', at) : at;
    const std::string_view quoted = part.substr(at, closing - at);
    const bool is_quoted = std::ranges::count(quoted, ',') == 1;
    std::size_t end = at;
    while (end < part.size() && !is_space(part[end]) && (is_quoted || !is_cell_end(part[end]))) {
      ++end;
    }
    numbers_.push_back(to_number(part.substr(at, end - at), decimal_commas || is_quoted));
    at = end;
  }
  return numbers_;
}

std::optional<std::vector<std::size_t>> TextReader::columns(
    std::span<const std::string_view> names) const {
  std::vector<std::pair<std::size_t, std::vector<std::string>>> candidates{{header_line_, header_}};
  for (const Comment& comment : comments_) {
    // A comment counts only if it has a word for each column: a sentence would shift them.
    if (auto words = column_names(comment.text); words.size() == names.size()) {
      candidates.emplace_back(comment.line, std::move(words));
    }
  }
  for (const auto& [line, words] : candidates) {
    std::vector<std::size_t> positions;
    std::size_t misplaced = 0;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (const auto at = std::ranges::find_first_of(words, split(names[i], "|"));
          at != words.end()) {
        positions.push_back(static_cast<std::size_t>(at - words.begin()));
        misplaced += positions.back() == i ? 0U : 1U;
      }
    }
    if (positions.size() == names.size()) {
      return positions;
    }
    // One word of a sentence may be a column's name by chance.
    if (misplaced > 1 && words.size() >= names.size()) {
      fail_at(line, fmt::format("the columns are not in the usual order, and not all their names "
                                "are known. Call them {}",
                                fmt::join(names, " ")));
    }
  }
  return std::nullopt;
}

void TextReader::fail_at(std::size_t line, std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", name_, line, cause));
}

}  // namespace oneac
