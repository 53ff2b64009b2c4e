#include <oneac/dataset/discovery.hpp>

#include <oneac/frames/video.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/poses/pose_folder.hpp>

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// Of two that would take a folder, the earlier does. A new family needs one more row.
constexpr std::array kFamilies{&kEurocFamily, &kTumFamily,   &kKitti360Family,
                               &kKittiFamily, &kVideoFamily, &kImagesFamily};

void add_found(const Layout& layout, const Family* family, Discovery& all) {
  for (const SequenceFolders& folders : layout.sequences) {
    const auto same = std::ranges::find(
        all.sequences, folders.name, [](const FoundSequence& found) { return found.folders.name; });
    if (same == all.sequences.end()) {
      all.sequences.push_back({folders, family});
    } else if (same->folders.folders != folders.folders && family != &kKittiFamily) {
      throw InputError(fmt::format("{} and {} would both be sequence {}. Give one of them",
                                   same->folders.folders[0].string(), folders.folders[0].string(),
                                   folders.name));
    }
  }
}

/// Archives add a level, and people sort sequences into one more.
void search_below(const fs::path& folder, bool is_last_resort, int depth, Discovery& all) {
  for (const fs::path& child : list_folder(folder)) {
    if (child.filename() == "__MACOSX") {
      continue;
    }
    const auto* family = kFamilies.begin();
    Layout layout;
    try {
      for (; family != kFamilies.end() && layout.sequences.empty(); ++family) {
        // KITTI's own search has its rules for how deep to go.
        if ((*family)->is_last_resort == is_last_resort && *family != &kKittiFamily) {
          layout = (*family)->find(child);
        }
      }
      if (layout.sequences.empty() && depth > 1) {
        search_below(child, is_last_resort, depth - 1, all);
      }
    } catch (const InputError&) {
      if (::access(child.c_str(), R_OK | X_OK) == 0) {
        throw;
      }
    }
    add_found(layout, *(family - 1), all);
  }
}

}  // namespace

Discovery discover(const fs::path& dataset) {
  if (!is_folder(dataset) && kVideoFamily.find(dataset).sequences.empty()) {
    if (holds_video(dataset)) {
      return {{{{dataset.stem().string(), {tidy_path(dataset)}}, &kVideoFamily}}, true};
    }
    throw InputError(fmt::format(
        "{}: {}. Give a folder of KITTI, EuRoC or TUM data or of images, or a local video file; or "
        "make one with 'kitti-eval sample DIR'",
        dataset.string(),
        is_file(dataset) ? "a file, not a folder or a video" : "no such folder or file"));
  }
  const fs::path top = tidy_path(dataset);
  Discovery all;
  for (const bool is_last_resort : {false, true}) {
    std::vector<std::pair<Layout, const Family*>> layouts;
    for (const Family* family : kFamilies) {
      const Layout layout = family->is_last_resort == is_last_resort ? family->find(top) : Layout();
      if (layout.is_one_sequence) {
        return {{{layout.sequences.at(0), family}}, true, layout.camera};
      }
      layouts.emplace_back(layout, family);
    }
    search_below(top, is_last_resort, is_last_resort ? 1 : 3, all);
    for (const auto& [layout, family] : layouts) {
      add_found(layout, family, all);
    }
    if (!all.sequences.empty()) {
      std::ranges::sort(all.sequences, {}, [](const FoundSequence& s) { return s.folders.name; });
      return all;
    }
  }
  // Last, since a camera's small copies lie beside its videos, and since it opens every file.
  for (const fs::path& file : list_folder(top)) {
    if (holds_video(file)) {
      add_found({{{file.stem().string(), {file}}}}, &kVideoFamily, all);
    }
  }
  if (!all.sequences.empty()) {
    return all;
  }
  throw InputError(
      fmt::format("{}: holds no KITTI sequence (sequences/NN/image_0/, or a raw drive), no EuRoC "
                  "or TUM sequence "
                  "(mav0/, or rgb.txt), no video, and under two images. Unpack the "
                  "archives here, or "
                  "give another folder",
                  dataset.string()));
}

Discovery discover_without_images(const fs::path& dataset, bool adds_to_others) {
  const fs::path poses = tidy_path(is_folder(dataset / "poses") ? dataset / "poses" : dataset);
  const std::vector<std::string> names = pose_file_stems(poses.filename() == "poses" ? poses : "");
  Discovery all;
  try {
    all = discover(dataset);
  } catch (const InputError&) {
    if (names.empty()) {
      throw;
    }
  }
  for (const std::string& name :
       adds_to_others || all.sequences.empty() ? names : std::vector<std::string>()) {
    add_found({{{name, {poses.parent_path() / "sequences" / name}}}}, &kKittiFamily, all);
  }
  return all;
}

}  // namespace oneac
