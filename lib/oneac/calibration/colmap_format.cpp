#include <oneac/calibration/colmap_models.hpp>
#include <oneac/calibration/tool_formats.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace oneac::calib {
namespace {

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
      std::ranges::find(kColmapModels, plain_name(row.model),
                        [](const ColmapModel& known) { return plain_name(known.name); });
  if (model == kColmapModels.end() || !model->model) {
    refuse_model(row.model, line, request);
  }
  const std::size_t cx = 2 + model->focal_lengths;
  if (v.size() != cx + 2 + model->coefficients) {
    request.fail(line, fmt::format("expected a width, a height and {} parameters after {}, found "
                                   "{} numbers. Check the model and its parameters",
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

/// PoseLib writes a camera as COLMAP's line without the id.
std::optional<Calibration> read_without_id(TextReader reader, const Request& request) {
  const std::vector<std::string_view> words = split(reader.line(), " \t");
  const auto* const model =
      std::ranges::find(kColmapModels, words.empty() ? "" : words[0], &ColmapModel::name);
  if (model == kColmapModels.end() ||
      words.size() != 5 + model->focal_lengths + model->coefficients) {
    return std::nullopt;
  }
  const std::span<const double> values = reader.numbers(reader.line().substr(words[0].size()));
  const ColmapRow row{std::string(model->name),
                      {reader.line_number(), {values.begin(), values.end()}}};
  if (reader.next_line()) {
    reader.fail("more than one camera without an id. Keep one, or start each line with an id");
  }
  return colmap_camera(row, request);
}

}  // namespace

std::optional<Calibration> read_colmap(const std::string& text, const Request& request) {
  TextReader reader(text, request.name);
  reader.skip_long_lines();
  if (!reader.next_row()) {
    return std::nullopt;
  }
  if (colmap_words(reader.line()).empty()) {
    return read_without_id(std::move(reader), request);
  }
  std::map<std::int64_t, ColmapRow> rows;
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
  return choose_colmap_camera(rows, request);
}

Calibration read_colmap_keys(const Entry& keys, const Request& request) {
  const Entry& model = *find_item(keys, "model");
  // Python prints pycolmap's model as CameraModelId.PINHOLE.
  ColmapRow row{model.text.substr(model.text.rfind('.') + 1), {model.line, {}}};
  // PoseLib's ids differ from COLMAP's beyond these.
  constexpr int kSharedIds = 11;
  if (const auto id = parse_count(model.text); id && *id < kSharedIds) {
    row.model = kColmapModels.at(static_cast<std::size_t>(*id)).name;
  }
  std::vector<double>& values = row.numbers.values;
  for (const std::string_view name : {"width", "height"}) {
    // PoseLib needs no size, and then writes 0 or -1.
    const Entry* side = find_item(keys, name);
    values.push_back(side != nullptr ? std::max(number_in(*side, request), 0.0) : 0.0);
  }
  Entry parameters = *find_item(keys, "params");
  std::ranges::replace(parameters.text, ',', ' ');  // As on COLMAP's command line.
  std::ranges::copy(numbers_in(parameters, request).values, std::back_inserter(values));
  return colmap_camera(row, request);
}

Calibration choose_colmap_camera(const std::map<std::int64_t, ColmapRow>& rows,
                                 const Request& request) {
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
