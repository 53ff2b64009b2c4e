#include <oneac/calibration/formats.hpp>

#include <oneac/calibration/unread_keys.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace oneac::calib {
namespace {

/// The cameras that have a line such as P2 or P_rect_02. Empty unless the text is KITTI's.
std::vector<int> kitti_cameras(const std::string& text, const Request& request) {
  std::set<int> cameras;
  bool has_row = false;
  TextReader reader(text, request.name);
  reader.skip_long_lines();
  while (reader.next_line()) {
    const std::vector<std::string_view> words = split(reader.line(), " \t,;:=\"");
    const std::string key = words.empty() ? "" : to_lower(words[0]);
    if ((key.size() == 2 && key[0] == 'p') || (key.size() == 9 && key.starts_with("p_rect_0"))) {
      if (const std::optional<int> number = parse_count(key.substr(key.size() - 1))) {
        cameras.insert(*number);
        // Elsewhere p1 is one coefficient, and P1 a matrix in brackets.
        const bool may_be_coefficient = is_one_of(key, "p1|p2");
        has_row = has_row || (words.size() > (may_be_coefficient ? 4U : 1U) &&
                              words[1].find_first_of("[!{") == std::string_view::npos &&
                              (!may_be_coefficient || parse_number(words[2])));
      }
    }
  }
  return has_row ? std::vector(cameras.begin(), cameras.end()) : std::vector<int>();
}

/// The size of the rectified images, which raw KITTI and KITTI-360 state. Empty otherwise.
ImageSize rectified_size(const std::string& text, int camera, const Request& request) {
  const std::string key = fmt::format("s_rect_0{}", camera);
  const auto side = [](std::string_view word) {
    const double value = parse_number(word).value_or(0.0);
    return value >= 2.0 && value < 1e6 && value == std::floor(value) ? static_cast<int>(value) : 0;
  };
  TextReader reader(text, request.name);
  while (reader.next_line()) {
    const std::vector<std::string_view> words = split(reader.line(), " \t,;:=\"");
    if (words.size() == 3 && to_lower(words[0]) == key && side(words[1]) > 0 &&
        side(words[2]) > 0) {
      return {side(words[1]), side(words[2])};
    }
  }
  return {};
}

}  // namespace

std::optional<Calibration> read_kitti(const std::string& text, const Request& request) {
  const std::vector<int> cameras = kitti_cameras(text, request);
  if (cameras.empty()) {
    return std::nullopt;
  }
  const int camera = request.camera.value_or(cameras.size() == 1 ? cameras[0] : 0);
  if (std::ranges::count(cameras, camera) == 0) {
    request.fail(0, fmt::format("no line starts with P{0} or P_rect_0{0}. Use the file that came "
                                "with the images, or {1}",
                                camera, camera_options(cameras)));
  }
  Calibration calibration = parse_calibration(TextReader(text, request.name), camera);
  calibration.size = rectified_size(text, camera, request);
  // A raw drive also describes its unrectified cameras, and the chessboard.
  warn_of_lens_lines(text, "d00|d01|d02|d03|cornerdist", request);
  return calibration;
}

}  // namespace oneac::calib
