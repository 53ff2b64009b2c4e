#pragma once

// What the names in the header of a table of matches mean.

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oneac::detail {

/// Of the files in a folder of matches, best first. NumPy's are there to be refused by name.
inline constexpr std::array<std::string_view, 5> kMatchFileExtensions{".txt", ".csv", ".tsv",
                                                                      ".npy", ".npz"};

/// A line of more names than this is no header that is understood.
inline constexpr std::size_t kMaxMatchColumns = 1024;

/// The depth of the first point, its sigma, and its derivatives by u1 and by v1.
struct DepthColumns {
  std::array<std::optional<std::size_t>, 4> at{};  ///< All empty without the first.
  std::array<double, 4> metres_per_unit{};
  bool is_inverse = false;  ///< All four are of the inverse depth.

  [[nodiscard]] bool exist() const { return at[0].has_value(); }
  bool operator==(const DepthColumns&) const = default;
};

struct MatchColumns {
  /// Where u1, v1, u2 and v2 are, and then a11, a12, a21 and a22 if the table has them.
  std::vector<std::size_t> at{};
  /// Why the names cannot be followed, if `at` is empty.
  std::string obstacle{};
  /// The names only count the columns, as a data frame's do by default.
  bool are_numbered = false;
  DepthColumns depth{};
};

/// The cells of a header, with the empty ones between commas or semicolons, but not those at its
/// end.
[[nodiscard]] std::vector<std::string> header_names(std::string_view line);

[[nodiscard]] MatchColumns find_match_columns(const std::vector<std::string>& names);

/// Whether a word is like "x", "row2" or "kp1_y", and so hardly one of a sentence.
[[nodiscard]] bool names_an_axis(std::string_view word);

/// That, or like "src" or "pt2".
[[nodiscard]] bool names_a_point(std::string_view word);

}  // namespace oneac::detail
