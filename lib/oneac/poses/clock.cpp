#include <oneac/poses/clock.hpp>

#include <oneac/io/error.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>

namespace oneac {
namespace {

constexpr std::array kUnitsS{1.0, 1e-3, 1e-6, 1e-9};
// The years 1989 and 2100.
constexpr double kEarliestDateS = 6e8;
constexpr double kLatestDateS = 4.1e9;

std::size_t nearest_index(std::span<const double> times, double time) {
  const auto after =
      static_cast<std::size_t>(std::ranges::lower_bound(times, time) - times.begin());
  const bool is_earlier =
      after == times.size() || (after > 0 && time - times[after - 1] <= times[after] - time);
  return is_earlier ? after - 1 : after;
}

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

/// Keeps each side's likely unit, unless another for one of them pairs far more rows.
void settle_units(Timeline& first, Timeline& second, const TimePairing& pairing) {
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

/// The ATE after sim3, as a share of the path's extent, if row i of `moved` was at `time_of(i)` on
/// the clock `times` of `fixed`. Infinite if that leaves under `least_share` of the rows.
double misfit(const Timeline& fixed, std::span<const double> times, const Timeline& moved,
              const std::function<double(std::size_t)>& time_of, double least_share = 0.0) {
  constexpr std::size_t kMaxRows = 400;
  constexpr Eigen::Index kLeastRows = 5;
  if (fixed.positions.size() < 2 || moved.positions.empty()) {
    return INFINITY;
  }
  Eigen::Matrix3Xd from(3, kMaxRows);
  Eigen::Matrix3Xd to(3, kMaxRows);
  Eigen::Index count = 0;
  double tried = 0.0;
  for (std::size_t i = 0; i < moved.times.size(); i += 1 + moved.times.size() / kMaxRows) {
    ++tried;
    if (const double time = time_of(i); time >= times.front() && time <= times.back()) {
      const auto after = static_cast<std::size_t>(
          std::lower_bound(times.begin() + 1, times.end(), time) - times.begin());
      const double share = (time - times[after - 1]) / (times[after] - times[after - 1]);
      to.col(count) = (1.0 - share) * fixed.positions[after - 1] + share * fixed.positions[after];
      from.col(count++) = moved.positions[i];
    }
  }
  if (count < kLeastRows || static_cast<double>(count) < least_share * tried) {
    return INFINITY;
  }
  from = (from.leftCols(count).colwise() - from.leftCols(count).rowwise().mean()).eval();
  to = (to.leftCols(count).colwise() - to.leftCols(count).rowwise().mean()).eval();
  const Eigen::Matrix3d correlation = to.lazyProduct(from.transpose());
  const double explained =
      nearest_rotation(correlation).cwiseProduct(correlation).sum() / (from.norm() * to.norm());
  return std::isfinite(explained) ? std::sqrt(std::max(1.0 - explained * explained, 0.0))
                                  : INFINITY;
}

bool may_count_frames(const Timeline& line) {
  constexpr double kMaxFrames = 1e7;
  return !line.has_known_unit && !line.is_frames && line.times.size() > 2 &&
         std::ranges::all_of(line.times, [](double time) {
           return time >= 0.0 && time < kMaxFrames && time == std::floor(time);
         });
}

/// Whole numbers may be seconds, milliseconds or frames. They stay times only if, as such, they
/// span the same drive as the other side or explain its motion, and frames do no better.
void check_not_frames(const Timeline& other, const Timeline& line,
                      const std::vector<double>& numbers, double limit_s) {
  constexpr double kGoodFit = 0.1;
  const double overlap = std::min(other.times.back(), line.times.back()) -
                         std::max(other.times.front(), line.times.front());
  const double whole = std::max(other.times.back(), line.times.back()) -
                       std::min(other.times.front(), line.times.front());
  std::vector<double> rows(other.times.size());
  std::iota(rows.begin(), rows.end(), 0.0);
  const double as_times =
      misfit(other, other.times, line, [&](std::size_t i) { return line.times[i]; });
  const double as_frames = misfit(other, rows, line, [&](std::size_t i) { return numbers[i]; });
  const std::size_t paired = nearest_times(other.times, line.times, limit_s).size();
  const bool frames_pair_more = nearest_times(rows, numbers, 0.0).size() > 2 * paired;
  const bool frames_do_better =
      2.0 * as_frames + 1e-6 < as_times || (frames_pair_more && as_frames <= as_times + 0.01);
  if (frames_do_better || !(2.0 * overlap > whole || as_times < kGoodFit)) {
    throw InputError(fmt::format(
        "{0}: its times are whole numbers, {1} to {2}, and look like frame numbers: they are not "
        "on "
        "the clock of {3}. If they count frames from 0, give {4} frames; if they are times, give "
        "their unit, as in {4} s",
        line.name, numbers.front(), numbers.back(), other.name, line.format_option));
  }
}

/// Of the sparser side's times that lie among the other's, and not in a gap, the share that pairs.
double share_that_meets(const Timeline& first, const Timeline& second, double limit_s) {
  const bool is_first_denser = median_step(first.times) <= median_step(second.times);
  const std::vector<double>& dense = (is_first_denser ? first : second).times;
  const double reach_s = std::max(0.75 * median_step(dense), limit_s);
  double among = 0.0;
  double met = 0.0;
  for (const double time : (is_first_denser ? second : first).times) {
    const double apart = std::abs(dense[nearest_index(dense, time)] - time);
    among += apart <= reach_s ? 1.0 : 0.0;
    met += apart <= limit_s ? 1.0 : 0.0;
  }
  return met / std::max(among, 1.0);
}

void check_meeting(const Timeline& first, const Timeline& second, const TimePairing& pairing,
                   std::vector<std::string>& warnings) {
  constexpr double kLeastShare = 0.9;
  const double share = share_that_meets(first, second, pairing.limit_s());
  if (share >= kLeastShare) {
    return;
  }
  const double first_step = median_step(first.times);
  const double second_step = median_step(second.times);
  const std::string finding = fmt::format(
      "{} has a row every {:.4g} s and {} every {:.4g} s, and only {:.0f}% of those that could "
      "meet within {:g} s do",
      first.name, first_step, second.name, second_step, 100.0 * share, pairing.limit_s());
  // Sensors of two rates on one clock miss each other too, and a date is no made-up clock.
  const bool should_meet =
      first.is_frames || second.is_frames || std::abs(first_step - second_step) < 0.25 * first_step;
  if (should_meet && first.times.front() < kEarliestDateS && !pairing.is_vouched_for()) {
    throw InputError(finding +
                     ". They seem to be on another clock, and rows that meet by chance belong to "
                     "other frames. Write the frames' own times or numbers; or if it is one clock, "
                     "give --time-offset or --max-time-diff");
  }
  warnings.push_back(finding + ". Check that they share a clock");
}

/// The offset that best explains the motion, and its misfit. The search narrows in rounds.
std::pair<double, double> best_offset(const Timeline& first, const Timeline& second,
                                      double least_share) {
  constexpr int kSteps = 16;
  std::pair<double, double> best{0.0, INFINITY};
  for (double reach_s = 0.25 * (second.times.back() - second.times.front()); reach_s > 1e-3;
       reach_s /= 0.5 * kSteps) {
    const double centre_s = best.first;
    for (int step = -kSteps; step <= kSteps; ++step) {
      const double offset_s = centre_s + reach_s * step / kSteps;
      const double fit = misfit(
          first, first.times, second, [&](std::size_t i) { return second.times[i] + offset_s; },
          least_share);
      best = fit < best.second ? std::pair(offset_s, fit) : best;
    }
  }
  return best;
}

/// Against dense ground truth any time pairs, so only the motion can show a wrong clock.
void check_motion(const Timeline& first, const Timeline& second, const TimePairing& pairing,
                  std::vector<std::string>& warnings) {
  // Drift lets a slightly wrong clock fit slightly better, and never this much better.
  constexpr double kGain = 4.0;
  constexpr double kNegligibleMisfit = 1e-3;
  constexpr double kLongestLatencyS = 0.5;
  const double fit = misfit(first, first.times, second, [&](auto i) { return second.times[i]; });
  if (!std::isfinite(fit) || fit < kNegligibleMisfit) {
    return;
  }
  const double rate =
      (first.times.back() - first.times.front()) / (second.times.back() - second.times.front());
  const double stretched = misfit(first, first.times, second, [&](std::size_t i) {
    return first.times.front() + rate * (second.times[i] - second.times.front());
  });
  const auto inside = std::ranges::count_if(second.times, [&](double time) {
    return time >= first.times.front() && time <= first.times.back();
  });
  auto [offset_s, shifted] = best_offset(
      first, second, 0.8 * static_cast<double>(inside) / static_cast<double>(second.times.size()));
  if (stretched < shifted &&
      std::abs(rate - 1.0) * (second.times.back() - second.times.front()) <= pairing.limit_s()) {
    offset_s = first.times.front() - second.times.front();
    shifted = stretched;
  }
  const bool is_shift = shifted <= stretched;
  if (kGain * std::min(shifted, stretched) >= fit ||
      (is_shift && std::abs(offset_s) <= pairing.limit_s())) {
    return;
  }
  const std::string finding = fmt::format(
      "{} seems to be on another clock than {}: its path fits far better {}", second.name,
      first.name,
      is_shift ? fmt::format("with --time-offset {:.3f}", offset_s + pairing.offset_s.value_or(0.0))
               : fmt::format("if its times run {:.4g} times as fast", rate));
  if (!pairing.is_vouched_for() && (!is_shift || std::abs(offset_s) > kLongestLatencyS)) {
    throw InputError(finding + ". To score the times as they are, give --time-offset 0");
  }
  warnings.push_back(finding);
}

}  // namespace

std::vector<double> times_of(const PoseFile& file) {
  std::vector<double> times(file.rows.size());
  std::ranges::transform(file.rows, times.begin(), &PoseRow::time_s);
  return times;
}

double to_seconds(double time, double unit_s) {
  return time / std::round(1.0 / unit_s);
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

std::optional<double> epoch_unit_s(std::span<const double> times) {
  // Milliseconds since a computer started can look like a date in seconds, but for their steps.
  constexpr double kLongestStepS = 20.0;
  for (const double unit : kUnitsS) {
    if (!times.empty() && times.back() * unit > kEarliestDateS &&
        times.back() * unit < kLatestDateS && median_step(times) * unit < kLongestStepS) {
      return unit;
    }
  }
  return std::nullopt;
}

IndexPairs nearest_times(std::span<const double> first, std::span<const double> second,
                         double limit_s) {
  IndexPairs pairs;
  for (std::size_t i = 0; i < first.size() && !second.empty(); ++i) {
    const std::size_t j = nearest_index(second, first[i]);
    if (std::abs(second[j] - first[i]) <= limit_s && nearest_index(first, second[j]) == i) {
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

std::vector<double> in_likely_seconds(std::vector<double> times) {
  const double unit_s = epoch_unit_s(times).value_or(likely_unit_s({.times = times}));
  return in_seconds(std::move(times), unit_s, 0.0);
}

void align_clocks(Timeline& first, Timeline& second, const TimePairing& pairing) {
  const bool is_first_suspect = may_count_frames(first);
  const bool is_second_suspect = may_count_frames(second);
  const std::vector<double> numbers = (is_first_suspect ? first : second).times;
  settle_units(first, second, pairing);
  if (is_first_suspect != is_second_suspect) {
    check_not_frames(is_first_suspect ? second : first, is_first_suspect ? first : second, numbers,
                     pairing.limit_s());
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
  check_meeting(first, second, pairing, warnings);
  check_motion(first, second, pairing, warnings);
  return nearest_times(first.times, second.times, pairing.limit_s());
}

}  // namespace oneac
