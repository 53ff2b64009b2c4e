#include <oneac/report/chart.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/report/grid_layout.hpp>
#include <oneac/report/scale.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <ranges>
#include <set>

namespace oneac {
namespace {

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
  [[nodiscard]] bool holds(const Box& inner) const {
    return inner.left >= left && inner.x(1.0) <= x(1.0) && inner.top >= top &&
           inner.y(0.0) <= y(0.0);
  }
  [[nodiscard]] bool overlaps(const Box& other) const {
    return other.left < x(1.0) && left < other.x(1.0) && other.top < y(0.0) && top < other.y(0.0);
  }
};

std::string svg_text(double x, double y, std::string_view anchor, std::string_view text,
                     std::string_view more = "") {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y,
                     anchor, more, escape_xml(text));
}

std::string upright_text(double x, double y, std::string_view text) {
  return svg_text(x, y, "middle", text,
                  fmt::format(" transform=\"rotate(-90 {:.1f} {:.1f})\"", x, y));
}

std::string svg_line(std::string_view path, const Series& style) {
  return fmt::format(
      "<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\" "
      "stroke-linejoin=\"round\"{}/>\n",
      path, style.colour, style.width,
      style.dashes.empty() ? " stroke-linecap=\"round\""
                           : " stroke-dasharray=\"" + style.dashes + "\"");
}

std::string svg_marker(double x, double y, const Series& style) {
  constexpr std::array<std::string_view, 5> kShapes{
      "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0", "m-3-3h6v6h-6z", "m0-4l3.8 6.6h-7.6z",
      "m0-4l4 4l-4 4l-4-4z", "m0 4l3.8-6.6h-7.6z"};
  if (style.marker < 0) {
    return "";
  }
  return fmt::format(
      "<path d=\"M{:.1f} {:.1f}{}\" fill=\"{}\" stroke=\"{}\" stroke-width=\"1.2\"/>\n", x, y,
      kShapes[static_cast<std::size_t>(style.marker) % kShapes.size()],
      style.dashes.empty() ? style.colour : "#fff", style.colour);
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

  [[nodiscard]] std::string paint() const {
    std::string svg = axes();
    std::vector<Box> taken;
    for (const Series& series : chart_.series) {
      if (series.is_named_in_place && !series.points.empty()) {
        const auto [x, y] = pixel(series.points[0]);
        taken.push_back({x - 4.0, y - 4.0, 8.0, 8.0});
      }
    }
    for (const Series& series : chart_.series) {
      const Series drawn = thinned(series, kMostPoints);
      const std::string line = (drawn.shades.empty() ? plain_line(drawn) : shaded_line(drawn)) +
                               name_in_place(drawn, taken);
      svg += series.css_class.empty()
                 ? line
                 : fmt::format("<g class=\"{}\">{}</g>\n", series.css_class, line);
    }
    return svg;
  }

 private:
  static std::vector<double> coordinates(const Chart& chart, std::size_t axis) {
    std::vector<double> values = (axis == 0 ? chart.x : chart.y).covers;
    for (const Series& series : chart.series) {
      for (const auto& point : series.points) {
        values.push_back(point[axis]);
      }
    }
    return values;
  }

  [[nodiscard]] std::array<double, 2> pixel(const std::array<double, 2>& point) const {
    return {box_.x(x_.share(point[0])), box_.y(y_.share(point[1]))};
  }

  [[nodiscard]] std::string place(const std::array<double, 2>& point) const {
    return fmt::format("{:.1f} {:.1f}", pixel(point)[0], pixel(point)[1]);
  }

  /// At the nearest free place to the right or left, with a line to the point if that is far.
  [[nodiscard]] std::string name_in_place(const Series& series, std::vector<Box>& taken) const {
    constexpr double kLineHeight = 11.0;
    constexpr double kLetterWidth = 5.4;
    constexpr int kPlaces = 60;
    if (!series.is_named_in_place || series.points.empty()) {
      return "";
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
    return (n < 2 ? ""
                  : svg_line(fmt::format("M{:.1f} {:.1f} {:.1f} {:.1f}", x, y, near, box.y(0.5)),
                             {.colour = series.colour, .width = 0.5})) +
           svg_text(near, box.y(0.2), n % 2 == 0 ? "start" : "end", series.label,
                    R"( font-size="10.5")");
  }

  [[nodiscard]] std::string axes() const {
    std::string svg;
    std::string rules;
    for (const auto& [share, label] : x_.ticks()) {
      rules += fmt::format("M{:.1f} {:.1f}v{:.1f}", box_.x(share), box_.top, box_.height);
      svg += svg_text(box_.x(share), box_.y(0.0) + 15.0, "middle", label);
    }
    for (const auto& [share, label] : y_.ticks()) {
      rules += fmt::format("M{:.1f} {:.1f}h{:.1f}", box_.left, box_.y(share), box_.width);
      svg += svg_text(box_.left - 5.0, box_.y(share) + 4.0, "end", label);
    }
    return svg + svg_line(rules, {.colour = "#e4e4e4", .width = 0.8}) +
           svg_line(fmt::format("M{:.1f} {:.1f}h{:.1f}v{:.1f}H{:.1f}z", box_.left, box_.top,
                                box_.width, box_.height, box_.left),
                    {.colour = "#444444", .width = 0.8}) +
           svg_text(box_.x(0.5), box_.top - 8.0, "middle", chart_.title, " font-weight=\"bold\"") +
           svg_text(box_.x(0.5), box_.y(0.0) + 33.0, "middle", chart_.x.label) +
           upright_text(box_.left - 48.0, box_.y(0.5), chart_.y.label);
  }

  [[nodiscard]] std::string plain_line(const Series& series) const {
    std::string path;
    std::string markers;
    bool is_drawing = false;
    for (const auto& point : series.points) {
      const bool is_shown = x_.shows(point[0]) && y_.shows(point[1]);
      if (is_shown) {
        // A point that starts a line is also drawn to itself, so that a lone one shows.
        path += is_drawing ? " " + place(point) : fmt::format("M{0} {0}", place(point));
        markers += svg_marker(box_.x(x_.share(point[0])), box_.y(y_.share(point[1])), series);
      }
      is_drawing = is_shown;
    }
    return svg_line(path, series) + markers;
  }

  [[nodiscard]] std::string shaded_line(const Series& series) const {
    constexpr int kBands = 48;
    const Scale scale({.includes_zero = true}, series.shades);
    std::string svg;
    for (std::size_t i = 1; i < series.points.size(); ++i) {
      svg +=
          svg_line(fmt::format("M{} {}", place(series.points[i - 1]), place(series.points[i])),
                   {.colour = shade_colour(scale.share(series.shades[i])), .width = series.width});
    }
    const double left = box_.x(1.0) + 14.0;
    for (int band = 0; band < kBands; ++band) {
      svg += fmt::format(
          "<rect x=\"{:.1f}\" y=\"{:.1f}\" width=\"12\" height=\"{:.1f}\" fill=\"{}\"/>\n", left,
          box_.y((band + 1.0) / kBands), box_.height / kBands + 0.6,
          shade_colour((band + 0.5) / kBands));
    }
    for (const auto& [share, label] : scale.ticks()) {
      svg += svg_text(left + 16.0, box_.y(share) + 4.0, "start", label);
    }
    return svg + upright_text(left + 68.0, box_.y(0.5), chart_.shade_label);
  }

  const Chart& chart_;
  Box box_;
  Scale x_;
  Scale y_;
};

/// Each label once, in rows from `y` down, which it moves past them.
std::string svg_legend(const Figure& figure, double width, double& y) {
  constexpr double kMargin = 24.0;
  constexpr double kLetterWidth = 6.8;
  std::string svg;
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
      svg += svg_line(fmt::format("M{:.1f} {:.1f}h30", x, y - 4.0), series) +
             svg_marker(x + 15.0, y - 4.0, series) + svg_text(x + 36.0, y, "start", series.label);
      x += entry;
    }
  }
  y += 20.0;
  return svg;
}

}  // namespace

std::string escape_xml(std::string_view text) {
  std::string safe;
  for (const char letter : printable(text)) {
    const bool is_special = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    safe += is_special ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
  }
  return safe;
}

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
  }
  return series;
}

Series numbered_series(std::string label, std::size_t number) {
  // Tol's vibrant scheme, which none of the methods uses.
  constexpr std::array kColours{"#ee3377", "#0077bb", "#ee7733", "#009988", "#cc3311", "#33bbee"};
  constexpr std::array kDashes{"", "7 3", "2 2"};
  return {std::move(label), kColours[number % kColours.size()],
          kDashes[number / kColours.size() % kDashes.size()]};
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

std::string to_svg(const Figure& figure) {
  const double width = figure.chart_width * static_cast<double>(figure.columns);
  double y = figure.title.empty() ? 0.0 : 28.0;
  std::string body =
      svg_text(0.5 * width, 20.0, "middle", figure.title, R"( font-size="14" font-weight="bold")");
  for (std::size_t i = 0; i < figure.charts.size(); ++i) {
    const std::size_t column = i % figure.columns;
    y += i > 0 && column == 0 ? figure.chart_height : 0.0;
    body += ChartPainter(figure.charts[i], {static_cast<double>(column) * figure.chart_width, y,
                                            figure.chart_width, figure.chart_height})
                .paint();
  }
  y += figure.chart_height + 14.0;
  body += figure.has_legend ? svg_legend(figure, width, y) : "";
  for (const std::string& note : figure.notes) {
    constexpr double kLetterWidth = 5.4;
    const auto letters = static_cast<std::size_t>(std::max(width - 32.0, 100.0) / kLetterWidth);
    for (const std::string& line : detail::wrapped(printable(note), letters)) {
      body += svg_text(24.0, y, "start", line, R"( font-size="11" fill="#444444")");
      y += 15.0;
    }
  }
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0f}\" height=\"{1:.0f}\" viewBox=\"0 "
      "0 {0:.0f} {1:.0f}\" "
      "role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" "
      "font-size=\"12\">\n<title>{2}</title>\n"
      "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{3}</svg>\n",
      width, y, escape_xml(figure.title), body);
}

}  // namespace oneac
