// COLMAP's cameras.bin, in little-endian order: a 64-bit count, and for each camera a 32-bit id, a
// 32-bit model, a 64-bit width and height, and the model's parameters as doubles.

#include <oneac/calibration/colmap_models.hpp>
#include <oneac/calibration/formats.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace oneac::calib {
namespace {

/// A model with a camera for each image of a long drive stays below this.
constexpr std::uint64_t kMaxColmapCameras = 100'000;

[[noreturn]] void refuse_binary(std::string_view cause, const Request& request) {
  request.fail(0, fmt::format("not a whole cameras.bin of COLMAP: {}. Give that file of the model, "
                              "or export the model as text",
                              cause));
}

/// Takes a number off the front of `bytes`.
std::uint64_t take_unsigned(std::string_view& bytes, std::size_t width, const Request& request) {
  if (bytes.size() < width) {
    refuse_binary("it ends within a camera", request);
  }
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < width; ++i) {
    value |= std::uint64_t{static_cast<unsigned char>(bytes[i])} << (8 * i);
  }
  bytes.remove_prefix(width);
  return value;
}

ColmapRow take_camera(std::string_view& bytes, const Request& request) {
  const std::uint64_t id = take_unsigned(bytes, 4, request);
  if (constexpr std::uint64_t kEquirectangular = 17; id == kEquirectangular) {
    refuse_model("EQUIRECTANGULAR", 0, request);
  }
  if (id >= kColmapModels.size()) {
    refuse_binary(fmt::format("the lens model with id {} is not known", id), request);
  }
  const ColmapModel& model = kColmapModels.at(id);
  ColmapRow row{std::string(model.name), {}};
  for (std::size_t i = 0; i < 4 + model.focal_lengths + model.coefficients; ++i) {
    const std::uint64_t bits = take_unsigned(bytes, 8, request);
    row.numbers.values.push_back(i < 2 ? static_cast<double>(bits) : std::bit_cast<double>(bits));
    if (!std::isfinite(row.numbers.values.back())) {
      refuse_binary("a parameter is not a finite number", request);
    }
  }
  return row;
}

}  // namespace

std::optional<Calibration> read_colmap_binary(std::string_view bytes, const Request& request) {
  // The count's five high bytes are 0, which no text has there in any encoding.
  if (bytes.size() < 8 || bytes.substr(3, 5).find_first_not_of('\0') != std::string_view::npos) {
    return std::nullopt;
  }
  const std::uint64_t count = take_unsigned(bytes, 8, request);
  if (count == 0 || count > kMaxColmapCameras) {
    refuse_binary(
        fmt::format("it counts {} cameras, where 1 to {} are read", count, kMaxColmapCameras),
        request);
  }
  std::map<std::int64_t, ColmapRow> rows;
  while (rows.size() < count) {
    const auto id = static_cast<std::int64_t>(take_unsigned(bytes, 4, request));
    if (!rows.emplace(id, take_camera(bytes, request)).second) {
      refuse_binary(fmt::format("camera {} is there twice", id), request);
    }
  }
  if (!bytes.empty()) {
    refuse_binary(fmt::format("{} bytes follow the last camera", bytes.size()), request);
  }
  return choose_colmap_camera(rows, request);
}

}  // namespace oneac::calib
