#include <oneac/calibration/tool_formats.hpp>

namespace oneac::calib {

Calibration read_gyroflow(const Entry& keys, const Request& request) {
  if (const Entry* warp = find_item(keys, "digitallens")) {
    refuse_model(warp->text, warp->line, request);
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
  return read_opencv(keys, request);
}

}  // namespace oneac::calib
