// A sequence's depth maps: finding them, pairing them with its frames, and checking them.

#include <oneac/dataset/loading.hpp>

#include <oneac/calibration/depth_scale.hpp>
#include <oneac/dataset/frame_pairing.hpp>
#include <oneac/frames/depth_map.hpp>
#include <oneac/frames/npy.hpp>
#include <oneac/frames/orientation.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// That of the TUM benchmark's own tools. A sensor's two streams may be half a frame apart.
constexpr double kMostMapDelayS = 0.02;
constexpr double kKittiUnitsPerMetre = 256.0;

/// Drops the files that pass a test, unless all do.
template <class Test>
void set_aside(std::vector<fs::path>& files, const Test& test) {
  if (!std::ranges::all_of(files, test)) {
    std::erase_if(files, test);
  }
}

/// A folder may also hold the frames, confidences, or a picture of each array.
std::vector<fs::path> map_files(const fs::path& folder, const Sequence& sequence) {
  const auto is_array = [](const fs::path& file) {
    return to_lower(file.extension().string()) == ".npy";
  };
  const auto says = [](const fs::path& file, std::string_view word) {
    return to_lower(file.filename().string()).find(word) != std::string::npos;
  };
  std::vector<fs::path> files = list_folder(folder);
  std::erase_if(files, [&](const fs::path& file) {
    return !is_array(file) && to_lower(file.extension().string()) != ".png";
  });
  if (std::error_code absent; fs::equivalent(folder, sequence.frame_folder, absent)) {
    std::set<fs::path> frames;
    for (const auto& [number, file] : sequence.images) {
      frames.insert(file.filename());
    }
    std::erase_if(files, [&](const fs::path& file) { return frames.contains(file.filename()); });
  }
  set_aside(files, [&](const fs::path& file) { return says(file, "conf") || says(file, "mask"); });
  set_aside(files, [&](const fs::path& file) { return !says(file, "depth"); });
  const bool are_arrays = 3 * std::ranges::count_if(files, is_array) > std::ssize(files);
  set_aside(files, [&](const fs::path& file) { return is_array(file) != are_arrays; });
  return files;
}

/// TUM's depth.txt beside depth/, or EuRoC's data.csv beside data/. Empty for other folders.
fs::path list_of_maps(const fs::path& folder) {
  const std::string name = tidy_path(folder).filename().string();
  const fs::path above = tidy_path(folder).parent_path();
  return name == "depth" ? above / "depth.txt" : name == "data" ? above / "data.csv" : fs::path();
}

std::pair<fs::path, NumberedImages> find_maps(const SequenceFiles& files,
                                              const DatasetOptions& options,
                                              const Sequence& sequence) {
  const bool is_own = options.depth == "sensor";
  if (!is_own && sequence.images.size() == 1 && is_file(options.depth)) {
    return {options.depth, {.files = {{0, options.depth}}}};
  }
  const std::vector<fs::path> places =
      is_own ? files.map_places
             : std::vector{fs::path(options.depth) / files.name, {options.depth}};
  for (const fs::path& folder : places) {
    if (const std::vector<fs::path> maps = map_files(folder, sequence); !maps.empty()) {
      const fs::path list = list_of_maps(folder);
      NumberedImages listed = is_file(list)
                                  ? number_listed(parse_frame_list(TextReader(list)), maps)
                                  : NumberedImages();
      return {folder, listed.files.empty() ? number_images(maps) : listed};
    }
  }
  if (is_own) {
    throw InputError(fmt::format(
        "sequence {} has no depth maps of its own.{}{}\nGive --depth the folder that holds them{}",
        files.name, places.empty() ? "" : " Tried:", list_paths(places),
        files.has_numbered_cameras ? ", or use the second camera with --depth stereo" : ""));
  }
  throw InputError(
      fmt::format("{}: {}. Give --depth stereo, sensor, or a folder with a 16-bit PNG or a .npy "
                  "file for each frame",
                  options.depth,
                  is_folder(options.depth) ? "holds no depth maps"
                  : is_file(options.depth) ? "a file, not a folder"
                                           : "no such folder"));
}

/// Of those that can be read. The pairs of the other frames report theirs.
std::map<int, detail::DepthMapHeader> map_headers(const std::map<int, fs::path>& maps) {
  std::map<int, detail::DepthMapHeader> headers;
  std::string last_error;
  for (const auto& [number, file] : maps) {
    std::string start(detail::kMaxNpyHeaderBytes, '\0');
    std::ifstream stream(file, std::ios::binary);
    start.resize(static_cast<std::size_t>(stream.read(start.data(), std::ssize(start)).gcount()));
    try {
      headers.emplace(number, detail::parse_depth_map_header(start, file.string()));
    } catch (const InputError& error) {
      last_error = error.what();
    }
  }
  if (headers.empty()) {
    throw InputError(last_error +
                     (maps.size() > 1 ? ". No other depth map can be read either" : ""));
  }
  return headers;
}

/// Maps are in the pixels that the calibration describes, unless their shape fits only the others.
int orientation_of_maps(ImageSize map, int tag, const Sequence& sequence, const fs::path& place,
                        std::vector<std::string>& warnings) {
  const bool is_displayed = sequence.shown_orientation != 1;
  const bool fits = detail::has_same_shape(map, sequence.image_size);
  const bool fits_turned = detail::swaps_sides(tag) &&
                           detail::has_same_shape({map.height, map.width}, sequence.image_size);
  if (fits_turned && !fits) {
    // The two quarter turns undo each other, and every other tag undoes itself.
    return is_displayed ? tag : tag == 6 ? 8 : tag == 8 ? 6 : tag;
  }
  if (tag > 1 && fits && (fits_turned || !detail::swaps_sides(tag))) {
    warnings.push_back(fmt::format(
        "{}: a tag turns the frames for display, and the depth maps are taken to be of the {} "
        "pixels, as the calibration is. If not, turn the maps",
        place.string(), is_displayed ? "displayed" : "stored"));
  }
  return 1;
}

/// No image shows a wrong unit, so only an absurd one can be noticed.
void check_depths(const detail::DepthSource& source, const std::vector<int>& frames, double units,
                  ImageSize size, const fs::path& place, std::vector<std::string>& warnings) {
  constexpr float kLeastUsualM = 0.1F;
  constexpr float kMostUsualM = 200.0F;
  constexpr std::size_t kStride = 7;
  std::vector<float> depths;
  bool all_end_at_one = true;
  for (const int frame : frames) {
    try {
      const std::string file = source.maps.at(frame).string();
      const cv::Mat_<float> map =
          decode_depth_map(read_file(file, detail::kMaxDepthMapBytes), file, source, size);
      const std::span values(map.ptr<float>(), map.total());
      all_end_at_one = all_end_at_one && std::ranges::max(values) == 1.0F;
      for (std::size_t i = 0; i < values.size(); i += kStride) {
        depths.insert(depths.end(), values[i] > 0.0F ? 1 : 0, values[i]);
      }
    } catch (const InputError&) {
      continue;  // The pairs of this frame report it.
    }
  }
  if (depths.empty()) {
    warnings.push_back(fmt::format("{}: the {} depth maps that were sampled give no depth",
                                   place.string(), frames.size()));
    return;
  }
  const auto middle = depths.begin() + std::ssize(depths) / 2;
  std::ranges::nth_element(depths, middle);
  if (all_end_at_one) {
    warnings.push_back(place.string() +
                       ": the greatest depth of each map is 1, as if they had been normalised. "
                       "Depths must be metric");
  } else if (*middle < kLeastUsualM || *middle > kMostUsualM) {
    warnings.push_back(fmt::format(
        "{}: at {:g} units to the metre, the median depth is {:.3g} m. Depths must be metric: if "
        "these are in {}",
        place.string(), units, *middle,
        *middle > kMostUsualM ? "millimetres, give --depth-scale 1000"
                              : "metres, give --depth-scale 1, or for centimetres 100"));
  }
}

}  // namespace

detail::DepthSource load_maps(const SequenceFiles& files, const DatasetOptions& options,
                              int orientation, const Sequence& sequence,
                              std::vector<std::string>& warnings) {
  constexpr std::size_t kSampledMaps = 3;
  const auto [place, maps] = find_maps(files, options, sequence);
  const detail::FrameSeries frames = detail::series_of(sequence);
  const detail::FrameSeries others = detail::series_of(
      maps.files,
      maps.has_clock_names || maps.times.empty() ? maps.times : in_likely_seconds(maps.times));
  const detail::FramePairing partners =
      is_file(place)
          ? detail::FramePairing{{{frames.numbers.at(0), 0}}}
          : find_partners(frames, others, std::max(kMostMapDelayS, options.pairing.limit_s()));
  check_partners(frames, others, partners, options.depth_frames, "depth map", place, warnings);

  const bool is_kittis = tidy_path(place).string().find("/proj_depth/") != std::string::npos;
  detail::DepthSource source{.units_per_metre = options.depth_scale.value_or(
                                 is_kittis ? kKittiUnitsPerMetre : files.map_units_per_metre),
                             .float_units_per_metre = options.depth_scale.value_or(1.0)};
  for (const auto& [frame, map] : partners.numbers) {
    source.maps.emplace(frame, maps.files.at(map));
  }
  const std::map<int, detail::DepthMapHeader> headers = map_headers(source.maps);
  const detail::DepthMapHeader& first = headers.begin()->second;
  source.map_orientation = orientation_of_maps(first.size, orientation, sequence, place, warnings);
  for (const auto& [frame, header] : headers) {
    require_depth_map(header, source.maps.at(frame).string(),
                      detail::swaps_sides(source.map_orientation), sequence.image_size);
  }
  const bool has_kittis_camera =
      std::ranges::count(kKittiCameras, sequence.calibration.camera.fx, &KittiCamera::fx) > 0;
  if (has_kittis_camera && !is_kittis && !options.depth_scale && !first.has_floats) {
    warnings.push_back(place.string() +
                       ": the depths are taken to be in millimetres. If they follow KITTI's depth "
                       "benchmark, give --depth-scale 256");
  }
  const double units = first.has_floats ? source.float_units_per_metre : source.units_per_metre;
  if (!options.depth_scale) {
    calib::check_stated_depth_scale(
        options.calibration.empty() ? sequence.calibration_file : fs::path(options.calibration),
        files.has_numbered_cameras ? sequence.camera : options.camera, sequence.image_size, units,
        warnings);
  }
  check_depths(source, detail::spread_frames(partners.numbers, kSampledMaps), units,
               sequence.image_size, place, warnings);
  return source;
}

}  // namespace oneac
