#include <oneac/report/chart.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/report/drawing.hpp>
#include <oneac/report/grid_layout.hpp>
#include <oneac/report/scale.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <ranges>
#include <set>

namespace oneac {
namespace {

using detail::Label;
using detail::Layer;
using detail::Polygon;
using detail::Spot;
using detail::Stroke;
using Anchor = Label::Anchor;

/// Several to each pixel of a chart's width.
constexpr std::size_t kMostPoints = 4000;

/// A rectangle of the picture, with y running down.
struct Box {
  double left;
  double top;
  double width;
  double height;

  [[nodiscard]] double x(double share) const { return left + share * width; }
  [[nodiscard]] double y(double share) const { return top + (1.0 - share) * height; }
  [[nodiscard]] std::vector<Spot> corners() const {
    return {{left, top}, {x(1.0), top}, {x(1.0), y(0.0)}, {left, y(0.0)}};
  }
  [[nodiscard]] bool holds(const Box& inner) const {
    return inner.left >= left && inner.x(1.0) <= x(1.0) && inner.top >= top &&
           inner.y(0.0) <= y(0.0);
  }
  [[nodiscard]] bool overlaps(const Box& other) const {
    return other.left < x(1.0) && left < other.x(1.0) && other.top < y(0.0) && top < other.y(0.0);
  }
};

Stroke stroke_of(std::vector<std::vector<Spot>> lines, const Series& style) {
  return {std::move(lines), style.colour, style.width, style.dashes};
}

/// A circle, a square, a triangle, a diamond and a downward triangle.
void add_marker(const Spot& at, const Series& style, Layer& layer) {
  struct Regular {
    int corners;
    double radius;
    double first_turns;
  };
  constexpr std::array<Regular, 5> kShapes{
      {{12, 3.2, 0.0}, {4, 4.2, 0.125}, {3, 4.4, 0.75}, {4, 4.0, 0.0}, {3, 4.4, 0.25}}};
  if (style.marker < 0) {
    return;
  }
  const Regular& shape = kShapes[static_cast<std::size_t>(style.marker) % kShapes.size()];
  Polygon marker{.fill = style.dashes.empty() ? style.colour : "#ffffff", .edge = style.colour};
  for (int corner = 0; corner < shape.corners; ++corner) {
    const double angle =
        2.0 * std::numbers::pi * (shape.first_turns + static_cast<double>(corner) / shape.corners);
    marker.corners.push_back(
        {at[0] + shape.radius * std::cos(angle), at[1] + shape.radius * std::sin(angle)});
  }
  layer.shapes.emplace_back(std::move(marker));
}

/// The viridis scale, which reads the same with any colour vision and in grey.
std::string shade_colour(double share) {
  constexpr std::array<std::array<double, 3>, 5> kStops{
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  const double at = std::clamp(share, 0.0, 0.9999) * (kStops.size() - 1);
  const auto below = static_cast<std::size_t>(at);
  std::string colour = "#";
  for (std::size_t channel = 0; channel < 3; ++channel) {
    colour += fmt::format("{:02x}",
                          std::lround(std::lerp(kStops[below][channel], kStops[below + 1][channel],
                                                at - std::floor(at))));
  }
  return colour;
}

class ChartPainter {
 public:
  ChartPainter(const Chart& chart, const Box& cell)
      : chart_(chart),
        box_{cell.left + 64.0, cell.top + 26.0,
             cell.width - (chart.shade_label.empty() ? 80.0 : 160.0), cell.height - 72.0},
        x_(chart.x, coordinates(chart, 0)),
        y_(chart.y, coordinates(chart, 1)) {
    if (chart.is_map) {
      const double per_pixel = std::max(x_.span() / box_.width, y_.span() / box_.height);
      x_.widen_to(per_pixel * box_.width);
      y_.widen_to(per_pixel * box_.height);
    }
  }

  void paint(std::vector<Layer>& layers) const {
    layers.push_back(axes());
    std::vector<Box> taken;
    for (const Series& series : chart_.series) {
      if (series.is_named_in_place && !series.points.empty()) {
        const auto [x, y] = pixel(series.points[0]);
        taken.push_back({x - 4.0, y - 4.0, 8.0, 8.0});
      }
      if (!series.band.empty()) {
        layers.push_back(band_of(series));
      }
    }
    for (const Series& series : chart_.series) {
      const Series drawn = thinned(series, kMostPoints);
      Layer& layer =
          layers.emplace_back(drawn.shades.empty() ? plain_line(drawn) : shaded_line(drawn));
      layer.css_class = series.css_class;
      name_in_place(drawn, taken, layer);
    }
  }

 private:
  static std::vector<double> coordinates(const Chart& chart, std::size_t axis) {
    std::vector<double> values = (axis == 0 ? chart.x : chart.y).covers;
    for (const Series& series : chart.series) {
      for (const auto& point : series.points) {
        values.push_back(point[axis]);
      }
      for (std::size_t i = 0; axis == 1 && i < series.band.size(); ++i) {
        values.insert(values.end(), series.band[i].begin(), series.band[i].end());
      }
    }
    return values;
  }

  [[nodiscard]] Spot pixel(const std::array<double, 2>& point) const {
    return {box_.x(x_.share(point[0])), box_.y(y_.share(point[1]))};
  }

  /// At the nearest free place to the right or left, with a line to the point if that is far.
  void name_in_place(const Series& series, std::vector<Box>& taken, Layer& layer) const {
    constexpr double kLineHeight = 11.0;
    constexpr double kLetterWidth = 5.4;
    constexpr int kPlaces = 60;
    if (!series.is_named_in_place || series.points.empty()) {
      return;
    }
    const auto [x, y] = pixel(series.points[0]);
    const double width = kLetterWidth * static_cast<double>(series.label.size());
    const auto nth_place = [&, x = x, y = y](int n) {
      const int lines = (n / 2 + 1) / 2 * (n / 2 % 2 == 0 ? 1 : -1);
      return Box{n % 2 == 0 ? x + 7.0 : x - 7.0 - width, y + (lines - 0.5) * kLineHeight, width,
                 kLineHeight};
    };
    int n = 0;
    while (n < kPlaces &&
           (!box_.holds(nth_place(n)) || std::ranges::any_of(taken, [&](const Box& other) {
             return other.overlaps(nth_place(n));
           }))) {
      ++n;
    }
    n %= kPlaces;
    const Box& box = taken.emplace_back(nth_place(n));
    const double near = n % 2 == 0 ? box.left : box.x(1.0);
    if (n >= 2) {
      layer.shapes.emplace_back(Stroke{{{Spot{x, y}, Spot{near, box.y(0.5)}}}, series.colour, 0.5});
    }
    layer.shapes.emplace_back(
        Label{{near, box.y(0.2)}, n % 2 == 0 ? Anchor::start : Anchor::end, series.label, 10.5});
  }

  [[nodiscard]] Layer axes() const {
    Layer layer;
    Stroke rules{.colour = "#e4e4e4", .width = 0.8};
    for (const auto& [share, label] : x_.ticks()) {
      rules.lines.push_back({Spot{box_.x(share), box_.top}, Spot{box_.x(share), box_.y(0.0)}});
      layer.shapes.emplace_back(Label{{box_.x(share), box_.y(0.0) + 15.0}, Anchor::middle, label});
    }
    for (const auto& [share, label] : y_.ticks()) {
      rules.lines.push_back({Spot{box_.left, box_.y(share)}, Spot{box_.x(1.0), box_.y(share)}});
      layer.shapes.emplace_back(Label{{box_.left - 5.0, box_.y(share) + 4.0}, Anchor::end, label});
    }
    std::vector<Spot> frame = box_.corners();
    frame.push_back(frame.front());
    layer.shapes.insert(layer.shapes.end(),
                        {rules, Stroke{{frame}, "#444444", 0.8},
                         Label{.at = {box_.x(0.5), box_.top - 8.0},
                               .anchor = Anchor::middle,
                               .text = chart_.title,
                               .is_bold = true},
                         Label{{box_.x(0.5), box_.y(0.0) + 33.0}, Anchor::middle, chart_.x.label},
                         upright(box_.left - 48.0, chart_.y.label)});
    return layer;
  }

  [[nodiscard]] Label upright(double x, const std::string& text) const {
    return {.at = {x, box_.y(0.5)}, .anchor = Anchor::middle, .text = text, .is_upright = true};
  }

  /// An area along each stretch of points that have an interval, and a bar at a lone one.
  [[nodiscard]] Layer band_of(const Series& series) const {
    constexpr double kOpacity = 0.18;
    Layer layer{.css_class = series.css_class};
    std::vector<Spot> outline;
    for (std::size_t i = 0; i <= series.band.size(); ++i) {
      if (i < series.band.size() && x_.shows(series.points[i][0]) && y_.shows(series.band[i][0])) {
        outline.insert(outline.begin(), pixel({series.points[i][0], series.band[i][0]}));
        outline.push_back(pixel({series.points[i][0], series.band[i][1]}));
        continue;
      }
      if (outline.size() == 2) {
        layer.shapes.emplace_back(Stroke{{outline}, series.colour});
      } else if (!outline.empty()) {
        layer.shapes.emplace_back(Polygon{outline, series.colour, "", kOpacity});
      }
      outline.clear();
    }
    return layer;
  }

  [[nodiscard]] Layer plain_line(const Series& series) const {
    Layer layer;
    std::vector<std::vector<Spot>> lines;
    bool is_drawing = false;
    for (const auto& point : series.points) {
      const bool is_shown = x_.shows(point[0]) && y_.shows(point[1]);
      if (is_shown) {
        // A point that starts a line is also drawn to itself, so that a lone one shows.
        (is_drawing ? lines.back() : lines.emplace_back(1, pixel(point))).push_back(pixel(point));
        add_marker(pixel(point), series, layer);
      }
      is_drawing = is_shown;
    }
    layer.shapes.emplace(layer.shapes.begin(), stroke_of(std::move(lines), series));
    return layer;
  }

  [[nodiscard]] Layer shaded_line(const Series& series) const {
    constexpr int kBands = 48;
    const Scale scale({.includes_zero = true}, series.shades);
    Layer layer;
    for (std::size_t i = 1; i < series.points.size(); ++i) {
      layer.shapes.emplace_back(Stroke{{{pixel(series.points[i - 1]), pixel(series.points[i])}},
                                       shade_colour(scale.share(series.shades[i])),
                                       series.width});
    }
    const double left = box_.x(1.0) + 14.0;
    for (int band = 0; band < kBands; ++band) {
      const Box patch{left, box_.y((band + 1.0) / kBands), 12.0, box_.height / kBands + 0.6};
      layer.shapes.emplace_back(Polygon{patch.corners(), shade_colour((band + 0.5) / kBands)});
    }
    for (const auto& [share, label] : scale.ticks()) {
      layer.shapes.emplace_back(Label{{left + 16.0, box_.y(share) + 4.0}, Anchor::start, label});
    }
    layer.shapes.emplace_back(upright(left + 68.0, chart_.shade_label));
    return layer;
  }

  const Chart& chart_;
  Box box_;
  Scale x_;
  Scale y_;
};

/// Each label once, in rows from `y` down, which it moves past them.
Layer legend_of(const Figure& figure, double width, double& y) {
  constexpr double kMargin = 24.0;
  constexpr double kLetterWidth = 6.3;
  Layer layer;
  std::vector<std::string> shown;
  double x = kMargin;
  for (const Chart& chart : figure.charts) {
    for (const Series& series : chart.series) {
      if (series.label.empty() || std::ranges::count(shown, series.label) > 0) {
        continue;
      }
      shown.push_back(series.label);
      const double entry = 52.0 + kLetterWidth * static_cast<double>(series.label.size());
      if (x > kMargin && x + entry > width) {
        x = kMargin;
        y += 19.0;
      }
      layer.shapes.emplace_back(stroke_of({{Spot{x, y - 4.0}, Spot{x + 30.0, y - 4.0}}}, series));
      add_marker({x + 15.0, y - 4.0}, series, layer);
      layer.shapes.emplace_back(Label{{x + 36.0, y}, Anchor::start, series.label});
      x += entry;
    }
  }
  y += 20.0;
  return layer;
}

}  // namespace

Series series_for_method(const std::string& method) {
  Series series{.label = method};
  const std::span<const Method> table = method_table();
  const auto row = std::ranges::find_if(table, [&method](const Method& m) {
    return method == m.name || method == m.name + "-voting";
  });
  if (row != table.end()) {
    series.colour = row->colour;
    series.marker = static_cast<int>(row - table.begin());
    series.dashes = row->can_vote() ? "" : "6 3";
    series.dashes = row->name == method && row->solver != nullptr ? series.dashes : "2 2";
  } else if (const std::optional<Method> other = find_method(method)) {
    series.colour = other->colour;
    if (other->needs_depth()) {
      series.marker = static_cast<int>(other->solver->sample_size);
      series.dashes = other->solver->sample_size == 1 ? "" : "6 3";
    }
  }
  return series;
}

namespace {

Series nth_series(std::span<const char* const> colours, std::string label, std::size_t number) {
  constexpr std::array kDashes{"", "7 3", "2 2"};
  return {std::move(label), colours[number % colours.size()],
          kDashes[number / colours.size() % kDashes.size()]};
}

}  // namespace

Series numbered_series(std::string label, std::size_t number) {
  // Tol's vibrant scheme.
  constexpr std::array kColours{"#ee3377", "#0077bb", "#ee7733", "#009988", "#cc3311", "#33bbee"};
  return nth_series(kColours, std::move(label), number);
}

Series guest_series(std::string label, std::size_t number) {
  constexpr std::array kColours{"#ee3377", "#66aa00", "#9944ee", "#663300"};
  return nth_series(kColours, std::move(label), number);
}

Series thinned(const Series& series, std::size_t most) {
  const auto& points = series.points;
  if (points.size() <= most) {
    return series;
  }
  std::set<std::size_t> kept{0, points.size() - 1};
  const std::size_t stretches = most / 4;
  for (std::size_t i = 0; i < stretches; ++i) {
    const auto stretch =
        std::views::iota(i * points.size() / stretches, (i + 1) * points.size() / stretches);
    for (const std::size_t axis : {0U, 1U}) {
      const auto [least, largest] =
          std::ranges::minmax(stretch, {}, [&](std::size_t k) { return points[k][axis]; });
      kept.insert({least, largest});
    }
  }
  if (!series.shades.empty()) {
    kept.insert(
        static_cast<std::size_t>(std::ranges::max_element(series.shades) - series.shades.begin()));
  }
  Series thin{
      series.label, series.colour,    series.dashes,           series.marker, series.width, {},
      {},           series.css_class, series.is_named_in_place};
  for (const std::size_t k : kept) {
    thin.points.push_back(points[k]);
    if (!series.shades.empty()) {
      thin.shades.push_back(series.shades[k]);
    }
  }
  return thin;
}

detail::Drawing detail::draw(const Figure& figure) {
  const double width = figure.chart_width * static_cast<double>(figure.columns);
  std::vector<Layer> layers{
      {{Label{{0.5 * width, 20.0}, Anchor::middle, figure.title, 14.0, true}}}};
  double y = figure.title.empty() ? 0.0 : 28.0;
  for (std::size_t i = 0; i < figure.charts.size(); ++i) {
    const std::size_t column = i % figure.columns;
    y += i > 0 && column == 0 ? figure.chart_height : 0.0;
    ChartPainter(figure.charts[i], {static_cast<double>(column) * figure.chart_width, y,
                                    figure.chart_width, figure.chart_height})
        .paint(layers);
  }
  y += figure.chart_height + 14.0;
  layers.push_back(figure.has_legend ? legend_of(figure, width, y) : Layer());
  for (const std::string& note : figure.notes) {
    constexpr double kLetterWidth = 5.4;
    const auto letters = static_cast<std::size_t>(std::max(width - 32.0, 100.0) / kLetterWidth);
    for (const std::string& line : wrapped(printable(note), letters)) {
      layers.back().shapes.emplace_back(
          Label{.at = {24.0, y}, .text = line, .size = 11.0, .colour = "#444444"});
      y += 15.0;
    }
  }
  return {width, y, figure.title, std::move(layers)};
}

}  // namespace oneac
