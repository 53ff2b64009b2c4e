#include <oneac/dataset/kitti_ground_truth.hpp>

#include <oneac/dataset/oxts.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>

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
  if (sequence.times_s.empty() && official && rows != last_frame(sequence) + 1) {
    throw mismatch(fmt::format("KITTI's sequence {} has {} frames", sequence.name, *official));
  }
}

/// Many tools count rows from 1, which would shift every pose by a frame.
void check_frame_numbers(const PoseFile& file, const Sequence& sequence) {
  const int length = std::max(last_frame(sequence) + 1,
                              sequence.times_s.empty() ? official_length(sequence.name).value_or(0)
                                                       : static_cast<int>(sequence.times_s.size()));
  if (file.rows.front().frame == 1 && file.rows.back().frame == length) {
    throw InputError(
        fmt::format("{}: numbers its poses 1 to {}, but the frames are 0 to {}. Count them from 0",
                    file.name, length, length - 1));
  }
}

/// Line n of the times is frame n only if nothing suggests that a line was lost or added.
void check_time_count(const Sequence& sequence, const fs::path& times_file) {
  const auto count = static_cast<int>(sequence.times_s.size());
  const std::optional<int> official = official_length(sequence.name);
  if (count <= last_frame(sequence) ||
      (official && count != *official && count != last_frame(sequence) + 1)) {
    throw InputError(
        fmt::format("{}: has {} times, but the sequence has {} frames, so it is unclear which time "
                    "belongs to which frame. Use the whole file",
                    times_file.string(), count, official.value_or(last_frame(sequence) + 1)));
  }
}

/// KITTI's own seven digits leave a defect of 1e-7 in a rotation, and 0.1 mm in a position.
void warn_of_rounding(const PoseFile& file, std::vector<std::string>& warnings) {
  if (file.rounding > 2e-4) {
    warnings.push_back(fmt::format(
        "{}: the rotations are rounded, which can add {:.2g} degrees to each rotation error",
        file.name, to_degrees(file.rounding)));
  }
  // The finest digit that any of the largest coordinates uses.
  double farthest = 0.0;
  double path = 0.0;
  for (std::size_t i = 1; i < file.rows.size(); ++i) {
    farthest = std::max(farthest, file.rows[i].world_from_camera.translation.cwiseAbs().maxCoeff());
    path += (file.rows[i].world_from_camera.translation -
             file.rows[i - 1].world_from_camera.translation)
                .norm();
  }
  const double large = std::pow(10.0, std::floor(std::log10(farthest)));
  const double step = path / static_cast<double>(file.rows.size());
  for (const double digit : {1.0, 0.1, 0.01}) {
    const auto is_round = [&](const PoseRow& row) {
      const Eigen::Array3d p = row.world_from_camera.translation.array().abs();
      return (p < large || (p / digit - (p / digit).round()).abs() < 1e-6).all();
    };
    if (path > 0.0 && digit > 0.005 * step && std::ranges::all_of(file.rows, is_round)) {
      warnings.push_back(fmt::format(
          "{}: the positions are rounded to {} m, against steps of {:.2g} m. Translation and "
          "heading errors will be too large; save the file with more digits",
          file.name, digit, step));
      return;
    }
  }
}

/// The world axis that points down, found as the one along the camera's own y. Taking y on trust
/// would, in a world with z up, hand the estimator a horizontal axis and so the true yaw.
void add_vertical(const std::map<int, PoseRow>& rows, Sequence& sequence,
                  std::vector<std::string>& warnings) {
  Eigen::Vector3d camera_y = Eigen::Vector3d::Zero();
  for (const auto& [frame, row] : rows) {
    camera_y += row.world_axes.col(1) / static_cast<double>(rows.size());
  }
  Eigen::Index axis = 0;
  if (camera_y.cwiseAbs().maxCoeff(&axis) < std::cos(to_radians(30.0))) {
    warnings.push_back(fmt::format(
        "{}: no axis of its world is within 30 degrees of the camera's y, so it gives no vertical",
        sequence.truth_source.string()));
    return;
  }
  if (axis != 1) {
    warnings.push_back(fmt::format("{}: its world's {} axis is taken as the vertical",
                                   sequence.truth_source.string(), axis == 0 ? 'x' : 'z'));
  }
  for (const auto& [frame, row] : rows) {
    sequence.down.emplace(frame, std::copysign(1.0, camera_y[axis]) * row.world_axes.row(axis));
  }
}

std::map<int, PoseRow> read_pose_rows(Sequence& sequence, const fs::path& times_file,
                                      std::vector<std::string>& warnings) {
  constexpr const char* kOption = "--poses-format";
  const PoseFile file =
      parse_poses(TextReader(sequence.truth_source), sequence.truth_origin.format);
  sequence.truth_origin = {file.name, file.format, file.assumed_w_first, kOption};
  sequence.truth_has_rotations = file.has_rotations;
  warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
  warn_of_rounding(file, warnings);
  if (const std::optional<std::string> jumps = find_jumps(file)) {
    warnings.push_back(*jumps);
  }
  std::map<int, PoseRow> rows;
  if (file.key == PoseFile::Key::time) {
    if (sequence.times_s.empty()) {
      throw InputError(
          fmt::format("{}: its poses are keyed by time, but sequence {} has no times.txt to match "
                      "them with. If they are frame numbers, give {} frames",
                      file.name, sequence.name, kOption));
    }
    check_time_count(sequence, times_file);
    const Timeline frames{
        .name = times_file.string(), .times = sequence.times_s, .is_frames = true};
    for (const auto& [frame, row] :
         pair_by_time(frames, timeline_of(file, kOption), sequence.truth_pairing, warnings)) {
      rows.emplace(static_cast<int>(frame), file.rows[row]);
    }
    return rows;
  }
  if (file.key == PoseFile::Key::row) {
    check_row_count(file, sequence, times_file);
  } else {
    check_frame_numbers(file, sequence);
  }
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
  sequence.family = is_real_kitti(sequence) ? "kitti" : "kitti-layout";
  sequence.length = std::max(described, last_frame(sequence) + 1);
  if (sequence.family == "kitti") {
    sequence.length = official_length(sequence.name).value_or(sequence.length);
  }

  const bool uses_oxts = oxts && vertical != "ground-truth";
  if (uses_oxts && sequence.truth_source != oxts) {
    rows = read_oxts_rows(*oxts, sequence);
  }
  if (!rows.empty() && (uses_oxts || sequence.truth_has_rotations)) {
    add_vertical(rows, sequence, warnings);
    sequence.vertical_source = uses_oxts ? "oxts" : "ground-truth";
  }
}

}  // namespace oneac
