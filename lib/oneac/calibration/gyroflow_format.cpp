#include <oneac/calibration/tool_formats.hpp>

#include <fmt/format.h>

#include <cmath>

namespace oneac::calib {
namespace {

/// Gyroflow does so whatever the matrix says, and some profiles have a point outside the image.
void centre_principal_point(Calibration& calibration, std::size_t line, const Request& request) {
  constexpr double kNotableShare = 0.01;
  const auto [width, height] = calibration.size;
  if (width == 0) {
    request.fail(line, "a Gyroflow profile needs its size. Give calib_dimension a w and an h");
  }
  Camera& camera = calibration.camera;
  const Camera stored = camera;
  camera.cx = 0.5 * (width - 1);
  camera.cy = 0.5 * (height - 1);
  if (std::hypot(stored.cx - camera.cx, stored.cy - camera.cy) > kNotableShare * width) {
    request.warn(line, fmt::format("the principal point is the image's centre, as in Gyroflow, and "
                                   "not the stored ({:.1f}, {:.1f}). To use that, set asymmetrical "
                                   "to true",
                                   stored.cx, stored.cy));
  }
}

}  // namespace

Calibration read_gyroflow(const Entry& keys, const Request& request) {
  if (const Entry* warp = find_item(keys, "digitallens")) {
    refuse_model(warp->text, warp->line, request);
  }
  if (const Entry* older = find_item(keys, "issuperview");
      older != nullptr && !holds_only_zeros(*older)) {
    refuse_model("SuperView", older->line, request);
  }
  for (const std::string_view name : {"stretchx", "stretchy"}) {
    const Entry* stretch = find_item(keys, name);
    // Gyroflow takes 0 for no stretch.
    const double factor = stretch != nullptr ? number_in(*stretch, request) : 0.0;
    if (factor != 0.0 && factor != 1.0) {
      request.fail(stretch->line,
                   "this Gyroflow profile is for stretched frames. Divide fx, cx and the width by "
                   "the horizontal stretch, divide fy, cy and the height by the vertical one, and "
                   "set both to 1");
    }
  }
  if (const Entry* zooms = find_item(keys, "interpolations");
      zooms != nullptr && !zooms->items.empty()) {
    request.warn(zooms->line,
                 "the interpolations for other focal lengths are ignored, and the profile's main "
                 "camera is used");
  }
  Calibration calibration = read_opencv(renamed_keys(keys, "interpolations= *=."), request);
  if (const Entry* crop = find_item(keys, "crop")) {
    const double factor = number_in(*crop, request);
    const Camera& c = calibration.camera;
    calibration.camera =
        camera_from_list({crop->line, {c.fx / factor, c.fy / factor, c.cx, c.cy}}, request);
  }
  const Entry* flag = find_item(keys, "asymmetrical");
  if (flag == nullptr || !is_set(*flag, request)) {
    centre_principal_point(calibration, find_item(keys, "k")->line, request);
  }
  return calibration;
}

}  // namespace oneac::calib
