#include <oneac/dataset/pose_file.hpp>

#include <oneac/io/error.hpp>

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

PoseRow from_matrix(const TextReader& reader, std::span<const double> row, double& rounding) {
  if (row.size() == 16 &&
      std::abs(row[12]) + std::abs(row[13]) + std::abs(row[14]) + std::abs(row[15] - 1.0) > 1e-6) {
    reader.fail("a 4x4 pose must end in 0 0 0 1. Write it row by row");
  }
  const Eigen::Matrix<double, 3, 4, Eigen::RowMajor> m(row.data());
  const double defect = rotation_defect(m.leftCols<3>());
  if (!(defect < kMaxRotationDefect)) {
    reader.fail("not a rotation. Expected r11 r12 r13 x r21 r22 r23 y r31 r32 r33 z");
  }
  rounding = std::max(rounding, defect);
  return {{nearest_rotation(m.leftCols<3>()), m.col(3)}, m.leftCols<3>()};
}

PoseRow from_tum(const TextReader& reader, std::span<const double> row,
                 const std::vector<std::size_t>& at, double& rounding) {
  const Eigen::Quaterniond q(row[at[7]], row[at[4]], row[at[5]], row[at[6]]);
  const double defect = std::abs(q.squaredNorm() - 1.0);
  if (!(defect < kMaxRotationDefect)) {
    reader.fail("not a unit quaternion. Expected time tx ty tz qx qy qz qw");
  }
  rounding = std::max(rounding, defect);
  const Eigen::Matrix3d rotation = q.normalized().toRotationMatrix();
  return {.world_from_camera = {rotation, {row[at[1]], row[at[2]], row[at[3]]}},
          .world_axes = rotation,
          .time_s = row[at[0]]};
}

std::vector<std::size_t> tum_columns(const TextReader& reader) {
  constexpr std::array<std::string_view, 8> kNames{"timestamp|time|t|stamp",
                                                   "tx|x|px",
                                                   "ty|y|py",
                                                   "tz|z|pz",
                                                   "qx|q_x",
                                                   "qy|q_y",
                                                   "qz|q_z",
                                                   "qw|q_w"};
  const auto named = reader.columns(kNames);
  if (named && std::ranges::max(*named) >= kNames.size()) {
    reader.fail("has 8 numbers, but the header has more columns");
  }
  return named.value_or(std::vector<std::size_t>{0, 1, 2, 3, 4, 5, 6, 7});
}

int to_frame_number(const TextReader& reader, double value) {
  if (value < 0.0 || value >= 1e9 || value != std::floor(value)) {
    reader.fail(fmt::format("expected a frame number in the first column, found {}", value));
  }
  return static_cast<int>(value);
}

PoseFile::Key key_for(const TextReader& reader, std::size_t width) {
  if (width != 8 && width != 12 && width != 13 && width != 16 && width != 17) {
    reader.fail(
        fmt::format("expected 12 numbers, found {} (16, 13 or 17 with a frame number, and TUM's 8 "
                    "are read too)",
                    width));
  }
  if (width == 8) {
    return PoseFile::Key::time;
  }
  return width % 4 == 1 ? PoseFile::Key::frame : PoseFile::Key::row;
}

}  // namespace

double rotation_defect(const Eigen::Matrix3d& m) {
  return m.determinant() > 0.0
             ? (m.transpose() * m - Eigen::Matrix3d::Identity()).cwiseAbs().maxCoeff()
             : INFINITY;
}

PoseFile parse_poses(TextReader reader) {
  PoseFile file{.name = reader.name()};
  if (!reader.next_row()) {
    throw InputError(fmt::format("{}: holds no poses", reader.name()));
  }
  const std::size_t width = reader.numbers().size();
  file.key = key_for(reader, width);
  const std::vector<std::size_t> tum =
      width == 8 ? tum_columns(reader) : std::vector<std::size_t>();
  std::map<double, std::size_t> line_of_key;
  do {
    const std::span<const double> row = reader.numbers();
    if (row.size() != width) {
      reader.fail(fmt::format("expected {} numbers, found {}", width, row.size()));
    }
    const bool is_timed = file.key == PoseFile::Key::time;
    PoseRow pose = is_timed ? from_tum(reader, row, tum, file.rounding)
                            : from_matrix(reader, row.subspan(width % 4), file.rounding);
    if (pose.world_from_camera.translation.cwiseAbs().maxCoeff() > kMaxPositionM) {
      reader.fail("the position is too large to be in metres");
    }
    pose.frame = file.key == PoseFile::Key::frame ? to_frame_number(reader, row[0])
                                                  : static_cast<int>(file.rows.size());
    const auto [earlier, is_new] =
        line_of_key.emplace(is_timed ? pose.time_s : pose.frame, reader.line_number());
    if (!is_new) {
      reader.fail(fmt::format("{} {} is also on line {}", is_timed ? "time" : "frame",
                              earlier->first, earlier->second));
    }
    file.rows.push_back(pose);
  } while (reader.next_row());
  std::ranges::sort(file.rows, {},
                    [](const PoseRow& row) { return std::pair(row.time_s, row.frame); });
  return file;
}

std::vector<double> parse_times(TextReader reader) {
  std::vector<double> times;
  while (reader.next_row()) {
    const std::span<const double> row = reader.numbers(reader.line(), true);
    const bool is_numbered = row.size() == 2 && row[0] == static_cast<double>(times.size());
    if (row.size() != 1 && !is_numbered) {
      reader.fail(fmt::format("expected one time in seconds, found {} numbers", row.size()));
    }
    if (!times.empty() && row.back() <= times.back()) {
      reader.fail(fmt::format("time {} is not after the one above it", row.back()));
    }
    times.push_back(row.back());
  }
  return times;
}

std::map<int, PoseRow> join_on_time(const PoseFile& file, const std::vector<double>& times) {
  // Allows for rounded times. A car turns by up to 0.2 degrees in this long, so nothing looser is
  // the same pose.
  constexpr double kToleranceS = 0.0051;
  std::map<int, PoseRow> joined;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const auto off = [&](const PoseRow& row) { return std::abs(row.time_s - times[i]); };
    auto nearest = std::ranges::lower_bound(file.rows, times[i], {}, &PoseRow::time_s);
    if (nearest == file.rows.end() ||
        (nearest != file.rows.begin() && off(*(nearest - 1)) < off(*nearest))) {
      --nearest;
    }
    // Where the times are denser than the rows, only the nearest gets the row.
    const auto is_nearer = [&](std::size_t other) {
      return other < times.size() && std::abs(nearest->time_s - times[other]) < off(*nearest);
    };
    if (off(*nearest) <= kToleranceS && !is_nearer(i - 1) && !is_nearer(i + 1)) {
      joined.emplace(static_cast<int>(i), *nearest);
    }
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
