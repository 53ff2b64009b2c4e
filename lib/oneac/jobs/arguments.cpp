#include <oneac/jobs/arguments.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

namespace oneac::jobs {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

void Arguments::override_with(const Arguments& other) {
  if (other.has("affinities") || other.flag("raw-affine")) {
    options.erase("affinities");
    options.erase("raw-affine");
  }
  for (const auto& [name, value] : other.options) {
    options[name] = value;
  }
}

void Arguments::reject(std::string_view name, std::string_view expected) const {
  const Value& value = options.find(name)->second;
  throw InputError(
      fmt::format("{}: expected {}, found {}", value.origin, expected, quote(value.text)));
}

std::optional<std::string> Arguments::text(std::string_view name) const {
  const auto found = options.find(name);
  if (found == options.end()) {
    return std::nullopt;
  }
  if (found->second.text.empty()) {
    reject(name, "a value");
  }
  return found->second.text;
}

bool Arguments::flag(std::string_view name) const {
  constexpr std::array<std::string_view, 2> kTruth{"false", "true"};
  return choice(name, kTruth) == 1U;
}

std::filesystem::path Arguments::path(std::string_view name) const {
  return text(name).value_or("");
}

std::filesystem::path Arguments::required_path(std::string_view name) const {
  if (!has(name)) {
    throw InputError(fmt::format("--{} DIR is required: the folder to write into", name));
  }
  return path(name);
}

std::vector<std::string> Arguments::list(std::string_view name) const {
  const std::string joined = text(name).value_or("");
  const std::vector<std::string_view> items = split(joined, ",");
  if (has(name) && items.empty()) {
    reject(name, "names between commas");
  }
  return {items.begin(), items.end()};
}

std::optional<int> Arguments::count(std::string_view name, int least, int most) const {
  const std::optional<int> value = parse_count(text(name).value_or(""));
  if (has(name) && (!value || *value < least || *value > most)) {
    reject(name, fmt::format("a whole number from {} to {}", least, most));
  }
  return value;
}

std::optional<std::uint64_t> Arguments::seed(std::string_view name) const {
  const std::optional<std::string> digits = text(name);
  if (!digits) {
    return std::nullopt;
  }
  std::uint64_t value = 0;
  const char* end = digits->data() + digits->size();
  const auto [stop, error] = std::from_chars(digits->data(), end, value);
  if (error != std::errc() || stop != end) {
    reject(name, "a whole number from 0 to 2^64 - 1");
  }
  return value;
}

std::optional<double> Arguments::positive(std::string_view name) const {
  const std::optional<double> value = parse_number(text(name).value_or(""));
  if (has(name) && !(value && *value >= 1e-6 && *value <= 1e6)) {
    reject(name, "a positive number, from 0.000001 to 1000000");
  }
  return value;
}

std::optional<double> Arguments::number(std::string_view name) const {
  const std::optional<double> value = parse_number(text(name).value_or(""));
  if (has(name) && !(value && std::isfinite(*value))) {
    reject(name, "a number");
  }
  return value;
}

std::optional<double> Arguments::share(std::string_view name) const {
  const std::optional<double> value = parse_number(text(name).value_or(""));
  if (has(name) && !(value && *value >= 0.0 && *value < 1.0)) {
    reject(name, "a share from 0 to under 1, like 0.9 for 90%");
  }
  return value;
}

std::vector<std::pair<std::string, std::string>> Arguments::named(std::string_view name,
                                                                  std::string_view expected) const {
  const std::string joined = text(name).value_or("");
  std::vector<std::pair<std::string, std::string>> items;
  for (const std::string_view item : split(joined, "\n")) {
    const std::size_t equals = item.find('=');
    if (equals == std::string_view::npos || equals + 1 == item.size()) {
      reject(name, expected);
    }
    items.emplace_back(item.substr(0, equals), item.substr(equals + 1));
  }
  return items;
}

std::optional<std::pair<int, int>> Arguments::two_counts(std::string_view name, char separator,
                                                         std::string_view expected) const {
  const std::optional<std::string> both = text(name);
  if (!both) {
    return std::nullopt;
  }
  const std::size_t at = both->find(separator);
  const std::optional<int> first = parse_count(both->substr(0, at));
  const std::optional<int> second = parse_count(both->substr(at + 1));
  if (at == std::string::npos || !first || !second) {
    reject(name, expected);
  }
  return std::pair(*first, *second);
}

std::optional<std::size_t> Arguments::choice(std::string_view name,
                                             std::span<const std::string_view> choices) const {
  const std::optional<std::string> chosen = text(name);
  if (!chosen) {
    return std::nullopt;
  }
  const auto found = std::ranges::find(choices, to_lower(*chosen));
  if (found == choices.end()) {
    reject(name, fmt::format("one of {}", fmt::join(choices, ", ")));
  }
  return static_cast<std::size_t>(found - choices.begin());
}

std::string suggestion(std::string_view typed, std::span<const std::string> names) {
  const auto distance = [typed](const std::string& name) { return edit_distance(typed, name); };
  const auto nearest = std::ranges::min_element(names, {}, distance);
  return nearest != names.end() && distance(*nearest) <= std::max<std::size_t>(2, typed.size() / 3)
             ? fmt::format(" Did you mean '{}'?", *nearest)
             : "";
}

}  // namespace oneac::jobs
