#include <oneac/dataset/frame_pairing.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/clock.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <climits>
#include <cmath>

namespace oneac::detail {
namespace {

using PartnerKeys = std::vector<std::string>;

bool is_decimal_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

/// How many letters all names start with, short of any number in which they then differ.
std::size_t shared_start(const PartnerKeys& names) {
  std::string_view start = names.front();
  for (const std::string& name : names) {
    start = start.substr(
        0, static_cast<std::size_t>(std::ranges::mismatch(start, name).in1 - start.begin()));
  }
  while (!start.empty() && is_decimal_digit(start.back())) {
    start.remove_suffix(1);
  }
  return start.size();
}

/// What tells each name from the others, such as 12 for frame-0012.color.
PartnerKeys distinct_parts(PartnerKeys names) {
  if (names.size() == 1) {
    names[0].erase(names[0].find_last_of("0123456789") + 1);
    names[0].erase(0, names[0].find_last_not_of("0123456789") + 1);
  }
  for (int side = 0; side < 2 && names.size() > 1; ++side) {
    const std::size_t shared = shared_start(names);
    for (std::string& name : names) {
      std::ranges::reverse(name.erase(0, shared));
    }
  }
  for (std::string& name : names) {
    if (!name.empty() && std::ranges::all_of(name, is_decimal_digit)) {
      name.erase(0, std::min(name.find_first_not_of('0'), name.size() - 1));
    }
  }
  return names;
}

bool are_counts(const PartnerKeys& keys) {
  return std::ranges::all_of(keys,
                             [](const std::string& key) { return parse_count(key).has_value(); });
}

PartnerKeys as_keys(const std::vector<int>& numbers, int added) {
  PartnerKeys keys;
  for (const int number : numbers) {
    keys.push_back(std::to_string(number + added));
  }
  return keys;
}

FramePairing paired_by_key(const FrameSeries& frames, const PartnerKeys& own,
                           const FrameSeries& others, const PartnerKeys& theirs) {
  std::map<std::string_view, int> numbers;
  for (std::size_t i = 0; i < theirs.size(); ++i) {
    numbers.emplace(theirs[i], others.numbers[i]);
  }
  FramePairing partners;
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (const auto found = numbers.extract(own[i])) {
      partners.numbers.emplace(frames.numbers[i], found.mapped());
    }
  }
  return partners;
}

FramePairing paired_by_time(const FrameSeries& frames, const FrameSeries& others, double limit_s) {
  FramePairing partners;
  std::vector<double> delays;
  for (const auto& [own, other] : nearest_times(frames.times_s, others.times_s, limit_s)) {
    partners.numbers.emplace(frames.numbers[own], others.numbers[other]);
    delays.push_back(std::abs(frames.times_s[own] - others.times_s[other]));
  }
  std::ranges::sort(delays);
  partners.median_delay_s = delays.empty() ? 0.0 : delays[delays.size() / 2];
  return partners;
}

/// Frames whose names hold no count, as a video's, are counted from 0. Other tools count them from
/// 0 or from 1, which shows only if there is a file for each.
FramePairing paired_by_number(const FrameSeries& frames, const FrameSeries& others) {
  const PartnerKeys own = distinct_parts(frames.stems);
  const PartnerKeys theirs =
      others.stems.empty() ? as_keys(others.numbers, 0) : distinct_parts(others.stems);
  if (!own.empty() && !others.stems.empty() && (are_counts(own) || !are_counts(theirs))) {
    return paired_by_key(frames, own, others, theirs);
  }
  if (others.stems.empty() && !own.empty() && are_counts(own)) {
    FramePairing shifted = paired_by_key(frames, own, others, as_keys(others.numbers, 1));
    shifted.counts_from_one = true;
    return shifted.numbers.size() == theirs.size() ? shifted
                                                   : paired_by_key(frames, own, others, theirs);
  }
  FramePairing shifted = paired_by_key(frames, as_keys(frames.numbers, 1), others, theirs);
  shifted.counts_from_one = true;
  if (shifted.numbers.size() == frames.numbers.size() && theirs.size() == frames.numbers.size()) {
    return shifted;
  }
  // Images may have been taken out since they were counted, and a video's frames cannot.
  const bool is_sure = own.empty() || theirs.size() <= own.size();
  return is_sure ? paired_by_key(frames, as_keys(frames.numbers, 0), others, theirs)
                 : FramePairing();
}

std::string first_of_series(const FrameSeries& series) {
  return (series.stems.empty() ? fmt::format("frame {}", series.numbers.at(0))
                               : quote(series.stems[0])) +
         (series.times_s.empty() ? "" : fmt::format(" at {:.3f} s", series.times_s[0]));
}

std::vector<double> times_of_numbers(const std::vector<int>& numbers,
                                     const std::vector<double>& all) {
  std::vector<double> times;
  for (const int number : numbers) {
    if (number >= std::ssize(all)) {
      return {};
    }
    times.push_back(all[static_cast<std::size_t>(number)]);
  }
  return times;
}

}  // namespace

FrameSeries series_of(const std::map<int, std::filesystem::path>& files,
                      const std::vector<double>& times_s) {
  FrameSeries series;
  for (const auto& [number, file] : files) {
    series.numbers.push_back(number);
    series.stems.push_back(file.stem().string());
  }
  series.times_s = times_of_numbers(series.numbers, times_s);
  return series;
}

FrameSeries series_of(const Sequence& sequence) {
  return sequence.images.empty()
             ? FrameSeries{sequence.numbers(),
                           {},
                           times_of_numbers(sequence.numbers(), sequence.times_s)}
             : series_of(sequence.images, sequence.times_s);
}

FramePairing find_partners(const FrameSeries& frames, const FrameSeries& others, double limit_s) {
  const FramePairing named = paired_by_key(frames, frames.stems, others, others.stems);
  const FramePairing other = frames.times_s.empty() || others.times_s.empty()
                                 ? paired_by_number(frames, others)
                                 : paired_by_time(frames, others, limit_s);
  return other.numbers.size() > named.numbers.size() ? other : named;
}

void check_partners(const FrameSeries& frames, const FrameSeries& others,
                    const FramePairing& partners, const std::optional<std::pair<int, int>>& chosen,
                    std::string_view what, const std::filesystem::path& place,
                    std::vector<std::string>& warnings) {
  if (partners.numbers.empty()) {
    throw InputError(fmt::format(
        "{}: no frame finds its {} here, by name, time or number. The frames start with {}, and "
        "these with {}",
        place.string(), what, first_of_series(frames), first_of_series(others)));
  }
  if (partners.counts_from_one) {
    warnings.push_back(fmt::format(
        "{}: the files count from 1 and the frames from 0, so the first of each are paired",
        place.string()));
  }
  constexpr std::size_t kMostListed = 5;
  const auto [first, last] = chosen.value_or(std::pair(0, INT_MAX));
  std::vector<int> lone = frames.numbers;
  std::erase_if(lone,
                [low = first, high = last](int number) { return number < low || number > high; });
  const std::size_t count = lone.size();
  std::erase_if(lone, [&partners](int number) { return partners.numbers.contains(number); });
  if (count > 0 && lone.size() == count) {
    throw InputError(fmt::format(
        "{}: has no {} for any of frames {}-{}. The first is for frame {}, and the last for {}. "
        "Change --frames",
        place.string(), what, first, last, partners.numbers.begin()->first,
        partners.numbers.rbegin()->first));
  }
  const bool may_be_shifted =
      others.times_s.empty() && others.numbers.size() == frames.numbers.size();
  if (!lone.empty()) {
    warnings.push_back(fmt::format(
        "{}: has no {} for {} of {} frames, which {} on without depth: {}{}{}", place.string(),
        what, lone.size(), count, lone.size() == 1 ? "goes" : "go",
        fmt::join(std::span(lone).first(std::min(lone.size(), kMostListed)), ", "),
        lone.size() > kMostListed ? " and others" : "",
        may_be_shifted
            ? ". There are as many of each, so check that both count from the same number"
            : ""));
  }
}

std::vector<int> spread_frames(const std::map<int, int>& partners, std::size_t count) {
  count = std::min(count, partners.size());
  std::vector<int> frames;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t place = (2 * ((i + count / 2) % count) + 1) * partners.size() / (2 * count);
    frames.push_back(std::next(partners.begin(), static_cast<std::ptrdiff_t>(place))->first);
  }
  return frames;
}

}  // namespace oneac::detail
