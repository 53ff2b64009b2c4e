#include <oneac/poses/time_units.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace oneac {
namespace {

constexpr std::array kUnitsS{1.0, 1e-3, 1e-6, 1e-9};

std::vector<double> in_seconds(std::vector<double> times, double unit_s, double offset_s) {
  for (double& time : times) {
    time = to_seconds(time, unit_s) + offset_s;
  }
  return times;
}

/// The unit that makes the usual step between 2 ms and 2 s.
double likely_unit_s(const Timeline& line) {
  const double step = line.has_known_unit ? 0.0 : median_step(line.times);
  return *std::find_if(kUnitsS.begin(), kUnitsS.end() - 1,
                       [step](double unit) { return step * unit < 2.0; });
}

}  // namespace

double to_seconds(double time, double unit_s) {
  return time / std::round(1.0 / unit_s);
}

std::optional<double> epoch_unit_s(std::span<const double> times) {
  // Milliseconds since a computer started can look like a date in seconds, but for their steps.
  constexpr double kLongestStepS = 20.0;
  for (const double unit : kUnitsS) {
    if (!times.empty() && times.back() * unit > detail::kEarliestDateS &&
        times.back() * unit < detail::kLatestDateS && median_step(times) * unit < kLongestStepS) {
      return unit;
    }
  }
  return std::nullopt;
}

std::vector<double> in_likely_seconds(std::vector<double> times) {
  const double unit_s = epoch_unit_s(times).value_or(likely_unit_s({.times = times}));
  return in_seconds(std::move(times), unit_s, 0.0);
}

void detail::settle_units(Timeline& first, Timeline& second, const TimePairing& pairing) {
  const double offset_s = pairing.offset_s.value_or(0.0);
  const auto count = [&](const std::array<double, 2>& units) {
    return nearest_times(in_seconds(first.times, units[0], 0.0),
                         in_seconds(second.times, units[1], offset_s), pairing.limit_s())
        .size();
  };
  const std::array likely{likely_unit_s(first), likely_unit_s(second)};
  std::array best = likely;
  std::size_t to_beat = first.has_known_unit && second.has_known_unit ? 0 : 2 * count(likely);
  for (std::size_t side = 0; side < 2; ++side) {
    for (const double unit : kUnitsS) {
      std::array units = likely;
      units[side] = unit;
      const bool is_open = !(side == 0 ? first : second).has_known_unit && units != likely;
      if (const std::size_t pairs = is_open ? count(units) : 0; pairs > to_beat) {
        best = units;
        to_beat = pairs;
      }
    }
  }
  first.times = in_seconds(std::move(first.times), best[0], 0.0);
  second.times = in_seconds(std::move(second.times), best[1], offset_s);
}

}  // namespace oneac
