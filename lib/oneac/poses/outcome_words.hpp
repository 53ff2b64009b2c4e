#pragma once

// The ways in which a table says whether a pair has a pose. Each gives nothing for a word that it
// does not know.

#include <optional>
#include <string_view>

namespace oneac::detail {

/// True for a word such as ok or solved, and false for one such as failed or lost.
[[nodiscard]] std::optional<bool> outcome_of(std::string_view cell);

/// Of true, T, yes and 1 and their opposites, also as NumPy and PyTorch print them.
[[nodiscard]] std::optional<bool> truth_of(std::string_view cell);

/// True for a lower-case column such as success or is_valid, and false for one such as failed.
[[nodiscard]] std::optional<bool> true_means_success(std::string_view column);

}  // namespace oneac::detail
