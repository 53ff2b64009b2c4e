#include <oneac/dataset/dataset.hpp>

#include <oneac/dataset/discovery.hpp>
#include <oneac/dataset/loading.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

std::set<std::string> expand_names(const std::vector<std::string>& items) {
  constexpr int kMaxRange = 1000;
  std::set<std::string> names;
  for (const std::string& item : items) {
    const std::size_t dash = item.find('-');
    const std::optional<int> low = parse_count(std::string_view(item).substr(0, dash));
    const std::optional<int> high = parse_count(std::string_view(item).substr(dash + 1));
    if (dash == std::string::npos || !low || !high) {
      names.insert(sequence_name(item));
      continue;
    }
    if (*low > *high || *high - *low > kMaxRange) {
      throw InputError(fmt::format("--sequences: {} is not a range like 05-07", quote(item)));
    }
    for (int number = *low; number <= *high; ++number) {
      names.insert(fmt::format("{:02}", number));
    }
  }
  return names;
}

SequenceFiles locate_found(const FoundSequence& found, const DatasetOptions& options) {
  SequenceFiles files = found.family->locate(found.folders, options);
  files.locate_camera = [found](int camera) {
    return found.family->locate(found.folders, {.camera = camera});
  };
  return files;
}

std::vector<SequenceFiles> select_named(const Discovery& found, const DatasetOptions& options) {
  const auto name_of = [](const FoundSequence& sequence) { return sequence.folders.name; };
  std::vector<SequenceFiles> selected;
  for (const std::string& name : expand_names(options.sequences)) {
    const auto at = std::ranges::find(found.sequences, name, [&](const FoundSequence& sequence) {
      return sequence_name(name_of(sequence));
    });
    if (at == found.sequences.end()) {
      std::vector<std::string> present;
      std::ranges::transform(found.sequences, std::back_inserter(present), name_of);
      throw InputError(fmt::format("{}: has no sequence {}. Choose from {}", options.root.string(),
                                   quote(name), fmt::join(present, ", ")));
    }
    selected.push_back(locate_found(*at, options));
  }
  return selected;
}

/// Moves out the sequences that fail a test, with a warning, unless that would leave none.
template <class Test>
void prefer(std::vector<SequenceFiles>& sequences, const Test& test, std::string_view lack,
            std::vector<std::string>& warnings) {
  const auto failing = std::stable_partition(sequences.begin(), sequences.end(), test);
  if (failing != sequences.begin() && failing != sequences.end()) {
    std::vector<std::string> names;
    std::transform(failing, sequences.end(), std::back_inserter(names),
                   [](const SequenceFiles& files) { return files.name; });
    warnings.push_back(fmt::format("left out, with {}: {}",
                                   failing->obstacle ? failing->obstacle->first : lack,
                                   fmt::join(names, ", ")));
    sequences.erase(failing, sequences.end());
  }
}

std::vector<SequenceFiles> select_usable(const Discovery& found, const DatasetOptions& options,
                                         std::vector<std::string>& warnings) {
  std::vector<SequenceFiles> selected;
  for (const FoundSequence& sequence : found.sequences) {
    selected.push_back(locate_found(sequence, options));
  }
  prefer(
      selected, [](const SequenceFiles& files) { return !files.obstacle; }, "", warnings);
  prefer(
      selected, [&](const SequenceFiles& files) { return has_input(files, options); },
      options.correspondences.empty() ? "no images" : "no correspondence files", warnings);
  prefer(
      selected,
      [&](const SequenceFiles& files) { return !truth_source(files, options.poses).empty(); },
      "no ground truth (name them with --sequences)", warnings);
  prefer(
      selected,
      [&](const SequenceFiles& files) { return options.vertical != "imu" || is_file(files.imu); },
      "no IMU", warnings);
  return selected;
}

/// KITTI's ground truth is an archive of its own, and easily forgotten.
void miss_truth(const SequenceFiles& files, const DatasetOptions& options, bool is_named,
                std::vector<std::string>& warnings) {
  const std::vector<fs::path> tried = truth_paths(files, options.poses);
  const std::string message = fmt::format("sequence {} has no ground truth.{}{}\n", files.name,
                                          tried.empty() ? "" : " Tried:", list_paths(tried));
  if ((!is_named && !files.truth_advice.empty()) || !options.poses.empty()) {
    throw InputError(fmt::format(
        "{}{}. '--poses none' estimates poses without errors", message,
        files.truth_advice.empty() ? "Give --poses the file itself" : files.truth_advice));
  }
  warnings.push_back(message + "Its poses are estimated, and its errors stay empty");
}

/// For work that needs no calibration, but should warn of one that does not fit.
std::string try_calibration(const SequenceFiles& files, const DatasetOptions& options,
                            Sequence& sequence, std::vector<std::string>& warnings) {
  try {
    const bool has_one = first_file(files.calibrations) || files.known_calibration;
    return has_one ? load_calibration(files, options, sequence, warnings) : "";
  } catch (const InputError&) {
    return "";  // The run that needs it says why.
  }
}

/// The images of different sequences often have the same names.
void require_apart(const std::vector<SequenceFiles>& selected, const fs::path& folder,
                   std::string_view what) {
  for (const SequenceFiles& files : selected) {
    if (selected.size() > 1 && !is_folder(folder / files.name)) {
      throw InputError(
          fmt::format("{}: has no folder {}. With several sequences, the {} of each need a "
                      "folder of its name",
                      folder.string(), files.name, what));
    }
  }
}

void require_folders_apart(const std::vector<SequenceFiles>& selected,
                           const DatasetOptions& options) {
  if (options.mask != "auto" && options.mask != "none" && is_folder(options.mask)) {
    require_apart(selected, options.mask, "masks");
  }
  if (!options.correspondences.empty()) {
    return;
  }
  if (options.depth != "stereo" && options.depth != "sensor" && is_folder(options.depth)) {
    require_apart(selected, options.depth, "depth maps");
  }
  if (!options.right.empty()) {
    require_apart(selected, options.right, "second camera's images");
  }
}

/// Of the sequence whose folder holds the image. Settles the camera in `options`.
std::optional<SequenceFiles> files_around(const fs::path& image, DatasetOptions& options) {
  try {
    const Discovery found = discover(fs::absolute(image).parent_path());
    options.camera = options.camera ? options.camera : found.camera;
    return found.is_one_sequence ? std::optional(locate_found(found.sequences[0], options))
                                 : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace

Dataset open_dataset(const DatasetOptions& options, TruthNeed need) {
  check_depth_options(options);
  const Discovery found = options.needs_images
                              ? discover(options.root)
                              : discover_without_images(options.root, !options.sequences.empty());
  DatasetOptions resolved = options;
  resolved.camera = options.camera ? options.camera : found.camera;
  const bool has_own_poses = !options.poses.empty() && options.poses != "none";
  if (has_own_poses && !is_file(options.poses) && !is_folder(options.poses)) {
    throw InputError(
        fmt::format("{}: no such file or folder. Give --poses a pose file, or a folder "
                    "with NN.txt for each sequence",
                    options.poses.string()));
  }

  Dataset dataset;
  std::vector<std::string>& warnings = dataset.warnings;
  const std::vector<SequenceFiles> selected = options.sequences.empty()
                                                  ? select_usable(found, resolved, warnings)
                                                  : select_named(found, resolved);
  if (has_own_poses && is_file(options.poses) && selected.size() > 1) {
    throw InputError(fmt::format(
        "{}: one pose file cannot describe {} sequences. Choose one with --sequences, or give "
        "--poses a folder",
        options.poses.string(), selected.size()));
  }
  require_folders_apart(selected, options);
  for (const SequenceFiles& files : selected) {
    if (files.obstacle) {
      throw InputError(files.obstacle->second);
    }
    int orientation = 1;
    Sequence sequence = load_frames(files, resolved, orientation, warnings);
    // Matches need none, unless it says that they are in displayed pixels. KITTI's is checked for
    // the run that follows.
    const bool reads_calibration = need != TruthNeed::unused || sequence.has_kitti_layout() ||
                                   !options.calibration.empty() || uses_stereo(options) ||
                                   (orientation > 1 && first_file(files.calibrations));
    const std::string calibration = reads_calibration
                                        ? load_calibration(files, resolved, sequence, warnings)
                                        : try_calibration(files, resolved, sequence, warnings);
    orient_frames(orientation, resolved, sequence, warnings);
    check_calibration(calibration, sequence, warnings);
    load_framing(files.is_own_footage, resolved, sequence, warnings);
    load_depth(files, resolved, orientation, sequence, warnings);
    sequence.truth_source = truth_source(files, options.poses);
    if (sequence.truth_source.empty() && options.poses != "none" && need == TruthNeed::required) {
      miss_truth(files, options, found.is_one_sequence || !options.sequences.empty(), warnings);
    }
    if (need != TruthNeed::unused) {
      load_truth(files, resolved, sequence, warnings);
    }
    if (need == TruthNeed::required && !sequence.truth_has_rotations) {
      throw InputError(fmt::format(
          "{}: has positions alone, and a pair's errors need rotations. 'kitti-eval odometry' and "
          "'trajectory' give an ATE from it. If its rotations are real although they never change, "
          "give --poses-format rotations",
          sequence.truth_source.string()));
    }
    dataset.sequences.push_back(std::move(sequence));
  }
  return dataset;
}

std::optional<Sequence> sequence_around(const fs::path& image, DatasetOptions options,
                                        std::vector<std::string>& warnings) {
  std::optional<Sequence> sequence = sequence_around(image, {}, std::move(options), warnings);
  if (sequence) {
    check_calibration(image.string(), *sequence, warnings);
  }
  return sequence;
}

std::optional<Sequence> sequence_around(const fs::path& image, ImageSize size,
                                        DatasetOptions options,
                                        std::vector<std::string>& warnings) {
  const std::optional<SequenceFiles> files = files_around(image, options);
  if (!files || (options.calibration.empty() && !first_file(files->calibrations) &&
                 !files->known_calibration)) {
    return std::nullopt;
  }
  Sequence sequence;
  sequence.name = files->name;
  sequence.camera = options.camera.value_or(files->camera);
  sequence.images = files->images.files;
  sequence.family = files->family;
  sequence.image_size = size;
  load_calibration(*files, options, sequence, warnings);
  return sequence;
}

int load_depth_around(const fs::path& image, const DatasetOptions& options, Sequence& sequence,
                      std::vector<std::string>& warnings) {
  check_depth_options(options);
  DatasetOptions resolved = options;
  SequenceFiles files =
      files_around(image, resolved)
          .value_or(SequenceFiles{.name = image.stem().string(), .has_numbered_cameras = false});
  const auto own = std::ranges::find(files.images.files, image.filename(),
                                     [](const auto& entry) { return entry.second.filename(); });
  const bool has_one_partner =
      (is_file(options.right) && is_image_name(options.right)) || is_file(options.depth);
  const bool is_alone = has_one_partner || own == files.images.files.end();
  const int number = is_alone ? 0 : own->first;
  if (is_alone) {
    files.frame_place = image;
    files.images = {.files = {{0, image}}};
    files.times_file.clear();
  }
  int orientation = 1;
  std::vector<std::string> unheard;  // They are of frames that are not used.
  const Sequence stored = load_frames(files, {}, orientation, unheard);
  sequence.images = stored.images;
  sequence.times_s = stored.times_s;
  sequence.frame_folder = stored.frame_folder;
  sequence.frames = as_displayed(stored.frames, sequence.shown_orientation);
  load_depth(files, resolved, orientation, sequence, warnings);
  return number;
}

}  // namespace oneac
