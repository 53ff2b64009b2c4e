#include <oneac/dataset/kitti_frames.hpp>

#include <oneac/frames/image.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <ranges>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// The camera asked for, or else the left grey one before the left colour one and the right ones.
bool find_images(const SequenceFolders& folders, std::optional<int> wanted, Sequence& sequence) {
  constexpr std::array<std::string_view, 3> kExtensions{".png", ".jpg", ".jpeg"};
  for (const int camera : wanted ? std::vector{*wanted} : std::vector{0, 2, 1, 3}) {
    for (const fs::path& folder : folders.folders) {
      const std::optional<fs::path> place = image_folder(folder, camera);
      auto images = numbered_files(place.value_or(fs::path()), kExtensions);
      if (!place || images.empty()) {
        continue;
      }
      if (!sequence.images.empty()) {
        throw InputError(fmt::format(
            "sequence {} has images in both {} and {}. Give the folder that holds the one you want",
            folders.name, sequence.frame_folder.string(), place->string()));
      }
      sequence.camera = camera;
      sequence.frame_folder = *place;
      sequence.images = std::move(images);
    }
    if (!sequence.images.empty()) {
      return true;
    }
  }
  return false;
}

std::map<int, fs::path> correspondence_files(const SequenceFolders& folders, const fs::path& root) {
  constexpr std::array<std::string_view, 1> kExtensions{".txt"};
  return numbered_files(root / folders.name, kExtensions);
}

}  // namespace

bool has_frames(const SequenceFolders& folders, const DatasetOptions& options) {
  Sequence unused;
  return options.correspondences.empty()
             ? find_images(folders, options.camera, unused)
             : !correspondence_files(folders, options.correspondences).empty();
}

Sequence find_frames(const SequenceFolders& folders, const DatasetOptions& options) {
  Sequence sequence{.name = folders.name};
  const bool has_images = find_images(folders, options.camera, sequence);
  if (options.correspondences.empty()) {
    if (!has_images) {
      throw InputError(fmt::format(
          "{}: has no PNG or JPEG frames in {}. Put the images there, choose another "
          "--camera, or give --correspondences",
          folders.folders.front().string(),
          options.camera ? fmt::format("image_{}/", *options.camera) : "image_0/ or image_2/"));
    }
    std::vector<fs::path> files;
    std::ranges::copy(std::views::values(sequence.images), std::back_inserter(files));
    ImageSurvey survey = survey_images(files);
    sequence.image_size = survey.size;
    sequence.bits = survey.bits;
    sequence.frame_warnings = std::move(survey.warnings);
    return sequence;
  }

  sequence.images.clear();
  sequence.frame_folder = options.correspondences / folders.name;
  sequence.correspondence_files = correspondence_files(folders, options.correspondences);
  if (sequence.correspondence_files.empty()) {
    throw InputError(
        fmt::format("{}: no correspondence files like 000000.txt. Give --correspondences the "
                    "folder above the sequence's, or write it with 'kitti-eval extract'",
                    sequence.frame_folder.string()));
  }
  const fs::path& first = sequence.correspondence_files.begin()->second;
  sequence.provenance = parse_correspondences(TextReader(first)).provenance;
  sequence.camera = options.camera.value_or(sequence.provenance.camera.value_or(sequence.camera));
  if (sequence.provenance.camera.value_or(sequence.camera) != sequence.camera) {
    throw InputError(
        fmt::format("{}: was extracted from another camera than {}. Leave out --camera",
                    first.string(), sequence.camera));
  }
  return sequence;
}

}  // namespace oneac
