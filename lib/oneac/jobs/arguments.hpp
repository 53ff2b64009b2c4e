#pragma once

#include <oneac/evaluation/settings.hpp>
#include <oneac/io/error.hpp>

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace oneac::jobs {

/// A command's arguments as text, from the command line, a config file or Python.
///
/// Each getter gives nothing for an option that is absent, and throws `InputError` for a
/// value of the wrong form, saying where it came from and what is expected.
struct Arguments {
  struct Value {
    std::string text;
    std::string origin;  ///< Such as "--every" or "paper.json:12: every".
  };

  struct Poses {
    std::string table;        ///< As a pose file would have it.
    std::vector<int> frames;  ///< Of its rows, ascending. Empty if they have no numbers.
  };

  std::vector<std::string> command_line;
  std::vector<std::string> operands;
  std::map<std::string, Value, std::less<>> options;
  detail::OwnSolvers solvers{};              ///< Those that Python gives as functions.
  std::map<std::string, Poses> in_memory{};  ///< The operands that Python gives as arrays, by name.

  /// Takes the other's options in place of its own, and of those that say the same in other words.
  void override_with(const Arguments& other);

  [[nodiscard]] bool has(std::string_view name) const { return options.contains(name); }
  [[nodiscard]] bool flag(std::string_view name) const;
  [[nodiscard]] std::optional<std::string> text(std::string_view name) const;
  /// Empty if absent.
  [[nodiscard]] std::filesystem::path path(std::string_view name) const;
  [[nodiscard]] std::filesystem::path required_path(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> list(std::string_view name) const;
  [[nodiscard]] std::optional<int> count(std::string_view name, int least, int most) const;
  [[nodiscard]] std::optional<std::uint64_t> seed(std::string_view name) const;
  [[nodiscard]] std::optional<double> positive(std::string_view name) const;
  /// Any finite number.
  [[nodiscard]] std::optional<double> number(std::string_view name) const;
  /// From 0 up to but not including 1.
  [[nodiscard]] std::optional<double> share(std::string_view name) const;
  /// Of an option that is given as NAME=VALUE, any number of times.
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> named(
      std::string_view name, std::string_view expected) const;
  /// Two counts around a separator, such as 10-20.
  [[nodiscard]] std::optional<std::pair<int, int>> two_counts(std::string_view name, char separator,
                                                              std::string_view expected) const;
  /// The index of the value among the choices.
  [[nodiscard]] std::optional<std::size_t> choice(std::string_view name,
                                                  std::span<const std::string_view> choices) const;

  template <class Enum>
  [[nodiscard]] Enum choice_or(std::string_view name, std::span<const std::string_view> choices,
                               Enum fallback) const {
    const std::optional<std::size_t> index = choice(name, choices);
    return index ? static_cast<Enum>(*index) : fallback;
  }

  /// For an option that is present.
  [[noreturn]] void reject(std::string_view name, std::string_view expected) const;
};

/// "Did you mean ...?" for the nearest of the names, or nothing if none is near.
[[nodiscard]] std::string suggestion(std::string_view typed, std::span<const std::string> names);

}  // namespace oneac::jobs
