#include <oneac/frames/image_folder.hpp>

#include <oneac/frames/image_header.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// Of two formats with as many files, the earlier is used. Converting leaves the originals beside
/// their copies, which are PNG or JPEG.
constexpr std::array<std::string_view, 13> kImageFormats{".png", ".jpg", ".pgm",  ".ppm",  ".pnm",
                                                         ".bmp", ".tif", ".webp", ".heic", ".avif",
                                                         ".jxl", ".jp2", ".exr"};
constexpr std::size_t kCommonFormats = 2;
constexpr std::size_t kReadFormats = 8;

/// Its place among those, or their number if it is no image.
std::size_t format_of_image(const fs::path& file) {
  std::string ending = to_lower(file.extension().string());
  ending = ending == ".jpeg"   ? ".jpg"
           : ending == ".tiff" ? ".tif"
           : ending == ".heif" ? ".heic"
                               : ending;
  return static_cast<std::size_t>(std::ranges::find(kImageFormats, ending) - kImageFormats.begin());
}

/// Without its digits, as in frame-.color.png.
std::string name_pattern(const fs::path& name) {
  std::string pattern = to_lower(name.string());
  std::erase_if(pattern, [](char letter) { return letter >= '0' && letter <= '9'; });
  return pattern;
}

std::vector<fs::path> without_depth_and_masks(const fs::path& folder) {
  std::map<std::string, std::vector<fs::path>> series;
  for (const fs::path& file : list_folder(folder)) {
    if (is_image_name(file)) {
      series[name_pattern(file.filename())].push_back(file);
    }
  }
  const auto is_named_aside = [](const auto& entry) {
    return std::ranges::any_of(
        std::array{"depth", "disparity", "confidence", "mask"},
        [&](const char* word) { return entry.first.find(word) != std::string::npos; });
  };
  // Depth is stored in 16 bits, and comes in step with a series that is not.
  const auto is_deep = [](const auto& entry) {
    std::string start(32, ' ');
    std::ifstream(entry.second.front(), std::ios::binary).read(start.data(), std::ssize(start));
    return is_sixteen_bit(start);
  };
  std::vector<fs::path> images;
  for (const auto& entry : series) {
    const bool is_aside = std::ranges::any_of(series, [&](const auto& other) {
      return &other != &entry && !is_named_aside(other) &&
             (is_named_aside(entry) ||
              (2 * other.second.size() > std::max<std::size_t>(entry.second.size(), 2) &&
               entry.second.size() > 1 && is_deep(entry) && !is_deep(other)));
    });
    if (!is_aside) {
      std::ranges::copy(entry.second, std::back_inserter(images));
    }
  }
  return images;
}

/// Adds those of `others` that are no copies of `frames`. Where the frames are a numbered series,
/// they must also fill it in or carry it on.
void add_further_frames(const std::vector<fs::path>& others, std::vector<fs::path>& frames) {
  std::set<fs::path> stems;
  std::set<std::string> patterns;
  std::set<double> numbers;
  for (const fs::path& file : frames) {
    stems.insert(file.stem());
    patterns.insert(name_pattern(file.stem()));
    numbers.insert(number_in_name(file.filename().string()).value_or(-1.0));
  }
  const bool is_series = patterns.size() < frames.size();
  const bool is_numbered = is_series && patterns.size() == 1 && numbers.size() == frames.size();
  const double reach = 1.5 * static_cast<double>(others.size()) *
                       (*numbers.rbegin() - *numbers.begin()) /
                       static_cast<double>(std::max<std::size_t>(numbers.size() - 1, 1));
  for (const fs::path& file : others) {
    const double number = number_in_name(file.filename().string()).value_or(-1.0);
    const bool fits = !numbers.contains(number) && number >= *numbers.begin() - reach &&
                      number <= *numbers.rbegin() + reach;
    if (!stems.contains(file.stem()) &&
        (!is_series || patterns.contains(name_pattern(file.stem()))) && (!is_numbered || fits)) {
      frames.push_back(file);
    }
  }
}

}  // namespace

bool is_image_name(const fs::path& file) {
  return format_of_image(file) < kImageFormats.size();
}

std::vector<fs::path> image_files(const fs::path& folder) {
  std::map<std::size_t, std::vector<fs::path>> by_format;
  for (const fs::path& file : without_depth_and_masks(folder)) {
    by_format[format_of_image(file)].push_back(file);
  }
  if (by_format.empty()) {
    return {};
  }
  // A format that cannot be read wins only over single files.
  const auto& [usual, files] = *std::ranges::max_element(by_format, {}, [](const auto& entry) {
    return std::pair(entry.first < kReadFormats && entry.second.size() > 1, entry.second.size());
  });
  std::vector<fs::path> frames = files;
  for (const auto& [format, others] : by_format) {
    if (format != usual && format < kReadFormats &&
        (format < kCommonFormats) == (usual < kCommonFormats)) {
      add_further_frames(others, frames);
    }
  }
  std::ranges::sort(frames);
  return frames;
}

void warn_of_other_images(const fs::path& folder, const std::map<int, fs::path>& frames,
                          std::vector<std::string>& warnings) {
  std::set<fs::path> used;
  std::map<std::string, std::vector<fs::path>> series;
  for (const auto& [number, file] : frames) {
    used.insert(file.filename());
    std::string pattern = name_pattern(file.stem());
    std::erase(pattern, '.');
    series[pattern].push_back(file.filename());
  }
  std::vector<fs::path> others = list_folder(folder);
  std::erase_if(others, [&used](const fs::path& file) {
    std::error_code unknown;
    return used.contains(file.filename()) || !is_image_name(file) || fs::is_empty(file, unknown);
  });
  if (!others.empty() && !frames.empty()) {
    warnings.push_back(fmt::format(
        "{}: is left out, as a depth image, a mask, a copy or a stray. Such images in all: {}, "
        "beside {} frames such as {}",
        others[0].string(), others.size(), frames.size(),
        frames.begin()->second.filename().string()));
  }
  if (series.size() > 1 && 2 * series.size() <= frames.size()) {
    warnings.push_back(fmt::format(
        "{}: its images have {} kinds of name, such as {} and {}. All are taken as frames of one "
        "camera. If they are not, move the others away",
        folder.string(), series.size(), series.begin()->second[0].string(),
        series.rbegin()->second[0].string()));
  }
}

}  // namespace oneac
