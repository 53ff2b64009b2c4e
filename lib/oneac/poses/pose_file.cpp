#include <oneac/poses/pose_file.hpp>

#include <oneac/io/csv_record.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/poses/pose_columns.hpp>
#include <oneac/poses/pose_rows.hpp>
#include <oneac/poses/time_column.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>

namespace oneac {
namespace {

using detail::PlacedRow;

std::vector<std::size_t> rotation_columns(const detail::PoseColumns& columns) {
  if (columns.angles) {
    return {columns.angles->begin(), columns.angles->end()};
  }
  if (columns.quaternion) {
    return {columns.quaternion->begin(), columns.quaternion->end()};
  }
  return columns.rotation ? std::vector(columns.rotation->begin(), columns.rotation->end())
                          : std::vector<std::size_t>();
}

/// One row's cells, past any indent.
class PoseCells {
 public:
  PoseCells(const TextReader& reader, const detail::PoseColumns& columns)
      : reader_(reader), indent_(columns.indent) {
    const std::size_t usual = columns.indent + columns.width;
    const auto record = detail::split_record(reader.whole_line(), indent_ + columns.names);
    const std::vector<std::string_view> fields = reader.cells();
    const std::size_t filled = detail::filled_width(fields);
    cells_ = record.value_or(std::vector<std::string>(fields.begin(), fields.end()));
    // Under a header, the last columns may be empty in some rows and not in others.
    const bool is_ragged = columns.is_named && cells_.size() >= usual &&
                           (filled < cells_.size() || filled == indent_ + columns.names);
    if (filled != usual && !is_ragged && !record) {
      reader.fail(fmt::format("expected {} {}, found {}. The file's other rows have {}",
                              columns.width, columns.is_named ? "columns" : "numbers",
                              filled - std::min(filled, indent_), columns.width));
    }
    const std::vector<std::size_t> rotation = rotation_columns(columns);
    const auto is_missing = [this](std::size_t column) {
      return indent_ + column < cells_.size() &&
             (detail::is_missing(cells_[indent_ + column]) ||
              std::isinf(parse_number(cells_[indent_ + column]).value_or(0.0)));
    };
    lacks_rotation_ = std::ranges::all_of(rotation, [&](std::size_t column) {
      return is_missing(column) || (!columns.angles && indent_ + column < cells_.size() &&
                                    parse_number(cells_[indent_ + column]) == 0.0);
    });
    lacks_pose_ = lacks_rotation_ && std::ranges::all_of(columns.position, is_missing);
    for (std::size_t i = 0; i < columns.width && !columns.is_named && !lacks_pose_; ++i) {
      if (std::ranges::count(rotation, i) == 0) {
        static_cast<void>((*this)[i]);
      }
    }
  }

  /// It has no columns for one, or they hold only zeros or missing values.
  [[nodiscard]] bool lacks_rotation() const { return lacks_rotation_; }
  /// And its position is missing too.
  [[nodiscard]] bool lacks_pose() const { return lacks_pose_; }

  [[nodiscard]] std::string_view text(std::size_t column) const {
    if (indent_ + column >= cells_.size()) {
      reader_.fail(fmt::format("has {} columns, but the header has more", cells_.size() - indent_));
    }
    if (cells_[indent_ + column].empty()) {
      reader_.fail(fmt::format("the cell after number {} is empty", column));
    }
    return cells_[indent_ + column];
  }

  double operator[](std::size_t column) const { return reader_.number(text(column)); }

 private:
  const TextReader& reader_;
  std::vector<std::string> cells_;
  std::size_t indent_;
  bool lacks_rotation_ = false;
  bool lacks_pose_ = false;
};

/// An intrinsic turn is about an axis that the turns before it have moved.
Eigen::Matrix3d euler_rotation(const Eigen::Vector3d& angles, std::string_view convention) {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  for (const char letter : convention.substr(convention.size() - 3)) {
    const Eigen::Index axis = letter - 'x';
    const Eigen::Matrix3d turn = rotation_from_vector(angles[axis] * Eigen::Vector3d::Unit(axis));
    rotation = convention.starts_with("intrinsic") ? Eigen::Matrix3d(rotation * turn)
                                                   : Eigen::Matrix3d(turn * rotation);
  }
  return rotation;
}

PoseRow read_pose(const TextReader& reader, const PoseCells& row,
                  const detail::PoseColumns& columns, PoseFile& file) {
  PoseRow pose;
  if (row.lacks_pose()) {
    return pose;
  }
  const auto [x, y, z] = columns.position;
  pose.world_from_camera.translation = columns.metres * Eigen::Vector3d(row[x], row[y], row[z]);
  if (pose.world_from_camera.translation.cwiseAbs().maxCoeff() > detail::kMaxPositionM) {
    reader.fail("the position is too large to be in metres");
  }
  if (Eigen::Index axis = 0; pose.world_from_camera.translation.cwiseAbs().maxCoeff(&axis) > 1.0) {
    const std::string_view cell = row.text(columns.position.at(static_cast<std::size_t>(axis)));
    const std::size_t end = std::min(cell.find_first_of("eE"), cell.size());
    file.position_decimals =
        std::max(file.position_decimals, end - std::min(cell.find_first_of(".,"), end - 1) - 1);
  }
  if (row.lacks_rotation()) {
    return pose;
  }
  if (const std::optional<std::size_t> at = columns.last_row;
      at && !Eigen::Vector4d(row[*at], row[*at + 1], row[*at + 2], row[*at + 3])
                 .isApprox(Eigen::Vector4d::UnitW(), 1e-6)) {
    reader.fail("a 4x4 pose must end in 0 0 0 1. Write it row by row");
  }
  double defect = 0.0;
  if (const auto& at = columns.quaternion) {
    const Eigen::Quaterniond q(row[(*at)[3]], row[(*at)[0]], row[(*at)[1]], row[(*at)[2]]);
    defect = std::abs(q.squaredNorm() - 1.0);
    if (!(defect < kMaxRotationDefect)) {
      reader.fail(fmt::format(
          "not a unit quaternion in columns {} to {}. If it is elsewhere, name the columns in a "
          "header, such as time x y z qx qy qz qw. Euler angles need their convention as the "
          "file's format, such as rpy,deg",
          std::ranges::min(*at) + 1, std::ranges::max(*at) + 1));
    }
    pose.world_from_camera.rotation = pose.world_axes = q.normalized().toRotationMatrix();
  } else if (const auto& entries = columns.rotation) {
    std::ranges::transform(*entries, pose.world_axes.reshaped<Eigen::RowMajor>().begin(),
                           [&row](std::size_t column) { return row[column]; });
    defect = rotation_defect(pose.world_axes);
    if (!(defect < kMaxRotationDefect)) {
      reader.fail("not a rotation. Expected r11 r12 r13 x r21 r22 r23 y r31 r32 r33 z");
    }
    pose.world_from_camera.rotation = nearest_rotation(pose.world_axes);
  } else if (const auto& about = columns.angles) {
    const Eigen::Vector3d angles(row[(*about)[0]], row[(*about)[1]], row[(*about)[2]]);
    if (angles.cwiseAbs().maxCoeff() > 1e9) {
      reader.fail("an angle is too large");
    }
    pose.world_from_camera.rotation = pose.world_axes =
        euler_rotation(columns.radians * angles, file.format.euler);
  }
  file.rounding = std::max(file.rounding, defect);
  return pose;
}

std::vector<PlacedRow> read_table(TextReader& reader, PoseFile& file,
                                  std::optional<double>& stated_unit_s) {
  const detail::PoseColumns columns = detail::find_pose_columns(reader, file.format, file.warnings);
  std::vector<PlacedRow> rows;
  std::vector<std::size_t> unturned;
  do {
    const PoseCells cells(reader, columns);
    if (cells.lacks_rotation()) {
      unturned.push_back(rows.size());
    }
    PlacedRow& placed = rows.emplace_back(PlacedRow{read_pose(reader, cells, columns, file),
                                                    reader.line_number(), "", !cells.lacks_pose()});
    if (const std::optional<std::size_t> key = columns.time ? columns.time : columns.frame) {
      placed.row.time_s =
          cells[*key] + (columns.nanoseconds ? 1e-9 * cells[*columns.nanoseconds] : 0.0);
    }
    placed.image = columns.image_name ? cells.text(*columns.image_name) : "";
    if (columns.width == 4 && !columns.is_named && rows.size() > 1 &&
        placed.row.time_s < rows[rows.size() - 2].row.time_s) {
      reader.fail("expected time x y z, but the time goes back. Write each matrix on one line");
    }
  } while (reader.next_row());
  file.has_rotations = unturned.size() < rows.size();
  for (const std::size_t i : unturned) {
    if (file.has_rotations && !rows[i].row.world_from_camera.translation.isZero(0.0)) {
      reader.fail_at(
          rows[i].line,
          "has a position, but not a rotation, although other rows have one. If its pose "
          "is lost, make the position zeros too");
    }
    rows[i].has_pose = rows[i].has_pose && !file.has_rotations;
  }
  if (file.has_rotations && columns.quaternion && !columns.is_named) {
    file.assumed_w_first = columns.quaternion->back() < columns.quaternion->front();
  }
  stated_unit_s = columns.stated_unit_s;
  const bool counts_rows = columns.is_index && rows.front().row.time_s == 0.0 &&
                           rows.back().row.time_s == static_cast<double>(rows.size() - 1);
  file.key = counts_rows          ? PoseFile::Key::row
             : columns.image_name ? key_from_images(file.name, rows)
             : columns.time       ? PoseFile::Key::time
             : columns.frame      ? PoseFile::Key::frame
                                  : PoseFile::Key::row;
  return rows;
}

/// IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME. A line of points in threes follows each.
bool is_colmap_image(const std::vector<std::string_view>& cells) {
  return cells.size() >= 10 && parse_count(cells[0]) && parse_count(cells[8]) &&
         cells.back().find('.') != std::string_view::npos && !parse_number(cells.back());
}

/// The rest of the line after nine numbers, which may hold spaces.
std::string colmap_image_name(std::string_view line) {
  for (int field = 0; field < 9; ++field) {
    line = trim(line);
    line.remove_prefix(std::min(line.find_first_of(" \t,;"), line.size()));
    line.remove_prefix(std::min(line.find_first_not_of(" \t,;"), line.size()));
  }
  return std::string(trim(line));
}

std::vector<PlacedRow> read_colmap(TextReader& reader, PoseFile& file) {
  reader.skip_long_lines();
  std::vector<PlacedRow> rows;
  do {
    const std::vector<std::string_view> cells = reader.cells();
    if (is_colmap_image(cells)) {
      const detail::PoseColumns columns{.width = detail::filled_width(cells),
                                        .is_named = true,
                                        .position = {5, 6, 7},
                                        .quaternion = {{2, 3, 4, 1}}};
      const PoseCells image(reader, columns);
      if (image.lacks_rotation()) {
        reader.fail("not a unit quaternion in columns 2 to 5");
      }
      PoseRow row = read_pose(reader, image, columns, file);
      row.world_from_camera = inverse(row.world_from_camera);
      row.world_axes = row.world_from_camera.rotation;
      rows.push_back({row, reader.line_number(), colmap_image_name(reader.line())});
    } else if (reader.numbers().size() % 3 != 0) {
      reader.fail("expected COLMAP's IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, or its points");
    }
  } while (reader.next_line());
  file.key = key_from_images(file.name, rows);
  return rows;
}

}  // namespace

double rotation_defect(const Eigen::Matrix3d& m) {
  return m.determinant() > 0.0
             ? (m.transpose() * m - Eigen::Matrix3d::Identity()).cwiseAbs().maxCoeff()
             : INFINITY;
}

PoseFile parse_poses(TextReader reader, const PoseFormat& format) {
  PoseFile file{.name = reader.name(), .format = format};
  if (!reader.next_row()) {
    throw InputError(fmt::format("{}: holds no poses", reader.name()));
  }
  std::optional<double> stated_unit_s;
  std::vector<PlacedRow> rows = is_colmap_image(reader.cells()) && reader.headings().empty()
                                    ? read_colmap(reader, file)
                                    : read_table(reader, file, stated_unit_s);
  detail::arrange_rows(std::move(rows), stated_unit_s, file);
  return file;
}

PoseFile parse_poses(TextReader reader) {
  return parse_poses(std::move(reader), {});
}

std::vector<double> parse_times(TextReader reader) {
  std::vector<double> times;
  std::vector<double> exposures;
  detail::TimeColumn column;
  while (reader.next_row()) {
    column = times.empty() ? detail::find_time_column(reader) : column;
    const bool has_remarks = column.width > 0 && reader.cells().size() == column.width;
    const std::span<const double> row =
        reader.numbers(has_remarks ? reader.cells()[0] : reader.line(), true);
    // DSO's rows are an image's number, or its time in nanoseconds, then the time and the exposure.
    const bool is_numbered = (row.size() == 2 || row.size() == 3) &&
                             (row[0] == static_cast<double>(times.size()) ||
                              (row[0] > 1e15 && std::abs(1e-9 * row[0] - row[1]) < 1e-3));
    if (row.size() != 1 && !is_numbered) {
      reader.fail(fmt::format(
          "expected one time in seconds, found {} numbers. Write the time alone, or the frame from "
          "0, the time and any exposure. A folder of images can also do without this file",
          row.size()));
    }
    const double time = row[is_numbered ? 1 : 0];
    if (!times.empty() && time <= times.back()) {
      reader.fail(fmt::format("time {} is not after the one above it", time));
    }
    times.push_back(time);
    if (row.size() == 3) {
      exposures.push_back(row[2]);
    }
  }
  if (exposures.size() > 1 &&
      std::ranges::adjacent_find(exposures, std::greater_equal()) == exposures.end() &&
      std::ranges::all_of(times, [](double time) { return time == std::floor(time); })) {
    reader.fail(
        "the second column is whole numbers and the third rises, so either may be the time. Keep "
        "only the times");
  }
  // A header is often kept when its times are converted, so its unit must give a camera's rate.
  const bool is_unit_likely = column.unit_s.value_or(0.0) * median_step(times) > 1e-4;
  const double unit_s = epoch_unit_s(times).value_or(is_unit_likely ? *column.unit_s : 1.0);
  for (double& time : times) {
    time = to_seconds(time, unit_s);
  }
  return times;
}

std::map<int, PoseRow> join_on_time(const PoseFile& file, const std::vector<double>& times) {
  std::map<int, PoseRow> joined;
  for (const auto& [index, row] : nearest_times(times, times_of(file), TimePairing().limit_s())) {
    joined.emplace(static_cast<int>(index), file.rows[row]);
  }
  return joined;
}

std::string format_kitti_pose(const Pose& world_from_camera) {
  Eigen::Matrix<double, 3, 4, Eigen::RowMajor> m;
  m << world_from_camera.rotation, world_from_camera.translation;
  return fmt::format("{}\n", fmt::join(m.data(), m.data() + m.size(), " "));
}

std::string format_tum_pose(double time_s, const Pose& world_from_camera) {
  const Eigen::Quaterniond q(world_from_camera.rotation);
  const Eigen::Vector3d& t = world_from_camera.translation;
  return fmt::format("{} {} {} {} {} {} {} {}\n", time_s, t.x(), t.y(), t.z(), q.x(), q.y(), q.z(),
                     q.w());
}

}  // namespace oneac
