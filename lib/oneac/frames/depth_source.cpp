#include <oneac/frames/depth_source.hpp>

#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/depth_map.hpp>
#include <oneac/frames/npy.hpp>
#include <oneac/frames/orientation.hpp>

#include <cmath>
#include <span>

namespace oneac::detail {

cv::Mat_<float> decode_depth_map(std::string_view bytes, const std::string& name,
                                 const DepthSource& source, ImageSize frames) {
  constexpr float kSaturated = 65535.0F;  // Sensors write this where they measured nothing.
  const DepthMapHeader header = parse_depth_map_header(bytes, name);
  require_depth_map(header, name, swaps_sides(source.map_orientation), frames);
  cv::Mat_<float> map;
  if (is_npy(bytes)) {
    map = cv::Mat(decode_npy(bytes, parse_npy_header(bytes, name), name), true)
              .reshape(1, header.size.height);
  } else {
    decode_as_stored(bytes, name).convertTo(map, CV_32F);
  }
  const auto unit_m = static_cast<float>(
      1.0 / (header.has_floats ? source.float_units_per_metre : source.units_per_metre));
  for (float& value : std::span(map.ptr<float>(), map.total())) {
    const float metres = value * unit_m;
    value = metres > 0.0F && std::isnormal(metres) && value != kSaturated ? metres : 0.0F;
  }
  return displayed(map, source.map_orientation);
}

}  // namespace oneac::detail
