// Where a sequence's depths come from, and its second camera if they come from that.

#include <oneac/dataset/loading.hpp>

#include <oneac/calibration/rig_file.hpp>
#include <oneac/dataset/frame_pairing.hpp>
#include <oneac/dataset/partner_content.hpp>
#include <oneac/dataset/rig_check.hpp>
#include <oneac/frames/video.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

namespace oneac {
namespace fs = std::filesystem;
namespace {

bool has_other_cameras(const SequenceFiles& files) {
  return files.has_numbered_cameras && files.locate_camera;
}

/// The frames of --right, laid out as a user's own footage is.
SequenceFiles given_second_camera(const SequenceFiles& files, const fs::path& right,
                                  const Sequence& sequence) {
  if (is_file(right) && is_image_name(right) && sequence.images.size() == 1) {
    return {.frame_place = right, .images = {.files = {{0, right}}}};
  }
  if (is_file(right) && !is_image_name(right) && (is_video_name(right) || holds_video(right))) {
    return kVideoFamily.locate({files.name, {right}}, {});
  }
  for (const fs::path& folder : {right / files.name, right / "data", right}) {
    if (SequenceFiles second = kImagesFamily.locate({files.name, {tidy_path(folder)}}, {});
        second.has_frames()) {
      return second;
    }
  }
  throw InputError(fmt::format(
      "{}: {}. Give --right the second camera's folder of images, or its video", right.string(),
      is_folder(right) ? "holds no images"
      : is_file(right) ? "not a folder or a video"
                       : "no such folder or file"));
}

/// 0 goes with 1, and 2 with 3, unless --right is the folder of another of the dataset's cameras.
int second_number(const SequenceFiles& files, const fs::path& right, int own) {
  constexpr int kMostCameras = 4;
  for (int number = 0; number < kMostCameras && !right.empty() && has_other_cameras(files);
       ++number) {
    std::error_code absent;
    const fs::path place = files.locate_camera(number).frame_place;
    if (number != own &&
        (fs::equivalent(place, right, absent) || fs::equivalent(place, right / "data", absent) ||
         fs::equivalent(place, right.parent_path(), absent))) {
      return number;
    }
  }
  return own ^ 1;
}

SequenceFiles second_camera(const SequenceFiles& files, const DatasetOptions& options, int number,
                            const Sequence& sequence) {
  const bool has_own = has_other_cameras(files);
  SequenceFiles own = has_own ? files.locate_camera(number) : SequenceFiles();
  if (!options.right.empty()) {
    SequenceFiles given = given_second_camera(files, options.right, sequence);
    given.calibrations = has_own ? own.calibrations : given.calibrations;
    return given;
  }
  if (!own.has_frames()) {
    throw InputError(
        fmt::format("sequence {} has no second camera{}. Give its frames with --right, or depth "
                    "maps with --depth {}",
                    files.name,
                    !has_own ? ""
                             : fmt::format(": {}", own.lack_of_frames.empty()
                                                       ? own.frame_place.string() + " has no images"
                                                       : own.lack_of_frames),
                    files.family == "tum" ? "sensor" : "DIR"));
  }
  return own;
}

/// Pairs the frames of the two cameras, which must have been taken together.
std::map<int, int> stereo_partners(const Sequence& first, const Sequence& second,
                                   const DatasetOptions& options,
                                   std::vector<std::string>& warnings) {
  // At a walk, this moves a camera by a few percent of a usual baseline.
  constexpr double kMostUsualDelayS = 0.002;
  if (is_file(second.frame_folder) && second.images.size() == 1) {
    return {{first.numbers().at(0), 0}};
  }
  const detail::FrameSeries frames = detail::series_of(first);
  const detail::FrameSeries others = detail::series_of(second);
  detail::FramePairing partners =
      find_partners(frames, others, std::max(TimePairing().limit_s(), options.pairing.limit_s()));
  check_partners(frames, others, partners, options.depth_frames, "image of the second camera",
                 second.frame_folder, warnings);
  if (partners.median_delay_s > kMostUsualDelayS) {
    warnings.push_back(fmt::format(
        "{}: its frames' times are {:.1f} ms from the first camera's. Unless the two were exposed "
        "together, motion makes the depths wrong",
        second.frame_folder.string(), 1e3 * partners.median_delay_s));
  }
  if (!std::ranges::is_sorted(partners.numbers, {},
                              [](const auto& entry) { return entry.second; })) {
    throw InputError(fmt::format("{}: its frames are in another order than the first camera's",
                                 second.frame_folder.string()));
  }
  return std::move(partners.numbers);
}

detail::DepthSource load_stereo(const SequenceFiles& files, const DatasetOptions& options,
                                int orientation, const Sequence& sequence,
                                std::vector<std::string>& warnings) {
  const int own_number = files.has_numbered_cameras ? sequence.camera : options.camera.value_or(0);
  const int number = second_number(files, options.right, own_number);
  const SequenceFiles other = second_camera(files, options, number, sequence);
  int tag = 1;
  Sequence second = load_frames(other, {}, tag, warnings);

  const std::string file =
      options.calibration.empty() ? sequence.calibration_file.string() : options.calibration;
  const fs::path others_file =
      options.calibration.empty() ? first_file(other.calibrations).value_or("") : "";
  if (file.empty() ||
      (options.calibration.empty() && others_file.empty() && has_other_cameras(files))) {
    throw InputError(fmt::format(
        "sequence {} has no extrinsics, and no calibration of its second camera.{}{}\nGive --calib "
        "one of both cameras",
        files.name, other.calibrations.empty() ? "" : " Tried:", list_paths(other.calibrations)));
  }
  const calib::RigCalibration rig =
      calib::read_rig({file, "", own_number, sequence.image_size},
                      {others_file.string(), "", number, second.image_size}, warnings);
  second.calibration = rig.second;
  // The calibration describes the stored pixels of both cameras, or the displayed ones.
  DatasetOptions turning{.orientation = options.orientation};
  if (orientation > 1) {
    turning.orientation = sequence.shown_orientation == 1 ? "stored" : "displayed";
  }
  orient_frames(tag, turning, second, warnings);
  if (second.image_size != sequence.image_size && second.calibration.size != second.image_size &&
      second.calibration.camera == sequence.calibration.camera) {
    throw InputError(
        fmt::format("{}: has frames of {}x{} pixels and the first camera of {}x{}, but {} gives "
                    "both one calibration",
                    second.frame_folder.string(), second.image_size.width, second.image_size.height,
                    sequence.image_size.width, sequence.image_size.height, file));
  }
  check_calibration(fmt::format("{}, camera {}", rig.name, number), second, warnings);

  detail::DepthSource source{.rig = detail::Rig{sequence.calibration.model(),
                                                second.calibration.model(), rig.second_from_first},
                             .second_frames = second.frames,
                             .partners = stereo_partners(sequence, second, options, warnings)};
  detail::check_rig(sequence, second, *source.rig, source.partners, options.depth_frames, rig.name,
                    warnings);
  return source;
}

/// Correspondence files have the depths that they were written with.
void check_depth_of_files(const DatasetOptions& options, const Sequence& sequence) {
  const std::string place = sequence.frame_folder.string();
  if (!options.right.empty() || options.depth_scale) {
    throw InputError(
        fmt::format("--{} cannot change correspondence files. Give it to 'kitti-eval extract'",
                    options.depth_scale ? "depth-scale" : "right"));
  }
  if (!options.depth.empty() && sequence.depth_kind.empty()) {
    throw InputError(place +
                     ": its correspondence files have no depths, and --depth cannot add any. Give "
                     "it to 'kitti-eval extract'");
  }
  if (!options.depth.empty() && sequence.depth_kind == (uses_stereo(options) ? "maps" : "stereo")) {
    throw InputError(
        fmt::format("{}: its correspondence files have their depths from {}. Leave out --depth, or "
                    "extract them again",
                    place, sequence.depth_kind));
  }
}

}  // namespace

bool uses_stereo(const DatasetOptions& options) {
  return options.depth == "stereo" || !options.right.empty();
}

void check_depth_options(const DatasetOptions& options) {
  if (!options.right.empty() && !options.depth.empty() && options.depth != "stereo") {
    throw InputError(
        "--right gives depth from a second camera, and --depth names depth maps. Leave out one");
  }
  if (options.depth_scale && (options.depth.empty() || uses_stereo(options))) {
    throw InputError(
        "--depth-scale is the unit of depth maps, so it needs --depth sensor or --depth DIR. A "
        "second camera's extrinsics must be in metres");
  }
  if (uses_stereo(options) && options.needs_images && !options.needs_calibration) {
    throw InputError(
        "--calib auto finds one camera, and stereo needs both and their extrinsics. Give --calib a "
        "stereo calibration");
  }
}

void load_depth(const SequenceFiles& files, const DatasetOptions& options, int orientation,
                Sequence& sequence, std::vector<std::string>& warnings) {
  if (!sequence.correspondence_files.empty()) {
    check_depth_of_files(options, sequence);
  } else if (sequence.frames && options.needs_images &&
             (uses_stereo(options) || !options.depth.empty())) {
    const auto load = uses_stereo(options) ? load_stereo : load_maps;
    detail::DepthSource source = load(files, options, orientation, sequence, warnings);
    source.content_id = hash_partners(source);
    sequence.depth = std::make_shared<const detail::DepthSource>(std::move(source));
    sequence.depth_kind = uses_stereo(options) ? "stereo" : "maps";
  }
}

}  // namespace oneac
