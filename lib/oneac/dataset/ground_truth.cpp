#include <oneac/dataset/ground_truth.hpp>

#include <oneac/dataset/oxts.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

#include <array>

namespace oneac {
namespace fs = std::filesystem;
namespace {

constexpr std::array<std::string_view, 1> kTextExtension{".txt"};

int last_frame(const Sequence& sequence) {
  return sequence.images.empty() ? sequence.correspondence_files.rbegin()->first + 1
                                 : sequence.images.rbegin()->first;
}

/// Gives the file that the times came from.
fs::path load_times(const SequenceFolders& folders, Sequence& sequence) {
  if (const auto file = first_file(times_paths(folders))) {
    sequence.times_s = parse_times(TextReader(*file));
    return *file;
  }
  for (const fs::path& folder : folders.folders) {
    fs::path file = folder / fmt::format("image_0{}", sequence.camera) / "timestamps.txt";
    if (is_file(file)) {
      sequence.times_s = parse_timestamps(TextReader(file));
      return file;
    }
  }
  return {};
}

/// Row n is frame n only if nothing suggests that a row was lost or added.
void check_row_count(const PoseFile& file, const Sequence& sequence, const fs::path& times_file) {
  const auto rows = static_cast<int>(file.rows.size());
  const auto mismatch = [&](const std::string& other) {
    return InputError(fmt::format(
        "{}: has {} poses, but {}, so it is unclear which pose belongs to which frame. Use the "
        "whole file, or start each row with its frame number",
        file.name, rows, other));
  };
  if (rows <= last_frame(sequence)) {
    throw mismatch(fmt::format("the frames go up to number {}", last_frame(sequence)));
  }
  const std::optional<int> official = official_length(sequence.name);
  if (rows == official) {
    return;
  }
  if (!sequence.times_s.empty() && file.rows.size() != sequence.times_s.size()) {
    throw mismatch(fmt::format("{} has {} times", times_file.string(), sequence.times_s.size()));
  }
  // With no times, a count that is neither the clip's nor far from the whole drive's is suspect.
  if (sequence.times_s.empty() && official && rows != last_frame(sequence) + 1 &&
      std::abs(rows - *official) < *official / 10) {
    throw mismatch(fmt::format("KITTI's sequence {} has {} frames", sequence.name, *official));
  }
}

std::map<int, PoseRow> read_pose_rows(Sequence& sequence, const fs::path& times_file,
                                      std::vector<std::string>& warnings) {
  const PoseFile file = parse_poses(TextReader(sequence.truth_source));
  // KITTI's own seven digits leave a defect of about 1e-7.
  if (file.rounding > 2e-4) {
    warnings.push_back(fmt::format(
        "{}: the rotations are rounded, which can add up to {:.2g} degrees to each error",
        file.name, to_degrees(file.rounding)));
  }
  if (file.key == PoseFile::Key::time) {
    if (sequence.times_s.empty()) {
      throw InputError(fmt::format(
          "{}: its poses are keyed by time, but sequence {} has no times.txt to match them with",
          file.name, sequence.name));
    }
    return join_on_time(file, sequence.times_s);
  }
  if (file.key == PoseFile::Key::row) {
    check_row_count(file, sequence, times_file);
  }
  std::map<int, PoseRow> rows;
  for (const PoseRow& row : file.rows) {
    rows.emplace(row.frame, row);
  }
  return rows;
}

std::map<int, PoseRow> read_oxts_rows(const fs::path& folder, const Sequence& sequence) {
  std::map<int, OxtsRecord> records;
  for (const auto& [frame, file] : numbered_files(folder, kTextExtension)) {
    records.emplace(frame, parse_oxts(TextReader(file)));
  }
  return oxts_poses(records, read_camera0_from_imu(sequence.calibration_file.parent_path()));
}

void check_coverage(const Sequence& sequence, std::vector<std::string>& warnings) {
  const auto& frames = sequence.images.empty() ? sequence.correspondence_files : sequence.images;
  std::vector<int> without;
  for (const auto& [frame, file] : frames) {
    if (!sequence.truth.contains(frame)) {
      without.push_back(frame);
    }
  }
  if (without.size() == frames.size()) {
    throw InputError(
        fmt::format("{}: has no pose for any of frames {} to {}. Check its frame numbers or times",
                    sequence.truth_source.string(), without.front(), without.back()));
  }
  if (!without.empty()) {
    warnings.push_back(
        fmt::format("{}: has no pose for {} of the frames, first {}; their pairs get no errors",
                    sequence.truth_source.string(), without.size(), without.front()));
  }
}

}  // namespace

std::optional<fs::path> oxts_folder(const SequenceFolders& folders) {
  for (const fs::path& folder : folders.folders) {
    if (is_folder(folder / "oxts" / "data")) {
      return folder / "oxts" / "data";
    }
  }
  return std::nullopt;
}

std::optional<fs::path> find_truth(const SequenceFolders& folders, const fs::path& poses) {
  const std::optional<fs::path> oxts = poses.empty() ? oxts_folder(folders) : std::nullopt;
  return oxts ? oxts : first_file(pose_paths(folders, poses));
}

void load_ground_truth(const SequenceFolders& folders, std::string_view vertical,
                       Sequence& sequence, std::vector<std::string>& warnings) {
  const std::optional<fs::path> oxts = oxts_folder(folders);
  if (vertical == "oxts" && !oxts) {
    throw InputError(
        fmt::format("{}: has no oxts/data, which only raw drives do. Use --vertical ground-truth",
                    folders.folders.front().string()));
  }
  const fs::path times_file = load_times(folders, sequence);
  std::map<int, PoseRow> rows;
  if (!sequence.truth_source.empty()) {
    rows = sequence.truth_source == oxts ? read_oxts_rows(sequence.truth_source, sequence)
                                         : read_pose_rows(sequence, times_file, warnings);
    const Pose camera0_from_camera{.translation = -sequence.calibration.offset};
    for (const auto& [frame, row] : rows) {
      sequence.truth.emplace(frame, row.world_from_camera * camera0_from_camera);
    }
    check_coverage(sequence, warnings);
  }

  const int described = std::max(static_cast<int>(sequence.times_s.size()),
                                 rows.empty() ? 0 : rows.rbegin()->first + 1);
  sequence.length =
      official_length(sequence.name).value_or(std::max(described, last_frame(sequence) + 1));

  const bool uses_oxts = oxts && vertical != "ground-truth";
  if (uses_oxts && sequence.truth_source != oxts) {
    rows = read_oxts_rows(*oxts, sequence);
  }
  for (const auto& [frame, row] : rows) {
    sequence.down.emplace(frame, row.down);
    sequence.vertical_source = uses_oxts ? "oxts" : "ground-truth";
  }
}

}  // namespace oneac
