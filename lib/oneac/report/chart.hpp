#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

struct Series {
  std::string label{};
  std::string colour = "#000000";
  std::string dashes{};  ///< An SVG dash array, or empty for a solid line.
  int marker = -1;       ///< Picks a shape for each point. Negative for none.
  double width = 1.6;
  std::vector<std::array<double, 2>> points{};
  /// If not empty, a value from 0 upwards for each point, which colours the line in place of
  /// `colour`.
  std::vector<double> shades{};
  std::string css_class{};         ///< By which a page can hide it.
  bool is_named_in_place = false;  ///< Its label stands beside its first point.
  /// If not empty, the low and high end of each point's y, or NaN where it has no interval.
  std::vector<std::array<double, 2>> band{};
};

/// A line in a method's own colour, dashes and marker, which are the same in every figure.
[[nodiscard]] Series series_for_method(const std::string& method);

struct Axis {
  std::string label{};  ///< With the unit.
  bool is_logarithmic = false;
  /// A logarithmic axis leaves out the points below this.
  double floor = 1e-6;
  bool includes_zero = false;
  std::vector<double> covers{};  ///< Besides its own points, so that charts can share an axis.
  std::vector<std::pair<double, std::string>> marks{};  ///< If not empty, they replace the ticks.
};

struct Chart {
  std::string title{};
  Axis x{};
  Axis y{};
  std::vector<Series> series{};
  bool is_map = false;        ///< Both axes have the same scale.
  std::string shade_label{};  ///< For the colour bar of a shaded line.
};

/// Charts in a grid, over one legend for all their series.
struct Figure {
  std::string title{};
  std::vector<Chart> charts{};
  std::size_t columns = 1;
  double chart_width = 380.0;
  double chart_height = 280.0;
  std::vector<std::string> notes{};
  bool has_legend = true;
};

/// At most about `most` of a series' points: the ends, and of each stretch the outermost ones.
[[nodiscard]] Series thinned(const Series& series, std::size_t most);

/// A colour and dashes for the nth of several things that have none of their own.
[[nodiscard]] Series numbered_series(std::string label, std::size_t number);

/// The same for a curve that stands beside the built-in methods, in colours unlike theirs.
[[nodiscard]] Series guest_series(std::string label, std::size_t number);

/// A whole SVG element, which is also a file. It needs no script, font or other file. Long series
/// are thinned.
[[nodiscard]] std::string to_svg(const Figure& figure);

/// Text that is safe in SVG and HTML, in an attribute too.
[[nodiscard]] std::string escape_xml(std::string_view text);

}  // namespace oneac
