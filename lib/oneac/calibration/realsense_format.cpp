#include <oneac/calibration/tool_formats.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace oneac::calib {
namespace {

/// In the order of librealsense's rs2_distortion.
constexpr std::array<std::string_view, 6> kRealSenseModels{
    "none",   "modifiedbrownconrady", "inversebrownconrady",
    "ftheta", "brownconrady",         "kannalabrandt4"};

/// The plain name, from the way that Python, C or the tools print a model, or from its number.
std::string realsense_model(const Entry& model) {
  if (const auto number = parse_count(model.text);
      number && *number < std::ssize(kRealSenseModels)) {
    return std::string(kRealSenseModels.at(static_cast<std::size_t>(*number)));
  }
  std::string name = plain_name(model.text);
  for (const std::string_view prefix : {"rs2", "rs", "distortion"}) {
    name.erase(0, name.starts_with(prefix) ? prefix.size() : 0);
  }
  return name;
}

}  // namespace

bool has_realsense_model(const Entry& map) {
  const Entry* model = find_path(map, "model|distortionmodel");
  if (model == nullptr) {
    return false;
  }
  const std::string name = plain_name(model->text);
  return name.starts_with("distortion") || name.starts_with("rs2distortion") ||
         is_one_of(name, "inversebrownconrady|modifiedbrownconrady");
}

Calibration read_realsense(const Entry& keys, const Request& request) {
  const Entry* stated = find_item(keys, "model");
  // Scripts also give the name `distortion` to the coefficients.
  if (stated != nullptr && !stated->items.empty()) {
    return read_realsense(renamed_keys(keys, "distortion_coefficients=model *=."), request);
  }
  const std::string model = stated != nullptr ? realsense_model(*stated) : "";
  const bool is_inverse = model == "inversebrownconrady";
  const bool is_modified = model == "modifiedbrownconrady";
  Entry plain = renamed_keys(keys, "model= *=.");
  if (stated != nullptr) {
    plain.items.push_back({"model", stated->line, is_inverse || is_modified ? "pinhole" : model});
  }
  Calibration calibration =
      is_opencv(plain) ? read_opencv(plain, request) : read_orb_slam(plain, request);
  const Camera& c = calibration.camera;
  const std::span<const double> k = std::span(calibration.distortion.coefficients).first(5);
  if (is_inverse && !all_zero(k)) {
    request.fail(
        stated->line,
        fmt::format("RealSense's inverse Brown-Conrady model distorts in some versions of "
                    "librealsense and undistorts in others. To distort, as the recent ones "
                    "do, give --calib {},{},{},{},{}",
                    c.fx, c.fy, c.cx, c.cy, fmt::join(k, ",")));
  }
  if (is_modified && !all_zero(k.subspan(2, 2))) {
    request.warn(stated->line,
                 "RealSense's modified Brown-Conrady model is taken as radial-tangential, from "
                 "which its tangential terms differ slightly");
  }
  if (stated == nullptr && !all_zero(k) && k[4] == 0.0) {
    request.warn(keys.line,
                 "RealSense's coefficients with no model are taken as Brown-Conrady. For a "
                 "fisheye, add the model kannala_brandt4");
  }
  return calibration;
}

}  // namespace oneac::calib
