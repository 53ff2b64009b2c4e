#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

// A pose file of 100,000 frames holds 30 MB, in lines of 300 bytes.
inline constexpr std::size_t kMaxTextBytes = std::size_t{128} << 20U;
inline constexpr std::size_t kMaxLineBytes = std::size_t{64} << 10U;

/// Text as UTF-8 with \n line ends, from UTF-8, UTF-16 or UTF-32 with any line ends. Drops the
/// byte-order mark. `name` is for the `InputError` that binary data gets.
[[nodiscard]] std::string decode_text(std::string bytes, std::string_view name);

[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::string to_lower(std::string_view text);

/// The pieces between separators, trimmed, without the empty ones.
[[nodiscard]] std::vector<std::string_view> split(std::string_view text,
                                                  std::string_view separators);

/// The number that is all of `text`, whatever the locale. It may be infinite or not a number.
[[nodiscard]] std::optional<double> parse_number(std::string_view text);

/// The whole number of at most nine digits that is all of `text`.
[[nodiscard]] std::optional<int> parse_count(std::string_view text);

/// The number that ends a file's stem, as in frame_0012.png or rgb/1305031229.528748.png.
[[nodiscard]] std::optional<double> number_in_name(std::string_view name);

/// Orders names as people do, with img9 before img10.
[[nodiscard]] bool natural_less(const std::string& a, const std::string& b);

/// Text from a file, made short and printable for a message.
[[nodiscard]] std::string quote(std::string_view text);

}  // namespace oneac
