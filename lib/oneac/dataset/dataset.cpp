#include <oneac/dataset/dataset.hpp>

#include <oneac/dataset/kitti_frames.hpp>
#include <oneac/dataset/kitti_ground_truth.hpp>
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

std::vector<SequenceFolders> select_named(const Layout& layout, const DatasetOptions& options) {
  std::vector<SequenceFolders> selected;
  for (const std::string& name : expand_names(options.sequences)) {
    const auto found = std::ranges::find(layout.sequences, name, &SequenceFolders::name);
    if (found == layout.sequences.end()) {
      std::vector<std::string> present;
      std::ranges::transform(layout.sequences, std::back_inserter(present), &SequenceFolders::name);
      throw InputError(fmt::format("{}: has no sequence {}. Choose from {}", options.root.string(),
                                   quote(name), fmt::join(present, ", ")));
    }
    selected.push_back(*found);
  }
  return selected;
}

bool is_unrectified(const SequenceFolders& folders) {
  return folders.name.find("_drive_") != std::string::npos && folders.name.ends_with("_extract");
}

std::string unrectified_message(const SequenceFolders& folders) {
  return fmt::format(
      "{}: an unrectified drive, whose lens distortion would spoil every pose. Download the "
      "\"synced+rectified\" version, whose name ends in _sync",
      folders.folders.front().string());
}

std::string no_truth_message(const SequenceFolders& folders, const DatasetOptions& options) {
  return fmt::format("sequence {} has no ground truth. Tried:{}\n", folders.name,
                     list_paths(pose_paths(folders, options.poses)));
}

std::optional<fs::path> truth_of(const SequenceFolders& folders, const DatasetOptions& options) {
  return options.poses == "none" ? std::nullopt : find_truth(folders, options.poses);
}

/// Moves out the sequences that fail a test, with a warning, unless that would leave none.
template <class Test>
void prefer(std::vector<SequenceFolders>& sequences, const Test& test, std::string_view lack,
            std::vector<std::string>& warnings) {
  const auto failing = std::stable_partition(sequences.begin(), sequences.end(), test);
  if (failing != sequences.begin() && failing != sequences.end()) {
    std::vector<std::string> names;
    std::transform(failing, sequences.end(), std::back_inserter(names),
                   [](const SequenceFolders& folders) { return folders.name; });
    warnings.push_back(fmt::format("left out, with {}: {}", lack, fmt::join(names, ", ")));
    sequences.erase(failing, sequences.end());
  }
}

std::vector<SequenceFolders> select_usable(const Layout& layout, const DatasetOptions& options,
                                           std::vector<std::string>& warnings) {
  std::vector<SequenceFolders> selected = layout.sequences;
  prefer(selected, std::not_fn(is_unrectified), "unrectified images", warnings);
  prefer(
      selected, [&](const SequenceFolders& folders) { return has_frames(folders, options); },
      options.correspondences.empty() ? "no images" : "no correspondence files", warnings);
  prefer(
      selected,
      [&](const SequenceFolders& folders) { return truth_of(folders, options).has_value(); },
      "no ground truth (name them with --sequences)", warnings);
  return selected;
}

void load_calibration(const SequenceFolders& folders, Sequence& sequence,
                      std::vector<std::string>& warnings) {
  const std::vector<fs::path> paths = calibration_paths(folders);
  const std::optional<fs::path> file = first_file(paths);
  if (!file) {
    throw InputError(fmt::format(
        "sequence {} has no calibration. Tried:{}\nUnpack KITTI's calibration archive over the "
        "images, or write a calib.txt with the line 'P{}: fx 0 cx 0 0 fy cy 0 0 0 1 0'",
        folders.name, list_paths(paths), sequence.camera));
  }
  sequence.calibration_file = *file;
  sequence.calibration = parse_calibration(TextReader(*file), sequence.camera);
  if (const auto why = camera_warning(sequence.calibration.camera, sequence.image_size)) {
    warnings.push_back(fmt::format("{}: {}", file->string(), *why));
  }
}

}  // namespace

Dataset open_dataset(const DatasetOptions& options, TruthNeed need) {
  const Layout layout = find_sequences(options.root);
  DatasetOptions resolved = options;
  resolved.camera = options.camera ? options.camera : layout.camera;
  const bool has_own_poses = !options.poses.empty() && options.poses != "none";
  if (has_own_poses && !is_file(options.poses) && !is_folder(options.poses)) {
    throw InputError(
        fmt::format("{}: no such file or folder. Give --poses a pose file, or a folder "
                    "with NN.txt for each sequence",
                    options.poses.string()));
  }

  Dataset dataset;
  const std::vector<SequenceFolders> selected =
      options.sequences.empty() ? select_usable(layout, resolved, dataset.warnings)
                                : select_named(layout, options);
  if (has_own_poses && is_file(options.poses) && selected.size() > 1) {
    throw InputError(fmt::format(
        "{}: one pose file cannot describe {} sequences. Choose one with --sequences, or give "
        "--poses a folder",
        options.poses.string(), selected.size()));
  }
  const bool is_named = layout.is_one_sequence || !options.sequences.empty();
  for (const SequenceFolders& folders : selected) {
    if (is_unrectified(folders)) {
      throw InputError(unrectified_message(folders));
    }
    Sequence sequence = find_frames(folders, resolved);
    load_calibration(folders, sequence, dataset.warnings);
    dataset.warnings.insert(dataset.warnings.end(), sequence.frame_warnings.begin(),
                            sequence.frame_warnings.end());
    sequence.truth_source = truth_of(folders, options).value_or(fs::path());
    if (sequence.truth_source.empty() && options.poses != "none" && need == TruthNeed::required) {
      if (!is_named || has_own_poses) {
        throw InputError(no_truth_message(folders, options) +
                         "Unpack KITTI's pose archive beside sequences/, or give its place with "
                         "--poses. '--poses none' estimates poses without errors");
      }
      dataset.warnings.push_back(no_truth_message(folders, options) +
                                 "Its poses are estimated, and its errors stay empty");
    }
    if (need != TruthNeed::unused) {
      sequence.truth_origin.format = options.poses_format;
      sequence.truth_pairing = options.pairing;
      load_ground_truth(folders, options.vertical, sequence, dataset.warnings);
    }
    if (need == TruthNeed::required && !sequence.truth_has_rotations) {
      throw InputError(
          fmt::format("{}: has positions alone, and a pair's errors need rotations. 'kitti-eval "
                      "odometry' and 'trajectory' give an ATE from it",
                      sequence.truth_source.string()));
    }
    dataset.sequences.push_back(std::move(sequence));
  }
  return dataset;
}

}  // namespace oneac
