#include <oneac/dataset/oxts.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>

namespace oneac {

OxtsRecord parse_oxts(TextReader reader) {
  constexpr std::size_t kFields = 30;
  if (!reader.next_row()) {
    throw InputError(fmt::format("{}: holds no OXTS record", reader.name()));
  }
  // A header may name further columns after the record's, such as a remark.
  const std::vector<std::string_view> cells = reader.cells();
  std::vector<double> row;
  if (cells.size() > kFields && reader.header().size() == cells.size() &&
      reader.header()[0] == "lat") {
    std::ranges::transform(std::span(cells).first(kFields), std::back_inserter(row),
                           [&reader](std::string_view cell) { return reader.number(cell); });
  } else {
    std::ranges::copy(reader.numbers(), std::back_inserter(row));
  }
  if (row.size() != kFields) {
    reader.fail(fmt::format("expected {} numbers, found {}", kFields, row.size()));
  }
  for (const std::string& name : reader.header()) {
    if ((name.starts_with("roll") || name.starts_with("pitch") || name.starts_with("yaw")) &&
        name.find("deg") != std::string::npos) {
      reader.fail_at(reader.headings().back().line,
                     fmt::format("{} is in degrees. OXTS records have radians", quote(name)));
    }
  }
  std::vector<std::size_t> at{0, 1, 2, 3, 4, 5};
  if (reader.header().size() >= kFields) {
    constexpr std::array<std::string_view, 6> kNames{"lat", "lon", "alt", "roll", "pitch", "yaw"};
    at = reader.columns(kNames).value_or(at);
    if (std::ranges::max(at) >= kFields) {
      reader.fail(fmt::format("the header puts the pose beyond the first {} columns", kFields));
    }
  }
  const OxtsRecord record{row[at[0]], row[at[1]], row[at[2]], row[at[3]], row[at[4]], row[at[5]]};
  if (std::abs(record.latitude_deg) >= 90.0 || std::abs(record.longitude_deg) > 360.0 ||
      std::abs(record.altitude_m) > 1e5 ||
      std::max({std::abs(record.roll_rad), std::abs(record.pitch_rad), std::abs(record.yaw_rad)}) >
          2.0 * std::numbers::pi) {
    reader.fail(
        "out of range. Expected latitude and longitude in degrees, altitude in metres, then roll, "
        "pitch and yaw in radians");
  }
  if (reader.next_row()) {
    reader.fail("a second record. Each frame has its own file");
  }
  return record;
}

std::map<int, PoseRow> oxts_poses(const std::map<int, OxtsRecord>& records,
                                  const Pose& camera0_from_imu) {
  constexpr double kEarthRadiusM = 6378137.0;
  const Pose world_from_east_north_up{Eigen::Matrix3d{{1, 0, 0}, {0, 0, -1}, {0, 1, 0}}};
  std::map<int, PoseRow> poses;
  for (const auto& [frame, record] : records) {
    const OxtsRecord& first = records.begin()->second;
    const auto mercator = [&first](const OxtsRecord& at) {
      const double scale = kEarthRadiusM * std::cos(to_radians(first.latitude_deg));
      return Eigen::Vector3d(scale * to_radians(at.longitude_deg),
                             scale * std::log(std::tan(to_radians(45.0 + 0.5 * at.latitude_deg))),
                             at.altitude_m);
    };
    const Pose imu{rotation_from_vector(record.yaw_rad * Eigen::Vector3d::UnitZ()) *
                       rotation_from_vector(record.pitch_rad * Eigen::Vector3d::UnitY()) *
                       rotation_from_vector(record.roll_rad * Eigen::Vector3d::UnitX()),
                   mercator(record) - mercator(first)};
    const Pose camera = world_from_east_north_up * imu * inverse(camera0_from_imu);
    const Eigen::Vector3d down_in_imu(std::sin(record.pitch_rad),
                                      -std::cos(record.pitch_rad) * std::sin(record.roll_rad),
                                      -std::cos(record.pitch_rad) * std::cos(record.roll_rad));
    PoseRow row{camera, camera.rotation, frame};
    row.world_axes.row(1) = camera0_from_imu.rotation * down_in_imu;  // With no trace of the yaw.
    poses.emplace(frame, row);
  }
  return poses;
}

std::vector<double> parse_timestamps(TextReader reader) {
  constexpr double kDayS = 86400.0;
  std::vector<double> times;
  double start = 0.0;
  while (reader.next_row()) {
    const std::vector<std::string_view> fields = split(reader.line(), " \tT:\";");
    const auto field = [&](std::size_t from_end) {
      return fields.size() < 4 ? std::nullopt : parse_number(fields[fields.size() - from_end]);
    };
    const std::optional<double> hours = field(3);
    const std::optional<double> minutes = field(2);
    const std::optional<double> seconds = field(1);
    const double of_day =
        hours && minutes && seconds ? 3600.0 * *hours + 60.0 * *minutes + *seconds : -1.0;
    if (!(of_day >= 0.0 && of_day <= kDayS + 1.0)) {
      reader.fail(fmt::format("expected a time like 2011-09-26 13:04:32.345, found {}",
                              quote(reader.line())));
    }
    start = times.empty() ? of_day : start;
    const double time = std::fmod(of_day - start + kDayS, kDayS);  // A drive may pass midnight.
    if (!times.empty() && (time < times.back() || time > times.back() + 0.5 * kDayS)) {
      reader.fail("the time is before the one above it");
    }
    times.push_back(time);
  }
  return times;
}

}  // namespace oneac
