#pragma once

// The formats of particular tools. A table says which keys tell each apart and where its numbers
// are.

#include <oneac/calibration/formats.hpp>

#include <set>

namespace oneac::calib {

/// A path leads through plain names and list positions, as in focallength/0. Paths between bars are
/// alternatives, of which the first that exists counts. The path . is the map itself.
struct ToolFormat {
  std::string_view name;
  /// The map that holds the camera. The other paths start there.
  std::string_view within = ".";
  /// Paths between spaces, all of which a file of this format has.
  std::string_view marks;
  /// A list with an item for each camera. In `keys`, # stands for the position of the wanted one.
  std::string_view cameras{};
  /// Rules between spaces. ours=path takes a key under our name, and drops it if the path is empty.
  /// ours:text gives a value to a key that is still missing. *=path takes a map's remaining keys.
  std::string_view keys;
  /// Paths between spaces that look like a lens's keys, but do not bear on this camera.
  std::string_view harmless{};
  /// Reads the keys under our names.
  Calibration (*read)(const Entry& keys, const Request& request) = read_orb_slam;
  /// True if the format holds a camera under the usual names. Other formats give way to one.
  bool wraps_usual_names = false;
};

/// The format whose marks this map has, or null.
[[nodiscard]] const ToolFormat* find_tool_format(const Entry& map);
[[nodiscard]] Calibration read_tool_format(const ToolFormat& format, const Entry& map,
                                           const Request& request);

/// The entry at the first of these paths that exists. Null if there is none, or it has no value.
[[nodiscard]] const Entry* find_path(const Entry& map, std::string_view paths);

/// What the rules of `ToolFormat::keys` make of a map.
[[nodiscard]] Entry renamed_keys(const Entry& map, std::string_view rules, std::size_t camera = 0);

/// Adds the entries that those rules read, or that repeat one that they read.
void note_read_keys(const Entry& map, std::string_view rules, std::size_t camera,
                    std::set<const Entry*>& read);

// The readers of formats that need more than other names.

[[nodiscard]] Calibration read_colmap_keys(const Entry& keys, const Request& request);
[[nodiscard]] Calibration read_gyroflow(const Entry& keys, const Request& request);
[[nodiscard]] Calibration read_nerfstudio(const Entry& keys, const Request& request);
[[nodiscard]] Calibration read_opensfm(const Entry& keys, const Request& request);
[[nodiscard]] Calibration read_realsense(const Entry& keys, const Request& request);
[[nodiscard]] Calibration read_svo(const Entry& keys, const Request& request);

/// True if a map names its lens model as only RealSense does, whatever its other keys are called.
[[nodiscard]] bool has_realsense_model(const Entry& map);

/// Fails with the format's name and the numbers to give, if the text is of a known format that has
/// no reader. It is for a text that could not be read.
void refuse_known_format(std::string_view text, const Request& request);

}  // namespace oneac::calib
