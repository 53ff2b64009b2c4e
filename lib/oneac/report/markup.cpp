#include <oneac/report/markup.hpp>

#include <oneac/report/chart.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <span>
#include <utility>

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
  for (const auto& [letter, command] : {std::pair("±", R"($\pm$)"),
                                        {"†", R"($^\dagger$)"},
                                        {"µ", R"($\mu$)"},
                                        {"°", R"($^\circ$)"}}) {
    if (bytes == letter) {
      return command;
    }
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

/// For each of a row's cells, whether it is a published figure or its label.
std::vector<bool> published_cells(const Grid& grid, const Grid::Row& row) {
  std::vector<bool> cells;
  for (const Grid::Group& group : grid.groups) {
    cells.insert(cells.end(), group.width(), row.is_published || group.is_published);
  }
  return cells;
}

std::string markdown_table(const Grid& grid) {
  std::string heading = "|";
  std::string rule = "|";
  std::vector<std::string> lines(grid.rows.size(), "|");
  std::size_t first = 0;
  for (const Grid::Group& group : grid.groups) {
    heading += fmt::format(" {}{} |", escape_markdown(group.title),
                           group.tag.empty() ? "" : " (" + escape_markdown(group.tag) + ")");
    rule += first < grid.label_columns ? "---|" : "--:|";
    for (std::size_t r = 0; r < lines.size(); ++r) {
      std::vector<std::string> parts;
      for (const Grid::Cell& cell : std::span(grid.rows[r].cells).subspan(first, group.width())) {
        if (!cell.text.empty()) {
          const bool is_published = grid.rows[r].is_published || group.is_published;
          parts.push_back(fmt::format("{0}{1}{0}",
                                      cell.is_best   ? "**"
                                      : is_published ? "*"
                                                     : "",
                                      escape_markdown(cell.text)));
        }
      }
      lines[r] += fmt::format(" {} |", fmt::join(parts, " / "));
    }
    first += group.width();
  }
  std::string text = fmt::format("## {}\n\n{}\n{}\n{}\n\n", escape_markdown(grid.title), heading,
                                 rule, fmt::join(lines, "\n"));
  if (const std::string caption = detail::bold_caption(grid); !caption.empty()) {
    text += escape_markdown(caption) + "\n\n";
  }
  for (const std::string& note : grid.notes) {
    text += fmt::format("- {}\n", escape_markdown(note));
  }
  return text;
}

std::string latex_heading(const Grid& grid) {
  std::vector<std::string> titles;
  std::vector<std::string> tags;
  std::vector<std::string> below;
  std::string rules;
  for (const Grid::Group& group : grid.groups) {
    const auto over_group = [&group](const std::string& text) {
      return group.columns.empty()
                 ? text
                 : fmt::format("\\multicolumn{{{}}}{{c}}{{{}}}", group.width(), text);
    };
    titles.push_back(over_group(escape_latex(group.title)));
    tags.push_back(over_group("\\scriptsize " + escape_latex(group.tag)));
    if (group.columns.empty()) {
      below.emplace_back();
      continue;
    }
    rules += fmt::format("\\cmidrule(lr){{{}-{}}}", below.size() + 1, below.size() + group.width());
    std::ranges::transform(group.columns, std::back_inserter(below), escape_latex);
  }
  const bool has_tags =
      std::ranges::any_of(grid.groups, [](const Grid::Group& group) { return !group.tag.empty(); });
  return fmt::format(
      "\\toprule\n{} \\\\\n{}{}\\midrule\n", fmt::join(titles, " & "),
      has_tags ? fmt::format("{} \\\\\n", fmt::join(tags, " & ")) : "",
      rules.empty() ? "" : fmt::format("{}\n{} \\\\\n", rules, fmt::join(below, " & ")));
}

std::string latex_rows(const Grid& grid, std::span<const Grid::Row> rows) {
  std::string body;
  for (const Grid::Row& row : rows) {
    const std::vector<bool> is_published = published_cells(grid, row);
    std::vector<std::string> cells;
    for (const Grid::Cell& cell : row.cells) {
      const std::string text = escape_latex(cell.text);
      cells.push_back(cell.is_best                                  ? "\\textbf{" + text + "}"
                      : is_published[cells.size()] && !text.empty() ? "\\textit{" + text + "}"
                                                                    : text);
    }
    body +=
        fmt::format("{}{} \\\\\n", row.starts_block && !body.empty() ? "\\addlinespace[2pt]\n" : "",
                    fmt::join(cells, " & "));
  }
  return body;
}

/// A long table is cut into pieces of a page, which each say what is bold.
struct LatexPiece {
  std::string title;
  std::string tabular;
  std::string notes;
};

std::vector<LatexPiece> latex_pieces(const Grid& grid, std::size_t rows_on_a_page) {
  const std::string columns = std::string(grid.label_columns, 'l') +
                              std::string(grid.rows[0].cells.size() - grid.label_columns, 'r');
  std::vector<LatexPiece> pieces;
  for (std::size_t first = 0; first < grid.rows.size(); first += rows_on_a_page) {
    const auto rows =
        std::span(grid.rows).subspan(first, std::min(rows_on_a_page, grid.rows.size() - first));
    LatexPiece& piece = pieces.emplace_back(
        LatexPiece{escape_latex(grid.title) + (first > 0 ? " (continued)" : ""),
                   fmt::format("\\begin{{tabular}}{{{}}}\n{}{}\\bottomrule\n\\end{{tabular}}",
                               columns, latex_heading(grid), latex_rows(grid, rows)),
                   ""});
    std::vector<std::string> notes{detail::bold_caption(grid)};
    if (first + rows_on_a_page >= grid.rows.size()) {
      notes.insert(notes.end(), grid.notes.begin(), grid.notes.end());
    }
    for (const std::string& note : notes) {
      piece.notes +=
          note.empty() ? "" : fmt::format("{{\\footnotesize {}\\par}}\n", escape_latex(note));
    }
  }
  return pieces;
}

std::string latex_table(const Grid& grid) {
  constexpr std::size_t kRowsOnAPage = 26;
  std::string text;
  for (const LatexPiece& piece : latex_pieces(grid, kRowsOnAPage)) {
    text += fmt::format(
        "\n\\begin{{minipage}}{{\\linewidth}}\n\\textbf{{{}}}\\par\\medskip\n\\fitted{{{}}}\n{}"
        "\\end{{minipage}}\\par\\bigskip\n",
        piece.title, piece.tabular, piece.notes);
  }
  return text;
}

}  // namespace

std::string detail::to_latex_fragment(const Grid& grid) {
  constexpr std::size_t kRowsInAFloat = 34;
  std::string text = "% Needs \\usepackage{booktabs,graphicx}.\n";
  std::string label = fmt::format("\\label{{tab:{}}}", grid.name);
  for (const LatexPiece& piece : latex_pieces(fitted_to_page(grid), kRowsInAFloat)) {
    text += fmt::format(R"(\begin{{table*}}[tp]
\caption{{{}.}}{}
\smallskip
\centerline{{\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{\small
{}}}}}
\smallskip\raggedright
{}\end{{table*}}
)",
                        piece.title, std::exchange(label, ""), piece.tabular, piece.notes);
  }
  return text;
}

std::string detail::to_markdown(const Document& document) {
  std::string text = fmt::format("# {}\n", escape_markdown(document.title));
  text += document.answer.empty() ? "" : "\n" + escape_markdown(document.answer) + "\n";
  for (const Grid& grid : tidied(document.grids())) {
    text += "\n" + markdown_table(fitted_to_page(grid));
  }
  return text;
}

std::string detail::to_latex(const Document& document) {
  std::string text = R"(\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
% Shrinks a table that is wider than the page.
\newcommand{\fitted}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\small#1}\par\smallskip}
\begin{document}
)";
  text += fmt::format("\\section*{{\\raggedright {}}}\n", escape_latex(document.title));
  text += document.answer.empty() ? "" : escape_latex(document.answer) + "\\par\\bigskip\n";
  const std::vector<Grid> grids = tidied(document.grids());
  for (const Grid& grid : grids) {
    text += latex_table(fitted_to_page(grid));
  }
  return text + (grids.empty() ? "No pairs.\n" : "") + "\\end{document}\n";
}

std::string to_markdown(const std::vector<Grid>& grids) {
  return detail::to_markdown({"kitti-eval report", "", {detail::table_section("", "", grids)}});
}

std::string to_latex(const std::vector<Grid>& grids) {
  return detail::to_latex({"kitti-eval report", "", {detail::table_section("", "", grids)}});
}

}  // namespace oneac
