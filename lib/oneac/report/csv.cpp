#include <oneac/report/csv.hpp>

#include <fmt/format.h>

#include <iterator>

namespace oneac {

CsvWriter& CsvWriter::text(std::string_view value) {
  const std::size_t start = value.find_first_not_of(' ');
  // A leading apostrophe is doubled, so that a reader can always take one away.
  const bool is_formula =
      start != std::string_view::npos &&
      std::string_view("=+-@\t\r\n'").find(value[start]) != std::string_view::npos;
  const bool needs_quotes = value.find_first_of(",;\"\n\r\t") != std::string_view::npos;
  text_ += needs_quotes ? "\"" : "";
  text_ += is_formula ? "'" : "";
  for (const char letter : value) {
    text_.append(letter == '"' ? 2 : 1, letter);
  }
  text_ += needs_quotes ? "\"," : ",";
  return *this;
}

CsvWriter& CsvWriter::number(std::optional<double> value) {
  if (value) {
    fmt::format_to(std::back_inserter(text_), "{}", *value + 0.0);  // Adding zero turns -0 into 0.
  }
  text_ += ',';
  return *this;
}

CsvWriter& CsvWriter::count(std::optional<int> value) {
  text_ += value ? std::to_string(*value) + "," : ",";
  return *this;
}

void CsvWriter::end_row() {
  text_.back() = '\n';
}

}  // namespace oneac
