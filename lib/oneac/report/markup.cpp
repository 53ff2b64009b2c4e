#include <oneac/report/markup.hpp>

#include <oneac/report/chart.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <span>

namespace oneac {
namespace {

std::string escape_markdown(std::string_view text) {
  std::string safe;
  for (const char letter : printable(text)) {
    if (letter == '<' || letter == '>' || letter == '&') {
      safe += escape_xml({&letter, 1});
    } else {
      safe.append(std::string_view("\\`*_[]|#~$!@").find(letter) == std::string_view::npos ? 0 : 1,
                  '\\') += letter;
    }
  }
  return safe;
}

/// Western accents pass. pdflatex has no glyph for other scripts, so they appear by code point.
std::string latex_letter(std::string_view bytes) {
  unsigned code = static_cast<unsigned char>(bytes[0]) & (0x7fU >> bytes.size());
  for (const char byte : bytes.substr(1)) {
    code = (code << 6U) | (static_cast<unsigned char>(byte) & 0x3fU);
  }
  const bool has_glyph =
      code >= 0xc0 && code <= 0xff && (code | 0x20U) != 0xf0 && (code | 0x20U) != 0xfe;
  return has_glyph ? std::string(bytes) : fmt::format("{{[}}U+{:04X}]", code);
}

std::string escape_latex(std::string_view name) {
  const std::string text = printable(name);
  std::string safe;
  for (std::size_t at = 0; at < text.size();) {
    const auto length = static_cast<std::size_t>(
        std::max(std::countl_one(static_cast<unsigned char>(text[at])), 1));
    const char letter = text[at];
    const auto is_one_of = [letter](std::string_view set) {
      return set.find(letter) != std::string_view::npos;
    };
    if (length > 1) {
      safe += latex_letter(std::string_view(text).substr(at, length));
    } else if (is_one_of("&%$#_{}")) {
      safe += {'\\', letter};
    } else if (is_one_of("\\^~<>|\"`")) {
      safe += fmt::format("\\texttt{{\\char{}}}", static_cast<int>(letter));
    } else if (is_one_of("[*") || (letter == '-' && safe.ends_with('-'))) {
      safe +=
          {'{', letter, '}'};  // Not an argument of the line break before it, nor part of a dash.
    } else {
      safe += letter;
    }
    at += length;
  }
  return safe;
}

bool has_subheadings(const Grid& grid) {
  return std::ranges::any_of(grid.groups,
                             [](const Grid::Group& group) { return !group.columns.empty(); });
}

std::string markdown_table(const Grid& grid) {
  std::string heading = "|";
  std::string rule = "|";
  std::vector<std::string> lines(grid.rows.size(), "|");
  std::size_t first = 0;
  for (const Grid::Group& group : grid.groups) {
    heading += fmt::format(" {} |", escape_markdown(group.title));
    rule += first < grid.label_columns ? "---|" : "--:|";
    for (std::size_t r = 0; r < lines.size(); ++r) {
      std::vector<std::string> parts;
      for (const Grid::Cell& cell : std::span(grid.rows[r].cells).subspan(first, group.width())) {
        if (!cell.text.empty()) {
          parts.push_back(
              fmt::format("{0}{1}{0}", cell.is_best ? "**" : "", escape_markdown(cell.text)));
        }
      }
      lines[r] += fmt::format(" {} |", fmt::join(parts, " / "));
    }
    first += group.width();
  }
  std::string text = fmt::format("## {}\n\n{}\n{}\n{}\n\n", escape_markdown(grid.title), heading,
                                 rule, fmt::join(lines, "\n"));
  for (const std::string& note : grid.notes) {
    text += fmt::format("- {}\n", escape_markdown(note));
  }
  return text;
}

std::string latex_heading(const Grid& grid) {
  std::vector<std::string> titles;
  std::vector<std::string> below;
  std::string rules;
  for (const Grid::Group& group : grid.groups) {
    const std::string title = escape_latex(group.title);
    titles.push_back(group.columns.empty()
                         ? title
                         : fmt::format("\\multicolumn{{{}}}{{c}}{{{}}}", group.width(), title));
    if (group.columns.empty()) {
      below.emplace_back();
      continue;
    }
    rules += fmt::format("\\cmidrule(lr){{{}-{}}}", below.size() + 1, below.size() + group.width());
    std::ranges::transform(group.columns, std::back_inserter(below), escape_latex);
  }
  return fmt::format(
      "\\toprule\n{} \\\\\n{}\\midrule\n", fmt::join(titles, " & "),
      rules.empty() ? "" : fmt::format("{}\n{} \\\\\n", rules, fmt::join(below, " & ")));
}

std::string latex_rows(std::span<const Grid::Row> rows) {
  std::string body;
  for (const Grid::Row& row : rows) {
    std::vector<std::string> cells;
    for (const Grid::Cell& cell : row.cells) {
      cells.push_back(cell.is_best ? fmt::format("\\textbf{{{}}}", escape_latex(cell.text))
                                   : escape_latex(cell.text));
    }
    body +=
        fmt::format("{}{} \\\\\n", row.starts_block && !body.empty() ? "\\addlinespace[2pt]\n" : "",
                    fmt::join(cells, " & "));
  }
  return body;
}

/// A long table is cut into pieces that each keep their title and notes, on one page.
std::string latex_table(const Grid& grid) {
  constexpr std::size_t kRowsOnAPage = 26;
  const std::string columns = std::string(grid.label_columns, 'l') +
                              std::string(grid.rows[0].cells.size() - grid.label_columns, 'r');
  std::string text;
  for (std::size_t first = 0; first < grid.rows.size(); first += kRowsOnAPage) {
    text += fmt::format(
        "\n\\begin{{minipage}}{{\\linewidth}}\n\\textbf{{{}{}}}\\par\\medskip\n\\fitted{{\\begin{{"
        "tabular}}{{{}}}\n{}{}\\bottomrule\n\\end{{tabular}}}}\n",
        escape_latex(grid.title), first > 0 ? " (continued)" : "", columns, latex_heading(grid),
        latex_rows(
            std::span(grid.rows).subspan(first, std::min(kRowsOnAPage, grid.rows.size() - first))));
    for (const std::string& note : grid.notes) {
      text += fmt::format("{{\\footnotesize {}\\par}}\n", escape_latex(note));
    }
    text += "\\end{minipage}\\par\\bigskip\n";
  }
  return text;
}

/// At most what the page's font takes. Names wrap, and titles do if they must.
std::vector<std::size_t> html_widths_px(const Grid& grid) {
  constexpr std::size_t kPaddingPx = 14;
  constexpr std::size_t kLetterPx = 8;
  constexpr std::size_t kWrappedLetters = 16;
  std::vector<std::size_t> widths;
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    std::size_t width = 0;
    for (std::size_t i = 0; i < group.width(); ++i, ++column) {
      std::size_t letters = group.columns.empty() ? 0 : group.columns[i].size() * 3 / 4;
      for (const Grid::Row& row : grid.rows) {
        letters = std::max(letters, row.cells[column].text.size());
      }
      width +=
          kPaddingPx +
          kLetterPx * (column < grid.label_columns ? std::min(letters, kWrappedLetters) : letters);
    }
    widths.push_back(
        std::max(width, kPaddingPx + kLetterPx * std::min(group.title.size(), kWrappedLetters)));
  }
  return widths;
}

std::string html_table(const Grid& grid) {
  std::string titles;
  std::string below;
  std::size_t column = 0;
  for (const Grid::Group& group : grid.groups) {
    titles += group.columns.empty()
                  ? fmt::format("<th{}{}>", has_subheadings(grid) ? " rowspan=2" : "",
                                column < grid.label_columns ? " class=name" : "")
                  : fmt::format("<th colspan={} class=group>", group.width());
    titles += escape_xml(group.title) + "</th>";
    for (const std::string& name : group.columns) {
      below += fmt::format("<th class=sub>{}</th>", escape_xml(name));
    }
    column += group.width();
  }
  std::string html = fmt::format("<div class=wide><table><thead><tr>{}</tr>{}</thead><tbody>\n",
                                 titles, below.empty() ? "" : "<tr>" + below + "</tr>");
  for (const Grid::Row& row : grid.rows) {
    html += fmt::format("<tr class=\"{}{}\">", row.starts_block ? "block " : "",
                        row.is_published ? "published" : "");
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const std::string_view style = row.cells[i].is_best ? " class=best" : "";
      html += fmt::format("<td{}>{}</td>", i < grid.label_columns ? " class=name" : style,
                          escape_xml(row.cells[i].text));
    }
    html += "</tr>\n";
  }
  html += "</tbody></table></div>\n";
  for (const std::string& note : grid.notes) {
    html += fmt::format("<p class=note>{}</p>\n", escape_xml(note));
  }
  return html;
}

}  // namespace

std::string to_markdown(const std::vector<Grid>& grids) {
  std::string text = "# kitti-eval report\n";
  for (const Grid& grid : grids) {
    text += "\n" + markdown_table(grid);
  }
  return text;
}

std::string to_latex(const std::vector<Grid>& grids) {
  std::string text = R"(\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
% Shrinks a table that is wider than the page.
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\small#1}\par\smallskip}
\begin{document}
)";
  for (const Grid& grid : grids) {
    text += latex_table(grid);
  }
  return text + (grids.empty() ? "No pairs.\n" : "") + "\\end{document}\n";
}

std::string to_html(const Grid& grid) {
  constexpr std::size_t kPagePx = 1180;
  std::string html;
  for (const Grid& part : split_columns(grid, html_widths_px(grid), kPagePx)) {
    html += html_table(part);
  }
  return html;
}

}  // namespace oneac
