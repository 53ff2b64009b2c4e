#include <oneac/dataset/loading.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/poses/diagnosis.hpp>
#include <oneac/poses/join.hpp>
#include <oneac/poses/model_poses.hpp>

#include <fmt/format.h>

#include <ranges>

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
void list_frames(std::size_t rows, const Sequence& sequence, const SequenceFiles& files,
                 detail::FrameSet& frames) {
  const auto needed = static_cast<std::size_t>(last_frame(sequence)) + 1;
  const std::size_t times = sequence.times_s.size();
  const std::optional<int> official = files.official_length;
  frames.count_advice = "Use the whole file, or start each row with its frame number";
  if (files.may_start_anywhere && times == 0) {
    detail::RowFrames& present = frames.row_frames.emplace_back();
    std::ranges::copy(std::views::keys(files.images.files), std::back_inserter(present.frames));
  }
  const bool is_official = official == static_cast<int>(rows);
  if (rows < needed) {
    frames.count = fmt::format("the frames go up to number {}", needed - 1);
  } else if (!is_official && files.images.is_renumbered && rows != needed) {
    frames.count = fmt::format("{} images are present", needed);
  } else if (!is_official && !files.is_video && times > 0 && rows != times) {
    frames.count = fmt::format("{} has {} times", times_name(files), times);
  } else if (!is_official && times == 0 && sequence.bare_frames.empty() && official &&
             rows != needed) {
    frames.count = fmt::format("KITTI's sequence {} has {} frames", sequence.name, *official);
  } else {
    frames.row_frames.push_back({detail::frames_from(0, rows),
                                 rows > needed && (files.may_start_anywhere || files.is_video)});
  }
}

/// `is_own`: the file is the dataset's own ground truth.
detail::FrameSet frames_for(const PoseFile& file, const Sequence& sequence,
                            const SequenceFiles& files, bool is_own) {
  const int needed = last_frame(sequence) + 1;
  const auto times = static_cast<int>(sequence.times_s.size());
  const std::optional<int> official = files.official_length;
  detail::FrameSet frames{
      .images = files.images.files,
      .has_other_numbers = files.images.is_renumbered && files.images.times.empty(),
      .clock = {.name = times_name(files),
                .times = sequence.times_s,
                .has_known_unit = files.is_video || is_own || files.images.has_clock_names,
                .is_frames = true},
      .length = is_own ? 0 : std::max(needed, times > 0 ? times : official.value_or(0))};
  for (double& time : frames.clock.times) {
    time += is_own || file.format.is_body ? sequence.calibration.time_shift_s : 0.0;
  }
  // Line n of the times is frame n only if nothing suggests that a line was lost or added.
  if (times == 0) {
    frames.clock_fault =
        fmt::format("sequence {} has no times.txt to match them with", sequence.name);
  } else if (times < needed || (official && times != *official && times != needed)) {
    frames.clock_fault = fmt::format(
        "{}: has {} times, but the sequence has {} frames, so it is unclear which time "
        "belongs to which frame. Use the whole file",
        times_name(files), times, official.value_or(needed));
  }
  list_frames(detail::row_count(file), sequence, files, frames);
  return frames;
}

/// Round numbers that are written with many digits are a simulator's, unless they make the path
/// jitter.
bool may_be_rounded(const PoseFile& file, double digit) {
  constexpr std::size_t kManyDecimals = 4;
  constexpr std::size_t kFewCorners = 5;  // One row in so many.
  const auto at = [&file](std::size_t i) { return file.rows[i].world_from_camera.translation; };
  std::size_t jerks = 0;
  for (std::size_t i = 3; i < file.rows.size(); ++i) {
    jerks += (at(i) - 3.0 * at(i - 1) + 3.0 * at(i - 2) - at(i - 3)).norm() > 0.5 * digit ? 1U : 0U;
  }
  return file.position_decimals < kManyDecimals ||
         kFewCorners * jerks + 3 > std::max<std::size_t>(file.rows.size(), 3);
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
    if (path > 0.0 && digit > 0.005 * step && std::ranges::all_of(file.rows, is_round) &&
        may_be_rounded(file, digit)) {
      warnings.push_back(fmt::format(
          "{}: the positions are rounded to {} m, against steps of {:.2g} m. Translation and "
          "heading errors will be too large; save the file with more digits",
          file.name, digit, step));
      return;
    }
  }
}

/// World-from-camera 0 by frame.
std::map<int, PoseRow> read_pose_rows(const SequenceFiles& files, const DatasetOptions& options,
                                      Sequence& sequence, std::vector<std::string>& warnings) {
  // What a dataset is known to have holds for its own file, wherever the user points at it from.
  const bool is_own = files.is_z_up && std::ranges::any_of(files.truths, [&](const fs::path& own) {
                        std::error_code absent;
                        return fs::equivalent(own, sequence.truth_source, absent);
                      });
  const PoseFile file = detail::read_pose_file(sequence.truth_source, options.poses_format);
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
  sequence.is_z_up = is_own || (is_body && files.is_z_up);
  warnings.insert(warnings.end(), file.warnings.begin(), file.warnings.end());
  if (!is_own) {
    warn_of_rounding(file, warnings);
  }
  if (const std::optional<std::string> jumps = find_jumps(file)) {
    warnings.push_back(*jumps);
  }
  using enum detail::JoinRules::Interpolation;
  std::map<int, PoseRow> rows = join_to_frames(file, frames_for(file, sequence, files, is_own),
                                               {.format_option = "--poses-format",
                                                .pairing = options.pairing,
                                                .interpolation = is_own ? always : if_own_clock,
                                                .is_body = is_body,
                                                .body_from_camera = body_from_camera},
                                               warnings);
  sequence.truth_has_rotations = file.has_rotations;
  if (file.has_rotations && !file.format.has_true_rotations &&
      detail::has_placeholder_rotations(detail::poses_of(rows), {})) {
    sequence.truth_has_rotations = false;
    warnings.push_back(detail::placeholder_warning(file.name, "--poses-format"));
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
  std::vector<fs::path> paths = given.empty() ? files.truths : pose_paths({files.name, {}}, given);
  if (const fs::path model =
          is_folder(given) && !first_file(paths) ? detail::model_poses_in(given) : fs::path();
      !model.empty()) {
    paths.push_back(model);
  }
  return paths;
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

  sequence.length =
      std::max({static_cast<int>(std::max(sequence.times_s.size(), files.images.listed)),
                rows.empty() ? 0 : rows.rbegin()->first + 1, last_frame(sequence) + 1});
  if (files.identify) {
    files.identify(sequence);
  } else if (files.may_start_anywhere && sequence.times_s.empty() &&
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
