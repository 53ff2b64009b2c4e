#include <oneac/poses/pose_file.hpp>

#include <oneac/io/csv_record.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/poses/pose_columns.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>

namespace oneac {
namespace {

/// Beyond any map projection, and small enough that no sum of squares overflows.
constexpr double kMaxPositionM = 1e12;

std::vector<std::size_t> rotation_columns(const detail::PoseColumns& columns) {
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
    lacks_rotation_ = std::ranges::all_of(rotation, [this](std::size_t column) {
      if (indent_ + column >= cells_.size()) {
        return false;
      }
      const std::string& cell = cells_[indent_ + column];
      return detail::is_missing(cell) || parse_number(cell) == 0.0;
    });
    for (std::size_t i = 0; i < columns.width && !columns.is_named; ++i) {
      if (std::ranges::count(rotation, i) == 0) {
        static_cast<void>((*this)[i]);
      }
    }
  }

  /// It has no columns for one, or they hold only zeros or missing values.
  [[nodiscard]] bool lacks_rotation() const { return lacks_rotation_; }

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
};

PoseRow read_pose(const TextReader& reader, const PoseCells& row,
                  const detail::PoseColumns& columns, double& rounding) {
  PoseRow pose;
  const auto [x, y, z] = columns.position;
  pose.world_from_camera.translation = columns.metres * Eigen::Vector3d(row[x], row[y], row[z]);
  if (pose.world_from_camera.translation.cwiseAbs().maxCoeff() > kMaxPositionM) {
    reader.fail("the position is too large to be in metres");
  }
  if (const std::optional<std::size_t> at = columns.last_row;
      at && !Eigen::Vector4d(row[*at], row[*at + 1], row[*at + 2], row[*at + 3])
                 .isApprox(Eigen::Vector4d::UnitW(), 1e-6)) {
    reader.fail("a 4x4 pose must end in 0 0 0 1. Write it row by row");
  }
  if (row.lacks_rotation()) {
    return pose;
  }
  double defect = 0.0;
  if (const auto& at = columns.quaternion) {
    const Eigen::Quaterniond q(row[(*at)[3]], row[(*at)[0]], row[(*at)[1]], row[(*at)[2]]);
    defect = std::abs(q.squaredNorm() - 1.0);
    if (!(defect < kMaxRotationDefect)) {
      reader.fail(fmt::format(
          "not a unit quaternion in columns {} to {}. If it is elsewhere, name the columns in a "
          "header, such as time x y z qx qy qz qw",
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
  }
  rounding = std::max(rounding, defect);
  return pose;
}

/// A row, and where it stood in its file.
struct PlacedRow {
  PoseRow row;
  std::size_t line = 0;
  std::string image{};
};

int to_frame_number(const TextReader& reader, std::size_t line, double value) {
  if (value < 0.0 || value >= 1e9 || value != std::floor(value)) {
    reader.fail_at(line, fmt::format("expected a frame number, found {}. If it is a time, give its "
                                     "unit (s, ms, us or ns) as the file's format",
                                     value));
  }
  return static_cast<int>(value);
}

/// Images are named by their frame's number or their time, and otherwise count in natural order.
PoseFile::Key key_from_images(std::vector<PlacedRow>& rows) {
  bool is_timed = false;
  for (PlacedRow& placed : rows) {
    const std::optional<double> number = number_in_name(placed.image);
    if (!number) {
      std::ranges::stable_sort(rows, natural_less, &PlacedRow::image);
      return PoseFile::Key::row;
    }
    placed.row.time_s = *number;
    is_timed = is_timed || *number >= 1e9 || *number != std::floor(*number);
  }
  return is_timed ? PoseFile::Key::time : PoseFile::Key::frame;
}

/// Until `order_rows`, `time_s` holds a row's time or its frame number.
std::vector<PlacedRow> read_table(TextReader& reader, PoseFile& file,
                                  std::optional<double>& stated_unit_s) {
  const detail::PoseColumns columns = detail::find_pose_columns(reader, file.format, file.warnings);
  std::vector<PlacedRow> rows;
  do {
    const PoseCells cells(reader, columns);
    if (rows.empty()) {
      file.has_rotations = !cells.lacks_rotation();
    } else if (file.has_rotations == cells.lacks_rotation()) {
      reader.fail_at(file.has_rotations ? reader.line_number() : rows[0].line,
                     "not a rotation, but zeros or missing values, although other rows have one. "
                     "Leave out the rows that have no pose");
    }
    PlacedRow& placed = rows.emplace_back(
        PlacedRow{read_pose(reader, cells, columns, file.rounding), reader.line_number()});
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
  if (file.has_rotations && columns.quaternion && !columns.is_named) {
    file.assumed_w_first = columns.quaternion->back() < columns.quaternion->front();
  }
  stated_unit_s = columns.stated_unit_s;
  const bool counts_rows = columns.is_index && rows.front().row.time_s == 0.0 &&
                           rows.back().row.time_s == static_cast<double>(rows.size() - 1);
  file.key = counts_rows          ? PoseFile::Key::row
             : columns.image_name ? key_from_images(rows)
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
      PoseRow row = read_pose(reader, image, columns, file.rounding);
      row.world_from_camera = inverse(row.world_from_camera);
      row.world_axes = row.world_from_camera.rotation;
      rows.push_back({row, reader.line_number(), std::string(cells.back())});
    } else if (reader.numbers().size() % 3 != 0) {
      reader.fail("expected COLMAP's IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME, or its points");
    }
  } while (reader.next_line());
  file.key = key_from_images(rows);
  return rows;
}

/// Sorts by key. A repeated frame is an error, and a repeated time costs the later row.
void order_rows(const TextReader& reader, std::vector<PlacedRow> rows, PoseFile& file) {
  if (file.key != PoseFile::Key::row) {
    std::ranges::stable_sort(rows, {}, [](const PlacedRow& placed) { return placed.row.time_s; });
  }
  std::string first_repeat;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    PoseRow row = rows[i].row;
    if (file.key != PoseFile::Key::row && i > 0 && row.time_s == rows[i - 1].row.time_s) {
      const std::string repeat = fmt::format(
          "{}:{}: {} {} is also on line {}", file.name, rows[i].line,
          file.key == PoseFile::Key::time ? "time" : "frame", row.time_s, rows[i - 1].line);
      if (file.key == PoseFile::Key::frame) {
        throw InputError(repeat);
      }
      first_repeat = first_repeat.empty() ? repeat : first_repeat;
      continue;
    }
    row.frame = file.key == PoseFile::Key::frame ? to_frame_number(reader, rows[i].line, row.time_s)
                                                 : static_cast<int>(file.rows.size());
    row.time_s = file.key == PoseFile::Key::time ? row.time_s : 0.0;
    file.rows.push_back(row);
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

}  // namespace

double rotation_defect(const Eigen::Matrix3d& m) {
  return m.determinant() > 0.0
             ? (m.transpose() * m - Eigen::Matrix3d::Identity()).cwiseAbs().maxCoeff()
             : INFINITY;
}

void convert_poses(const PoseFormat& format, std::vector<PoseRow>& rows) {
  if (rows.empty() || (format.axes == PoseFormat().axes && !format.is_inverse && !format.is_steps &&
                       !format.is_transposed)) {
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
  const Pose camera_from_body{camera_from_axes(format.axes).value()};
  const Pose turned_world = is_identity(rows[0].world_from_camera) ? camera_from_body : Pose();
  for (PoseRow& row : rows) {
    row.world_from_camera = turned_world * row.world_from_camera * inverse(camera_from_body);
    row.world_axes = row.world_from_camera.rotation;
  }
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
  if (format.counts_frames && file.key == PoseFile::Key::time) {
    file.key = PoseFile::Key::frame;
  }
  if (format.is_steps && file.key == PoseFile::Key::row &&
      !is_identity(rows[0].row.world_from_camera)) {
    rows.insert(rows.begin(), PlacedRow{});  // The first step leads away from frame 0.
  }
  order_rows(reader, std::move(rows), file);
  if (file.key == PoseFile::Key::time) {
    settle_unit(stated_unit_s, file);
  }
  if (!file.has_rotations && (format.is_inverse || format.is_steps)) {
    throw InputError(
        fmt::format("{}: has positions alone, so it cannot be inverted or chained", file.name));
  }
  convert_poses(format, file.rows);
  return file;
}

PoseFile parse_poses(TextReader reader) {
  return parse_poses(std::move(reader), {});
}

std::vector<double> parse_times(TextReader reader) {
  std::vector<double> times;
  std::vector<double> exposures;
  while (reader.next_row()) {
    const std::span<const double> row = reader.numbers(reader.line(), true);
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
  const double unit_s = epoch_unit_s(times).value_or(1.0);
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
