#include <oneac/calibration/depth_scale.hpp>

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/calibration/formats.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace oneac::calib {
namespace {

void check_scale_keys(const Entry& entry, double units_per_metre, const Request& request) {
  constexpr double kRounding = 0.01;
  const std::string name = plain_name(entry.key);
  const double stated = parse_number(entry.text).value_or(0.0);
  if (stated > 0.0 && (name.ends_with("depthmapfactor") || name.ends_with("depthscale") ||
                       name.ends_with("depthunits"))) {
    const double units = std::max(stated, 1.0 / stated);
    if (std::abs(units / units_per_metre - 1.0) > kRounding) {
      request.warn(entry.line,
                   fmt::format("{} is ignored, and the depth maps are read at {:g} units to the "
                               "metre. If it is theirs, give --depth-scale {:g}",
                               quote(entry.key), units_per_metre, units));
    }
  }
  for (const Entry& item : entry.items) {
    check_scale_keys(item, units_per_metre, request);
  }
}

}  // namespace

void check_stated_depth_scale(const std::filesystem::path& file, std::optional<int> camera,
                              ImageSize frames, double units_per_metre,
                              std::vector<std::string>& warnings) {
  std::vector<std::string> unheard;
  if (is_file(file)) {
    check_scale_keys(parse_document(read_file(file, kMaxCalibrationBytes),
                                    {file.string(), camera, unheard, frames}),
                     units_per_metre, {file.string(), {}, warnings});
  }
}

}  // namespace oneac::calib
