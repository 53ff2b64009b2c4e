// OpenSfM measures from the image's centre, in units of its longer side.

#include <oneac/calibration/tool_formats.hpp>

#include <algorithm>
#include <cmath>

namespace oneac::calib {

Calibration read_opensfm(const Entry& keys, const Request& request) {
  const Entry& type = *find_item(keys, "model");
  const std::string name = plain_name(type.text);
  const bool is_fisheye = is_one_of(name, "fisheye|fisheyeopencv");
  if (!is_fisheye && !is_one_of(name, "perspective|brown|radial|simpleradial")) {
    refuse_model(type.text, type.line, request);
  }
  Calibration calibration = read_orb_slam(
      renamed_keys(keys, is_fisheye ? "model:fisheye *=." : "model:radtan *=."), request);
  Camera& c = calibration.camera;
  const double width = calibration.size.width;
  const double height = calibration.size.height;
  // A focal length of 100 sides is a view of half a degree, and an offset of 0.4 is at the edge.
  if (width == 0.0 || std::max(c.fx, c.fy) > 100.0 ||
      std::max(std::abs(c.cx), std::abs(c.cy)) > 0.4) {
    request.fail(type.line,
                 "OpenSfM's focal length, c_x and c_y are fractions of the image's longer side, "
                 "from its centre, but these are not. Give --calib fx,fy,cx,cy in pixels");
  }
  const double side = std::max(width, height);
  c = {.fx = c.fx * side,
       .fy = c.fy * side,
       .cx = c.cx * side + 0.5 * (width - 1.0),
       .cy = c.cy * side + 0.5 * (height - 1.0)};
  return calibration;
}

}  // namespace oneac::calib
