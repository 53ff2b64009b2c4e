#include <oneac/calibration/formats.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

namespace oneac::calib {
namespace {

constexpr std::string_view kListOrder = "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6";
constexpr std::string_view kBareForms =
    "Write fx fy cx cy [k1 k2 p1 p2 [k3 [k4 k5 k6]]] on one line, or a 3x3 K with any "
    "coefficients on a line below it, or a 3x4 P";

/// The text without the brackets, names and calls of NumPy and MATLAB, line for line.
std::string without_brackets(const std::string& text, const Request& request) {
  std::string out;
  std::istringstream lines(text);
  std::size_t number = 0;
  for (std::string line; std::getline(lines, line); out += line + '\n') {
    ++number;
    const std::size_t start = line.find_first_not_of(" \t\"");
    if (start == std::string::npos || line[start] == '#' || line[start] == '%' ||
        line.starts_with("sep=")) {
      continue;
    }
    line.resize(std::min({line.find("dtype"), line.find_first_of("#%", start), line.size()}));
    if (const std::size_t equals = line.find('='); equals != std::string::npos) {
      const std::string name = plain_name(line.substr(0, equals));
      if (!is_one_of(name, kMatrixNames) && !is_one_of(name, kCoefficientNames) &&
          !is_one_of(name, "p|projectionmatrix|ans")) {
        request.fail(number, fmt::format("{} is not known. {}", quote(line), kBareForms));
      }
      line.erase(0, equals + 1);
    }
    if (const std::size_t call = line.find("array("); call != std::string::npos) {
      line.erase(0, call + 5);
    }
    // A spreadsheet may write a negative number in parentheses.
    for (const std::string_view field : split(line, " \t,;\"")) {
      if (field.starts_with('(') && field.ends_with(')') &&
          field.find('[') == std::string_view::npos) {
        request.fail(number, fmt::format("{} is unclear. Write it without parentheses, and with a "
                                         "minus sign if it is negative",
                                         quote(field)));
      }
    }
    std::ranges::replace_if(
        line, [](char c) { return c == '[' || c == ']' || c == '(' || c == ')'; }, ' ');
  }
  return out;
}

/// NumPy wraps a long row, and a column is a row on end.
Numbers joined(std::span<const Numbers> rows) {
  Numbers all{rows.empty() ? 0 : rows[0].line, {}};
  for (const Numbers& row : rows) {
    all.values.insert(all.values.end(), row.values.begin(), row.values.end());
  }
  return all;
}

/// The numbers under the names that a header or a comment gives them, if one does.
std::optional<Entry> named_numbers(const TextReader& reader, const Numbers& row,
                                   const Request& request) {
  std::vector<TextReader::Comment> lines = reader.headings();
  lines.insert(lines.end(), reader.comments().begin(), reader.comments().end());
  const std::vector<std::string_view> usual = split(kListOrder, " ");
  for (const auto& [line, text] : lines) {
    std::vector<std::string> names;
    for (const std::string_view word : split(text, " \t,;:\"")) {
      const std::string name = plain_name(word);
      if (std::ranges::count(usual, name) > 0 || is_one_of(name, "width|height|skew")) {
        names.push_back(name);
      }
    }
    if (names.size() < 3 || std::ranges::count(names, "cx") == 0) {
      continue;
    }
    if (names.size() == row.values.size()) {
      Entry map;
      for (std::size_t i = 0; i < names.size(); ++i) {
        map.items.push_back({names[i], row.line, fmt::format("{}", row.values[i])});
      }
      return map;
    }
    // A comment may name the optional numbers too. Under a header, one is missing.
    const bool is_header =
        std::ranges::count(reader.headings(), line, &TextReader::Comment::line) > 0;
    if (is_header || names.size() > usual.size() ||
        !std::equal(names.begin(), names.end(), usual.begin())) {
      request.fail(line, fmt::format("{} names stand above {} numbers. {}", names.size(),
                                     row.values.size(), kBareForms));
    }
  }
  return std::nullopt;
}

/// A title is passed over, so it must not be what describes the lens.
std::optional<Distortion::Model> model_in_title(const TextReader& reader, const Request& request) {
  std::optional<Distortion::Model> model;
  for (const auto& [line, text] : reader.headings()) {
    const std::vector<std::string_view> words = split(text, " \t,;:\"");
    for (const std::string_view word : words) {
      const std::string name = plain_name(word);
      if (is_one_of(name, "fisheye|equidistant")) {
        model = Distortion::Model::equidistant;
      } else if (is_one_of(name, "omni|mei|ds|eucm|fov")) {
        refuse_model(word, line, request);
      } else if ((names_distortion(name) || is_one_of(name, "k1|k2|k3|p1|p2")) &&
                 parse_number(words.back())) {
        request.fail(line, fmt::format("{} is not understood here. {}", quote(word), kBareForms));
      }
    }
  }
  return model;
}

/// The current row by the header's names, if that names cx and the row also has a cell of text.
std::optional<Entry> row_with_text(const TextReader& reader) {
  const std::vector<std::string_view> cells = reader.cells();
  const std::vector<std::string>& names = reader.header();
  const auto is_text = [](std::string_view cell) {
    return cell.find_first_not_of("0123456789+-.,eE") != std::string_view::npos;
  };
  if (names.size() != cells.size() || std::ranges::count(names, "cx") == 0 ||
      std::ranges::none_of(cells, is_text)) {
    return std::nullopt;
  }
  Entry map;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const bool is_number = !cells[i].empty() && !is_text(cells[i]);
    const bool is_model =
        known_model(plain_name(cells[i])).has_value() && plain_name(cells[i]) != "none";
    map.items.push_back(
        {is_model ? "lens_model" : names[i], reader.line_number(),
         is_number ? fmt::format("{}", reader.number(cells[i])) : std::string(cells[i])});
  }
  return map;
}

/// How many rows hold the camera. The rest are its coefficients.
std::size_t rows_of_camera(const std::vector<Numbers>& rows) {
  const auto start_alike = [&](std::size_t count, std::size_t width) {
    return rows.size() >= count &&
           std::ranges::all_of(std::span(rows).first(count),
                               [width](const Numbers& row) { return row.values.size() == width; });
  };
  if (start_alike(rows.size(), 1)) {
    return rows.size();
  }
  if (start_alike(4, 4)) {
    return 4;
  }
  return start_alike(3, 3) || start_alike(3, 4) ? 3 : 1;
}

}  // namespace

Calibration read_number_line(const Numbers& line, std::optional<Distortion::Model> model,
                             const Request& request) {
  const std::vector<double>& v = line.values;
  // No list has an fy of 0, which is where a matrix has its skew.
  if (has_matrix_shape(v) || ((v.size() == 9 || v.size() == 12) && v[1] == 0.0)) {
    return calibration_from_matrix(line, request);
  }
  if (v.size() != 4 && v.size() != 8 && v.size() != 9 && v.size() != 12) {
    request.fail(line.line,
                 fmt::format("expected 4, 8, 9 or 12 numbers, found {}. {}", v.size(), kBareForms));
  }
  Calibration calibration{camera_from_list(line, request)};
  if (v.size() > 4) {
    calibration.distortion =
        distortion_from_list({line.line, {v.begin() + 4, v.end()}}, model, request);
  }
  return calibration;
}

std::optional<Calibration> read_bare(const std::string& text, const Request& request) {
  constexpr std::size_t kMaxRows = 16;
  TextReader reader(without_brackets(text, request), request.name);
  std::vector<Numbers> rows;
  bool starts_empty = false;
  while (reader.next_row()) {
    if (std::optional<Entry> map = rows.empty() ? row_with_text(reader) : std::nullopt) {
      if (model_in_title(reader, request)) {
        map->items.push_back({"fisheye", reader.line_number(), "1"});
      }
      if (reader.next_row()) {
        reader.fail("a second row under the header. Keep one camera");
      }
      return read_orb_slam(*map, request);
    }
    starts_empty = rows.empty() ? reader.line().find_first_of(",;") == 0 : starts_empty;
    const std::span<const double> values = reader.numbers();
    rows.push_back({reader.line_number(), {values.begin(), values.end()}});
    if (rows.size() > kMaxRows) {
      reader.fail(fmt::format("too many rows for a calibration. {}", kBareForms));
    }
  }
  if (rows.empty()) {
    return std::nullopt;
  }
  const std::optional<Distortion::Model> model = model_in_title(reader, request);
  const std::size_t count = rows_of_camera(rows);
  const Numbers camera = joined(std::span(rows).first(count));
  const Numbers lens = joined(std::span(rows).subspan(count));
  const bool is_matrix =
      has_matrix_shape(camera.values) || (count > 1 && rows[0].values.size() > 1);
  if (auto map = is_matrix ? std::nullopt : named_numbers(reader, joined(rows), request)) {
    if (model) {
      map->items.push_back({"fisheye", camera.line, "1"});
    }
    return read_orb_slam(*map, request);
  }
  if (!is_matrix && starts_empty) {
    request.fail(camera.line, fmt::format("the first cell is empty. {}", kBareForms));
  }
  Calibration calibration = is_matrix ? calibration_from_matrix(camera, request)
                                      : read_number_line(camera, model, request);
  const bool takes_lens = camera.values.size() == (is_matrix ? 9 : 4);
  if (!lens.values.empty()) {
    // A second camera's focal length would otherwise pass for k1.
    if (!takes_lens || lens.values[0] > 0.25 * calibration.camera.fx) {
      request.fail(lens.line, fmt::format("more numbers than one camera has. {}", kBareForms));
    }
    calibration.distortion = distortion_from_list(lens, model, request);
  } else if (model && calibration.distortion.model != model) {
    request.fail(camera.line, "a fisheye needs k1 k2 k3 k4. Write them on the next line");
  }
  return calibration;
}

}  // namespace oneac::calib
