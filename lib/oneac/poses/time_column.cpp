#include <oneac/poses/time_column.hpp>

#include <oneac/poses/column_names.hpp>

#include <algorithm>
#include <array>

namespace oneac::detail {

TimeColumn find_time_column(const TextReader& reader) {
  using Kind = ColumnName::Kind;
  const std::size_t width = reader.cells().size();
  for (const auto* lines : {&reader.headings(), &reader.comments()}) {
    for (const TextReader::Comment& line : *lines) {
      for (const std::vector<ColumnName>& names : readings_of_header(line.text)) {
        if (names.size() != width ||
            std::ranges::count(names, Kind::time, &ColumnName::kind) != 1) {
          continue;
        }
        const auto time = std::ranges::find(names, Kind::time, &ColumnName::kind);
        // What stands before the time may count the frames under any name.
        const bool is_alone = width > 1 && time == names.begin() &&
                              std::all_of(time + 1, names.end(), [](const ColumnName& name) {
                                return name.kind == Kind::unknown;
                              });
        return {is_alone ? width : 0, seconds_in_unit(time->unit)};
      }
    }
  }
  return {};
}

std::optional<double> seconds_in_unit(std::string_view unit) {
  constexpr std::array<std::pair<std::string_view, double>, 4> kUnits{
      {{"s", 1.0}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}};
  const auto* const found =
      std::ranges::find(kUnits, unit, &std::pair<std::string_view, double>::first);
  return found == kUnits.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace oneac::detail
