// A user's own footage: a video file, or a folder of images with any names.

#include <oneac/dataset/family.hpp>

#include <oneac/frames/video.hpp>
#include <oneac/io/files.hpp>

namespace oneac {
namespace fs = std::filesystem;
namespace {

Layout find_video(const fs::path& path) {
  if (!is_file(path) || !is_video_name(path)) {
    return {};
  }
  return {{{path.stem().string(), {path}}}, true};
}

SequenceFiles locate_video(const SequenceFolders& folders, const DatasetOptions& /*options*/) {
  const fs::path& file = folders.folders.front();
  return {.name = folders.name,
          .family = "video",
          .frame_place = file,
          .is_video = true,
          .is_own_footage = true,
          .has_numbered_cameras = false,
          .calibrations = {fs::path(file).replace_extension(".yaml")},
          .stationary_step_m = kHandHeldStationaryStepM};
}

fs::path images_in(const fs::path& folder) {
  return image_files(folder / "images").empty() ? folder : folder / "images";
}

Layout find_images(const fs::path& path) {
  return image_files(images_in(path)).size() < 2 ? Layout() : one_sequence(path);
}

/// In a folder of their own, or among the frames.
std::vector<fs::path> map_places_around(const fs::path& top) {
  const fs::path name = top.filename();
  const bool is_beside = name == "images" || name == "rgb" || name == "color";
  const fs::path home = is_beside ? top.parent_path() : top;
  return {home / "depth", home / "depths", images_in(top)};
}

SequenceFiles locate_images(const SequenceFolders& folders, const DatasetOptions& /*options*/) {
  const fs::path& top = folders.folders.front();
  const fs::path workspace = top.filename() == "images" ? top.parent_path() : top;  // COLMAP's.
  const fs::path sparse = workspace / "sparse";
  return {.name = folders.name,
          .family = "images",
          .frame_place = images_in(top),
          .images = number_images(image_files(images_in(top))),
          .times_file = top / "times.txt",
          .may_start_anywhere = true,
          .is_own_footage = true,
          .has_numbered_cameras = false,
          .calibrations = {top / "calib.txt", top / "camera.yaml", top / "cameras.txt",
                           sparse / "0" / "cameras.txt", sparse / "0" / "cameras.bin",
                           sparse / "cameras.txt", sparse / "cameras.bin",
                           workspace / "transforms.json", workspace / "camera.txt",
                           workspace / "cameras.bin"},
          .truths = {top / "poses.txt", top / "groundtruth.txt"},
          .map_places = map_places_around(top),
          .stationary_step_m = kHandHeldStationaryStepM};
}

}  // namespace

constinit const Family kVideoFamily{find_video, locate_video, true};
constinit const Family kImagesFamily{find_images, locate_images, true};

}  // namespace oneac
