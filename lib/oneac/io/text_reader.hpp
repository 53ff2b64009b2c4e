#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

/// The one reader behind every line-based format, as editors and spreadsheets save them.
///
/// Fields are separated by spaces, tabs, commas or semicolons, and may be quoted. A comma is a
/// decimal mark where something else separates the fields. `#` starts a comment, as do `%` and `//`
/// at the start of a line. Every failure is an `InputError` that names the file and line.
class TextReader {
 public:
  struct Comment {
    std::size_t line = 0;
    std::string text;
  };

  explicit TextReader(const std::filesystem::path& path);
  TextReader(std::string bytes, std::string name);

  /// Moves to the next line that is neither blank nor a comment. False at the end of the file.
  bool next_line();

  /// Moves to the next line of numbers, past any title and header above the first.
  bool next_row();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::size_t line_number() const { return line_number_; }
  [[nodiscard]] std::string_view line() const { return line_; }
  /// Untrimmed, and with whatever follows a `#`.
  [[nodiscard]] std::string_view whole_line() const { return whole_line_; }

  /// The whole-line comments above the first line of data.
  [[nodiscard]] const std::vector<Comment>& comments() const { return comments_; }

  /// The lines of words that `next_row` passed over: a title, a header, a row of units.
  [[nodiscard]] const std::vector<Comment>& headings() const { return headings_; }

  /// From here on, passes over lines beyond the length limit, which are otherwise a failure.
  void skip_long_lines() { skips_long_lines_ = true; }

  /// From here on, a line goes on while a quoted cell is open, as in CSV.
  void join_quoted_lines() { joins_quoted_lines_ = true; }

  /// The fields of the current line as text, for tables that hold more than numbers. Between commas
  /// or semicolons, a cell may be empty or hold spaces. Valid until the next line.
  [[nodiscard]] std::vector<std::string_view> cells() const;

  /// The finite number in one of those.
  [[nodiscard]] double number(std::string_view cell) const;

  /// The finite numbers in a part of the current line, valid until the next call. A caller that
  /// expects a single number says so, which settles that `0,5` is a half.
  [[nodiscard]] std::span<const double> numbers(std::string_view part, bool single = false);
  [[nodiscard]] std::span<const double> numbers() { return numbers(line_); }

  /// Where the header, or else a comment, puts each column. Each has its lower-case names between
  /// bars, such as "tx|x". Nothing if no line names them all; but if one names some of them in
  /// other places than these, that is a failure, since the rest could only be guessed.
  [[nodiscard]] std::optional<std::vector<std::size_t>> columns(
      std::span<const std::string_view> names) const;

  /// The lower-case column names of the header line, if there is one.
  [[nodiscard]] const std::vector<std::string>& header() const { return header_; }

  [[noreturn]] void fail(std::string_view cause) const { fail_at(line_number_, cause); }
  [[noreturn]] void fail_at(std::size_t line, std::string_view cause) const;

 private:
  [[nodiscard]] double to_number(std::string_view field, bool decimal_comma) const;

  std::string name_;
  std::string text_;
  std::size_t position_ = 0;
  std::size_t line_number_ = 0;
  std::size_t joined_lines_ = 0;
  std::string line_;
  std::string whole_line_;
  bool joins_quoted_lines_ = false;
  bool in_data_ = false;
  bool skips_long_lines_ = false;
  std::vector<Comment> comments_;
  std::vector<Comment> headings_;
  std::vector<std::string> header_;
  std::size_t header_line_ = 0;
  std::vector<double> numbers_;
};

}  // namespace oneac
