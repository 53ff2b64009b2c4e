#include <oneac/poses/model_poses.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/pose_rows.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <bit>
#include <fstream>

namespace oneac::detail {
namespace {

/// images.bin is little-endian: a 64-bit count, and for each image a 32-bit id, the doubles qw qx
/// qy qz tx ty tz of camera-from-world, a 32-bit camera id, a name that ends in a zero byte, a
/// 64-bit count of points, and 24 bytes for each.
class ImagesReader {
 public:
  ImagesReader(std::istream& bytes, const std::string& name)
      : bytes_(bytes), name_(name), size_(bytes.seekg(0, std::ios::end).tellg()) {
    bytes_.seekg(0);
  }

  [[nodiscard]] std::vector<PlacedRow> rows() {
    constexpr std::uint64_t kMaxImages = 1'000'000;
    const std::uint64_t count = take(8);
    if (count == 0 || count > kMaxImages) {
      refuse(fmt::format("it counts {} images, where 1 to {} are read", count, kMaxImages));
    }
    std::vector<PlacedRow> all;
    while (all.size() < count) {
      all.push_back(image(all.size() + 1));
    }
    if (left() > 0) {
      refuse(fmt::format("{} bytes follow the last image", left()));
    }
    return all;
  }

 private:
  PlacedRow image(std::size_t number) {
    constexpr std::size_t kMaxNameBytes = 4096;
    constexpr std::uint64_t kPointBytes = 24;
    take(4);
    std::array<double, 7> v{};
    std::ranges::generate(v, [this] { return std::bit_cast<double>(take(8)); });
    const Eigen::Quaterniond turn(v[0], v[1], v[2], v[3]);
    const Eigen::Vector3d shift(v[4], v[5], v[6]);
    if (!(std::abs(turn.squaredNorm() - 1.0) < kMaxRotationDefect &&
          shift.norm() < kMaxPositionM)) {
      refuse(fmt::format("image {} has no unit quaternion and position", number));
    }
    take(4);
    const Pose pose = inverse(Pose{turn.normalized().toRotationMatrix(), shift});
    PlacedRow placed{{pose, pose.rotation}};
    for (std::uint64_t letter = take(1); letter != 0; letter = take(1)) {
      placed.image += static_cast<char>(letter);
      if (placed.image.size() > kMaxNameBytes) {
        refuse(fmt::format("the name of image {} has over {} bytes", number, kMaxNameBytes));
      }
    }
    const std::uint64_t points = take(8);
    if (placed.image.empty() || points > left() / kPointBytes) {
      refuse(fmt::format("image {} lacks its name or some of its points", number));
    }
    bytes_.seekg(static_cast<std::streamoff>(points * kPointBytes), std::ios::cur);
    return placed;
  }

  std::uint64_t take(std::size_t width) {
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < width; ++i) {
      const int byte = bytes_.get();
      if (byte < 0) {
        refuse("it ends within an image");
      }
      value |= static_cast<std::uint64_t>(byte) << (8 * i);
    }
    return value;
  }

  [[nodiscard]] std::uint64_t left() { return static_cast<std::uint64_t>(size_ - bytes_.tellg()); }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format(
        "{}: not a whole images.bin of COLMAP: {}. Give that file of the model, or its folder",
        name_, cause));
  }

  std::istream& bytes_;
  const std::string& name_;
  std::streampos size_;
};

/// Three or four rows of four numbers.
Pose rigid_motion_at(const JsonFile& json, const Json::json_pointer& at) {
  const auto fail = [&](std::string_view cause) {
    throw InputError(fmt::format("{}: {} {}", json.place(at), at.back(), cause));
  };
  const Json rows = json.root().contains(at) ? json.root()[at] : Json();
  const auto is_row = [](const Json& row) {
    return row.is_array() && row.size() == 4 && std::ranges::all_of(row, &Json::is_number);
  };
  if (!rows.is_array() || rows.size() < 3 || rows.size() > 4 ||
      !std::ranges::all_of(rows, is_row)) {
    fail("must be three or four rows of four numbers");
  }
  Eigen::Matrix4d m = Eigen::Matrix4d::Identity();
  for (std::size_t i = 0; i < 4 * rows.size(); ++i) {
    m(static_cast<Eigen::Index>(i / 4), static_cast<Eigen::Index>(i % 4)) = rows[i / 4][i % 4];
  }
  if (!(rotation_defect(m.topLeftCorner<3, 3>()) < kMaxRotationDefect) ||
      !(m.col(3).norm() < kMaxPositionM) || !m.row(3).isApprox(Eigen::RowVector4d::UnitW(), 1e-6)) {
    fail("is not a rotation and a position, over a row 0 0 0 1");
  }
  return {nearest_rotation(m.topLeftCorner<3, 3>()), m.topRightCorner<3, 1>()};
}

PoseFile file_of_images(std::vector<PlacedRow> rows, const std::string& name,
                        const PoseFormat& format) {
  PoseFile file{.name = name, .key = key_from_images(name, rows), .format = format};
  arrange_rows(std::move(rows), std::nullopt, file);
  return file;
}

}  // namespace

PoseFile parse_colmap_images(std::istream& bytes, const std::string& name,
                             const PoseFormat& format) {
  return file_of_images(ImagesReader(bytes, name).rows(), name, format);
}

PoseFile parse_transforms(std::string bytes, const std::string& name, const PoseFormat& format) {
  const JsonFile json(std::move(bytes), name);
  const Json& root = json.root();
  if (!root.contains("frames") || !root["frames"].is_array() || root["frames"].empty()) {
    throw InputError(name + ": is JSON, but has no list of frames, as a transforms.json does");
  }
  // nerfstudio says how it changed the world of the model that it converted.
  const Json::json_pointer top;
  const Pose model_from_world = root.contains("applied_transform")
                                    ? inverse(rigid_motion_at(json, top / "applied_transform"))
                                    : Pose();
  const Json scale = root.value("applied_scale", Json(1.0));
  if (!scale.is_number() || !(scale.get<double>() > 1e-9)) {
    throw InputError(json.place(top / "applied_scale") + ": applied_scale must be positive");
  }
  const Pose opengl_from_camera{axes_matrix("rub").value()};
  std::vector<PlacedRow> rows;
  for (const Json& frame : root["frames"]) {
    const Json::json_pointer at = top / "frames" / rows.size();
    const Json image = frame.contains("file_path") ? frame["file_path"] : Json();
    if (!image.is_string() || image.get<std::string>().empty()) {
      throw InputError(json.place(at) + ": a frame needs a file_path");
    }
    Pose pose = rigid_motion_at(json, at / "transform_matrix") * opengl_from_camera;
    pose.translation /= scale.get<double>();
    pose = model_from_world * pose;
    rows.push_back({{pose, pose.rotation}, 0, image});
  }
  return file_of_images(std::move(rows), name, format);
}

std::filesystem::path model_poses_in(const std::filesystem::path& folder) {
  for (const char* place : {"", "0", "sparse", "sparse/0"}) {
    const std::filesystem::path model = folder / place;
    for (const char* file : {"images.bin", "images.txt"}) {
      if (!is_file(model / file)) {
        continue;
      }
      if (std::string_view(place).ends_with('0') && is_folder(model.parent_path() / "1")) {
        throw InputError(
            fmt::format("{}: holds several models, each with its own world. Give one, "
                        "such as {}",
                        folder.string(), model.string()));
      }
      return model / file;
    }
  }
  return is_file(folder / "transforms.json") ? folder / "transforms.json" : std::filesystem::path();
}

PoseFile read_pose_file(const std::filesystem::path& path, const PoseFormat& format) {
  std::string start(64, ' ');
  std::ifstream stream;
  if (std::error_code absent; std::filesystem::is_regular_file(path, absent)) {  // Not a pipe.
    stream.open(path, std::ios::binary);
    stream.read(start.data(), std::ssize(start));
    stream.clear();
  }
  // The count's five high bytes are 0, which no text has there in any encoding.
  if (start.substr(3, 5) == std::string(5, '\0') && start.find_first_not_of('\0') < 3) {
    return parse_colmap_images(stream, path.string(), format);
  }
  const std::size_t first =
      start.find_first_not_of(std::string_view(" \t\r\n\xef\xbb\xbf\xfe\xff\0", 10));
  if (to_lower(path.extension().string()) == ".json" ||
      (first != std::string::npos && start[first] == '{')) {
    return parse_transforms(read_file(path, kMaxJsonBytes), path.string(), format);
  }
  return parse_poses(TextReader(path), format);
}

}  // namespace oneac::detail
