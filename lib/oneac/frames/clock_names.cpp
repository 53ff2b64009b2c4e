#include <oneac/frames/clock_names.hpp>

#include <oneac/io/text.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <optional>

namespace oneac::detail {
namespace {

constexpr std::string_view kClockDigits = "0123456789";

/// The digits of the year, month, day, hour, minute and second. 0 for a field that is absent.
using ClockLayout = std::array<std::size_t, 6>;

/// The first that all names have is theirs.
constexpr std::array<ClockLayout, 4> kClockLayouts{
    {{4, 2, 2, 2, 2, 2}, {4, 2, 2, 2, 2, 0}, {2, 2, 2, 2, 2, 2}, {0, 0, 0, 2, 2, 2}}};

struct ClockReading {
  double seconds = 0.0;
  std::string_view tail{};  ///< The digits that follow: a fraction of a second, or a counter.
  bool has_point = false;   ///< Before the tail.
};

std::size_t digits_at(std::string_view text) {
  return std::min(text.find_first_not_of(kClockDigits), text.size());
}

/// Takes the fields off the front. Up to four other letters may stand between the date and the
/// time, as in " at ", and one between other fields.
std::optional<std::array<int, 6>> take_fields(std::string_view& text, const ClockLayout& layout) {
  std::array<int, 6> fields{1970, 1, 1, 0, 0, 0};
  for (std::size_t i = 0; i < layout.size(); ++i) {
    if (layout.at(i) == 0) {
      continue;
    }
    const std::size_t gap = text.find_first_of(kClockDigits);
    if (gap > (i == 3 ? 4U : 1U) || digits_at(text.substr(gap)) < layout.at(i)) {
      return std::nullopt;
    }
    fields.at(i) = parse_count(text.substr(gap, layout.at(i))).value_or(0);
    text.remove_prefix(gap + layout.at(i));
  }
  return fields;
}

/// Of the clock that `text` starts with.
std::optional<ClockReading> read_clock(std::string_view text, const ClockLayout& layout) {
  const std::size_t run = digits_at(text);
  const auto fields = take_fields(text, layout);
  if (!fields) {
    return std::nullopt;
  }
  const auto [year, month, day, hour, minute, second] = *fields;
  const std::chrono::year_month_day date(std::chrono::year(layout[0] == 2 ? 2000 + year : year),
                                         std::chrono::month(static_cast<unsigned>(month)),
                                         std::chrono::day(static_cast<unsigned>(day)));
  const std::size_t glued = digits_at(text);
  // Unix times start with 13 to 19, and padded frame numbers with 00.
  const bool may_be_number = layout[0] == 2   ? year < 20 && run != 2 && run != 6 && run != 12
                             : layout[0] == 0 ? glued > 0 || (run > 2 && hour == 0)
                                              : year < 1990 || year > 2099;
  if (!date.ok() || hour > 23 || minute > 59 || second > 59 || may_be_number ||
      (layout[5] == 0 && text.substr(0, 2).find_first_of(kClockDigits) != std::string::npos)) {
    return std::nullopt;
  }
  const std::string_view rest = text.substr(glued > 0 || text.empty() ? 0 : 1);
  const auto days = static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
  return ClockReading{86400.0 * days + 3600.0 * hour + 60.0 * minute + second,
                      rest.substr(0, text.starts_with('+') ? 0 : digits_at(rest)),
                      text.starts_with('.') || text.starts_with(',')};
}

/// From the first run of digits that starts one. A clock of twelve hours is none.
std::optional<ClockReading> find_clock(std::string_view stem, const ClockLayout& layout) {
  const std::string end = to_lower(stem.substr(stem.find_last_of(kClockDigits) + 1));
  const std::vector<std::string_view> words = split(end, " _-");
  if (!words.empty() && (words[0] == "am" || words[0] == "pm")) {
    return std::nullopt;
  }
  std::optional<ClockReading> found;
  for (std::size_t at = stem.find_first_of(kClockDigits); at != std::string_view::npos && !found;
       at = stem.find_first_of(kClockDigits, at + digits_at(stem.substr(at)))) {
    // A date that starts with the day or the month is passed by, and its time is read alone.
    const std::string_view text = stem.substr(at);
    if (layout[0] == 0 && digits_at(text) == 2 && text.size() > 10 &&
        digits_at(text.substr(3)) == 2 && digits_at(text.substr(6)) == 4) {
      at += 6;
    } else {
      found = read_clock(text, layout);
    }
  }
  return found;
}

/// A tail is a fraction of a second unless it counts: then it often rises by just 1.
bool are_tails_fractions(std::vector<ClockReading> readings) {
  if (std::ranges::all_of(readings, [](const ClockReading& reading) {
        return reading.has_point || reading.tail.empty();
      })) {
    return true;
  }
  std::ranges::sort(readings, {},
                    [](const ClockReading& r) { return std::pair(r.seconds, r.tail); });
  std::size_t ones = 0;
  for (std::size_t i = 1; i < readings.size(); ++i) {
    if (readings[i].tail.size() != readings[0].tail.size()) {
      return false;
    }
    const double rise = parse_number(readings[i].tail).value_or(0.0) -
                        parse_number(readings[i - 1].tail).value_or(0.0);
    ones += rise == 1.0 ? 1U : 0U;
  }
  // Within one second, the date may only name the recording.
  const std::size_t digits = readings[0].tail.size();
  return 4 * ones < readings.size() - 1 &&
         (readings.front().seconds != readings.back().seconds || digits == 3);
}

/// Six digits are a time of day only if they go from one minute to the next without a jump, since
/// they could as well count frames. `times` ascend.
bool runs_through_a_minute(const std::vector<double>& times) {
  constexpr double kUneven = 5.0;
  double within = 0.0;
  double across = 0.0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    double& longest =
        std::floor(times[i] / 60.0) == std::floor(times[i - 1] / 60.0) ? within : across;
    longest = std::max(longest, times[i] - times[i - 1]);
  }
  return across > 0.0 && across <= std::max(kUneven * within, 1.0);
}

}  // namespace

ClockNames read_clock_names(const std::vector<std::string>& stems) {
  for (const ClockLayout& layout : kClockLayouts) {
    std::vector<ClockReading> readings;
    for (const std::string& stem : stems) {
      const std::optional<ClockReading> reading = find_clock(stem, layout);
      if (!reading) {
        break;
      }
      readings.push_back(*reading);
    }
    if (readings.empty() || readings.size() < stems.size()) {
      continue;
    }
    const bool has_fractions = are_tails_fractions(readings);
    ClockNames names{.are_dated = layout[0] > 0};
    for (const ClockReading& reading : readings) {
      const std::string fraction = "0." + std::string(has_fractions ? reading.tail : "") + "0";
      names.times_s.push_back(reading.seconds + parse_number(fraction).value_or(0.0));
    }
    std::vector<double> sorted = names.times_s;
    std::ranges::sort(sorted);
    if (std::ranges::adjacent_find(sorted) != sorted.end() ||
        (!names.are_dated && !runs_through_a_minute(sorted))) {
      names.times_s.clear();
    }
    return names;
  }
  return {};
}

}  // namespace oneac::detail
