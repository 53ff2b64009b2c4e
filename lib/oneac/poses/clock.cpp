#include <oneac/poses/clock.hpp>

#include <oneac/io/error.hpp>
#include <oneac/poses/clock_checks.hpp>
#include <oneac/poses/time_units.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace oneac {
namespace {

bool may_count_frames(const Timeline& line) {
  constexpr double kMaxFrames = 1e7;
  return !line.has_known_unit && !line.is_frames && line.times.size() > 2 &&
         std::ranges::all_of(line.times, [](double time) {
           return time >= 0.0 && time < kMaxFrames && time == std::floor(time);
         });
}

}  // namespace

std::size_t detail::nearest_index(std::span<const double> times, double time) {
  const auto after =
      static_cast<std::size_t>(std::ranges::lower_bound(times, time) - times.begin());
  const bool is_earlier =
      after == times.size() || (after > 0 && time - times[after - 1] <= times[after] - time);
  return is_earlier ? after - 1 : after;
}

std::vector<double> times_of(const PoseFile& file) {
  std::vector<double> times(file.rows.size());
  std::ranges::transform(file.rows, times.begin(), &PoseRow::time_s);
  return times;
}

double median_step(std::span<const double> times) {
  if (times.size() < 2) {
    return 0.0;
  }
  std::vector<double> steps(times.size());
  std::adjacent_difference(times.begin(), times.end(), steps.begin());
  const auto middle = steps.begin() + std::ssize(steps) / 2;
  std::nth_element(steps.begin() + 1, middle, steps.end());
  return *middle;
}

IndexPairs nearest_times(std::span<const double> first, std::span<const double> second,
                         double limit_s) {
  IndexPairs pairs;
  for (std::size_t i = 0; i < first.size() && !second.empty(); ++i) {
    const std::size_t j = detail::nearest_index(second, first[i]);
    if (std::abs(second[j] - first[i]) <= limit_s && detail::nearest_index(first, second[j]) == i) {
      pairs.emplace_back(i, j);
    }
  }
  return pairs;
}

Timeline timeline_of(const PoseFile& file, std::string format_option) {
  Timeline line{.name = file.name,
                .times = times_of(file),
                .has_known_unit = file.has_known_unit,
                .format_option = std::move(format_option)};
  for (const PoseRow& row : file.rows) {
    line.positions.push_back(row.world_from_camera.translation);
  }
  return line;
}

void align_clocks(Timeline& first, Timeline& second, const TimePairing& pairing) {
  const bool is_first_suspect = may_count_frames(first);
  const bool is_second_suspect = may_count_frames(second);
  const std::vector<double> numbers = (is_first_suspect ? first : second).times;
  detail::settle_units(first, second, pairing);
  if (is_first_suspect != is_second_suspect) {
    detail::check_not_frames(is_first_suspect ? second : first, is_first_suspect ? first : second,
                             numbers, pairing.limit_s());
  }
  if (second.times.front() > first.times.back() + pairing.limit_s() ||
      first.times.front() > second.times.back() + pairing.limit_s()) {
    throw InputError(fmt::format(
        "{} runs from {:.3f} to {:.3f} s and {} from {:.3f} to {:.3f} s, so they are on another "
        "clock or from another drive. If they start together, give --time-offset {:.6f}",
        first.name, first.times.front(), first.times.back(), second.name, second.times.front(),
        second.times.back(),
        first.times.front() - second.times.front() + pairing.offset_s.value_or(0.0)));
  }
}

IndexPairs pair_by_time(Timeline first, Timeline second, const TimePairing& pairing,
                        std::vector<std::string>& warnings) {
  align_clocks(first, second, pairing);
  detail::check_meeting(first, second, pairing, warnings);
  detail::check_motion(first, second, pairing, warnings);
  return nearest_times(first.times, second.times, pairing.limit_s());
}

}  // namespace oneac
