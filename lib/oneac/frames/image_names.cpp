#include <oneac/frames/image_names.hpp>

#include <oneac/frames/image_header.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <functional>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// Above any frame number, and below any date in seconds.
constexpr double kLeastDate = 1e9;

/// Each file by the number in its name, if all have one, after the same words, and none twice.
std::map<double, fs::path> by_number_in_name(const std::vector<fs::path>& files) {
  const auto words = [](const fs::path& file) {
    const std::string stem = file.stem().string();
    return stem.substr(0, stem.find_last_not_of("0123456789.") + 1);
  };
  std::map<double, fs::path> numbered;
  for (const fs::path& file : files) {
    const std::optional<double> number = number_in_name(file.filename().string());
    if (!number || words(file) != words(files[0]) || !numbered.emplace(*number, file).second) {
      return {};
    }
  }
  return numbered;
}

bool is_common_name(const fs::path& file) {
  const std::string ending = to_lower(file.extension().string());
  return ending == ".png" || ending == ".jpg" || ending == ".jpeg";
}

/// Some of these cannot be read, and then get a message that says how to convert them.
bool is_image_name(const fs::path& file) {
  return is_common_name(file) ||
         std::ranges::count(split(".pgm .ppm .pnm .bmp .tif .tiff .webp .heic .heif "
                                  ".avif .jxl .jp2 .exr",
                                  " "),
                            to_lower(file.extension().string())) > 0;
}

}  // namespace

FolderImages sort_images(const fs::path& folder) {
  // By their names' pattern: frame-#.color.png.
  std::map<std::string, std::vector<fs::path>> series;
  for (const fs::path& file : list_folder(folder)) {
    if (is_image_name(file)) {
      std::string pattern = to_lower(file.filename().string());
      std::erase_if(pattern, [](char letter) { return letter >= '0' && letter <= '9'; });
      series[pattern].push_back(file);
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
  FolderImages images;
  for (const auto& entry : series) {
    const bool is_aside = std::ranges::any_of(series, [&](const auto& other) {
      return &other != &entry && !is_named_aside(other) &&
             (is_named_aside(entry) ||
              (2 * other.second.size() > std::max<std::size_t>(entry.second.size(), 2) &&
               entry.second.size() > 1 && is_deep(entry) && !is_deep(other)));
    });
    std::ranges::copy(entry.second, std::back_inserter(is_aside ? images.others : images.frames));
  }
  // Converting leaves the originals beside their copies.
  if (std::ranges::count_if(images.frames, is_common_name) > 1) {
    std::erase_if(images.frames, std::not_fn(is_common_name));
  }
  std::ranges::sort(images.frames);
  return images;
}

std::vector<fs::path> image_files(const fs::path& folder) {
  return sort_images(folder).frames;
}

NumberedImages number_images(std::vector<fs::path> files) {
  const std::map<double, fs::path> numbered = by_number_in_name(files);
  bool is_timed = false;
  for (const auto& [number, file] : numbered) {
    is_timed = is_timed || number >= kLeastDate || number != std::floor(number);
  }
  // A time of day, or a camera's counter over chosen photographs, leaves wider gaps than lost
  // frames do.
  constexpr double kWidestSpread = 1.25;
  NumberedImages images{.is_renumbered = numbered.empty() || is_timed ||
                                         numbered.rbegin()->first - numbered.begin()->first + 1.0 >
                                             kWidestSpread * static_cast<double>(numbered.size())};
  for (const auto& [number, file] : numbered) {
    images.files.emplace(
        static_cast<int>(images.is_renumbered ? static_cast<double>(images.files.size()) : number),
        file);
    if (is_timed) {
      images.times.push_back(number);
    }
  }
  if (numbered.empty()) {
    std::ranges::sort(files, natural_less,
                      [](const fs::path& file) { return file.stem().string(); });
    for (fs::path& file : files) {
      images.files.emplace(static_cast<int>(images.files.size()), std::move(file));
    }
  }
  return images;
}

std::vector<ListedFrame> parse_frame_list(TextReader reader) {
  std::map<double, std::pair<std::string, std::size_t>> rows;
  while (reader.next_line()) {
    std::vector<std::string_view> cells = reader.cells();
    std::erase(cells, "");
    const auto name = std::ranges::find_if(cells, is_image_name);
    const bool has_digits = reader.line().find_first_of("0123456789") == 0;
    if (rows.empty() && name == cells.end() && !has_digits) {
      continue;  // A title or a header.
    }
    if (cells.size() < 2 || name == cells.end()) {
      reader.fail(fmt::format("expected a time and the name of an image file, found {}",
                              quote(reader.line())));
    }
    const std::optional<double> date = number_in_name(*name);
    const double stated = reader.number(name == cells.begin() ? cells[1] : *(name - 1));
    constexpr double kRounding = 1e-5;  // Of six digits.
    const double time =
        date >= kLeastDate && std::abs(*date - stated) < kRounding * *date ? *date : stated;
    const auto [earlier, is_new] = rows.try_emplace(time, *name, reader.line_number());
    if (!is_new && earlier->second.first != *name) {
      reader.fail(fmt::format("time {} is also on line {}, for another file", time,
                              earlier->second.second));
    }
  }
  if (rows.empty()) {
    throw InputError(fmt::format("{}: lists no frames", reader.name()));
  }
  std::vector<ListedFrame> list;
  for (auto& [time, row] : rows) {
    list.push_back({time, std::move(row.first)});
  }
  return list;
}

NumberedImages number_listed(const std::vector<ListedFrame>& list,
                             const std::vector<fs::path>& files) {
  std::map<fs::path, fs::path> by_stem;  // The frames may have been converted to the other format.
  for (const fs::path& file : files) {
    by_stem[file.stem()] = file;
  }
  NumberedImages images{.is_renumbered = true, .listed = list.size()};
  std::size_t absent = 0;
  for (const ListedFrame& frame : list) {
    if (auto found = by_stem.extract(fs::path(frame.file).stem())) {
      images.files.emplace(static_cast<int>(images.files.size()), std::move(found.mapped()));
      images.times.push_back(frame.time);
      images.holes = absent;
    } else if (!images.files.empty()) {
      ++absent;
    }
  }
  return images;
}

}  // namespace oneac
