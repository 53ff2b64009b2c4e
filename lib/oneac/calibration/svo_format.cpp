#include <oneac/calibration/tool_formats.hpp>

namespace oneac::calib {

Calibration read_svo(const Entry& keys, const Request& request) {
  const Entry* model = find_item(keys, "model|distortiontype");
  const std::string name = model != nullptr ? plain_name(model->text) : "";
  if (name == "fisheye") {
    refuse_model("ATAN, which SVO calls fisheye", model->line, request);
  }
  if (find_item(keys, "intrinsics") != nullptr) {
    return read_kalibr(keys, request);
  }
  // cam_d2 and cam_d3 are p1 and p2 of the one model, and k3 and k4 of the other.
  const bool is_renamed = name == "pinholeequidistant" && find_item(keys, "k3|k4") == nullptr;
  return read_orb_slam(is_renamed ? renamed_keys(keys, "k3=p1 k4=p2 *=.") : keys, request);
}

}  // namespace oneac::calib
