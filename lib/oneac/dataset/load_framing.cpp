#include <oneac/dataset/loading.hpp>

#include <oneac/features/mask_files.hpp>
#include <oneac/features/settings.hpp>
#include <oneac/frames/exif.hpp>
#include <oneac/frames/orientation.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/pipeline/survey.hpp>

#include <fmt/format.h>

namespace oneac {
namespace {

/// By the size that it states, or else by where its principal point lies.
bool fits_frames(const Calibration& calibration, ImageSize size) {
  return calibration.size == ImageSize{} ? !size_mismatch(calibration.camera, size)
                                         : calibration.size == size;
}

/// Correspondence files keep the pixels that they were matched in. `orientation` is the frames'
/// tag, where that is known.
void check_orientation_of_files(int orientation, const DatasetOptions& options,
                                const Sequence& sequence, std::vector<std::string>& warnings) {
  const Provenance& files = sequence.provenance;
  const bool is_displayed = files.framing.value_or("").find('t') != std::string::npos;
  if (!is_displayed && files.quarter_turns.value_or(0) == 0 &&
      (orientation <= 1 || !files.front_end)) {
    return;
  }
  const std::string_view used = is_displayed ? "displayed" : "stored";
  const std::string_view other = is_displayed ? "stored" : "displayed";
  const std::string fact =
      fmt::format("{}: a tag turns its frames for display, and these matches are in the {} pixels",
                  sequence.frame_folder.string(), used);
  if (options.orientation == other) {
    throw InputError(fmt::format("{}. Extract them again with --orientation {}", fact, other));
  }
  if (options.orientation.empty()) {
    warnings.push_back(
        fmt::format("{}. The calibration and the poses are taken to be of those too. If not, "
                    "extract again with --orientation {}",
                    fact, other));
  }
}

}  // namespace

void orient_frames(int orientation, const DatasetOptions& options, Sequence& sequence,
                   std::vector<std::string>& warnings) {
  const std::string place = sequence.frame_folder.string();
  if (orientation == 0 && options.orientation == "displayed") {
    throw InputError(place +
                     ": its images differ in their EXIF orientation, so as displayed they have no "
                     "one calibration. Calibrate the stored pixels");
  }
  if (!sequence.correspondence_files.empty()) {
    check_orientation_of_files(orientation, options, sequence, warnings);
  }
  if (orientation <= 1 || !sequence.frames) {
    return;
  }
  const ImageSize stored = sequence.image_size;
  const bool fits_only_displayed = detail::swaps_sides(orientation) &&
                                   !fits_frames(sequence.calibration, stored) &&
                                   fits_frames(sequence.calibration, {stored.height, stored.width});
  const bool is_displayed =
      options.orientation.empty() ? fits_only_displayed : options.orientation == "displayed";
  if (is_displayed) {
    // EXIF's camera is centred and has square pixels, so it turns with the image.
    if (Calibration& given = sequence.calibration;
        detail::swaps_sides(orientation) && sequence.has_exif_calibration) {
      std::swap(given.camera.cx, given.camera.cy);
      std::swap(given.size.width, given.size.height);
    }
    sequence.frames = as_displayed(sequence.frames, orientation);
    sequence.image_size = sequence.frames->size();
    sequence.shown_orientation = orientation;
  } else {
    sequence.framing.quarter_turns = detail::quarter_turns_of(orientation);
  }
  if (options.orientation.empty()) {
    warnings.push_back(fmt::format(
        "{}: a tag turns its frames for display, as EXIF orientation ({}) does. The calibration "
        "and the poses are taken to be those of the {} {}x{} pixels. If not, give --orientation {}",
        place, orientation, is_displayed ? "displayed" : "stored", sequence.image_size.width,
        sequence.image_size.height, is_displayed ? "stored" : "displayed"));
  }
}

void load_framing(bool is_own_footage, const DatasetOptions& options, Sequence& sequence,
                  std::vector<std::string>& warnings) {
  const std::string mask = options.mask.empty() ? (is_own_footage ? "auto" : "none") : options.mask;
  if (!sequence.frames) {
    if (!options.mask.empty() && mask != "none" && !sequence.correspondence_files.empty()) {
      throw InputError(
          "--mask cannot change correspondence files. Give it to 'kitti-eval extract'");
    }
    sequence.framing.quarter_turns = sequence.provenance.quarter_turns.value_or(0);
    return;
  }
  if (mask != "auto" && mask != "none") {
    const std::filesystem::path own = std::filesystem::path(mask) / sequence.name;
    sequence.framing.mask = detail::read_masks(is_folder(own) ? own.string() : mask,
                                               sequence.images, sequence.image_size, warnings);
  }
  if (options.needs_framing) {
    sequence.framing = detail::survey_framing(*sequence.frames, sequence.framing, mask == "auto");
  }
  sequence.frames = with_framing(sequence.frames, sequence.framing);
}

std::optional<Calibration> exif_calibration(const std::map<int, std::filesystem::path>& images,
                                            std::vector<std::string>& warnings) {
  std::optional<detail::ExifFocalLength> first;
  ImageSize size;
  for (const auto& [number, file] : images) {
    std::optional<detail::ExifFocalLength> focal;
    try {
      const std::string bytes = read_file(file, kMaxImageBytes);
      size = first ? size : check_image(bytes, file.string());
      focal = detail::exif_focal_length(bytes, size);
    } catch (const InputError&) {
      continue;  // The pairs of this frame report it.
    }
    if (!focal) {
      return std::nullopt;
    }
    if (first && focal->mm != first->mm) {
      throw InputError(fmt::format(
          "{}: EXIF gives it a focal length of {:g} mm, and the first image {:g} mm. A sequence "
          "needs one camera: keep the images of one lens and zoom, or give --calib",
          file.string(), focal->mm, first->mm));
    }
    first = first ? first : focal;
  }
  if (!first) {
    return std::nullopt;
  }
  warnings.push_back(fmt::format(
      "{}: there is no calibration, so the focal length is taken from EXIF: {:g} mm{}, or {:.1f} "
      "px, with the principal point at the centre and no distortion. That is good to a few "
      "percent, unless the image was cropped. Give --calib for better",
      images.begin()->second.string(), first->mm, first->is_equivalent ? " on 35 mm film" : "",
      first->px));
  if (constexpr double kRounding = 1.01; first->digital_zoom > kRounding) {
    warnings.push_back(fmt::format(
        "{}: EXIF also states a digital zoom of {:.3g}, which only some cameras include in their "
        "focal length. If this one does not, give --calib a focal length of {:.1f} px",
        images.begin()->second.string(), first->digital_zoom, first->digital_zoom * first->px));
  }
  return Calibration{
      .camera = {first->px, first->px, 0.5 * (size.width - 1), 0.5 * (size.height - 1)},
      .size = size};
}

}  // namespace oneac
