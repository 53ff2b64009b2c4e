#pragma once

// A figure as shapes, from which SVG and PDF are both written. Lengths are pixels, and y runs down.

#include <oneac/report/chart.hpp>

#include <variant>

namespace oneac::detail {

using Spot = std::array<double, 2>;

struct Stroke {
  std::vector<std::vector<Spot>> lines{};
  std::string colour = "#000000";
  double width = 1.0;
  std::string dashes{};  ///< As in `Series`.
};

struct Polygon {
  std::vector<Spot> corners{};
  std::string fill{};
  std::string edge{};  ///< A colour, or empty for no outline.
  double opacity = 1.0;
};

inline constexpr double kEdgeWidth = 1.2;

struct Label {
  enum class Anchor { start, middle, end };

  Spot at{};
  Anchor anchor = Anchor::start;
  std::string text{};
  double size = 12.0;
  bool is_bold = false;
  bool is_upright = false;  ///< It reads from bottom to top.
  std::string colour = "#000000";
};

/// Shapes that a page can hide together, if they have a class.
struct Layer {
  std::vector<std::variant<Stroke, Polygon, Label>> shapes{};
  std::string css_class{};
};

struct Drawing {
  double width = 0.0;
  double height = 0.0;
  std::string title{};
  std::vector<Layer> layers{};
};

[[nodiscard]] Drawing draw(const Figure& figure);

[[nodiscard]] std::string svg_of(const Drawing& drawing);

/// One page of the drawing's size. Its text is in Helvetica, and a letter outside Latin-1 becomes a
/// question mark.
[[nodiscard]] std::string pdf_of(const Drawing& drawing);

}  // namespace oneac::detail
