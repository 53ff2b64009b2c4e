// The camera.txt of DSO and LSD-SLAM: the camera, the size of its images, and then lines about the
// rectified images that those programs make for themselves.

#include <oneac/calibration/formats.hpp>

#include <oneac/calibration/unread_keys.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac::calib {
namespace {

struct DsoModel {
  std::string_view name;
  std::size_t numbers = 0;
  Distortion::Model model = Distortion::Model::none;
};

constexpr std::array<DsoModel, 5> kDsoModels{{
    {"pinhole", 5, Distortion::Model::none},
    {"fov", 5, Distortion::Model::none},
    {"radtan", 8, Distortion::Model::radial_tangential},
    {"equidistant", 8, Distortion::Model::equidistant},
    {"kannalabrandt", 8, Distortion::Model::equidistant},
}};

constexpr std::string_view kDsoSeparators = " \t,;\"";

bool is_size_line(std::string_view line) {
  const std::vector<std::string_view> words = split(line, kDsoSeparators);
  return words.size() == 2 && std::ranges::all_of(words, [](std::string_view word) {
           return parse_number(word) >= 2.0;
         });
}

Numbers numbers_from(TextReader& reader, std::size_t start) {
  const std::span<const double> values = reader.numbers(reader.line().substr(start));
  return {reader.line_number(), {values.begin(), values.end()}};
}

Calibration dso_camera(const DsoModel* model, Numbers row, ImageSize size, const Request& request) {
  std::vector<double>& v = row.values;
  if (model != nullptr && v.size() != model->numbers &&
      (model->name != "pinhole" || v.size() != 4)) {
    request.fail(row.line, fmt::format("expected {} numbers after DSO's model, found {}. Write fx "
                                       "fy cx cy, and then 0 or the four coefficients",
                                       model->numbers, v.size()));
  }
  if (v.size() == 5 && v[4] != 0.0) {
    refuse_model("FOV (DSO, LSD-SLAM)", row.line, request);
  }
  // As fractions of the image, they count from its corner and not from the first pixel's centre.
  if (v[2] < 1.0 && v[3] < 1.0) {
    if (size == ImageSize{}) {
      request.fail(row.line,
                   "DSO's numbers are fractions of the image size. Write the width and the height "
                   "on the next line");
    }
    v[0] *= size.width;
    v[1] *= size.height;
    v[2] = v[2] * size.width - 0.5;
    v[3] = v[3] * size.height - 0.5;
  }
  Calibration calibration{.camera = camera_from_list(row, request), .size = size};
  if (v.size() == 8) {
    calibration.distortion = distortion_from_list(
        {row.line, {v.begin() + 4, v.end()}},
        model != nullptr ? model->model : Distortion::Model::radial_tangential, request);
  }
  return calibration;
}

}  // namespace

std::optional<Calibration> read_dso(const std::string& text, const Request& request) {
  TextReader reader(text, request.name);
  reader.skip_long_lines();
  if (!reader.next_row()) {
    return std::nullopt;
  }
  const std::string_view line = reader.line();
  const std::vector<std::string_view> words = split(line, kDsoSeparators);
  if (words.size() < 5 || !std::all_of(words.begin() + 1, words.end(), parse_number)) {
    return std::nullopt;
  }
  const auto* const model = std::ranges::find(kDsoModels, to_lower(words[0]), &DsoModel::name);
  const bool is_named = model != kDsoModels.end();
  if (!is_named && !parse_number(words[0])) {
    return std::nullopt;
  }
  TextReader next = reader;
  const bool has_second_line = next.next_line();
  const bool has_size = has_second_line && is_size_line(next.line());
  if (!is_named && !has_size) {
    return std::nullopt;
  }
  if (has_second_line && !has_size) {
    next.fail("expected the width and the height on the second line of DSO's camera");
  }
  auto start = is_named ? static_cast<std::size_t>(words[1].data() - line.data()) : 0;
  start -= start > 0 && line[start - 1] == '"' ? 1U : 0U;
  const Numbers row = numbers_from(reader, start);
  if (!is_named && row.values.size() != 5 && row.values.size() != 8) {
    return std::nullopt;
  }
  const ImageSize size = has_size ? size_from_list(numbers_from(next, 0), request) : ImageSize{};
  warn_of_lens_lines(text, "equidistant", request);
  return dso_camera(is_named ? model : nullptr, row, size, request);
}

}  // namespace oneac::calib
