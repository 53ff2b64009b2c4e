#include <oneac/frames/depth_map.hpp>

#include <oneac/frames/exif.hpp>
#include <oneac/frames/npy.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace oneac::detail {
namespace {

constexpr std::string_view kMapForms =
    "Save the metric depths themselves, as a 16-bit grey PNG or as a .npy array of floats";

DepthMapHeader map_of_extent(std::size_t width, std::size_t height, bool has_floats) {
  if (std::min(width, height) == 0 || std::max(width, height) > kMaxImageSide ||
      width * height > kMaxWholePixels) {
    return {
        .defect = fmt::format(
            "has {}x{} pixels, and a depth map may have 1 to {} on a side and {} million in all",
            width, height, kMaxImageSide, kMaxWholePixels / 1'000'000)};
  }
  return {{static_cast<int>(width), static_cast<int>(height)}, has_floats};
}

DepthMapHeader map_of_array(const NpyHeader& array) {
  if (!is_wide_number(array)) {
    const bool is_narrow = array.type == "u1" || array.type == "i1";
    return {.defect = fmt::format(
                "holds {}, which cannot be depths. {}",
                is_narrow ? "numbers of 8 bits" : "values of the type " + quote(array.type),
                kMapForms)};
  }
  if (array.shape.size() != 2) {
    return {.defect = fmt::format("has the shape ({}), but a depth map has (height, width). Save "
                                  "one map of one channel in each file",
                                  fmt::join(array.shape, ", "))};
  }
  return map_of_extent(array.shape[1], array.shape[0], array.type.starts_with('f'));
}

/// The first chunk has the width, the height, the bits and the kind of colour.
DepthMapHeader map_of_png(std::string_view bytes) {
  const std::size_t bits = big_endian(bytes, 24, 1);
  const bool has_colour = (big_endian(bytes, 25, 1) & 2U) != 0;
  if (bits != 16 || has_colour) {
    return {.defect = fmt::format("is a {} image of {} bits, which cannot hold depths. {}",
                                  has_colour ? "colour" : "grey", bits, kMapForms)};
  }
  return map_of_extent(big_endian(bytes, 16, 4), big_endian(bytes, 20, 4), false);
}

}  // namespace

DepthMapHeader parse_depth_map_header(std::string_view bytes, const std::string& name) {
  if (is_npy(bytes)) {
    return map_of_array(parse_npy_header(bytes, name));
  }
  if (bytes.size() > 25 && bytes.starts_with("\x89PNG\r\n\x1a\n") &&
      bytes.substr(12, 4) == "IHDR") {
    return map_of_png(bytes);
  }
  throw InputError(fmt::format(
      "{}: {}", name, bytes.empty() ? "the file is empty" : "not a PNG image or a .npy array"));
}

bool has_same_shape(ImageSize map, ImageSize frames) {
  // A pixel of rounding would let a very small map have any shape.
  constexpr double kMostStretch = 0.02;
  const double across = static_cast<double>(map.width) * frames.height;
  const double down = static_cast<double>(map.height) * frames.width;
  const double rounding = std::max({map.width, map.height, frames.width, frames.height});
  return std::abs(across - down) < std::min(rounding, kMostStretch * down);
}

void require_depth_map(const DepthMapHeader& header, const std::string& name, bool is_sideways,
                       ImageSize frames) {
  if (!header.defect.empty()) {
    throw InputError(fmt::format("{}: {}", name, header.defect));
  }
  const auto [width, height] = header.size;
  if (!has_same_shape(is_sideways ? ImageSize{height, width} : header.size, frames)) {
    throw InputError(fmt::format(
        "{}: a depth map of {}x{} pixels has another shape than the frames of {}x{}. It must show "
        "just what its frame shows, at any resolution",
        name, width, height, frames.width, frames.height));
  }
}

}  // namespace oneac::detail
