#pragma once

#include <oneac/poses/pair_table.hpp>
#include <oneac/robust/options.hpp>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace oneac {

namespace detail {
class OwnSolver;
}  // namespace detail

struct Method {
  std::string name;
  const MinimalSolver* solver = nullptr;  ///< Null for a method that needs no images.
  Mode mode = Mode::ransac;
  bool is_default = false;
  std::string_view colour = "#000000";  ///< In every figure.
  /// Another program's poses on one sequence, by first frame. Null for our own methods.
  std::shared_ptr<const std::map<int, GivenPose>> given{};
  std::string given_vertical = "none";
  std::string given_doubt{};  ///< Why those poses seem misread, if they do.
  bool votes_plainly = false;
  std::shared_ptr<const detail::OwnSolver> own{};  ///< Holds `solver`, if that is a user's.

  [[nodiscard]] bool needs_vertical() const;
  [[nodiscard]] bool needs_affinities() const;
  [[nodiscard]] bool needs_depth() const;
  [[nodiscard]] bool is_planar() const;
  [[nodiscard]] bool can_vote() const;
};

/// Every method that runs without depths, in the order of the tables. Commands, reports, the
/// simulation, the benchmarks and the property tests all read the same rows, so a new solver needs
/// one row and nothing else.
[[nodiscard]] std::span<const Method> method_table();

/// A row of the table, `1ac-depth`, `3pt-p3p`, `auto`, `1ac-voting-plain`, or NAME-voting for a
/// solver that takes one correspondence.
[[nodiscard]] std::optional<Method> find_method(std::string_view name);

namespace detail {

/// True for a built-in method without a solver. It ignores the images, and so is the same in every
/// run.
[[nodiscard]] bool ignores_images(std::string_view method);

/// `method_table`, with the rows that need depths.
[[nodiscard]] std::span<const Method> full_method_table();

/// Every name that `find_method` knows, in the order of the tables.
[[nodiscard]] std::vector<std::string> all_method_names();

/// As `resolve_methods`. With depth, "all" and the defaults gain the methods that need it.
[[nodiscard]] std::vector<Method> resolve_methods_for(const std::vector<std::string>& names,
                                                      Mode mode, bool has_depth);

}  // namespace detail

/// Every name that `find_method` knows and that runs without depths, in the order of the tables.
[[nodiscard]] std::vector<std::string> method_names();

/// The methods for a user's names, in the order of the tables and without repeats. No names give
/// the defaults, and "all" gives the whole table. Throws `InputError`.
[[nodiscard]] std::vector<Method> resolve_methods(const std::vector<std::string>& names, Mode mode);

}  // namespace oneac
