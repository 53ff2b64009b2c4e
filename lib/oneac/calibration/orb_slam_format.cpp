#include <oneac/calibration/formats.hpp>

#include <fmt/format.h>

namespace oneac::calib {
namespace {

/// Maps in which other programs put fx.
constexpr std::string_view kFocalGroups = "projectionparameters|intrinsics|cameramatrix";

CameraKeys keys_of_camera(const Entry& map, bool is_second, const Request& request) {
  CameraKeys keys(request);
  for (const Entry& item : map.items) {
    const std::size_t dot = item.key.find('.');
    const std::string group = plain_name(item.key.substr(0, dot));
    const std::string name = plain_name(item.key.substr(dot + 1));
    if (dot == std::string::npos || !is_one_of(group, "camera|camera1|camera2")) {
      keys.add(plain_name(item.key), item);
    } else if (name == "type") {
      keys.add("cameratype", item);
    } else if ((group == "camera2") == is_second ||
               (group == "camera" && is_one_of(name, "width|height"))) {
      keys.add(name, item);
    }
  }
  if (const Entry* group = keys.find(kFocalGroups)) {
    keys.add_items(*group);
  }
  return keys;
}

}  // namespace

bool is_orb_slam(const Entry& map) {
  const Entry* group = find_item(map, kFocalGroups);
  return find_item(map, "fx|fy|camerafx|camerafy|camera1fx|camera1fy|projectionparameters") !=
             nullptr ||
         (group != nullptr && find_item(*group, "fx") != nullptr);
}

Calibration read_orb_slam(const Entry& map, const Request& request) {
  const bool is_second = find_item(map, "camera2fx") != nullptr && request.pick({0, 1}) == 1;
  CameraKeys keys = keys_of_camera(map, is_second, request);
  static_cast<void>(keys.model());
  Numbers list;
  for (const std::string_view name : {"fx", "fy", "cx", "cy"}) {
    const Entry* entry = keys.find(name);
    if (entry == nullptr) {
      request.fail(list.line, fmt::format("the camera has no {}. Give fx, fy, cx and cy", name));
    }
    list.line = list.values.empty() ? entry->line : list.line;
    list.values.push_back(number_in(*entry, request));
  }
  Calibration calibration{camera_from_list(list, request)};

  const auto pose = [&](std::string_view names) -> std::optional<Pose> {
    const Entry* entry = keys.find(names);
    return entry != nullptr ? std::optional(pose_from_matrix(numbers_in(*entry, request), request))
                            : std::nullopt;
  };
  const std::optional<Pose> body_from_first = pose("tbc|imutbc1");
  const std::optional<Pose> first_from_camera = is_second ? pose("tlr|stereotc1c2") : Pose{};
  if (body_from_first && first_from_camera) {
    calibration.body_from_camera = *body_from_first * *first_from_camera;
  }
  return keys.complete(calibration);
}

}  // namespace oneac::calib
