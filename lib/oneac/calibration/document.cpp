#include <oneac/calibration/document.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace oneac::calib {
namespace {

void append_numbers(const Entry& entry, std::string_view key, std::vector<double>& values,
                    const Request& request) {
  for (std::string_view word : split(entry.text, " \t\n;")) {
    word.remove_suffix(word.ends_with(',') ? 1 : 0);
    const std::optional<double> value = parse_number(word);
    if (!value || !std::isfinite(*value)) {
      request.fail(entry.line,
                   fmt::format("expected a finite number in {}, found {}. Write plain numbers with "
                               "a decimal point",
                               quote(key), quote(word)));
    }
    values.push_back(*value);
  }
  for (const Entry& item : entry.items) {
    if (!item.key.empty()) {
      request.fail(item.line, fmt::format("expected numbers in {}, found the key {}. Write a list "
                                          "of numbers, as NumPy's tolist() gives",
                                          quote(key), quote(item.key)));
    }
    if (item.text.empty() && item.items.empty()) {
      request.fail(entry.line, fmt::format("{} has an empty item. Fill it in", quote(key)));
    }
    append_numbers(item, key, values, request);
  }
}

}  // namespace

void require_within_limits(std::size_t depth, std::size_t values, std::size_t line,
                           const Request& request) {
  if (depth > kMaxDocumentDepth) {
    request.fail(line, fmt::format("nested deeper than the limit of {} levels. Keep only the "
                                   "camera's keys",
                                   kMaxDocumentDepth));
  }
  if (values > kMaxDocumentValues) {
    request.fail(line, fmt::format("more than the limit of {} values. Keep only the camera's keys",
                                   kMaxDocumentValues));
  }
}

void require_unique_keys(const Entry& map, const Request& request) {
  std::map<std::string_view, std::size_t> lines;
  for (const Entry& item : map.items) {
    if (item.key.empty()) {
      continue;
    }
    if (const auto [first, is_new] = lines.emplace(item.key, item.line); !is_new) {
      request.fail(item.line, fmt::format("{} is already on line {}. Remove one", quote(item.key),
                                          first->second));
    }
  }
}

void inherit(Entry& map, const std::vector<Entry>& outer) {
  std::set<std::string> own;
  for (const Entry& item : map.items) {
    own.insert(item.key);
  }
  std::ranges::copy_if(outer, std::back_inserter(map.items), [&](const Entry& item) {
    return !item.key.empty() && !own.contains(item.key);
  });
}

std::string plain_name(std::string_view key) {
  std::string name = to_lower(key);
  std::erase_if(name, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); });
  return name;
}

bool is_one_of(std::string_view name, std::string_view names) {
  while (!names.empty()) {
    const std::string_view first = names.substr(0, names.find('|'));
    if (first == name) {
      return true;
    }
    names.remove_prefix(std::min(first.size() + 1, names.size()));
  }
  return false;
}

const Entry* find_item(const Entry& map, std::string_view names) {
  const auto found = std::ranges::find_if(
      map.items, [&](const Entry& item) { return is_one_of(plain_name(item.key), names); });
  return found == map.items.end() ? nullptr : &*found;
}

bool is_compound(const Entry& entry) {
  return !entry.items.empty() || entry.text.find_first_of(" \t\n") != std::string::npos;
}

Numbers numbers_in(const Entry& entry, const Request& request) {
  Numbers numbers{entry.line, {}};
  const Entry* data = find_item(entry, "data");
  append_numbers(data != nullptr ? *data : entry, entry.key, numbers.values, request);
  const Entry* rows = find_item(entry, "rows");
  const Entry* columns = find_item(entry, "cols");
  if (rows != nullptr && columns != nullptr &&
      number_in(*rows, request) * number_in(*columns, request) !=
          static_cast<double>(numbers.values.size())) {
    request.fail(entry.line,
                 fmt::format("{} is {}x{}, but holds {} numbers. Correct its size or its data",
                             quote(entry.key), number_in(*rows, request),
                             number_in(*columns, request), numbers.values.size()));
  }
  return numbers;
}

double number_in(const Entry& entry, const Request& request) {
  std::vector<double> values;
  append_numbers(entry, entry.key, values, request);
  if (values.size() != 1) {
    request.fail(entry.line, fmt::format("{} holds {} numbers. Write exactly one", quote(entry.key),
                                         values.size()));
  }
  return values[0];
}

}  // namespace oneac::calib
