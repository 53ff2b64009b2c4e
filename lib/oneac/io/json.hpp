#pragma once

#include <nlohmann/json.hpp>

#include <optional>
#include <string>

namespace oneac {

/// Keeps keys in the order written.
using Json = nlohmann::ordered_json;

template <class T>
[[nodiscard]] Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

template <class T>
[[nodiscard]] std::optional<T> optional_from(const Json& json) {
  return json.is_null() ? std::nullopt : std::optional<T>(json.get<T>());
}

/// Indented, with a final newline. A name that is not UTF-8 gets replacement characters.
[[nodiscard]] inline std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace oneac
