// KITTI's odometry benchmark and raw drives, and whatever is laid out like them.

#include <oneac/dataset/family.hpp>

#include <oneac/dataset/oxts.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// The camera asked for, or else the left grey one before the left colour one and the right ones.
void find_kitti_images(const SequenceFolders& folders, std::optional<int> wanted,
                       SequenceFiles& files) {
  for (const int camera : wanted ? std::vector{*wanted} : std::vector{0, 2, 1, 3}) {
    for (const fs::path& folder : folders.folders) {
      const fs::path place = image_folder(folder, camera).value_or(fs::path());
      NumberedImages images{numbered_files(place, kImageExtensions)};
      // A few numbered strays do not hide a series of another name or format.
      if (const std::vector<fs::path> all = image_files(place);
          all.size() > 2 * images.files.size()) {
        images = number_images(all);
      }
      if (images.files.empty()) {
        continue;
      }
      if (files.has_frames()) {
        throw InputError(fmt::format(
            "sequence {} has images in both {} and {}. Give the folder that holds the one you want",
            folders.name, files.frame_place.string(), place.string()));
      }
      files.camera = camera;
      files.frame_place = place;
      files.images = std::move(images);
    }
    if (files.has_frames()) {
      return;
    }
  }
}

std::map<int, PoseRow> read_oxts_rows(const fs::path& folder, const fs::path& calibration) {
  constexpr std::array<std::string_view, 1> kTextExtension{".txt"};
  std::map<int, OxtsRecord> records;
  for (const auto& [frame, file] : numbered_files(folder, kTextExtension)) {
    records.emplace(frame, parse_oxts(TextReader(file)));
  }
  return oxts_poses(records, read_camera0_from_imu(calibration.parent_path()));
}

/// A folder may be called 03 and hold anything. KITTI's own has that day's camera, and has driven a
/// known distance by frame 100.
bool is_real_kitti(const Sequence& sequence) {
  constexpr int kMarkFrame = 100;
  constexpr std::array kMetresAtMark{84.5,  125.6, 93.8, 56.1, 137.2, 93.8,
                                     119.1, 52.2,  37.9, 78.9, 65.2};
  if (!official_length(sequence.name)) {
    return sequence.name.starts_with("2011_");
  }
  const auto number = static_cast<std::size_t>(parse_count(sequence.name).value_or(0));
  const KittiCamera& camera = kKittiCameras.at(number < 3 ? 0 : number == 3 ? 1 : 2);
  if (std::abs(sequence.calibration.camera.fx - camera.fx) > 0.01 ||
      (sequence.image_size != ImageSize{} && sequence.image_size != camera.size)) {
    return false;
  }
  if (!sequence.truth.contains(0) || !sequence.truth.contains(kMarkFrame)) {
    return true;
  }
  const double metres =
      (sequence.truth.at(kMarkFrame).translation - sequence.truth.at(0).translation).norm();
  return std::abs(metres / kMetresAtMark.at(number) - 1.0) < 0.02;
}

void identify_kitti(Sequence& sequence) {
  const bool is_real = is_real_kitti(sequence);
  sequence.family = is_real ? "kitti" : "kitti-layout";
  if (is_real) {
    sequence.length = official_length(sequence.name).value_or(sequence.length);
  }
}

SequenceFiles locate_kitti(const SequenceFolders& folders, const DatasetOptions& options) {
  SequenceFiles files{
      .name = folders.name,
      .family = "kitti-layout",
      .lack_of_frames = fmt::format(
          "{}: has no PNG or JPEG frames in {}", folders.folders.front().string(),
          options.camera ? fmt::format("image_{}/", *options.camera) : "image_0/ or image_2/"),
      .times_file = first_file(times_paths(folders)).value_or(fs::path()),
      .numbers_count_ticks = true,
      .calibrations = calibration_paths(folders),
      .truths = pose_paths(folders, {}),
      .truth_advice =
          "Unpack KITTI's pose archive beside sequences/, or give its place with --poses",
      .official_length = official_length(folders.name),
      .identify = identify_kitti};
  find_kitti_images(folders, options.camera, files);
  files.calibration_advice = fmt::format(
      "unpack KITTI's calibration archive over the images, or write a calib.txt with the line "
      "'P{}: fx 0 cx 0 0 fy cy 0 0 0 1 0'",
      files.has_frames() ? files.camera : options.camera.value_or(0));
  if (folders.name.find("_drive_") != std::string::npos && folders.name.ends_with("_extract")) {
    files.obstacle = {
        "unrectified images",
        fmt::format("{}: an unrectified drive, whose lens distortion would spoil every pose. "
                    "Download the \"synced+rectified\" version, whose name ends in _sync",
                    folders.folders.front().string())};
  }
  for (const fs::path& folder : folders.folders) {
    const fs::path stamps = folder / fmt::format("image_0{}", files.camera) / "timestamps.txt";
    files.times_file = files.times_file.empty() && is_file(stamps) ? stamps : files.times_file;
    files.map_places.push_back(folder / fmt::format("depth_{}", files.camera));
    files.map_places.push_back(folder / "proj_depth" / "groundtruth" /
                               fmt::format("image_0{}", files.camera));
  }
  if (const std::optional<fs::path> oxts = oxts_folder(folders)) {
    files.records = *oxts;
    files.read_records = [folder = *oxts, own = first_file(files.calibrations)](const Sequence& s) {
      return read_oxts_rows(folder, own.value_or(s.calibration_file));
    };
  }
  return files;
}

}  // namespace

constinit const Family kKittiFamily{search_kitti, locate_kitti};

}  // namespace oneac
