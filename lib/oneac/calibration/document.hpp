#pragma once

// YAML, JSON and XML as one kind of tree, so that each format's reader serves all three.

#include <oneac/calibration/intrinsics.hpp>

namespace oneac::calib {

inline constexpr std::size_t kMaxDocumentDepth = 32;
/// OpenCV's sample, with the corners of 100 views of a large board, writes 50,000.
inline constexpr std::size_t kMaxDocumentValues = 500'000;

/// A scalar, a list, or a map.
struct Entry {
  std::string key{};  ///< Empty in a list.
  std::size_t line = 0;
  std::string text{};
  std::vector<Entry> items{};
};

/// Also reads JSON, and OpenCV's dialect of YAML.
[[nodiscard]] Entry parse_yaml(std::string_view text, const Request& request);
[[nodiscard]] Entry parse_xml(std::string_view text, const Request& request);

void require_within_limits(std::size_t depth, std::size_t values, std::size_t line,
                           const Request& request);
void require_unique_keys(const Entry& map, const Request& request);

/// Adds the keys of `outer` that `map` does not set itself.
void inherit(Entry& map, const std::vector<Entry>& outer);

/// Lower-case letters and digits only, so that camera_matrix and cameraMatrix are one name.
[[nodiscard]] std::string plain_name(std::string_view key);

/// True if `name` is among `names`, which stand between bars.
[[nodiscard]] bool is_one_of(std::string_view name, std::string_view names);

/// The first item with one of these plain names, or null.
[[nodiscard]] const Entry* find_item(const Entry& map, std::string_view names);

/// False for a single word or number.
[[nodiscard]] bool is_compound(const Entry& entry);

/// The finite numbers of a scalar, of nested lists, or of a matrix with rows, cols and data.
[[nodiscard]] Numbers numbers_in(const Entry& entry, const Request& request);
[[nodiscard]] double number_in(const Entry& entry, const Request& request);

}  // namespace oneac::calib
