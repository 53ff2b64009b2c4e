// A document as one HTML page.

#include <oneac/report/chart.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/grid_layout.hpp>
#include <oneac/report/markup.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace {

// The hint above a table sticks to the right of the screen, and a white patch lies at the table's
// own right end. So the hint shows exactly while there is more to scroll to, without a script.
constexpr std::string_view kPageStyle = R"(
body { font: 15px/1.45 Helvetica, Arial, sans-serif; color: #1a1a1a; background: #fff; max-width: 1300px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.5em; line-height: 1.25 }
h2 { margin-top: 1.5em; border-bottom: 1px solid #ccc }
h3, summary { font-size: 1em; font-weight: bold; margin: 1.2em 0 .4em }
summary { cursor: pointer }
nav a { display: inline-block; margin-right: 1em }
.wide { overflow-x: auto }
.wide > div { width: fit-content; min-width: 100% }
.more { display: flex; position: relative; justify-content: flex-end; font-size: 13px; font-weight: bold; line-height: 1.1; color: #0b5cad }
.more::before { content: "\2192\00a0more"; position: sticky; right: 0; width: 4em; text-align: right }
.more::after { content: ""; position: absolute; inset: 0 0 0 auto; width: 4.2em; background: #fff }
table { border-collapse: collapse; border-block: 2px solid #333; font-size: 13.5px; font-variant-numeric: tabular-nums }
thead, .group, .block:not(:first-child) { border-bottom: 1px solid #333 }
.block:not(:first-child) { border-top: 1px solid #ddd; border-bottom: 0 }
th, td { padding: 2px 7px; text-align: right; white-space: nowrap }
th { white-space: normal; vertical-align: top }
th small { display: block; font-weight: normal }
.wide + .wide { margin-top: .8em }
.name { text-align: left; white-space: normal; overflow-wrap: anywhere; min-width: 5.5em }
.command { text-align: left; white-space: normal; overflow-wrap: anywhere; color: #444; font-size: 11.5px; padding-bottom: .6em }
code { user-select: all }
.answer { font-size: 1.1em }
.verdict { margin: .3em 0 .6em }
p, h1, h2, h3 { overflow-wrap: anywhere }
.charts { display: grid; grid-template-columns: 1fr 1fr; gap: 0 2em; align-items: start }
.charts svg { width: 100% }
.switches { position: sticky; top: 0; z-index: 1; background: #fff; border-bottom: 1px solid #ddd; padding: .3em 0; font-size: 13.5px; max-height: 22vh; overflow-y: auto }
.switches label { display: inline-block; margin: .15em 1em .15em 0; cursor: pointer }
.group { text-align: center; border-bottom-color: #bbb }
.sub { font-weight: normal; font-size: 11.5px }
.best { font-weight: bold }
.tinted { background: #eaf2fb }
.published { color: #555; background: #f4f4f4; font-style: italic }
.note, .caption { color: #444; font-size: 13px; margin: .25em 0 }
svg { max-width: 100%; height: auto }
pre { background: #f4f4f4; padding: .8em; white-space: pre-wrap; overflow-wrap: anywhere }
@media (max-width: 760px) {
  body { margin: 1em auto; padding: 0 .6em }
  h1 { font-size: 1.2em }
  .charts { grid-template-columns: 1fr }
  .command code { display: block; position: sticky; left: 7px; max-width: calc(100vw - 3.5em) }
  td.name:first-child, th.name:first-child { position: sticky; left: 0; background: #fff }
}
)";

std::string html_heading(const Grid& grid) {
  const bool has_subheadings = std::ranges::any_of(
      grid.groups, [](const Grid::Group& group) { return !group.columns.empty(); });
  std::string titles;
  std::string below;
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    titles += group.columns.empty() ? fmt::format("<th{}{}>", has_subheadings ? " rowspan=2" : "",
                                                  column < grid.label_columns ? " class=name" : "")
                                    : fmt::format("<th colspan={} class=\"group{}\">",
                                                  group.width(), group.is_tinted ? " tinted" : "");
    titles += escape_xml(group.title) +
              (group.tag.empty() ? "" : " <small>" + escape_xml(group.tag) + "</small>") + "</th>";
    for (const std::string& name : group.columns) {
      below += fmt::format("<th class=\"sub{}\">{}</th>", group.is_tinted ? " tinted" : "",
                           escape_xml(name));
    }
    column += group.width();
  }
  return fmt::format("<thead><tr>{}</tr>{}</thead>", titles,
                     below.empty() ? "" : "<tr>" + below + "</tr>");
}

std::string html_row(const Grid& grid, const Grid::Row& row) {
  std::string html = fmt::format("<tr class=\"{}{}\">", row.starts_block ? "block " : "",
                                 row.is_published ? "published"
                                 : row.is_tinted  ? "tinted"
                                                  : "");
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    for (std::size_t i = 0; i < group.width(); ++i, ++column) {
      std::string style = column < grid.label_columns ? " name" : "";
      style += row.cells[column].is_best ? " best" : "";
      style += group.is_published                     ? " published"
               : group.is_tinted && !row.is_published ? " tinted"
                                                      : "";
      html +=
          fmt::format("<td{}>{}</td>", style.empty() ? "" : " class=\"" + style.substr(1) + "\"",
                      escape_xml(row.cells[column].text));
    }
  }
  html += "</tr>\n";
  return row.command.empty()
             ? html
             : fmt::format("{}<tr><td colspan={} class=command><code>{}</code></td></tr>\n", html,
                           row.cells.size(), escape_xml(row.command));
}

std::string paragraph(std::string_view style, const std::string& text) {
  return text.empty() ? "" : fmt::format("<p class={}>{}</p>\n", style, escape_xml(text));
}

std::string part_html(const detail::Part& part, std::set<std::string>& told) {
  if (part.grid.rows.empty() && part.html.empty()) {
    return "";
  }
  const std::string title = escape_xml(part.grid.title);
  const std::string body =
      paragraph("verdict", part.verdict) +
      (part.grid.rows.empty() ? "" : to_html(detail::tidied(part.grid, told))) + part.html;
  return part.is_folded ? fmt::format("<details><summary>{}</summary>\n{}</details>\n", title, body)
         : title.empty() ? body
                         : fmt::format("<h3>{}</h3>\n{}", title, body);
}

}  // namespace

std::string to_html(const Grid& grid) {
  const Grid fitted = detail::fitted_to_page(grid);
  std::string html;
  for (const Grid& part :
       split_columns(fitted, detail::page_widths_px(fitted), detail::kPageWidthPx)) {
    html += "<div class=wide><div><div class=more></div><table>" + html_heading(part) + "<tbody>\n";
    for (const Grid::Row& row : part.rows) {
      html += html_row(part, row);
    }
    html += "</tbody></table></div></div>\n";
  }
  html += paragraph("caption", detail::bold_caption(grid));
  for (const std::string& note : grid.notes) {
    html += paragraph("note", note);
  }
  return html;
}

std::string detail::to_page(const Document& document) {
  std::set<std::string> told;
  std::string links;
  std::string body;
  for (const Section& section : document.sections) {
    std::string parts;
    for (const Part& part : section.parts) {
      parts += part_html(part, told);
    }
    if (!parts.empty()) {
      links += fmt::format("<a href=\"#{}\">{}</a> ", section.id, section.title);
      body += fmt::format("<section><h2 id={}>{}</h2>\n{}</section>\n", section.id, section.title,
                          parts);
    }
  }
  return fmt::format(R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,"><title>{0}</title>
<style>{1}</style></head><body>
<h1>{0}</h1>
{2}<nav>{3}</nav>
{4}</body></html>
)",
                     escape_xml(document.title), kPageStyle, paragraph("answer", document.answer),
                     links, body);
}

}  // namespace oneac
