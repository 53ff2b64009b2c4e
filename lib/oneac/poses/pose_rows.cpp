#include <oneac/poses/pose_rows.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>

#include <fmt/format.h>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <set>

namespace oneac {
namespace {

using detail::PlacedRow;

std::string place_of(const std::string& name, const PlacedRow& placed) {
  return placed.line > 0 ? fmt::format("{}:{}", name, placed.line) : name;
}

int to_frame_number(const PoseFile& file, const PlacedRow& placed) {
  const double value = placed.row.time_s;
  if (value < 0.0 || value >= 1e9 || value != std::floor(value)) {
    throw InputError(
        fmt::format("{}: expected a frame number, found {}. If it is a time, give its unit (s, ms, "
                    "us or ns) as the file's format",
                    place_of(file.name, placed), value));
  }
  return static_cast<int>(value);
}

/// Rows that have no key are numbered first, so that none takes the frame of a lost one.
void drop_rows_without_pose(std::vector<PlacedRow>& rows, PoseFile& file) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].row.frame = static_cast<int>(i);
  }
  const auto first = std::ranges::find(rows, false, &PlacedRow::has_pose);
  if (first == rows.end()) {
    return;
  }
  const std::string fault =
      place_of(file.name, *first) + ": not a rotation or a position, but zeros or missing values";
  file.rows_without_pose = std::erase_if(rows, [](const PlacedRow& row) { return !row.has_pose; });
  if (rows.empty()) {
    throw InputError(fault + ", as in every other row");
  }
  if (file.format.is_steps) {
    throw InputError(fault + ". Steps cannot be chained past one that is lost");
  }
  file.warnings.push_back(
      fmt::format("{}. Rows like this are taken as frames without a pose, and are not scored: {}",
                  fault, file.rows_without_pose));
}

/// Sorts by key. A repeated frame is an error, and a repeated time costs the later row.
void order_rows(std::vector<PlacedRow> rows, PoseFile& file) {
  using enum PoseFile::Key;
  if (file.key != row) {
    std::ranges::stable_sort(rows, {}, [](const PlacedRow& placed) { return placed.row.time_s; });
  }
  std::string first_repeat;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    PoseRow own = rows[i].row;
    if (file.key != row && i > 0 && own.time_s == rows[i - 1].row.time_s) {
      const std::string repeat =
          fmt::format("{}: {} {} is also on line {}", place_of(file.name, rows[i]),
                      file.key == time ? "time" : "frame", own.time_s, rows[i - 1].line);
      if (file.key == frame) {
        throw InputError(repeat);
      }
      first_repeat = first_repeat.empty() ? repeat : first_repeat;
      continue;
    }
    own.frame = file.key == frame  ? to_frame_number(file, rows[i])
                : file.key == time ? static_cast<int>(file.rows.size())
                                   : own.frame;
    own.time_s = file.key == time ? own.time_s : 0.0;
    file.rows.push_back(own);
    if (!rows[i].image.empty()) {
      file.images.push_back(std::move(rows[i].image));
    }
  }
  const std::size_t dropped = rows.size() - file.rows.size();
  if (2 * dropped > rows.size()) {
    throw InputError(
        first_repeat +
        ", and most times repeat. They were rounded; write them with all their digits");
  }
  if (dropped > 0) {
    file.warnings.push_back(
        fmt::format("{}. Rows left out for repeating a time: {}", first_repeat, dropped));
  }
}

void settle_unit(std::optional<double> stated_unit_s, PoseFile& file) {
  // Headers are copied from other files, so a date wins over one.
  std::optional<double> unit_s = file.format.unit_s;
  unit_s = unit_s ? unit_s : epoch_unit_s(times_of(file));
  unit_s = unit_s ? unit_s : stated_unit_s;
  file.has_known_unit = unit_s.has_value();
  for (PoseRow& row : file.rows) {
    row.time_s = to_seconds(row.time_s, unit_s.value_or(1.0));
  }
}

bool is_identity(const Pose& pose) {
  constexpr double kRounding = 1e-4;
  return pose.rotation.isIdentity(kRounding) && pose.translation.isZero(kRounding);
}

bool changes_poses(const PoseFormat& format) {
  return format.axes != PoseFormat().axes || format.is_inverse || format.is_steps ||
         format.is_transposed || format.has_inverse_steps;
}

/// Chains the inverse of each step, from the same start. Done twice, it changes nothing.
void invert_steps(std::vector<PoseRow>& rows) {
  Pose before = rows[0].world_from_camera;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const Pose own = rows[i].world_from_camera;
    rows[i].world_from_camera = rows[i - 1].world_from_camera * inverse(own) * before;
    before = own;
  }
}

/// A world that is the first row's own frame turns with the axes, and so must a mirrored one.
void change_axes(const Eigen::Matrix3d& new_from_old, std::vector<PoseRow>& rows) {
  const Pose axes{new_from_old};
  const Pose world =
      is_identity(rows[0].world_from_camera) || new_from_old.determinant() < 0.0 ? axes : Pose();
  for (PoseRow& row : rows) {
    row.world_from_camera = world * row.world_from_camera * inverse(axes);
    row.world_axes = row.world_from_camera.rotation;
  }
}

}  // namespace

PoseFile::Key detail::key_from_images(const std::string& name, std::vector<PlacedRow>& rows) {
  std::set<std::string_view> images;
  std::set<double> numbers;
  bool is_timed = false;
  for (PlacedRow& placed : rows) {
    if (!images.insert(placed.image).second) {
      throw InputError(fmt::format("{}: the image {} is there twice", place_of(name, placed),
                                   quote(placed.image)));
    }
    if (const std::optional<double> number = number_in_name(placed.image)) {
      numbers.insert(placed.row.time_s = *number);
      is_timed = is_timed || *number >= 1e9 || *number != std::floor(*number);
    }
  }
  if (numbers.size() < rows.size()) {
    std::ranges::stable_sort(rows, natural_less, &PlacedRow::image);
    return PoseFile::Key::row;
  }
  return is_timed ? PoseFile::Key::time : PoseFile::Key::frame;
}

void detail::arrange_rows(std::vector<PlacedRow> rows, std::optional<double> stated_unit_s,
                          PoseFile& file) {
  const PoseFormat& format = file.format;
  if (format.counts_frames && file.key == PoseFile::Key::time) {
    file.key = PoseFile::Key::frame;
  }
  if (format.is_steps && file.key == PoseFile::Key::row &&
      !is_identity(rows[0].row.world_from_camera)) {
    rows.insert(rows.begin(), PlacedRow{});  // The first step leads away from frame 0.
  }
  drop_rows_without_pose(rows, file);
  order_rows(std::move(rows), file);
  if (file.key == PoseFile::Key::time) {
    settle_unit(stated_unit_s, file);
  }
  if (!file.has_rotations && (format.is_inverse || format.is_steps || format.has_inverse_steps)) {
    throw InputError(
        fmt::format("{}: has positions alone, so it cannot be inverted or chained", file.name));
  }
  convert_poses(format, file.rows);
}

void convert_poses(const PoseFormat& format, std::vector<PoseRow>& rows) {
  if (rows.empty() || !changes_poses(format)) {
    return;
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    Pose& pose = rows[i].world_from_camera;
    if (format.is_transposed) {
      pose.rotation.transposeInPlace();
    }
    pose = format.is_inverse ? inverse(pose) : pose;
    pose = format.is_steps && i > 0 ? rows[i - 1].world_from_camera * pose : pose;
  }
  if (format.has_inverse_steps) {
    invert_steps(rows);
  }
  change_axes(detail::axes_matrix(format.axes).value(), rows);
}

void detail::restore_poses(const PoseFormat& format, std::vector<PoseRow>& rows) {
  if (rows.empty() || !changes_poses(format)) {
    return;
  }
  change_axes(axes_matrix(format.axes).value().transpose(), rows);
  if (format.has_inverse_steps) {
    invert_steps(rows);
  }
  for (std::size_t i = rows.size(); i-- > 0;) {
    Pose& pose = rows[i].world_from_camera;
    pose = format.is_steps && i > 0 ? inverse(rows[i - 1].world_from_camera) * pose : pose;
    pose = format.is_inverse ? inverse(pose) : pose;
    if (format.is_transposed) {
      pose.rotation.transposeInPlace();
    }
  }
}

}  // namespace oneac
