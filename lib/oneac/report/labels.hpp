#pragma once

// The words that must go wherever a figure does.

#include <string>
#include <string_view>

namespace oneac {

inline constexpr std::string_view kPartNote =
    "(part): from part of the sequence, so not a figure for the whole.";

[[nodiscard]] inline std::string sequence_label(const std::string& name, bool is_whole) {
  return is_whole ? name : name + " (part)";
}

[[nodiscard]] inline std::string method_label(const std::string& method,
                                              std::string_view vertical) {
  if (vertical == "none") {
    return method;
  }
  return method + (vertical == "oxts" ? " (OXTS vertical)" : " (simulated vertical)");
}

/// For "ground-truth" or "oxts".
[[nodiscard]] inline std::string_view vertical_note(std::string_view source) {
  return source == "oxts" ? "OXTS vertical: on raw drives, roll and pitch come from the unit that "
                            "gives the ground truth."
                          : "Simulated vertical: methods that need one take roll and pitch from "
                            "the ground truth.";
}

}  // namespace oneac
