#include <oneac/calibration/rig_file.hpp>

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/calibration/extrinsics.hpp>
#include <oneac/calibration/formats.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <cmath>

namespace oneac::calib {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kRigForms =
    "Give --calib a stereo calibration: OpenCV's with R and T, a Kalibr camchain, ROS's left.yaml "
    "with right.yaml beside it, or KITTI's with P0 and P1. For rectified images, a YAML file "
    "with fx, fy, cx, cy and the baseline in metres will do";

Entry document_of(const RigCamera& file, const Request& request) {
  return file.name.empty() ? Entry() : parse_document(file.bytes, request);
}

/// From each camera's pose on the body, or else from KITTI's projections.
std::optional<Pose> from_mountings(const Calibration& first, const Calibration& second) {
  if (first.body_from_camera && second.body_from_camera) {
    return inverse(*second.body_from_camera) * *first.body_from_camera;
  }
  return first.offset == second.offset
             ? std::nullopt
             : std::optional(Pose{.translation = second.offset - first.offset});
}

/// No image shows a wrong unit, and every length would have it.
void check_baseline(const Pose& pose, const Request& request) {
  // Rigs span from an endoscope's 4 mm to a lorry's 2 m. In millimetres or in a chessboard's
  // squares, the usual ones come to 50 or more, and to 2 or more.
  constexpr double kLeastM = 1e-4;
  constexpr double kLeastUsualM = 0.004;
  constexpr double kMostUsualM = 1.5;
  constexpr double kMostM = 10.0;
  const double baseline = pose.translation.norm();
  if (baseline < kLeastM) {
    request.fail(0, fmt::format("has no extrinsics that set the two cameras apart. {}", kRigForms));
  }
  const std::string doubt = fmt::format(
      "the cameras are {:.4g} m apart. The extrinsics must be in metres: if they are in {}",
      baseline,
      baseline < kLeastUsualM
          ? "another unit, convert the translation"
          : "millimetres or in a chessboard's squares, convert the translation");
  if (!(baseline < kMostM) || !pose.rotation.allFinite()) {
    request.fail(0, doubt);
  }
  if (baseline < kLeastUsualM || baseline > kMostUsualM) {
    request.warn(0, doubt);
  }
}

/// The file whose name, or else whose folder's, has one word in place of the other. Or empty.
fs::path file_beside(const fs::path& file, std::string_view word, std::string_view other) {
  const fs::path folder = file.parent_path();
  for (const bool is_folders : {false, true}) {
    std::string name = to_lower((is_folders ? folder : file).filename().string());
    const std::size_t at = name.rfind(word);
    if (at == std::string::npos) {
      continue;
    }
    name.replace(at, word.size(), other);
    const fs::path above = is_folders ? folder.parent_path() : folder;
    for (const fs::path& entry : list_folder(above.empty() ? "." : above)) {
      fs::path found = is_folders ? entry / file.filename() : entry;
      if (to_lower(entry.filename().string()) == name && is_file(found)) {
        return found;
      }
    }
  }
  return {};
}

fs::path other_cameras_file(const fs::path& file) {
  for (const auto& [left, right] : {std::pair("left", "right"), std::pair("cam0", "cam1")}) {
    for (const fs::path& found : {file_beside(file, left, right), file_beside(file, right, left)}) {
      if (!found.empty()) {
        return found;
      }
    }
  }
  return {};
}

}  // namespace

RigCalibration parse_rig(const RigCamera& first, const RigCamera& second,
                         const RigCamera& extrinsics, std::vector<std::string>& warnings) {
  std::vector<std::string> unheard;  // The first camera has been read before.
  const auto request_for = [&unheard](const RigCamera& file) {
    return Request{file.name, file.number, unheard, file.frames};
  };
  const Calibration own =
      parse_calibration_for(first.bytes, first.name, first.number, first.frames, unheard);
  const bool is_one_file = first.name == second.name;
  RigCalibration rig{.name = second.name};
  try {
    rig.second = parse_calibration_for(second.bytes, second.name, second.number, second.frames,
                                       is_one_file ? unheard : warnings);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}\nStereo needs camera {} and its extrinsics. {}", error.what(),
                                 second.number, kRigForms));
  }
  const Entry root = document_of(first, request_for(first));
  std::optional<Pose> pose;
  if (!is_one_file) {
    const auto from = camera_from_rectified(root, request_for(first));
    const auto to =
        camera_from_rectified(document_of(second, request_for(second)), request_for(second));
    pose = from && to && from->translation != to->translation ? std::optional(*to * inverse(*from))
                                                              : std::nullopt;
  }
  for (const RigCamera* file : {&second, &first, &extrinsics}) {
    if (!pose && std::abs(first.number - second.number) == 1) {
      const Request request = request_for(*file);
      pose = stated_extrinsics(document_of(*file, request), std::min(first.number, second.number),
                               own, request);
      pose = pose && second.number < first.number ? inverse(*pose) : pose;
      rig.name = pose ? file->name : rig.name;
    }
  }
  rig.second_from_first = (pose ? pose : from_mountings(own, rig.second)).value_or(Pose());
  check_baseline(rig.second_from_first, {rig.name, {}, warnings});
  return rig;
}

RigCalibration read_rig(RigCamera first, RigCamera second, std::vector<std::string>& warnings) {
  if (!is_file(first.name)) {
    throw InputError(
        fmt::format("{}: is no file, and so has no extrinsics. {}", first.name, kRigForms));
  }
  if (second.name.empty()) {
    const fs::path other = other_cameras_file(first.name);
    second.name = other.empty() ? first.name : other.string();
  }
  RigCamera extrinsics{file_beside(first.name, "intrinsic", "extrinsic").string()};
  for (RigCamera* file : {&first, &second, &extrinsics}) {
    file->bytes = file->name.empty() ? "" : read_file(file->name, kMaxCalibrationBytes);
  }
  return parse_rig(first, second, extrinsics, warnings);
}

}  // namespace oneac::calib
