#include <oneac/calibration/formats.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace oneac::calib {
namespace {

/// The parameters are one or two focal lengths, cx, cy, and the first of our coefficients.
struct ColmapModel {
  std::string_view name;
  std::size_t focal_lengths = 0;
  std::size_t coefficients = 0;
  Distortion::Model model = Distortion::Model::none;
};

constexpr std::array<ColmapModel, 11> kColmapModels{{
    {"simple_pinhole", 1, 0, Distortion::Model::none},
    {"pinhole", 2, 0, Distortion::Model::none},
    {"simple_radial", 1, 1, Distortion::Model::radial_tangential},
    {"radial", 1, 2, Distortion::Model::radial_tangential},
    {"opencv", 2, 4, Distortion::Model::radial_tangential},
    {"full_opencv", 2, 8, Distortion::Model::radial_tangential},
    {"simple_fisheye", 1, 0, Distortion::Model::equidistant},
    {"fisheye", 2, 0, Distortion::Model::equidistant},
    {"simple_radial_fisheye", 1, 1, Distortion::Model::equidistant},
    {"radial_fisheye", 1, 2, Distortion::Model::equidistant},
    {"opencv_fisheye", 2, 4, Distortion::Model::equidistant},
}};

struct ColmapRow {
  std::string model;
  Numbers numbers;  ///< The width, the height and the parameters.
};

/// The words of a line that starts with an id and a model's name, or else none.
std::vector<std::string_view> colmap_words(std::string_view line) {
  std::vector<std::string_view> words = split(line, " \t,;\"");
  const bool is_camera =
      words.size() > 2 && parse_count(words[0]) && words[1].size() > 1 && !parse_number(words[1]) &&
      parse_count(words[2]) &&
      to_lower(words[1]).find_first_not_of("abcdefghijklmnopqrstuvwxyz_") == std::string::npos;
  return is_camera ? words : std::vector<std::string_view>();
}

Calibration colmap_camera(const ColmapRow& row, const Request& request) {
  const auto& [line, v] = row.numbers;
  const auto* const model =
      std::ranges::find(kColmapModels, to_lower(row.model), &ColmapModel::name);
  if (model == kColmapModels.end()) {
    refuse_model(row.model, line, request);
  }
  const std::size_t cx = 2 + model->focal_lengths;
  if (v.size() != cx + 2 + model->coefficients) {
    request.fail(line, fmt::format("expected a width, a height and {} parameters after {}, found "
                                   "{} numbers. Export the model as text again",
                                   cx + model->coefficients, row.model, v.size()));
  }
  Numbers lens{line, {v.end() - static_cast<std::ptrdiff_t>(model->coefficients), v.end()}};
  lens.values.resize(8);
  // COLMAP puts the centre of the top-left pixel at (0.5, 0.5).
  return {
      .camera = camera_from_list({line, {v[2], v[cx - 1], v[cx] - 0.5, v[cx + 1] - 0.5}}, request),
      .distortion = distortion_from_list(lens, model->model, request),
      .size = size_from_list({line, {v[0], v[1]}}, request)};
}

}  // namespace

std::optional<Calibration> read_colmap(const std::string& text, const Request& request) {
  TextReader reader(text, request.name);
  reader.skip_long_lines();
  if (!reader.next_row() || colmap_words(reader.line()).empty()) {
    return std::nullopt;
  }
  std::map<int, ColmapRow> rows;
  do {
    const std::string_view line = reader.line();
    const std::vector<std::string_view> words = colmap_words(line);
    if (words.empty()) {
      reader.fail("not a camera. Write CAMERA_ID MODEL WIDTH HEIGHT PARAMS");
    }
    auto start = static_cast<std::size_t>(words[2].data() - line.data());
    start -= line[start - 1] == '"' ? 1U : 0U;
    const std::span<const double> values = reader.numbers(line.substr(start));
    const ColmapRow row{std::string(words[1]),
                        {reader.line_number(), {values.begin(), values.end()}}};
    if (const auto [first, is_new] = rows.emplace(*parse_count(words[0]), row); !is_new) {
      reader.fail(fmt::format("camera {} is already on line {}. Remove one", first->first,
                              first->second.numbers.line));
    }
  } while (reader.next_line());

  const auto& [first_id, first] = *rows.begin();
  const bool are_alike = std::ranges::all_of(rows, [&model = first](const auto& other) {
    return other.second.model == model.model && other.second.numbers.values == model.numbers.values;
  });
  if (are_alike) {
    return colmap_camera(first, request);
  }
  std::vector<int> numbers(rows.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  if (!request.camera) {
    request.warn(first.numbers.line,
                 fmt::format("of {} different cameras, the one with id {} is used. Choose with {}, "
                             "which count in the order of the ids",
                             rows.size(), first_id, camera_options(numbers)));
  }
  const auto position = static_cast<std::ptrdiff_t>(request.pick(numbers));
  return colmap_camera(std::next(rows.begin(), position)->second, request);
}

}  // namespace oneac::calib
