#include <oneac/poses/clock_checks.hpp>

#include <oneac/geometry/similarity.hpp>
#include <oneac/io/error.hpp>
#include <oneac/poses/time_units.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace oneac::detail {
namespace {

/// The ATE after sim3, as a share of the path's extent, if row i of `moved` was at `time_of(i)` on
/// the clock `times` of `fixed`. Infinite if that leaves under `least_share` of the rows.
double misfit(const Timeline& fixed, std::span<const double> times, const Timeline& moved,
              const std::function<double(std::size_t)>& time_of, double least_share = 0.0) {
  constexpr std::size_t kMaxRows = 400;
  constexpr std::size_t kLeastRows = 5;
  if (fixed.positions.size() < 2 || moved.positions.empty()) {
    return INFINITY;
  }
  std::vector<Eigen::Vector3d> from;
  std::vector<Eigen::Vector3d> to;
  double tried = 0.0;
  for (std::size_t i = 0; i < moved.times.size(); i += 1 + moved.times.size() / kMaxRows) {
    ++tried;
    if (const double time = time_of(i); time >= times.front() && time <= times.back()) {
      const auto after = static_cast<std::size_t>(
          std::lower_bound(times.begin() + 1, times.end(), time) - times.begin());
      const double share = (time - times[after - 1]) / (times[after] - times[after - 1]);
      to.emplace_back((1.0 - share) * fixed.positions[after - 1] + share * fixed.positions[after]);
      from.push_back(moved.positions[i]);
    }
  }
  if (to.size() < kLeastRows || static_cast<double>(to.size()) < least_share * tried) {
    return INFINITY;
  }
  const Similarity align = fit_similarity(from, to, {.has_scale = true});
  const Eigen::Vector3d centre =
      std::accumulate(to.begin() + 1, to.end(), to[0]) / static_cast<double>(to.size());
  double left = 0.0;
  double extent = 0.0;
  for (std::size_t i = 0; i < to.size(); ++i) {
    left += (align(from[i]) - to[i]).squaredNorm();
    extent += (to[i] - centre).squaredNorm();
  }
  return extent > 0.0 ? std::sqrt(left / extent) : INFINITY;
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

}  // namespace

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

}  // namespace oneac::detail
