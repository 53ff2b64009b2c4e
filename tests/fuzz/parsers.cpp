// One libFuzzer target for each parser, chosen by ONEAC_FUZZ_TARGET. Any
// outcome but a result or an `InputError` is a fault.

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/calibration/rig_file.hpp>
#include <oneac/dataset/oxts.hpp>
#include <oneac/evaluation/match_set.hpp>
#include <oneac/frames/clock_names.hpp>
#include <oneac/frames/depth_map.hpp>
#include <oneac/frames/exif.hpp>
#include <oneac/frames/grey_png.hpp>
#include <oneac/frames/image_names.hpp>
#include <oneac/frames/npy.hpp>
#include <oneac/frames/other_images.hpp>
#include <oneac/inertial/gravity.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/jobs/config.hpp>
#include <oneac/pipeline/correspondence_file.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/poses/model_poses.hpp>
#include <oneac/poses/pair_table.hpp>
#include <oneac/poses/plausibility.hpp>
#include <oneac/runs/pairs_reader.hpp>

#include <cstdlib>
#include <map>
#include <sstream>

namespace {

void require(bool condition) {
  if (!condition) {
    std::abort();
  }
}

oneac::TextReader reader_for(const std::string& bytes) {
  return {bytes, "input"};
}

void require_rotations(const oneac::PoseFile& file) {
  require(!file.rows.empty());
  for (const oneac::PoseRow& row : file.rows) {
    require(oneac::rotation_defect(row.world_from_camera.rotation) < 1e-9);
  }
}

void fuzz_poses(const std::string& bytes) {
  const oneac::PoseFile file = oneac::parse_poses(reader_for(bytes));
  require_rotations(file);
  // Each row pairs with its own time and with nothing further off than the limit.
  if (file.key == oneac::PoseFile::Key::time) {
    std::vector<double> times = oneac::times_of(file);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    require(oneac::join_on_time(file, times).size() == times.size());
    for (const auto& [frame, row] : oneac::join_on_time(file, {0.0, 0.1})) {
      require(std::abs(row.time_s - 0.1 * frame) <= 0.01);
    }
    std::vector<std::string> warnings;
    const oneac::Timeline line = oneac::timeline_of(file, "");
    require(!oneac::pair_by_time(line, line, {}, warnings).empty());
  }
  static_cast<void>(oneac::find_jumps(file));
}

void fuzz_correspondences(const std::string& bytes) {
  const std::string written =
      oneac::format_correspondences(oneac::parse_correspondences(reader_for(bytes)));
  require(oneac::format_correspondences(oneac::parse_correspondences(reader_for(written))) ==
          written);
}

void fuzz_seeds(const std::string& bytes) {
  std::vector<oneac::MethodResults> rows{
      {.sequence = "sample", .method = "1ac-cs", .pairs = {{.errors = {1.0}, .iterations = 100}}}};
  oneac::detail::parse_seeds_csv(bytes, "input", {.seeds = 2}, rows);
  const auto& later = rows[0].pairs[0].later_seeds;
  require(later.size() == 1 && later[0].errors[0] && !later[0].errors[1]);
}

void fuzz_pairs(const std::string& bytes) {
  std::vector<oneac::MethodResults> rows{{.sequence = "07", .method = "1ac-cs"}};
  oneac::parse_pairs_csv(bytes, "input", rows);
  require(std::ranges::is_sorted(rows[0].pairs, {}, &oneac::PairResult::frame));
}

void fuzz_calibration_file(const std::string& bytes) {
  std::vector<std::string> warnings;
  const auto camera = bytes.size() % 3 == 0 ? std::optional(1) : std::nullopt;
  const auto frames = bytes.size() % 2 == 0 ? oneac::ImageSize{1280, 720} : oneac::ImageSize{};
  const oneac::Calibration found =
      oneac::parse_calibration_for(bytes, "input", camera, frames, warnings);
  require(is_valid(found.camera));
  static_cast<void>(found.model());
  require(found.offset.allFinite() && std::isfinite(found.time_shift_s));
  require(found.size.width >= 0 && found.size.height >= 0);
  require(oneac::rotation_defect(found.body_from_camera.value_or(oneac::Pose{}).rotation) < 1e-9);
}

/// One file for both cameras, or two with a line of = between them.
void fuzz_rig(const std::string& bytes) {
  const std::size_t cut = bytes.find("\n=\n");
  const int number = bytes.size() % 3 == 0 ? 1 : 0;
  const oneac::calib::RigCamera first{"input", bytes.substr(0, cut), number};
  const oneac::calib::RigCamera second =
      cut == std::string::npos
          ? oneac::calib::RigCamera{"input", bytes, 1 - number}
          : oneac::calib::RigCamera{"input2", bytes.substr(cut + 3), 1 - number};
  std::vector<std::string> warnings;
  const oneac::Pose pose = oneac::calib::parse_rig(first, second, {}, warnings).second_from_first;
  require(oneac::rotation_defect(pose.rotation) < 1e-9);
  require(pose.translation.norm() > 0.0 && pose.translation.norm() < 10.0);
}

void fuzz_depth_map(const std::string& bytes) {
  namespace detail = oneac::detail;
  const detail::DepthMapHeader header = detail::parse_depth_map_header(bytes, "input");
  detail::require_depth_map(header, "input", false, header.size);
  require(header.size.width > 0 && header.size.height > 0);
  if (detail::is_npy(bytes)) {
    require(
        std::ssize(detail::decode_npy(bytes, detail::parse_npy_header(bytes, "input"), "input")) ==
        std::ptrdiff_t{header.size.width} * header.size.height);
  }
}

void fuzz_imu(const std::string& bytes) {
  std::vector<std::string> warnings;
  const std::vector<oneac::ImuSample> samples = oneac::parse_imu(reader_for(bytes), warnings);
  const std::array times{samples.back().time_s};
  const auto down = oneac::estimate_gravity(samples, times).down.at(0);
  require(!down || std::abs(down->norm() - 1.0) < 1e-9);
}

void fuzz_times(const std::string& bytes) {
  require(std::ranges::is_sorted(oneac::parse_times(reader_for(bytes))));
}

void fuzz_exif(const std::string& bytes) {
  const auto focal = oneac::detail::exif_focal_length(bytes, {4000, 3000});
  require(!focal || (std::isfinite(focal->px) && focal->px > 0.0));
  static_cast<void>(oneac::detail::has_more_pictures(bytes));
}

void fuzz_image_sizes(const std::string& bytes) {
  require(oneac::check_image(bytes, "input").width > 0);
}

/// A name on each line.
void fuzz_clock_names(const std::string& bytes) {
  const std::vector<std::string_view> lines = oneac::split(bytes, "\n");
  const std::vector<double> times =
      oneac::detail::read_clock_names({lines.begin(), lines.end()}).times_s;
  require(times.empty() || times.size() == lines.size());
  require(std::ranges::all_of(times, [](double time) { return time >= 0.0 && time < 5e9; }));
}

const std::map<std::string_view, void (*)(const std::string&)> kTargets{
    {"poses", fuzz_poses},
    {"pose-angles",
     [](const std::string& bytes) {
       require_rotations(oneac::parse_poses(
           reader_for(bytes), oneac::parse_pose_format("intrinsic-zyx,deg,ruf,rechain").value()));
     }},
    {"colmap-images",
     [](const std::string& bytes) {
       std::istringstream stream(bytes);
       require_rotations(oneac::detail::parse_colmap_images(stream, "input", {}));
     }},
    {"transforms",
     [](const std::string& bytes) {
       require_rotations(oneac::detail::parse_transforms(bytes, "input", {}));
     }},
    {"frame-list",
     [](const std::string& bytes) {
       require(std::ranges::is_sorted(oneac::parse_frame_list(reader_for(bytes)), {},
                                      &oneac::ListedFrame::time));
     }},
    {"imu", fuzz_imu},
    {"imu-ros", fuzz_imu},
    {"pose-header", fuzz_poses},
    {"colmap", fuzz_poses},
    {"correspondences", fuzz_correspondences},
    {"match-header", fuzz_correspondences},
    {"times", fuzz_times},
    {"times-exposure", fuzz_times},
    {"timestamps",
     [](const std::string& bytes) {
       static_cast<void>(oneac::parse_timestamps(reader_for(bytes)));
     }},
    {"calibration",
     [](const std::string& bytes) {
       require(is_valid(oneac::parse_calibration(reader_for(bytes), 0).camera));
     }},
    {"calibration-binary", fuzz_calibration_file},
    {"calibration-dso", fuzz_calibration_file},
    {"calibration-ini", fuzz_calibration_file},
    {"calibration-tools", fuzz_calibration_file},
    {"calibration-text", fuzz_calibration_file},
    {"calibration-xml", fuzz_calibration_file},
    {"calibration-yaml", fuzz_calibration_file},
    {"calibration-rig", fuzz_rig},
    {"depth-map", fuzz_depth_map},
    {"oxts",
     [](const std::string& bytes) {
       require(std::abs(oneac::parse_oxts(reader_for(bytes)).latitude_deg) < 90.0);
     }},
    {"pairs", fuzz_pairs},
    {"seeds", fuzz_seeds},
    {"image",
     [](const std::string& bytes) {
       const int orientation = oneac::exif_orientation(bytes);
       require(orientation >= 1 && orientation <= 8);
       require(oneac::check_image(bytes, "input").width > 0);
     }},
    {"match-set",
     [](const std::string& bytes) {
       for (const auto& pair : oneac::detail::parse_match_set(reader_for(bytes))) {
         require(is_valid(pair.camera) && pair.truth.rotation.isUnitary(1e-9));
       }
     }},
    {"exif", fuzz_exif},
    {"exif-containers", fuzz_exif},
    {"image-sizes", fuzz_image_sizes},
    {"clock-names", fuzz_clock_names},
    {"grey-png",
     [](const std::string& bytes) {
       const auto [width, height] = oneac::check_image(bytes, "input");
       std::vector<std::uint8_t> pixels(static_cast<std::size_t>(width * height));
       const bool is_decoded =
           oneac::detail::decode_grey_png(bytes, static_cast<std::size_t>(width), pixels);
       require(!is_decoded || !oneac::is_sixteen_bit(bytes));
     }},
    {"estimates",
     [](const std::string& bytes) {
       for (const auto& [name, method] :
            oneac::parse_pair_table({bytes, "input"}).value_or(oneac::PairTable())) {
         for (const auto& [frame, given] : method.poses.begin()->second) {
           require(frame >= 0 && (!given.pose || (given.pose->rotation.isUnitary(1e-9) &&
                                                  given.pose->translation.norm() < 1.001)));
         }
       }
     }},
    {"config",
     [](const std::string& bytes) {
       for (const oneac::jobs::ConfiguredRun& run :
            oneac::jobs::parse_config(bytes, "input").runs) {
         require(run.name.find('/') == std::string::npos && run.name != "..");
       }
     }},
};

}  // namespace

// Those formats are FFmpeg's to parse, so this build is as one without it.
oneac::ImageSize oneac::detail::other_image_size(std::string_view /*bytes*/,
                                                 std::string_view name) {
  throw InputError(std::string(name) + ": no decoder");
}

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const char* const name = std::getenv("ONEAC_FUZZ_TARGET");
  static const auto target = kTargets.at(name == nullptr ? "poses" : name);
  try {
    target({data, size});
  } catch (const oneac::InputError& error) {
    require(std::string_view(error.what()).starts_with("input"));
  }
  return 0;
}
