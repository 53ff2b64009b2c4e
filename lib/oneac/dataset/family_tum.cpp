// TUM RGB-D: rgb/ and rgb.txt, with the camera's poses. The name says which of three cameras it
// was.

#include <oneac/dataset/family.hpp>

#include <oneac/io/files.hpp>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// As published by Sturm et al., IROS 2012. The third camera's frames are undistorted.
std::optional<Calibration> freiburg_camera(const std::string& name) {
  constexpr auto kLens = Distortion::Model::radial_tangential;
  constexpr std::array<std::pair<Camera, Distortion>, 3> kCameras{
      {{{517.3, 516.5, 318.6, 255.3}, {kLens, {0.2624, -0.9531, -0.0054, 0.0026, 1.1633}}},
       {{520.9, 521.0, 325.1, 249.7}, {kLens, {0.2312, -0.7849, -0.0033, -0.0001, 0.9172}}},
       {{535.4, 539.2, 320.1, 247.6}, {}}}};
  for (std::size_t i = 0; i < kCameras.size(); ++i) {
    const std::string number = std::to_string(i + 1);
    if (name.find("freiburg" + number) != std::string::npos || name.starts_with("fr" + number)) {
      return Calibration{
          .camera = kCameras[i].first, .distortion = kCameras[i].second, .size = {640, 480}};
    }
  }
  return std::nullopt;
}

Layout find_tum(const fs::path& path) {
  const fs::path top = path.filename() == "rgb" ? path.parent_path() : path;
  const bool is_tum =
      is_folder(top / "rgb") && (is_file(top / "rgb.txt") || is_file(top / "groundtruth.txt"));
  return is_tum ? one_sequence(top) : Layout();
}

SequenceFiles locate_tum(const SequenceFolders& folders, const DatasetOptions& /*options*/) {
  const fs::path& top = folders.folders.front();
  const auto camera = freiburg_camera(folders.name + " " + fs::canonical(top).filename().string());
  return {.name = folders.name,
          .family = "tum",
          .frame_place = top / "rgb",
          .images = images_by_list(top / "rgb", top / "rgb.txt"),
          .numbers_by_presence = true,
          .has_numbered_cameras = false,
          .calibrations = {top / "calib.txt", top / "calibration.txt", top / "camera.yaml"},
          .truths = {top / "groundtruth.txt"},
          .known_calibration = camera,
          .map_places = {top / "depth"},
          .map_units_per_metre = 5000.0,
          // Other datasets borrow the layout, with worlds of their own.
          .is_z_up = camera.has_value(),
          .stationary_step_m = kHandHeldStationaryStepM};
}

}  // namespace

constinit const Family kTumFamily{find_tum, locate_tum};

}  // namespace oneac
