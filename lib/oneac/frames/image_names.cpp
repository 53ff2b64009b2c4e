#include <oneac/frames/image_names.hpp>

#include <oneac/frames/clock_names.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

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

NumberedImages in_clock_order(const std::vector<fs::path>& files,
                              const std::vector<double>& times_s) {
  std::map<double, fs::path> timed;
  for (std::size_t i = 0; i < files.size(); ++i) {
    timed.emplace(times_s[i], files[i]);
  }
  NumberedImages images{.is_renumbered = true, .has_clock_names = true};
  for (const auto& [time, file] : timed) {
    images.files.emplace(static_cast<int>(images.files.size()), file);
    images.times.push_back(time);
  }
  return images;
}

}  // namespace

NumberedImages number_images(std::vector<fs::path> files) {
  std::vector<std::string> stems;
  std::ranges::transform(files, std::back_inserter(stems),
                         [](const fs::path& file) { return file.stem().string(); });
  const detail::ClockNames clock = detail::read_clock_names(stems);
  if (!clock.times_s.empty()) {
    return in_clock_order(files, clock.times_s);
  }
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
    if (is_timed && !clock.are_dated) {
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
    const auto name = std::ranges::find_if(
        cells, [](std::string_view cell) { return is_image_name(cell) || cell.ends_with(".npy"); });
    const bool has_digits = reader.line().find_first_of("0123456789") == 0;
    if (rows.empty() && name == cells.end() && !has_digits) {
      continue;  // A title or a header.
    }
    if (cells.size() < 2 || name == cells.end()) {
      reader.fail(fmt::format("expected a time and the name of an image file, found {}",
                              quote(reader.line())));
    }
    if (name - cells.begin() > 2 && (name - 1)->size() == 3 && (name - 2)->size() == 3 &&
        parse_count(*(name - 1)) && parse_count(*(name - 2))) {
      reader.fail("the time seems to have its digits in groups. Save it without digit grouping");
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
