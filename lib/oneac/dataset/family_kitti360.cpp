// KITTI-360: data_2d_raw/DRIVE/image_0N/data_rect, beside calibration/ and data_poses/.

#include <oneac/dataset/family.hpp>

#include <oneac/io/files.hpp>

#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;
namespace {

bool is_360_drive(const fs::path& folder) {
  return is_folder(folder / "image_00" / "data_rect") ||
         is_folder(folder / "image_01" / "data_rect");
}

Layout find_kitti360(const fs::path& path) {
  const fs::path camera = path.filename() == "data_rect" ? path.parent_path() : path;
  if (is_folder(camera / "data_rect") && is_360_drive(camera.parent_path())) {
    return one_sequence(camera.parent_path(), camera.filename() == "image_01" ? 1 : 0);
  }
  if (is_360_drive(path)) {
    return one_sequence(path);
  }
  Layout layout;
  for (const fs::path& drive : list_folder(path / "data_2d_raw")) {
    if (is_360_drive(drive)) {
      layout.sequences.push_back({drive.filename().string(), {drive}});
    }
  }
  return layout;
}

SequenceFiles locate_kitti360(const SequenceFolders& folders, const DatasetOptions& options) {
  const fs::path& drive = folders.folders.front();
  const fs::path top = drive.parent_path().parent_path();
  const int index = options.camera.value_or(is_folder(drive / "image_00") ? 0 : 1);
  const fs::path camera = drive / fmt::format("image_0{}", index);
  // Unlike poses.txt, cam0_to_world.txt is of the rectified camera.
  return {.name = folders.name,
          .family = "kitti-360",
          .camera = index,
          .frame_place = camera / "data_rect",
          .images = {numbered_files(camera / "data_rect", kImageExtensions)},
          .times_file = camera / "timestamps.txt",
          .calibrations = {drive / "calib.txt", top / "calibration" / "perspective.txt"},
          .truths = {top / "data_poses" / folders.name / "cam0_to_world.txt",
                     drive / "cam0_to_world.txt"},
          .is_z_up = true};
}

}  // namespace

constinit const Family kKitti360Family{find_kitti360, locate_kitti360};

}  // namespace oneac
