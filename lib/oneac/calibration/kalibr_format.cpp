#include <oneac/calibration/formats.hpp>

#include <fmt/format.h>

namespace oneac::calib {

bool is_kalibr(const Entry& map) {
  // Scripts also give this name to K, whole or by rows, and to a map with fx in it.
  const Entry* list = find_item(map, "intrinsics");
  return list != nullptr && !list->items.empty() && list->items.size() < 9 &&
         list->items[0].key.empty() && !is_compound(list->items[0]);
}

Calibration read_kalibr(const Entry& map, const Request& request) {
  CameraKeys keys(request);
  keys.add_items(map);
  static_cast<void>(keys.model());  // Other models have more intrinsics: name them first.
  const Numbers list = numbers_in(*keys.find("intrinsics"), request);
  if (list.values.size() != 4) {
    request.fail(list.line, fmt::format("expected 4 intrinsics, found {}. Write [fx, fy, cx, cy]",
                                        list.values.size()));
  }
  Calibration calibration{camera_from_list(list, request)};
  if (const Entry* body_from_camera = keys.find("tbs|timucam")) {
    calibration.body_from_camera =
        pose_from_matrix(numbers_in(*body_from_camera, request), request);
  } else if (const Entry* camera_from_body = keys.find("tcamimu")) {
    calibration.body_from_camera =
        inverse(pose_from_matrix(numbers_in(*camera_from_body, request), request));
  }
  // Kalibr defines t_imu = t_cam + shift, as we do.
  if (const Entry* shift = keys.find("timeshiftcamimu")) {
    calibration.time_shift_s = number_in(*shift, request);
  }
  return keys.complete(calibration);
}

}  // namespace oneac::calib
