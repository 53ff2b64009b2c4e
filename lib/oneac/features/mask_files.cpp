#include <oneac/features/mask_files.hpp>

#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/exif_block.hpp>
#include <oneac/geometry/interruption.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

namespace oneac::detail {
namespace {

constexpr std::string_view kMaskRule =
    "Black, with a value of 0, is left out, and all else is kept. Transparency is not read";

struct MaskPicture {
  cv::Mat kept;
  double dark_share = 0.0;  ///< Of the pixels, those that are kept although they look black.
};

MaskPicture read_mask_picture(const std::filesystem::path& file, ImageSize size) {
  const std::string bytes = read_file(file, kMaxImageBytes);
  const cv::Mat picture = decode_as_stored(bytes, file.string());
  if (picture.size() != cv::Size(size.width, size.height)) {
    throw InputError(
        fmt::format("{}: the mask has {}x{} pixels, but the frames have {}x{}. It must lie as the "
                    "calibration's pixels do",
                    file.string(), picture.cols, picture.rows, size.width, size.height));
  }
  // Lossy compression leaves black a little grey.
  constexpr double kBlackShare = 0.125;
  double white = 0.0;
  cv::minMaxLoc(picture, nullptr, &white);
  const cv::Mat bright = picture > kBlackShare * white;
  if (bytes.starts_with("\xff\xd8") || !webp_chunk(bytes, "VP8 ").empty()) {
    return {bright};
  }
  const cv::Mat kept = picture != 0;
  return {kept,
          (cv::countNonZero(kept) - cv::countNonZero(bright)) / static_cast<double>(kept.total())};
}

std::shared_ptr<const Mask> read_one_mask(const std::filesystem::path& file, ImageSize size,
                                          std::vector<std::string>& warnings) {
  constexpr double kSoftEdgeShare = 0.02;
  const MaskPicture picture = read_mask_picture(file, size);
  if (cv::countNonZero(picture.kept) == 0) {
    throw InputError(fmt::format("{}: the mask is all black, so it leaves out everything. {}",
                                 file.string(), kMaskRule));
  }
  std::shared_ptr<const Mask> mask = Mask::from_picture(picture.kept);
  if (mask && picture.dark_share > kSoftEdgeShare) {
    warnings.push_back(fmt::format("{}: {:.0f}% of the mask is dark but not 0, and so is kept",
                                   file.string(), 100.0 * picture.dark_share));
  }
  return mask;
}

/// COLMAP's name for the mask of a.jpg is a.jpg.png. Other tools have a.png or a.jpg.
std::optional<std::filesystem::path> find_mask_of(const std::filesystem::path& image,
                                                  const std::filesystem::path& folder) {
  const std::string name = image.filename().string();
  for (const std::string& each : {name + ".png", image.stem().string() + ".png", name}) {
    if (std::error_code absent;
        is_file(folder / each) && !std::filesystem::equivalent(folder / each, image, absent)) {
      return folder / each;
    }
  }
  return std::nullopt;
}

std::shared_ptr<const Mask> read_mask_folder(const std::filesystem::path& folder,
                                             const std::map<int, std::filesystem::path>& images,
                                             ImageSize size, std::vector<std::string>& warnings) {
  if (images.empty()) {
    throw InputError(folder.string() +
                     ": a folder of masks goes by the images' names, and a video's frames have "
                     "none. Give one picture, or unpack the video");
  }
  Mask::Series series;
  cv::Mat ever_kept = cv::Mat::zeros(size.height, size.width, CV_8U);
  std::vector<std::string> lacking;
  for (const auto& [number, image] : images) {
    allow_interruption();
    const std::optional<std::filesystem::path> file = find_mask_of(image, folder);
    const auto mask = file ? Mask::from_picture(read_mask_picture(*file, size).kept) : nullptr;
    if (!file) {
      lacking.push_back(image.filename().string());
    }
    if (!mask) {
      ever_kept = 255;
      continue;
    }
    ever_kept |= mask->picture();
    series.files.emplace(number, *file);
    series.mean_share += mask->masked_share() / static_cast<double>(images.size());
    series.hashes += fmt::format("{}:{} ", number, mask->id());
  }
  if (lacking.size() == images.size()) {
    throw InputError(
        fmt::format("{0}: has no mask for any image. That of {1} must be called {1}.png",
                    folder.string(), lacking[0]));
  }
  if (cv::countNonZero(ever_kept) == 0) {
    throw InputError(fmt::format("{}: every mask is all black. {}", folder.string(), kMaskRule));
  }
  if (!lacking.empty()) {
    warnings.push_back(
        fmt::format("{}: has no {}.png. Images without a mask are used whole: {} of {}",
                    folder.string(), lacking[0], lacking.size(), images.size()));
  }
  return series.files.empty() ? nullptr
                              : std::make_shared<const Mask>(ever_kept, std::move(series));
}

}  // namespace

std::shared_ptr<const Mask> read_masks(const std::filesystem::path& source,
                                       const std::map<int, std::filesystem::path>& images,
                                       ImageSize size, std::vector<std::string>& warnings) {
  std::shared_ptr<const Mask> mask = is_folder(source)
                                         ? read_mask_folder(source, images, size, warnings)
                                         : read_one_mask(source, size, warnings);
  if (!mask) {
    warnings.push_back(fmt::format("{}: masks nothing. {}", source.string(), kMaskRule));
  }
  return mask;
}

Framing framing_of_frame(Framing framing, int number) {
  const std::shared_ptr<const Mask> whole = framing.mask;
  if (const Mask::Series* series = whole ? whole->series() : nullptr) {
    const auto file = series->files.find(number);
    const ImageSize size{whole->picture().cols, whole->picture().rows};
    framing.mask = file == series->files.end()
                       ? nullptr
                       : Mask::from_picture(read_mask_picture(file->second, size).kept);
  }
  return framing;
}

}  // namespace oneac::detail
