#include <oneac/dataset/loading.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/interpolation.hpp>

#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;
namespace {

int last_frame(const Sequence& sequence) {
  return sequence.numbers().back() + (sequence.correspondence_files.empty() ? 0 : 1);
}

std::string times_name(const SequenceFiles& files) {
  return (files.images.times.empty() && !files.is_video ? files.times_file : files.frame_place)
      .string();
}

/// Row n is frame n only if nothing suggests that a row was lost or added.
void check_row_count(const PoseFile& file, const Sequence& sequence, const SequenceFiles& files) {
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
  const std::optional<int> official = files.official_length;
  if (rows == official) {
    return;
  }
  if (files.images.is_renumbered && rows != last_frame(sequence) + 1) {
    throw mismatch(fmt::format("{} images are present", last_frame(sequence) + 1));
  }
  if (!files.is_video && !sequence.times_s.empty() && file.rows.size() != sequence.times_s.size()) {
    throw mismatch(fmt::format("{} has {} times", times_name(files), sequence.times_s.size()));
  }
  if (sequence.times_s.empty() && sequence.bare_frames.empty() && official &&
      rows != last_frame(sequence) + 1) {
    throw mismatch(fmt::format("KITTI's sequence {} has {} frames", sequence.name, *official));
  }
}

/// Many tools count rows from 1, which would shift every pose by a frame.
void check_frame_numbers(const PoseFile& file, const Sequence& sequence,
                         const SequenceFiles& files) {
  const int length = std::max(last_frame(sequence) + 1,
                              sequence.times_s.empty() ? files.official_length.value_or(0)
                                                       : static_cast<int>(sequence.times_s.size()));
  if (file.rows.front().frame == 1 && file.rows.back().frame == length) {
    throw InputError(
        fmt::format("{}: numbers its poses 1 to {}, but the frames are 0 to {}. Count them from 0",
                    file.name, length, length - 1));
  }
}

/// Line n of the times is frame n only if nothing suggests that a line was lost or added.
void check_time_count(const Sequence& sequence, const SequenceFiles& files) {
  const auto count = static_cast<int>(sequence.times_s.size());
  const std::optional<int> official = files.official_length;
  if (count <= last_frame(sequence) ||
      (official && count != *official && count != last_frame(sequence) + 1)) {
    throw InputError(
        fmt::format("{}: has {} times, but the sequence has {} frames, so it is unclear which time "
                    "belongs to which frame. Use the whole file",
                    times_name(files), count, official.value_or(last_frame(sequence) + 1)));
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

/// By the images' names where the file has them, or where the frames' numbers are not their own.
std::optional<std::map<int, PoseRow>> join_by_name(const PoseFile& file,
                                                   const SequenceFiles& files) {
  std::map<int, PoseRow> rows;
  std::map<fs::path, const PoseRow*> by_stem;
  for (std::size_t i = 0; i < file.images.size(); ++i) {
    by_stem.emplace(fs::path(file.images[i]).stem(), &file.rows.at(i));
  }
  const bool uses_name_numbers = file.key == PoseFile::Key::frame && files.images.is_renumbered &&
                                 file.rows.back().frame >= std::ssize(files.images.files) &&
                                 files.images.times.empty();
  for (const auto& [frame, image] : files.images.files) {
    const double number = number_in_name(image.filename().string()).value_or(-1.0);
    const auto row = std::ranges::lower_bound(file.rows, number, {}, &PoseRow::frame);
    if (by_stem.contains(image.stem())) {
      rows.emplace(frame, *by_stem.at(image.stem()));
    } else if (uses_name_numbers && row != file.rows.end() && row->frame == number) {
      rows.emplace(frame, *row);
    }
  }
  return rows.empty() ? std::nullopt : std::optional(std::move(rows));
}

std::map<int, PoseRow> join_to_frames(const PoseFile& file, const SequenceFiles& files, bool is_own,
                                      const Sequence& sequence,
                                      std::vector<std::string>& warnings) {
  if (auto named = join_by_name(file, files)) {
    return *std::move(named);
  }
  if (file.key == PoseFile::Key::time) {
    if (sequence.times_s.empty()) {
      throw InputError(
          fmt::format("{}: its poses are keyed by time, but sequence {} has no times.txt to match "
                      "them with. If "
                      "they are frame numbers, give --poses-format frames",
                      file.name, sequence.name));
    }
    check_time_count(sequence, files);
    Timeline frames{.name = times_name(files),
                    .times = sequence.times_s,
                    .has_known_unit = files.is_video || is_own,
                    .is_frames = true};
    for (double& time : frames.times) {
      time += is_own || file.format.is_body ? sequence.calibration.time_shift_s : 0.0;
    }
    return poses_at_frames(file, std::move(frames), sequence.truth_pairing, is_own, warnings);
  }
  // The numbers in a camera's names need not start at 0.
  const bool is_row_for_image = file.key == PoseFile::Key::row && files.family == "images" &&
                                sequence.times_s.empty() &&
                                file.rows.size() == files.images.files.size();
  if (file.key == PoseFile::Key::row && !is_row_for_image) {
    check_row_count(file, sequence, files);
    if ((files.family == "images" || files.is_video) &&
        std::ssize(file.rows) > last_frame(sequence) + 1) {
      warnings.push_back(fmt::format(
          "{}: has {} poses, and the last frame is {}. Row n, from 0, is taken as frame n",
          file.name, file.rows.size(), last_frame(sequence)));
    }
  } else if (file.key == PoseFile::Key::frame && !is_own) {
    check_frame_numbers(file, sequence, files);
  }
  std::map<int, PoseRow> rows;
  auto image = files.images.files.begin();
  for (const PoseRow& row : file.rows) {
    rows.emplace(is_row_for_image ? image++->first : row.frame, row);
  }
  return rows;
}

/// World-from-camera 0 by frame.
std::map<int, PoseRow> read_pose_rows(const SequenceFiles& files, const DatasetOptions& options,
                                      Sequence& sequence, std::vector<std::string>& warnings) {
  // What a dataset is known to have holds for its own file, wherever the user points at it from.
  const bool is_own = files.is_z_up && std::ranges::any_of(files.truths, [&](const fs::path& own) {
                        std::error_code absent;
                        return fs::equivalent(own, sequence.truth_source, absent);
                      });
  const PoseFile file = parse_poses(TextReader(sequence.truth_source), options.poses_format);
  if (!is_own && files.is_truth_of_body && file.format == PoseFormat() &&
      file.key == PoseFile::Key::time) {
    warnings.push_back(
        fmt::format("{}: is read as the camera's poses. If it holds the body's, as this dataset's "
                    "own ground truth "
                    "does, give --poses-format body",
                    file.name));
  }
  const bool is_body = file.format.is_body || (is_own && files.is_truth_of_body);
  const std::optional<Pose>& body_from_camera = sequence.calibration.body_from_camera;
  sequence.truth_origin = {file.name, file.format, file.assumed_w_first, "--poses-format",
                           body_from_camera && !is_body};
  sequence.truth_pairing = options.pairing;
  sequence.truth_has_rotations = file.has_rotations;
  sequence.is_z_up = is_own || (is_body && files.is_z_up);
  warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
  if (!is_own) {
    warn_of_rounding(file, warnings);
  }
  if (const std::optional<std::string> jumps = find_jumps(file)) {
    warnings.push_back(*jumps);
  }
  if (is_body && !body_from_camera) {
    throw InputError(fmt::format(
        "{}: holds the body's poses, and the calibration does not say where the camera is on it. "
        "Give --calib a file with T_BS or T_cam_imu",
        file.name));
  }
  std::map<int, PoseRow> rows = join_to_frames(file, files, is_own, sequence, warnings);
  for (auto& [frame, row] : rows) {
    if (is_body) {
      row.world_from_camera = row.world_from_camera * *body_from_camera;
      row.world_axes = row.world_from_camera.rotation;
    }
  }
  return rows;
}

void check_coverage(const Sequence& sequence, std::vector<std::string>& warnings) {
  const std::vector<int> frames = sequence.numbers();
  std::vector<int> without;
  for (const int frame : frames) {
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

std::vector<fs::path> truth_paths(const SequenceFiles& files, const fs::path& given) {
  return given.empty() ? files.truths : pose_paths({files.name, {}}, given);
}

fs::path truth_source(const SequenceFiles& files, const fs::path& given) {
  if (given == "none" || (given.empty() && !files.records.empty())) {
    return given.empty() ? files.records : fs::path();
  }
  return first_file(truth_paths(files, given)).value_or(fs::path());
}

void load_truth(const SequenceFiles& files, const DatasetOptions& options, Sequence& sequence,
                std::vector<std::string>& warnings) {
  if (options.vertical == "oxts" && files.records.empty()) {
    throw InputError(fmt::format(
        "sequence {} has no oxts/data, which only raw drives do. Use --vertical ground-truth",
        files.name));
  }
  std::map<int, PoseRow> rows;
  const bool is_records = !files.records.empty() && sequence.truth_source == files.records;
  if (!sequence.truth_source.empty()) {
    rows = is_records ? files.read_records(sequence)
                      : read_pose_rows(files, options, sequence, warnings);
    const Pose camera0_from_camera{.translation = -sequence.calibration.offset};
    for (const auto& [frame, row] : rows) {
      sequence.truth.emplace(frame, row.world_from_camera * camera0_from_camera);
    }
    if (!sequence.bare_frames.empty() && !rows.empty()) {
      sequence.bare_frames.clear();
      for (const auto& [frame, row] : rows) {
        sequence.bare_frames.push_back(frame);
      }
    }
    check_coverage(sequence, warnings);
  }

  sequence.family = files.identify ? files.identify(sequence) : files.family;
  sequence.length =
      std::max({static_cast<int>(std::max(sequence.times_s.size(), files.images.listed)),
                rows.empty() ? 0 : rows.rbegin()->first + 1, last_frame(sequence) + 1});
  if (sequence.family == "kitti") {
    sequence.length = files.official_length.value_or(sequence.length);
  } else if (files.family == "images" && sequence.times_s.empty() &&
             (rows.empty() || rows.begin()->first >= sequence.numbers().front())) {
    sequence.length -= sequence.numbers().front();
  }

  if (options.vertical == "imu") {
    load_imu_vertical(files, sequence, warnings);
    return;
  }
  const bool uses_records = !files.records.empty() && options.vertical != "ground-truth";
  if (uses_records && !is_records) {
    rows = files.read_records(sequence);
  }
  if (!rows.empty() && (uses_records || sequence.truth_has_rotations)) {
    load_simulated_vertical(rows, sequence.is_z_up && !uses_records, sequence, warnings);
    sequence.vertical_source = uses_records ? "oxts" : "ground-truth";
  }
}

}  // namespace oneac
