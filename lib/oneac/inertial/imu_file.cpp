#include <oneac/inertial/imu_file.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/poses/column_names.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace oneac {
namespace {

constexpr std::size_t kImuColumns = 7;

struct ImuColumns {
  std::array<std::size_t, kImuColumns> at{0, 1, 2, 3, 4, 5, 6};
  std::size_t width = kImuColumns;
  double radians = 1.0;                      ///< In the gyroscope's unit.
  std::optional<std::size_t> nanoseconds{};  ///< ROS 2 splits a stamp in two.
};

/// Which of the seven a name such as w_RS_S_x, gyro_x or linear_acceleration.z is.
std::optional<std::size_t> imu_column(const detail::ColumnName& name) {
  using Kind = detail::ColumnName::Kind;
  if (name.kind == Kind::time || name.kind == Kind::stamp) {
    return 0;
  }
  const std::string text = to_lower(name.text.substr(0, name.text.find_first_of("[(")));
  const std::string_view word = trim(split(text, "\"").empty() ? "" : split(text, "\"")[0]);
  const auto has = [word](std::string_view part) { return word.find(part) != std::string::npos; };
  const std::size_t axis = word.size() < 2 ? 3 : std::string_view("xyz").find(word.back());
  if (axis > 2) {
    return std::nullopt;
  }
  if (has("gyr") || has("angular_vel") || has("omega") || word[0] == 'w' || word[0] == 'g') {
    return 1 + axis;
  }
  return has("acc") || word[0] == 'a' ? std::optional(4 + axis) : std::nullopt;
}

/// A message's own stamp wins over the time at which it was recorded.
std::vector<detail::ColumnName> without_recording_time(std::vector<detail::ColumnName> names) {
  using Kind = detail::ColumnName::Kind;
  if (std::ranges::count(names, Kind::stamp, &detail::ColumnName::kind) > 0) {
    for (detail::ColumnName& name : names) {
      name = name.kind == Kind::time ? detail::ColumnName{} : name;
    }
  }
  return names;
}

ImuColumns find_imu_columns(const TextReader& reader) {
  std::vector<TextReader::Comment> lines = reader.comments();
  lines.insert(lines.end(), reader.headings().begin(), reader.headings().end());
  std::optional<std::size_t> unclear_line;
  for (const TextReader::Comment& line : lines) {
    for (const std::vector<detail::ColumnName>& all : detail::readings_of_header(line.text)) {
      const std::vector<detail::ColumnName> names = without_recording_time(all);
      ImuColumns columns{.width = names.size()};
      std::array<int, kImuColumns> uses{};
      bool is_usual = true;
      for (std::size_t i = 0; i < names.size(); ++i) {
        if (const std::optional<std::size_t> column = imu_column(names[i])) {
          columns.at.at(*column) = i;
          ++uses.at(*column);
          is_usual = is_usual && *column == i;
        } else if (names[i].kind == detail::ColumnName::Kind::nanoseconds && i > 0 &&
                   names[i - 1].kind == detail::ColumnName::Kind::stamp) {
          columns.nanoseconds = i;
        }
      }
      if (std::ranges::count(uses, 1) == std::ssize(uses)) {
        columns.radians = names[columns.at[1]].unit.starts_with("deg") ? to_radians(1.0) : 1.0;
        return columns;
      }
      if (!is_usual && std::ranges::count(uses, 0) < 4) {
        unclear_line = line.line;
      }
    }
  }
  if (unclear_line) {
    reader.fail_at(*unclear_line,
                   "the columns are not in the usual order, and not all their names are known. "
                   "Call them time wx wy wz ax ay az");
  }
  return {};
}

/// Swapped columns or other units would give a believable, wrong vertical.
void check_units(const std::vector<ImuSample>& samples, const std::string& name) {
  constexpr double kGravity = 9.81;
  constexpr double kFastestTurn = 10.0;  // In rad/s, sustained: over one and a half turns a second.
  const auto quantile = [&samples](Eigen::Vector3d ImuSample::*sensor, double share) {
    std::vector<double> sizes;
    std::ranges::transform(samples, std::back_inserter(sizes),
                           [sensor](const ImuSample& sample) { return (sample.*sensor).norm(); });
    std::ranges::sort(sizes);
    return sizes[static_cast<std::size_t>(share * static_cast<double>(sizes.size() - 1))];
  };
  const double force = quantile(&ImuSample::accelerometer, 0.5);
  const double turn = quantile(&ImuSample::gyroscope, 0.9);
  if (std::abs(force / kGravity - 1.0) > 0.25 || turn > kFastestTurn) {
    throw InputError(fmt::format(
        "{}: the accelerometer usually reads {:.3g} and the gyroscope up to {:.3g}. Expected time, "
        "wx wy wz in rad/s, and ax ay az in m/s^2 with gravity in them",
        name, force, turn));
  }
}

}  // namespace

std::vector<ImuSample> parse_imu(TextReader reader, std::vector<std::string>& warnings) {
  constexpr double kLargestReading = 1e4;
  if (!reader.next_row()) {
    throw InputError(fmt::format("{}: holds no IMU readings", reader.name()));
  }
  const ImuColumns columns = find_imu_columns(reader);
  std::vector<ImuSample> samples;
  std::vector<double> times;
  std::optional<std::pair<std::size_t, std::size_t>> odd_row;  // Its line and width.
  const auto refuse_odd_row = [&] {
    reader.fail_at(odd_row->first,
                   fmt::format("expected {} columns, found {}", columns.width, odd_row->second));
  };
  std::size_t repeats = 0;
  do {
    std::vector<std::string_view> cells = reader.cells();
    while (cells.size() > columns.width && cells.back().empty()) {
      cells.pop_back();
    }
    const auto is_filled = [&cells](std::size_t i) {
      return i < cells.size() && !cells[i].empty();
    };
    if (cells.size() != columns.width || !std::ranges::all_of(columns.at, is_filled)) {
      std::erase(cells, "");
      odd_row = odd_row ? odd_row : std::pair(reader.line_number(), cells.size());
      continue;
    }
    if (odd_row) {
      refuse_odd_row();
    }
    Eigen::Matrix<double, kImuColumns, 1> row;
    std::ranges::transform(columns.at, row.begin(),
                           [&](auto i) { return reader.number(cells[i]); });
    row[0] += columns.nanoseconds ? 1e-9 * reader.number(cells[*columns.nanoseconds]) : 0.0;
    if (row.tail<6>().cwiseAbs().maxCoeff() > kLargestReading ||
        (!times.empty() && row[0] < times.back())) {
      reader.fail("the time goes back, or a reading is beyond any IMU's range");
    }
    if (!times.empty() && row[0] == times.back()) {
      ++repeats;
      continue;
    }
    times.push_back(row[0]);
    samples.push_back({0.0, columns.radians * row.segment<3>(1), row.tail<3>()});
  } while (reader.next_row());
  if (odd_row && samples.empty()) {
    refuse_odd_row();
  }
  if (repeats > samples.size() || samples.size() < 2) {
    throw InputError(fmt::format("{}: has too few distinct times. Write them with all their digits",
                                 reader.name()));
  }
  if (odd_row) {
    warnings.push_back(
        fmt::format("{}:{}: the lines from here on are no readings, and are left out",
                    reader.name(), odd_row->first));
  }
  times = in_likely_seconds(std::move(times));
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i].time_s = times[i];
  }
  check_units(samples, reader.name());
  return samples;
}

}  // namespace oneac
