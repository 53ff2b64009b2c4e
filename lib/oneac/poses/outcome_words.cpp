#include <oneac/poses/outcome_words.hpp>

#include <oneac/io/text.hpp>

#include <algorithm>

namespace oneac::detail {
namespace {

/// Each list has words between spaces.
std::optional<bool> in_which_list(std::string_view word, std::string_view yes,
                                  std::string_view no) {
  const auto is_in = [word](std::string_view list) {
    return std::ranges::count(split(list, " "), word) > 0;
  };
  return is_in(yes) || is_in(no) ? std::optional(is_in(yes)) : std::nullopt;
}

}  // namespace

std::optional<bool> outcome_of(std::string_view cell) {
  return in_which_list(
      to_lower(cell),
      "ok success successful succeeded good valid converged solved tracked tracking done",
      "failed fail failure error lost invalid timeout");
}

std::optional<bool> truth_of(std::string_view cell) {
  // As in tensor([False], device='cuda:0'), array(True) and np.False_.
  std::string lower = to_lower(cell);
  if (lower == "0,0" || lower == "1,0") {
    lower.resize(1);  // A decimal comma.
  }
  std::vector<std::string_view> words = split(lower, "()[], ");
  std::erase_if(words, [](std::string_view word) {
    return word == "tensor" || word == "array" || word.starts_with("device=") ||
           word.starts_with("dtype=");
  });
  if (words.size() != 1) {
    return std::nullopt;
  }
  if (const std::optional<double> number = parse_number(words[0]); number == 0.0 || number == 1.0) {
    return number == 1.0;
  }
  return in_which_list(words[0], "true t yes y np.true_", "false f no n np.false_");
}

std::optional<bool> true_means_success(std::string_view column) {
  column.remove_prefix(column.starts_with("is_") ? 3 : 0);
  return in_which_list(column, "success successful succeeded valid ok", "failed");
}

}  // namespace oneac::detail
