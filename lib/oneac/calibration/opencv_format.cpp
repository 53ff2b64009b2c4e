#include <oneac/calibration/formats.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace oneac::calib {
namespace {

/// A key such as M1, distCoeffs2, mtx_l or LEFT.K, split into its plain name and its camera.
struct StereoKey {
  std::string name;
  std::optional<int> number{};
};

StereoKey stereo_key(const Entry& entry) {
  const std::string name = plain_name(entry.key);
  const auto is_known = [&](std::string_view stem) {
    return (is_compound(entry) &&
            (is_one_of(stem, kMatrixNames) || is_one_of(stem, kCoefficientNames))) ||
           is_one_of(stem, "width|height|imagewidth|imageheight|imagesize|distortionmodel");
  };
  const std::size_t digits = name.find_last_not_of("0123456789") + 1;
  if (const auto number = parse_count(std::string_view(name).substr(digits));
      number && is_known(name.substr(0, digits))) {
    return {name.substr(0, digits), number};
  }
  constexpr std::array<std::pair<std::string_view, int>, 4> kSides{
      {{"left", 0}, {"right", 1}, {"l", 0}, {"r", 1}}};
  for (const auto& [side, number] : kSides) {
    if (name.starts_with(side) && is_known(name.substr(side.size()))) {
      return {name.substr(side.size()), number};
    }
    if (name.ends_with(side) && is_known(name.substr(0, name.size() - side.size()))) {
      return {name.substr(0, name.size() - side.size()), number};
    }
  }
  return {name};
}

bool is_camera_matrix(const Entry& entry) {
  const bool is_numeric =
      entry.items.empty() || find_item(entry, "data") != nullptr ||
      (entry.items[0].key.empty() && find_item(entry.items[0], "intrinsics|fx|value") == nullptr) ||
      find_item(entry, "state") != nullptr;  // A pickled NumPy array.
  return is_compound(entry) && is_numeric && is_one_of(stereo_key(entry).name, kMatrixNames);
}

/// The number that the wanted camera's keys carry. A matrix without one is the only camera.
std::optional<int> wanted_number(const Entry& map, const Request& request) {
  std::set<int> written;
  for (const Entry& item : map.items) {
    if (is_camera_matrix(item)) {
      const std::optional<int> number = stereo_key(item).number;
      if (!number) {
        return std::nullopt;
      }
      written.insert(*number);
    }
  }
  // OpenCV's M1 and M2 are cameras 0 and 1.
  const int first =
      std::ranges::any_of(map.items,
                          [](const Entry& item) {
                            return is_camera_matrix(item) && plain_name(item.key).ends_with('1');
                          }) &&
              !written.contains(0)
          ? 1
          : 0;
  std::vector<int> numbers;
  for (const int number : written) {
    numbers.push_back(number - first);
  }
  return numbers[request.pick(numbers)] + first;
}

/// A ROS message's K is for the whole sensor, whatever part of it the images show.
void require_whole_sensor(const Entry& map, const Request& request) {
  const auto value = [&](const Entry& parent, std::string_view name) {
    const Entry* item = find_item(parent, name);
    return item != nullptr ? number_in(*item, request) : 0.0;
  };
  const Entry* roi = find_item(map, "roi");
  const bool is_cropped =
      roi != nullptr && (value(*roi, "xoffset") != 0.0 || value(*roi, "yoffset") != 0.0);
  if (is_cropped || value(map, "binningx") > 1.0 || value(map, "binningy") > 1.0) {
    request.fail((is_cropped ? roi : find_item(map, "binningx|binningy"))->line,
                 "the images are binned or cropped, but K is for the whole sensor. Subtract the "
                 "roi's offset from cx and cy, divide K by the binning, and remove these keys");
  }
}

/// Open3D writes intrinsic_matrix as one list, column by column, beside a width and a height.
Numbers matrix_by_rows(const Entry& matrix, const Entry& map, const Request& request) {
  Numbers numbers = numbers_in(matrix, request);
  std::vector<double>& m = numbers.values;
  if (matrix.key == "intrinsic_matrix" && matrix.items.size() == 9 && m.size() == 9 &&
      find_item(map, "width") != nullptr && find_item(map, "height") != nullptr && m[2] == 0.0 &&
      m[5] == 0.0) {
    Eigen::Map<Eigen::Matrix3d>(m.data()).transposeInPlace();
  }
  return numbers;
}

}  // namespace

bool is_opencv(const Entry& map) {
  return std::ranges::any_of(map.items, is_camera_matrix);
}

Calibration read_opencv(const Entry& map, const Request& request) {
  if (!is_opencv(map)) {
    request.fail(map.line,
                 "the camera matrix is not a list of numbers. Write fx 0 cx 0 fy cy 0 0 1");
  }
  const std::optional<int> wanted = wanted_number(map, request);
  std::set<int> cameras;
  for (const Entry& item : map.items) {
    if (const std::optional<int> number = stereo_key(item).number;
        number && is_camera_matrix(item)) {
      cameras.insert(*number);
    }
  }
  CameraKeys keys(request);
  for (const Entry& item : map.items) {
    const StereoKey key = stereo_key(item);
    if (key.number == wanted) {
      keys.add(key.name, item);
    } else if (!key.number || !cameras.contains(*key.number)) {
      keys.add(plain_name(item.key), item);
    }
  }
  static_cast<void>(keys.model());
  Calibration calibration = keys.complete(
      calibration_from_matrix(matrix_by_rows(*keys.find(kMatrixNames), map, request), request));
  require_whole_sensor(map, request);
  if (const Entry* other = find_item(map, "camerafx")) {
    request.warn(other->line, fmt::format("{} is ignored, since the camera matrix describes the "
                                          "raw images. For rectified ones, remove that matrix",
                                          quote(other->key)));
  }
  return calibration;
}

}  // namespace oneac::calib
