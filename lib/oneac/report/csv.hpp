#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

/// Builds a CSV file cell by cell.
class CsvWriter {
 public:
  /// Quoted where needed. Text that a spreadsheet would run as a formula gets an apostrophe first.
  CsvWriter& text(std::string_view value);
  /// With the fewest digits that read back as the same number.
  CsvWriter& number(std::optional<double> value);
  CsvWriter& count(std::optional<int> value);
  CsvWriter& flag(bool value) { return text(value ? "true" : "false"); }

  template <class Names>
  CsvWriter& texts(const Names& values) {
    for (const auto& value : values) {
      text(value);
    }
    return *this;
  }

  void end_row();
  [[nodiscard]] std::string take() { return std::move(text_); }

 private:
  std::string text_;
};

}  // namespace oneac
