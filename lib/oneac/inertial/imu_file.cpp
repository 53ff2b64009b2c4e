#include <oneac/inertial/imu_file.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>
#include <oneac/poses/column_names.hpp>
#include <oneac/poses/time_column.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace oneac {
namespace {

constexpr std::size_t kImuColumns = 7;

struct ImuColumns {
  std::array<std::size_t, kImuColumns> at{0, 1, 2, 3, 4, 5, 6};
  std::size_t width = kImuColumns;
  Eigen::Vector3d radians = Eigen::Vector3d::Ones();  ///< In the unit of each gyroscope's column.
  bool states_turn_unit = false;
  bool is_named = false;
  std::optional<double> seconds{};           ///< In the unit that the header gives the time.
  std::optional<std::size_t> nanoseconds{};  ///< ROS 2 splits a stamp in two.
};

/// A column's lower-case name, and the unit that follows it in brackets or after underscores.
std::pair<std::string, std::string> name_and_unit(const detail::ColumnName& name) {
  constexpr std::array<std::string_view, 15> kUnitWords{"rad",  "rads",  "radps", "mrad", "deg",
                                                        "degs", "degps", "dps",   "per",  "s",
                                                        "sec",  "m",     "s2",    "ms2",  "mps2"};
  std::string text = to_lower(name.text);
  std::erase(text, '"');
  const std::size_t bracket = text.find_first_of("[(");
  std::size_t end = std::min(bracket, text.size());
  while (bracket == std::string::npos && end > 0) {
    const std::size_t mark = text.find_last_of("_ /", end - 1);
    if (mark == std::string::npos ||
        std::ranges::count(kUnitWords, text.substr(mark + 1, end - mark - 1)) == 0) {
      break;
    }
    end = mark;
  }
  const std::vector<std::string_view> units = split(std::string_view(text).substr(end), "[]()_");
  return {std::string(trim(std::string_view(text).substr(0, end))),
          std::string(units.empty() ? "" : units[0])};
}

/// Which of the seven a name such as w_RS_S_x, gyro_x, xacc or linear_acceleration.z is.
std::optional<std::size_t> imu_column(const detail::ColumnName& name) {
  using Kind = detail::ColumnName::Kind;
  if (name.kind == Kind::time || name.kind == Kind::stamp) {
    return 0;
  }
  const std::string word = name_and_unit(name).first;
  const auto has = [&word](std::string_view part) { return word.find(part) != std::string::npos; };
  if (word.size() < 2) {
    return std::nullopt;
  }
  constexpr std::string_view kAxes = "xyz";
  const std::size_t axis =
      kAxes.find(kAxes.find(word.back()) < 3 || has("bias") ? word.back() : word[0]);
  if (axis > 2) {
    return std::nullopt;
  }
  if (has("gyr") || has("angular_vel") || has("omega") || word[0] == 'w' || word[0] == 'g') {
    return 1 + axis;
  }
  return has("acc") || word[0] == 'a' ? std::optional(4 + axis) : std::nullopt;
}

bool mentions_degrees_a_second(std::string_view text) {
  return std::ranges::any_of(
      std::array{"deg/s", "deg s", "deg_s", "degrees/s", "degrees per s", "dps", "\u00b0/s"},
      [lower = to_lower(text)](const char* unit) { return lower.find(unit) != std::string::npos; });
}

/// From the names of the line that gave the columns.
void read_units(const std::vector<detail::ColumnName>& names, ImuColumns& columns,
                const TextReader& reader, std::size_t line) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const detail::ColumnName& name = names[columns.at.at(1 + axis)];
    const std::string unit = name_and_unit(name).second;
    const bool is_degrees = unit.starts_with("deg") || unit == "dps" || unit.starts_with("\u00b0");
    if (!is_degrees && !unit.empty() && !unit.starts_with("rad") && unit != "1/s") {
      reader.fail_at(line, fmt::format("the unit of {} is not known. Give the gyroscope in rad/s "
                                       "or deg/s",
                                       quote(name.text)));
    }
    columns.radians[static_cast<Eigen::Index>(axis)] = is_degrees ? to_radians(1.0) : 1.0;
    columns.states_turn_unit = columns.states_turn_unit || !unit.empty();
  }
  columns.seconds = detail::seconds_in_unit(names[columns.at[0]].unit);
}

/// Of a header that gave no columns, and of degrees that are mentioned anywhere but in a name.
void warn_of_unread_header(const TextReader& reader, const ImuColumns& columns,
                           std::vector<std::string>& warnings) {
  for (const auto* lines : {&reader.comments(), &reader.headings()}) {
    for (const auto& [line, text] : *lines) {
      if (!columns.states_turn_unit && mentions_degrees_a_second(text)) {
        warnings.push_back(fmt::format(
            "{}:{}: mentions degrees, but the gyroscope is taken to be in rad/s. If it is not, "
            "call its columns wx [deg/s] and so on",
            reader.name(), line));
      }
    }
  }
  if (const std::vector<std::string>& names = reader.header();
      !columns.is_named && names.size() == kImuColumns && !parse_number(names[1])) {
    warnings.push_back(
        fmt::format("{}:{}: not all of these names are known, so the columns are taken as time wx "
                    "wy wz ax ay az",
                    reader.name(), reader.headings().back().line));
  }
}

/// A header is often kept when its times are converted, so its unit must give an IMU's rate.
std::vector<double> imu_seconds(std::vector<double> times, std::optional<double> stated_s) {
  const double step_s = stated_s.value_or(0.0) * median_step(times);
  if (step_s < 5e-5 || step_s > 0.5 || epoch_unit_s(times)) {
    return in_likely_seconds(std::move(times));
  }
  for (double& time : times) {
    time = to_seconds(time, *stated_s);
  }
  return times;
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
        columns.is_named = true;
        read_units(names, columns, reader, line.line);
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
  warn_of_unread_header(reader, columns, warnings);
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
    samples.push_back({0.0, columns.radians.cwiseProduct(row.segment<3>(1)), row.tail<3>()});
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
  times = imu_seconds(std::move(times), columns.seconds);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i].time_s = times[i];
  }
  check_units(samples, reader.name());
  return samples;
}

}  // namespace oneac
