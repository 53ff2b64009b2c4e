// A drawing as SVG.

#include <oneac/report/drawing.hpp>
#include <oneac/report/grid.hpp>

#include <fmt/format.h>

namespace oneac {
namespace {

std::string svg_path(const std::vector<detail::Spot>& spots) {
  std::string path;
  for (const auto& [x, y] : spots) {
    path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? "M" : " ", x, y);
  }
  return path;
}

std::string svg_element(const detail::Stroke& stroke) {
  std::string path;
  for (const std::vector<detail::Spot>& line : stroke.lines) {
    path += svg_path(line);
  }
  return fmt::format(
      "<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\" "
      "stroke-linejoin=\"round\"{}/>\n",
      path, stroke.colour, stroke.width,
      stroke.dashes.empty() ? " stroke-linecap=\"round\""
                            : " stroke-dasharray=\"" + stroke.dashes + "\"");
}

std::string svg_element(const detail::Polygon& polygon) {
  return fmt::format(
      "<path d=\"{}z\" fill=\"{}\"{}{}/>\n", svg_path(polygon.corners), polygon.fill,
      polygon.opacity < 1.0 ? fmt::format(" fill-opacity=\"{}\"", polygon.opacity) : "",
      polygon.edge.empty()
          ? ""
          : fmt::format(R"( stroke="{}" stroke-width="{}")", polygon.edge, detail::kEdgeWidth));
}

std::string svg_element(const detail::Label& label) {
  constexpr std::array kAnchors{"start", "middle", "end"};
  const detail::Label plain;
  const auto [x, y] = label.at;
  std::string style = label.size == plain.size ? "" : fmt::format(" font-size=\"{}\"", label.size);
  style += label.is_bold ? " font-weight=\"bold\"" : "";
  style += label.colour == plain.colour ? "" : fmt::format(" fill=\"{}\"", label.colour);
  style += label.is_upright ? fmt::format(" transform=\"rotate(-90 {:.1f} {:.1f})\"", x, y) : "";
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y,
                     kAnchors.at(static_cast<std::size_t>(label.anchor)), style,
                     escape_xml(label.text));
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

std::string detail::svg_of(const Drawing& drawing) {
  std::string body;
  for (const Layer& layer : drawing.layers) {
    body += layer.css_class.empty() ? "" : fmt::format("<g class=\"{}\">", layer.css_class);
    for (const auto& shape : layer.shapes) {
      body += std::visit([](const auto& one) { return svg_element(one); }, shape);
    }
    body += layer.css_class.empty() ? "" : "</g>\n";
  }
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0f}\" height=\"{1:.0f}\" "
      "viewBox=\"0 0 {0:.0f} {1:.0f}\" role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" "
      "font-size=\"12\">\n<title>{2}</title>\n"
      "<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{3}</svg>\n",
      drawing.width, drawing.height, escape_xml(drawing.title), body);
}

std::string to_svg(const Figure& figure) {
  return svg_of(detail::draw(figure));
}

}  // namespace oneac
