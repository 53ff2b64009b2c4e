#include <oneac/dataset/kitti_layout.hpp>

#include <oneac/frames/image_names.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace oneac {
namespace fs = std::filesystem;
namespace {

fs::path resolved(const fs::path& path) {
  std::error_code error;
  const fs::path real = fs::canonical(path, error);
  return error ? path : real;
}

std::optional<int> camera_of(const fs::path& folder) {
  const std::string name = folder.filename().string();
  const std::optional<int> number =
      name.starts_with("image_") ? parse_count(name.substr(6)) : std::nullopt;
  return number && *number < 4 ? number : std::nullopt;
}

bool is_sequence(const fs::path& folder) {
  // A calibration beside loose images is a user's own folder.
  const bool has_texts = is_file(folder / "calib.txt") || is_file(folder / "times.txt");
  return (has_texts && image_files(folder).size() < 2 && !is_folder(folder / "images")) ||
         is_folder(folder / "oxts") || std::ranges::any_of(std::array{0, 1, 2, 3}, [&](int camera) {
           return image_folder(folder, camera).has_value();
         });
}

using FoldersByName = std::map<std::string, std::vector<fs::path>>;

void add_sequence(const fs::path& folder, FoldersByName& found) {
  std::vector<fs::path>& known = found[sequence_name(folder.filename().string())];
  if (std::ranges::count(known, resolved(folder), resolved) == 0) {
    known.push_back(folder);
  }
}

/// Below the first level, follows only the names that KITTI's archives use.
void search(const fs::path& top, FoldersByName& found) {
  constexpr int kMaxDepth = 4;
  std::vector<fs::path> level{top};
  for (int depth = 0; depth < kMaxDepth; ++depth) {
    std::vector<fs::path> below;
    for (const fs::path& folder : level) {
      std::vector<fs::path> children;
      try {
        children = list_folder(folder);
      } catch (const InputError&) {
        if (depth == 0) {
          throw;
        }
      }
      for (const fs::path& child : children) {
        const std::string name = child.filename().string();
        if (name == "__MACOSX" || !is_folder(child)) {
          continue;
        }
        if (is_sequence(child)) {
          add_sequence(child, found);
        } else if (depth == 0 || name == "dataset" || name == "sequences" ||
                   name.starts_with("2011_") || name.starts_with("data_odometry")) {
          below.push_back(child);
        }
      }
    }
    level = std::move(below);
  }
}

/// The sequence that `path` is, or is an image folder of.
std::optional<fs::path> enclosing_sequence(fs::path path, std::optional<int>& camera) {
  if (path.filename() == "data" && camera_of(path.parent_path())) {
    path = path.parent_path();
  }
  camera = camera_of(path);
  path = camera ? path.parent_path() : path;
  if (!is_sequence(path)) {
    return std::nullopt;
  }
  const bool is_named = path.parent_path().filename() == "sequences" ||
                        parse_count(path.filename().string()).has_value();
  return is_named ? path : resolved(path);
}

/// Each of a sequence's folders as given, and with its links resolved.
std::vector<fs::path> homes(const SequenceFolders& sequence) {
  std::vector<fs::path> all = sequence.folders;
  std::ranges::transform(sequence.folders, std::back_inserter(all), resolved);
  return all;
}

/// `file` within the `dataset` folder of an archive unpacked inside or beside the images'.
void add_in_archive(const fs::path& home, std::string_view archive, const fs::path& file,
                    std::vector<fs::path>& paths) {
  fs::path above = home.parent_path().parent_path();
  for (int level = 0; level < 3; ++level, above = above.parent_path()) {
    const fs::path unpacked = above / archive;
    if (is_folder(unpacked) || (level == 2 && above != above.root_path())) {
      paths.push_back(is_file(unpacked / file) ? unpacked / file : unpacked / "dataset" / file);
    }
  }
}

std::vector<fs::path> without_repeats(const std::vector<fs::path>& paths) {
  std::vector<fs::path> kept;
  for (const fs::path& path : paths) {
    if (std::ranges::count(kept, path) == 0) {
      kept.push_back(path);
    }
  }
  return kept;
}

std::vector<fs::path> paths_in_sequence(const SequenceFolders& sequence, std::string_view file) {
  std::vector<fs::path> paths;
  for (const fs::path& folder : sequence.folders) {
    paths.push_back(folder / file);
  }
  for (const fs::path& home : homes(sequence)) {
    add_in_archive(home, "data_odometry_calib", fs::path("sequences") / sequence.name / file,
                   paths);
  }
  return paths;
}

}  // namespace

std::string sequence_name(std::string_view text) {
  const std::optional<int> number = text.size() == 1 ? parse_count(text) : std::nullopt;
  return number ? fmt::format("{:02}", *number) : std::string(text);
}

std::optional<int> official_length(std::string_view name) {
  constexpr std::array kFrames{4541, 1101, 4661, 801, 271, 2761, 1101, 1101, 4071, 1591, 1201};
  const std::optional<int> number = name.size() == 2 ? parse_count(name) : std::nullopt;
  if (number && static_cast<std::size_t>(*number) < kFrames.size()) {
    return kFrames[static_cast<std::size_t>(*number)];
  }
  return std::nullopt;
}

Layout find_sequences(const fs::path& dataset) {
  if (!is_folder(dataset)) {
    throw InputError(fmt::format(
        "{}: {}. Give the folder that holds KITTI's sequences/ and poses/, or make one with "
        "'kitti-eval sample DIR'",
        dataset.string(), is_file(dataset) ? "a file, not a folder" : "no such folder"));
  }
  Layout layout = search_kitti(tidy_path(dataset));
  if (layout.sequences.empty()) {
    throw InputError(fmt::format(
        "{}: holds no KITTI sequence. Expected sequences/NN/ with image_0/ and calib.txt, or a raw "
        "drive with image_00/data/. Unpack the archives here, or give another folder",
        dataset.string()));
  }
  return layout;
}

fs::path tidy_path(const fs::path& path) {
  const fs::path plain = fs::absolute(path).lexically_normal();
  const fs::path named = plain.has_filename() ? plain : plain.parent_path();
  return resolved(named) == resolved(path) ? named : resolved(path);
}

Layout search_kitti(const fs::path& top) {
  Layout layout;
  FoldersByName found;
  for (const fs::path& path : {top, resolved(top)}) {
    if (const auto sequence =
            found.empty() ? enclosing_sequence(path, layout.camera) : std::nullopt) {
      add_sequence(*sequence, found);
      layout.is_one_sequence = true;
    }
  }
  if (found.empty()) {
    search(top, found);
  }
  for (auto& [name, folders] : found) {
    layout.sequences.push_back({name, std::move(folders)});
  }
  return layout;
}

std::optional<fs::path> oxts_folder(const SequenceFolders& folders) {
  for (const fs::path& folder : folders.folders) {
    if (is_folder(folder / "oxts" / "data")) {
      return folder / "oxts" / "data";
    }
  }
  return std::nullopt;
}

std::optional<fs::path> image_folder(const fs::path& sequence, int camera) {
  const fs::path raw = sequence / fmt::format("image_0{}", camera);
  for (const fs::path& folder : {sequence / fmt::format("image_{}", camera), raw / "data", raw}) {
    if (is_folder(folder)) {
      return folder;
    }
  }
  return std::nullopt;
}

std::map<int, fs::path> numbered_files(const fs::path& folder,
                                       std::span<const std::string_view> extensions) {
  const auto rank = [extensions](const fs::path& path) {
    return std::ranges::find(extensions, to_lower(path.extension().string()));
  };
  std::map<int, fs::path> files;
  for (const fs::path& path : list_folder(folder)) {
    const std::optional<int> number = parse_count(path.stem().string());
    if (!number || rank(path) == extensions.end()) {
      continue;
    }
    const auto [earlier, is_new] = files.emplace(*number, path);
    if (!is_new && rank(path) == rank(earlier->second)) {
      throw InputError(fmt::format("{}: frame {} is also {}. Remove one", path.string(), *number,
                                   earlier->second.filename().string()));
    }
    if (rank(path) < rank(earlier->second)) {
      earlier->second = path;
    }
  }
  return files;
}

std::vector<fs::path> calibration_paths(const SequenceFolders& sequence) {
  std::vector<fs::path> paths = paths_in_sequence(sequence, "calib.txt");
  for (const fs::path& home : homes(sequence)) {
    if (is_folder(home / "oxts") || sequence.name.find("_drive_") != std::string::npos) {
      paths.push_back(home.parent_path() / "calib_cam_to_cam.txt");
      paths.push_back(home / "calib_cam_to_cam.txt");
      // Unpacked on its own, the calibration archive is DATE_calib/DATE/ beside DRIVE/DATE/DRIVE/.
      const fs::path date = home.parent_path().filename();
      paths.push_back(home.parent_path().parent_path().parent_path() / (date.string() + "_calib") /
                      date / "calib_cam_to_cam.txt");
    }
  }
  return without_repeats(paths);
}

std::vector<fs::path> times_paths(const SequenceFolders& sequence) {
  return without_repeats(paths_in_sequence(sequence, "times.txt"));
}

std::vector<fs::path> pose_paths(const SequenceFolders& sequence, const fs::path& given) {
  const fs::path file = sequence.name + ".txt";
  if (!given.empty()) {
    return is_folder(given) ? std::vector{given / file, given / "poses" / file,
                                          given / "dataset" / "poses" / file}
                            : std::vector{given};
  }
  std::vector<fs::path> paths;
  for (const fs::path& home : homes(sequence)) {
    if (home.parent_path().filename() != "sequences") {
      paths.push_back(home.parent_path() / "poses" / file);
    }
    paths.push_back(home.parent_path().parent_path() / "poses" / file);
    paths.push_back(home.parent_path().parent_path() / "poses" /
                    (home.filename().string() + ".txt"));
    add_in_archive(home, "data_odometry_poses", "poses" / file, paths);
  }
  // Last, since other datasets built on KITTI put their own SLAM estimates here.
  for (const fs::path& folder : sequence.folders) {
    paths.push_back(folder / "poses.txt");
  }
  return without_repeats(paths);
}

std::optional<fs::path> first_file(std::span<const fs::path> paths) {
  for (const fs::path& path : paths) {
    for (const fs::path& spelling : {path, fs::path(path).replace_extension(".TXT")}) {
      if (is_file(spelling)) {
        return spelling;
      }
    }
  }
  return std::nullopt;
}

std::string list_paths(std::span<const fs::path> paths) {
  std::string text;
  for (const fs::path& path : paths) {
    text += "\n  " + path.string();
  }
  return text;
}

}  // namespace oneac
