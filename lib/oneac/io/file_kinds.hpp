#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace oneac::detail {

/// For a sound file in a format that is not read here: what it is, and how to convert it. It goes
/// by the first bytes.
[[nodiscard]] std::optional<std::string> other_format(std::string_view bytes);

}  // namespace oneac::detail
