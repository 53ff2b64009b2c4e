#include <oneac/dataset/loading.hpp>

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/dataset/oxts.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/video.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/pipeline/cache.hpp>
#include <oneac/pipeline/match_columns.hpp>
#include <oneac/poses/clock.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace oneac {
namespace fs = std::filesystem;
namespace {

std::map<int, fs::path> correspondence_files(const SequenceFiles& files, const fs::path& root) {
  return numbered_files(root / files.name, detail::kMatchFileExtensions);
}

void load_correspondences(const SequenceFiles& files, const DatasetOptions& options,
                          Sequence& sequence) {
  sequence.frame_folder = options.correspondences / files.name;
  sequence.correspondence_files = correspondence_files(files, options.correspondences);
  if (sequence.correspondence_files.empty()) {
    throw InputError(
        fmt::format("{}: no correspondence files like 000000.txt. Give --correspondences the "
                    "folder above the sequence's, or write it with 'kitti-eval extract'",
                    sequence.frame_folder.string()));
  }
  const fs::path& first = sequence.correspondence_files.begin()->second;
  sequence.provenance = parse_correspondences(TextReader(first)).provenance;
  sequence.depth_kind = sequence.provenance.depth.value_or("");
  for (const auto& [frame, path] : sequence.correspondence_files) {
    if (const CorrespondenceFile file = parse_correspondences(TextReader(path));
        !file.correspondences.empty()) {
      sequence.has_points_alone = file.has_points_alone;
      sequence.depth_kind = sequence.provenance.depth.value_or(file.provenance.depth.value_or(""));
      break;
    }
  }
  sequence.camera = options.camera.value_or(sequence.provenance.camera.value_or(sequence.camera));
  if (sequence.provenance.camera.value_or(sequence.camera) != sequence.camera) {
    throw InputError(
        fmt::format("{}: was extracted from another camera than {}. Leave out --camera",
                    first.string(), sequence.camera));
  }
}

std::vector<double> read_times_file(const SequenceFiles& files) {
  const TextReader reader(files.times_file);
  std::vector<double> times = files.times_file.filename() == "timestamps.txt"
                                  ? parse_timestamps(reader)
                                  : parse_times(reader);
  if (files.images.is_renumbered && times.size() != files.images.files.size()) {
    throw InputError(fmt::format(
        "{}: has {} times for {} images whose names give no frame numbers, so it is unclear which "
        "belong together",
        reader.name(), times.size(), files.images.files.size()));
  }
  return times;
}

/// True if the images' names are times that win over a file of times.
bool has_stamped_names(const SequenceFiles& files) {
  return !files.images.times.empty() && !files.images.has_clock_names;
}

/// Of a file of times that is overruled, too short, or rounded.
void warn_of_times(const SequenceFiles& files, const std::vector<double>& used,
                   std::vector<std::string>& warnings) {
  if (!is_file(files.times_file) || files.images.files.empty()) {
    return;
  }
  const std::string name = files.times_file.string();
  if (has_stamped_names(files)) {
    constexpr double kRoundingS = 1e-3;
    try {
      if (!std::ranges::equal(read_times_file(files), used,
                              [](double a, double b) { return std::abs(a - b) < kRoundingS; })) {
        warnings.push_back(name + ": is ignored, since the images' names give other times");
      }
    } catch (const InputError& error) {
      warnings.push_back(fmt::format("{}. The times in the images' names are used", error.what()));
    }
  } else if (const int last = files.images.files.rbegin()->first; last >= std::ssize(used)) {
    warnings.push_back(fmt::format(
        "{}: has {} times, of which the first is frame 0's, but the images' names count up to {}. "
        "It needs a line for every number from 0",
        name, used.size(), last));
  } else if (std::ranges::adjacent_find(used) != used.end()) {
    warnings.push_back(name + ": repeats a time, as if it had been rounded");
  }
}

/// The first of a folder's calibrations is used, and may be the stale one.
void warn_of_other_calibrations(const SequenceFiles& files, std::optional<int> camera,
                                const Sequence& sequence, std::vector<std::string>& warnings) {
  constexpr double kRoundingPx = 0.01;
  constexpr double kRoundingOfLens = 1e-4;
  const Camera& used = sequence.calibration.camera;
  const Distortion& lens = sequence.calibration.distortion;
  for (const fs::path& file : files.calibrations) {
    if (!is_file(file) || file == sequence.calibration_file) {
      continue;
    }
    std::string fault;
    try {
      std::vector<std::string> unheard;
      const Calibration other =
          read_calibration_for(file.string(), camera, sequence.image_size, unheard);
      const Camera& c = other.camera;
      if (std::max({std::abs(c.fx - used.fx), std::abs(c.fy - used.fy), std::abs(c.cx - used.cx),
                    std::abs(c.cy - used.cy)}) > kRoundingPx ||
          other.distortion.model != lens.model ||
          !std::ranges::equal(
              other.distortion.coefficients, lens.coefficients,
              [](double a, double b) { return std::abs(a - b) < kRoundingOfLens; })) {
        fault = "describes another camera";
      }
    } catch (const InputError&) {
      fault = "cannot be read as a calibration";
    }
    if (!fault.empty()) {
      warnings.push_back(fmt::format("{}: {}, and is ignored in favour of {}. Choose with --calib",
                                     file.string(), fault, sequence.calibration_file.string()));
    }
  }
}

}  // namespace

std::vector<double> frame_times(const SequenceFiles& files) {
  if (has_stamped_names(files)) {
    return in_likely_seconds(files.images.times);
  }
  return is_file(files.times_file) ? read_times_file(files) : files.images.times;
}

bool has_input(const SequenceFiles& files, const DatasetOptions& options) {
  return options.correspondences.empty()
             ? files.has_frames()
             : !correspondence_files(files, options.correspondences).empty();
}

Sequence load_frames(const SequenceFiles& files, const DatasetOptions& options, int& orientation,
                     std::vector<std::string>& warnings) {
  Sequence sequence{.name = files.name,
                    .camera = files.camera,
                    .frame_folder = files.frame_place,
                    .stationary_step_m = files.stationary_step_m,
                    .family = files.family,
                    .numbers_count_ticks = files.numbers_count_ticks};
  const auto video = files.is_video ? open_video(files.frame_place, warnings) : nullptr;
  sequence.times_s = video ? video->times_s() : frame_times(files);
  warn_of_times(files, sequence.times_s, warnings);
  for (const auto& [number, file] : files.images.files) {
    if (files.images.is_renumbered) {
      sequence.image_ids.emplace(number, content_hash(file.stem().string()).substr(0, 12));
    }
  }
  if (files.images.holes > 0) {
    warnings.push_back(
        fmt::format("{}: {} listed frames are missing between the first and the last. Those "
                    "present are numbered in "
                    "turn, so pairs across a hole lie further apart",
                    files.frame_place.string(), files.images.holes));
  }
  if (!options.correspondences.empty() && (files.has_frames() || !files.numbers_by_presence)) {
    load_correspondences(files, options, sequence);
    orientation = video ? video->tags().orientation : 1;
    return sequence;
  }
  if (!files.has_frames() && !options.needs_images && !files.numbers_by_presence) {
    sequence.bare_frames = {0};  // Until the ground truth is read.
    return sequence;
  }
  if (!files.has_frames()) {
    throw InputError(
        fmt::format("{}. Put the images there{}",
                    files.lack_of_frames.empty()
                        ? files.frame_place.string() + ": has no images, or none that is listed"
                        : files.lack_of_frames,
                    files.numbers_by_presence
                        ? ", since their names number the frames; or choose another --camera"
                        : ", choose another --camera, or give --correspondences"));
  }
  sequence.frames = video;
  orientation = video ? video->tags().orientation : 1;
  if (!video) {
    sequence.images = files.images.files;
    std::vector<fs::path> paths;
    for (const auto& [number, path] : sequence.images) {
      paths.push_back(path);
    }
    const ImageSurvey survey = survey_images(paths);
    orientation = survey.orientation;
    std::ranges::copy(survey.warnings, std::back_inserter(warnings));
    warn_of_other_images(files.frame_place, sequence.images, warnings);
    sequence.frames = open_images(sequence.images, survey.size, survey.bits, sequence.times_s);
  }
  sequence.image_size = sequence.frames->size();
  return sequence;
}

std::string load_calibration(const SequenceFiles& files, const DatasetOptions& options,
                             Sequence& sequence, std::vector<std::string>& warnings) {
  const std::optional<fs::path> own = first_file(files.calibrations);
  const bool is_numbered = files.has_numbered_cameras;
  const auto camera = is_numbered ? std::optional(sequence.camera) : options.camera;
  std::string source = options.calibration;
  if (source == "auto") {
    throw InputError("--calib auto is for 'kitti-eval odometry', which writes a calibration file");
  }
  if (!source.empty()) {
    sequence.calibration = read_calibration_for(source, camera, sequence.image_size, warnings);
    sequence.calibration_file = is_file(source) ? source : "";
    // Intrinsics alone do not say where the camera sits, and the dataset's file still does.
    if (Calibration& given = sequence.calibration;
        own && !given.body_from_camera &&
        (files.is_truth_of_body || (is_numbered && camera != 0))) {
      std::vector<std::string> unheard;
      const Calibration mounted =
          read_calibration_for(own->string(), camera, sequence.image_size, unheard);
      given.body_from_camera = mounted.body_from_camera;
      given.time_shift_s = mounted.time_shift_s;
      given.offset = given.offset.isZero() ? mounted.offset : given.offset;
    }
  } else if (own && (options.needs_calibration || !files.is_own_footage)) {
    source = own->string();
    sequence.calibration_file = *own;
    sequence.calibration = read_calibration_for(source, camera, sequence.image_size, warnings);
    if (!files.has_numbered_cameras) {
      warn_of_other_calibrations(files, camera, sequence, warnings);
    }
  } else if (files.known_calibration) {
    source = "the published calibration of " + files.name;
    sequence.calibration = *files.known_calibration;
  } else if (options.needs_calibration && sequence.bare_frames.empty()) {
    const auto stated =
        files.is_own_footage ? exif_calibration(files.images.files, warnings) : std::nullopt;
    if (stated) {
      sequence.calibration = *stated;
      sequence.has_exif_calibration = true;
      return "EXIF";
    }
    throw InputError(
        fmt::format("sequence {} has no calibration. Tried:{}\nGive --calib a calibration file or "
                    "fx,fy,cx,cy{}",
                    files.name, list_paths(files.calibrations),
                    files.calibration_advice.empty() ? "" : ". Or " + files.calibration_advice));
  }
  return options.needs_calibration && sequence.bare_frames.empty() ? source : "";
}

void check_calibration(const std::string& name, const Sequence& sequence,
                       std::vector<std::string>& warnings) {
  if (const auto why = calibration_warning(sequence.calibration, sequence.image_size);
      why && !name.empty()) {
    warnings.push_back(fmt::format("{}: {}", name, *why));
  }
}

}  // namespace oneac
