// Stereolabs' SN<serial>.conf: an INI file with a section for each camera and image size.

#include <oneac/calibration/tool_formats.hpp>

#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace oneac::calib {
namespace {

/// A factory file has about a hundred.
constexpr std::size_t kMaxIniLines = 2000;

struct ZedMode {
  std::string_view name;
  ImageSize size;
};

constexpr std::array<ZedMode, 8> kZedModes{{{"4K", {3840, 2160}},
                                            {"QHDPLUS", {3200, 1800}},
                                            {"2K", {2208, 1242}},
                                            {"FHD1200", {1920, 1200}},
                                            {"FHD", {1920, 1080}},
                                            {"HD", {1280, 720}},
                                            {"SVGA", {960, 600}},
                                            {"VGA", {672, 376}}}};

std::optional<std::string_view> ini_section(std::string_view line) {
  const bool is_section = line.size() > 2 && line.starts_with('[') && line.ends_with(']');
  return is_section ? std::optional(line.substr(1, line.size() - 2)) : std::nullopt;
}

std::string zed_section(std::string_view side, const ZedMode& mode) {
  return fmt::format("{}cam{}", side, plain_name(mode.name));
}

bool has_zed_section(TextReader reader) {
  reader.skip_long_lines();
  while (reader.next_line()) {
    const std::string name = plain_name(ini_section(reader.line()).value_or(""));
    if (!name.empty() && std::ranges::any_of(kZedModes, [&name](const ZedMode& mode) {
          return name == zed_section("left", mode) || name == zed_section("right", mode) ||
                 name == zed_section("", mode);
        })) {
      return true;
    }
  }
  return false;
}

/// A map of sections, each a map of keys.
Entry parse_ini(TextReader reader, const Request& request) {
  Entry root;
  for (std::size_t count = 0; reader.next_line(); ++count) {
    if (count == kMaxIniLines) {
      reader.fail(fmt::format("more than the limit of {} lines. Keep only the camera's sections",
                              kMaxIniLines));
    }
    const std::string_view line = trim(reader.line().substr(0, reader.line().find(';')));
    const std::size_t equals = line.find_first_of("=:");
    if (const auto section = ini_section(line)) {
      root.items.push_back({plain_name(*section), reader.line_number()});
    } else if (equals != std::string_view::npos && !root.items.empty()) {
      std::string value(trim(line.substr(equals + 1)));
      std::erase(value, '"');
      // The SDK writes numbers in the machine's locale.
      if (std::ranges::count(value, ',') == 1 && value.find('.') == std::string::npos) {
        std::ranges::replace(value, ',', '.');
      }
      root.items.back().items.push_back(
          {to_lower(trim(line.substr(0, equals))), reader.line_number(), value});
    } else if (!line.empty() && !root.items.empty()) {
      reader.fail(fmt::format("expected [SECTION] or key=value, found {}", quote(line)));
    }
  }
  require_unique_keys(root, request);
  for (const Entry& section : root.items) {
    require_unique_keys(section, request);
  }
  return root;
}

std::vector<ZedMode> zed_modes(const Entry& root, std::string_view side) {
  std::vector<ZedMode> modes;
  std::ranges::copy_if(kZedModes, std::back_inserter(modes), [&](const ZedMode& mode) {
    return find_item(root, zed_section(side, mode)) != nullptr;
  });
  return modes;
}

/// Left or right, or empty for a camera with one lens.
std::string zed_side(const Entry& root, const Request& request) {
  std::vector<int> numbers;
  for (const int number : {0, 1}) {
    if (!zed_modes(root, number == 0 ? "left" : "right").empty()) {
      numbers.push_back(number);
    }
  }
  if (numbers.empty()) {
    return "";
  }
  return numbers[request.pick(numbers)] == 0 ? "left" : "right";
}

ZedMode choose_zed_mode(const std::vector<ZedMode>& modes, const Request& request) {
  const auto found = std::ranges::find(modes, request.frames, &ZedMode::size);
  if (found != modes.end()) {
    return *found;
  }
  if (modes.size() == 1) {
    return {modes[0].name, {}};  // It may have been edited for frames of another size.
  }
  std::vector<std::string> names;
  for (const ZedMode& mode : modes) {
    names.push_back(fmt::format("{} ({}x{})", mode.name, mode.size.width, mode.size.height));
  }
  const auto [width, height] = request.frames;
  request.fail(0, fmt::format("a ZED calibration for {}, but {}. Remove the sections of the other "
                              "sizes, or give --calib fx,fy,cx,cy,k1,k2,p1,p2,k3 from one section",
                              fmt::join(names, ", "),
                              width == 0 ? "the frames' size is not known"
                                         : fmt::format("the frames are {}x{}", width, height)));
}

}  // namespace

std::optional<Calibration> read_zed(const std::string& text, const Request& request) {
  const TextReader reader(text, request.name);
  if (!has_zed_section(reader)) {
    return std::nullopt;
  }
  const Entry root = parse_ini(reader, request);
  const std::string side = zed_side(root, request);
  const ZedMode mode = choose_zed_mode(zed_modes(root, side), request);
  Entry keys = *find_item(root, zed_section(side, mode));
  // Newer files have a fuller lens for all sizes, which the SDK prefers.
  if (const Entry* lens = find_item(root, side + "disto");
      lens != nullptr && std::ranges::any_of(lens->items, [](const Entry& key) {
        return parse_number(key.text) != 0.0;
      })) {
    keys = renamed_keys(keys, "k1= k2= k3= k4= k5= k6= p1= p2= *=.");
    inherit(keys, lens->items);
  }
  if (const Entry* last = find_item(keys, "k4");
      last != nullptr && parse_number(last->text) != 0.0 &&
      find_item(keys, "p1|model|distortionmodel") == nullptr) {
    request.fail(last->line,
                 "a ZED calibration with k1 to k4 and no p1 or p2, which seems to be a fisheye's. "
                 "For the raw images, add the line distortion_model=equidistant below this one. "
                 "For rectified ones, give --calib the fx,fy,cx,cy that the SDK reports");
  }
  Calibration calibration = read_orb_slam(keys, request);
  calibration.size = mode.size;
  if (calibration.distortion.model != Distortion::Model::none) {
    request.warn(keys.line,
                 "a ZED calibration describes the raw images. For the rectified ones that the SDK "
                 "gives by default, give --calib the fx,fy,cx,cy that the SDK reports");
  }
  return calibration;
}

}  // namespace oneac::calib
