#include <oneac/calibration/tool_formats.hpp>

#include <oneac/calibration/unread_keys.hpp>
#include <oneac/io/text.hpp>

#include <algorithm>

namespace oneac::calib {
namespace {

/// fx fy cx cy, and then OpenCV's coefficients.
Calibration read_number_list(const Entry& keys, const Request& request) {
  Calibration calibration = read_number_line(numbers_in(*find_item(keys, "numbers"), request),
                                             Distortion::Model::radial_tangential, request);
  calibration.size = size_from_list({keys.line,
                                     {number_in(*find_item(keys, "width"), request),
                                      number_in(*find_item(keys, "height"), request)}},
                                    request);
  return calibration;
}

/// The first row whose marks a map has is its format.
constexpr auto kToolFormats = std::to_array<ToolFormat>({
    // Its Camera section describes the images after rectification, and these the stored ones.
    {.name = "stella_vslam, with a rectifier",
     .marks = "stereorectifier/kleft|stereorectifierkleft",
     .keys = "K_left=stereorectifier/kleft|stereorectifierkleft "
             "D_left=stereorectifier/dleft|stereorectifierdleft "
             "K_right=stereorectifier/kright|stereorectifierkright "
             "D_right=stereorectifier/dright|stereorectifierdright "
             "model=stereorectifier/model|stereorectifiermodel model:radtan "
             "cols=camera/cols|cameracols rows=camera/rows|camerarows Camera.fx=camera/fx|camerafx",
     .harmless = "camera cameramodel",
     .read = read_opencv,
     .wraps_usual_names = true},
    {.name = "stella_vslam",
     .within = "camera",
     .marks = "setup model cols",
     .keys = "*=.",
     .wraps_usual_names = true},
    // VINS's key `fisheye` turns an image mask on, whatever the lens.
    {.name = "VINS, Kannala-Brandt",
     .marks = "modeltype projectionparameters/mu",
     .keys = "model=modeltype image_width=imagewidth image_height=imageheight "
             "fx=projectionparameters/mu fy=projectionparameters/mv "
             "cx=projectionparameters/u0 cy=projectionparameters/v0 "
             "k1=projectionparameters/k2|distortionparameters/k2 "
             "k2=projectionparameters/k3|distortionparameters/k3 "
             "k3=projectionparameters/k4|distortionparameters/k4 "
             "k4=projectionparameters/k5|distortionparameters/k5",
     .harmless = "fisheye fisheyemask"},
    {.name = "VINS",
     .marks = "modeltype projectionparameters",
     .keys = "fisheye= *=.",
     .wraps_usual_names = true},
    {.name = "RealSense",
     .within = "intrinsics|.",
     .marks = "fx ppx",
     .keys = "cx=ppx cy=ppy model=model|distortionmodel|distortion "
             "coeffs=coeffs|distortioncoeffs|distortioncoefficients|distcoeffs *=.",
     .read = read_realsense},
    {.name = "nerfstudio and instant-ngp",
     .marks = "flx|cameraanglex|frames/0/flx|frames/0/cameraanglex",
     .keys = "*=.",
     .read = read_nerfstudio},
    {.name = "PoseLib and pycolmap",
     .marks = "model|modelname|cameramodel|modelid params",
     .keys = "model=model|modelname|cameramodel|modelid params=params width=width height=height",
     .read = read_colmap_keys},
    {.name = "MASt3R-SLAM",
     .marks = "calibration/3 width height",
     .keys = "width=width height=height numbers=calibration",
     .read = read_number_list},
    {.name = "Basalt",
     .marks = "intrinsics/0/cameratype intrinsics/0/intrinsics resolution/0/1",
     .cameras = "intrinsics",
     .keys = "model=intrinsics/#/cameratype resolution=resolution/# *=intrinsics/#/intrinsics",
     .wraps_usual_names = true},
    {.name = "OKVIS",
     .marks = "focallength/1 principalpoint/1 distortiontype",
     .keys = "fx=focallength/0 fy=focallength/1 cx=principalpoint/0 cy=principalpoint/1 "
             "camera_model=cammodel distortion_type=distortiontype resolution=imagedimension "
             "distortion_coefficients=distortioncoefficients Tbc=tsc",
     .harmless = "cameratype"},
    {.name = "SVO",
     .marks = "cammodel camfx",
     .keys = "model=cammodel fx=camfx fy=camfy cx=camcx cy=camcy image_width=camwidth "
             "image_height=camheight k1=camd0|k1 k2=camd1|k2 p1=camd2 p2=camd3 k3=camd4|k3 *=.",
     .read = read_svo},
    {.name = "SVO Pro",
     .marks = "camera/type camera/intrinsics/data camera/distortion/type",
     .keys = "camera_model=camera/type intrinsics=camera/intrinsics/data T_BS=tbc "
             "distortion_type=camera/distortion/type distortion=camera/distortion/parameters "
             "image_width=camera/imagewidth image_height=camera/imageheight",
     .read = read_svo,
     .wraps_usual_names = true},
    {.name = "OpenSfM and OpenDroneMap",
     .marks = "projectiontype width height",
     .keys = "model=projectiontype fx=focalx|focal fy=focaly|focal cx=cx cy=cy cx:0 cy:0 "
             "image_width=width image_height=height k1=k1 k1:0 k2=k2 k3=k3 k4=k4 p1=p1 p2=p2",
     .read = read_opensfm},
    {.name = "OpenMVG, fisheye",
     .within = "ptrwrapper/data",
     .marks = "fisheye/3 principalpoint|value0/principalpoint",
     .keys = "fx=focallength|value0/focallength fy=focallength|value0/focallength "
             "cx=principalpoint/0|value0/principalpoint/0 "
             "cy=principalpoint/1|value0/principalpoint/1 "
             "width=width|value0/width height=height|value0/height D=fisheye model:fisheye"},
    {.name = "OpenMVG",
     .within = "ptrwrapper/data",
     .marks = "principalpoint|value0/principalpoint",
     .keys = "fx=focallength|value0/focallength fy=focallength|value0/focallength "
             "cx=principalpoint/0|value0/principalpoint/0 "
             "cy=principalpoint/1|value0/principalpoint/1 "
             "width=width|value0/width height=height|value0/height "
             "k1=distok1/0|distok3/0|distot2/0 k2=distok3/1|distot2/1 k3=distok3/2|distot2/2 "
             "p1=distot2/3 p2=distot2/4 disto_k1= disto_k3= disto_t2= *=."},
    // Its camera_model is the name of the product.
    {.name = "Gyroflow",
     .marks = "fisheyeparams/cameramatrix calibdimension",
     .keys = "K=fisheyeparams/cameramatrix D=fisheyeparams/distortioncoeffs "
             "model=distortionmodel model:opencv_fisheye digital_lens=digitallens "
             "image_width=calibdimension/w image_height=calibdimension/h "
             "stretch_x=inputhorizontalstretch stretch_y=inputverticalstretch "
             "asymmetrical=asymmetrical crop=crop interpolations=interpolations "
             "is_superview=issuperview",
     .harmless = "cameramodel lensmodel useopencvfisheye useopencvstandard calibparams "
                 "compatiblesettings fisheyeparams/radialdistortionlimit syncsettings",
     .read = read_gyroflow,
     .wraps_usual_names = true},
});

bool has_usual_names(const Entry& map) {
  return is_kalibr(map) || is_opencv(map) ||
         (find_item(map, "fx") != nullptr && find_item(map, "cx") != nullptr);
}

bool holds_usual_names(const Entry& entry) {
  return has_usual_names(entry) || std::ranges::any_of(entry.items, holds_usual_names);
}

bool is_in_format(const Entry& map, const ToolFormat& format) {
  const Entry* camera = find_path(map, format.within);
  const auto has = [camera](std::string_view mark) { return find_path(*camera, mark) != nullptr; };
  return camera != nullptr && std::ranges::all_of(split(format.marks, " "), has) &&
         (format.wraps_usual_names || !holds_usual_names(map));
}

}  // namespace

const ToolFormat* find_tool_format(const Entry& map) {
  // A camera under the usual names needs no table, whatever stands beside it.
  if (map.items.empty() || map.items.back().key.empty() || has_usual_names(map)) {
    return nullptr;
  }
  const auto* const found = std::ranges::find_if(
      kToolFormats, [&map](const ToolFormat& format) { return is_in_format(map, format); });
  return found == kToolFormats.end() ? nullptr : found;
}

Calibration read_tool_format(const ToolFormat& format, const Entry& map, const Request& request) {
  const Entry& camera = *find_path(map, format.within);
  const Entry* list = find_path(camera, format.cameras);
  const std::size_t wanted =
      list != nullptr ? request.pick_in_order(list->items.size(), list->line) : 0;
  Calibration calibration = format.read(renamed_keys(camera, format.keys, wanted), request);
  std::set<const Entry*> read;
  note_read_keys(camera, format.keys, wanted, read);
  for (const std::string_view path : split(format.harmless, " ")) {
    read.insert(find_path(camera, path));
  }
  for (std::size_t i = 0; list != nullptr && i < list->items.size(); ++i) {
    read.insert(i == wanted ? nullptr : &list->items[i]);
  }
  check_unread_keys(map, read, format.name, calibration, request);
  return calibration;
}

}  // namespace oneac::calib
