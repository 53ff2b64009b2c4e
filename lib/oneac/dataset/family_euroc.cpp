// EuRoC and TUM-VI: mav0/camN/data, with the body's poses and an IMU, each on a clock of its own
// rate.

#include <oneac/dataset/family.hpp>

#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;
namespace {

Layout find_euroc(const fs::path& path) {
  fs::path at = path.filename() == "data" ? path.parent_path() : path;
  const std::string name = at.filename().string();
  const std::optional<int> camera =
      name.starts_with("cam") ? parse_count(name.substr(3)) : std::nullopt;
  at = camera ? at.parent_path() : at;
  at = at.filename() == "mav0" ? at.parent_path() : at;
  return is_folder(at / "mav0") || is_file(at / "cam0" / "data.csv") ? one_sequence(at, camera)
                                                                     : Layout();
}

SequenceFiles locate_euroc(const SequenceFolders& folders, const DatasetOptions& options) {
  const fs::path& top = folders.folders.front();
  const fs::path sensors = is_folder(top / "mav0") ? top / "mav0" : top;
  const int index =
      options.camera.value_or(!is_folder(sensors / "cam0") && is_folder(sensors / "cam1") ? 1 : 0);
  const fs::path camera = sensors / fmt::format("cam{}", index);
  return {.name = folders.name,
          .family = "euroc",
          .camera = index,
          .frame_place = camera / "data",
          .images = images_by_list(camera / "data", camera / "data.csv"),
          .numbers_by_presence = true,
          .calibrations = {camera / "sensor.yaml", top / "dso" / "camchain.yaml",
                           top / "camchain.yaml"},
          .truths = {sensors / "state_groundtruth_estimate0" / "data.csv",
                     sensors / "mocap0" / "data.csv"},
          .imu = sensors / "imu0" / "data.csv",
          .map_places = {sensors / fmt::format("depth{}", index) / "data"},
          .is_truth_of_body = true,
          .is_z_up = true,
          .stationary_step_m = kHandHeldStationaryStepM};
}

}  // namespace

constinit const Family kEurocFamily{find_euroc, locate_euroc};

}  // namespace oneac
