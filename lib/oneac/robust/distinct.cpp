#include <oneac/robust/distinct.hpp>

#include <oneac/robust/rivals.hpp>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>

namespace oneac::detail {
namespace {

using Matches = std::span<const AffineCorrespondence>;
using End = Point2 AffineCorrespondence::*;

bool has_place(const AffineCorrespondence& ac) {
  constexpr double kFarthestPx = 1e8;
  return (ac.p1.cwiseAbs() + ac.p2.cwiseAbs()).sum() < kFarthestPx;
}

std::uint64_t pixel_of(const Point2& point) {
  constexpr double kOrigin = 1e9 + 0.5;
  return static_cast<std::uint64_t>(static_cast<std::int64_t>(point.x() + kOrigin) << 32U |
                                    static_cast<std::int64_t>(point.y() + kOrigin));
}

/// The matches whose pixel may hold another's point too, by pixel. Most pairs have few, and two
/// tables of bits find them without a sort of all.
std::vector<std::pair<std::uint64_t, std::size_t>> in_busy_pixels(Matches pixels, End end) {
  const std::size_t words = std::bit_ceil(pixels.size());
  const int shift = 58 - std::countr_zero(words);
  std::vector<std::uint64_t> once(words);
  std::vector<std::uint64_t> twice(words);
  std::vector<std::uint64_t> slots(pixels.size());
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const std::uint64_t slot = slots[i] = pixel_of(pixels[i].*end) * 0x9e3779b97f4a7c15U >> shift;
    const std::uint64_t bit = std::uint64_t{1} << slot % 64;
    twice[slot / 64] |= once[slot / 64] & bit;
    once[slot / 64] |= bit;
  }
  std::vector<std::pair<std::uint64_t, std::size_t>> busy;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    if ((twice[slots[i] / 64] >> slots[i] % 64 & 1U) != 0) {
      busy.emplace_back(pixel_of(pixels[i].*end), i);
    }
  }
  std::ranges::sort(busy);
  return busy;
}

/// For each match, the first that has its point at this end. Empty if each has its own. Two
/// different points often fall into one pixel by chance, and three do not.
std::vector<std::size_t> first_owners(Matches pixels, End end) {
  const auto busy = in_busy_pixels(pixels, end);
  std::vector<std::size_t> owners;
  for (std::size_t from = 0, to = 0; from < busy.size(); from = to) {
    while (to < busy.size() && busy[to].first == busy[from].first) {
      ++to;
    }
    const std::size_t first = busy[from].second;
    if (to - from > 2 ||
        (to - from == 2 && pixels[first].*end == pixels[busy[from + 1].second].*end)) {
      if (owners.empty()) {
        owners.resize(pixels.size());
        std::iota(owners.begin(), owners.end(), 0);
      }
      for (std::size_t i = from; i < to; ++i) {
        owners[busy[i].second] = first;
      }
    }
  }
  return owners;
}

/// One of each set of matches that share both points.
std::vector<Rival> without_repeats(Matches pixels, std::vector<Rival> all,
                                   DistinctMatches& distinct) {
  constexpr std::size_t kMostRepeats = 8;  // A detector gives a corner a few scales or angles.
  std::ranges::sort(all, {}, [](const Rival& r) { return std::pair(r.points, r.match); });
  std::vector<Rival> once;
  for (std::size_t from = 0, to = 0; from < all.size(); from = to) {
    while (to < all.size() && all[to].points == all[from].points) {
      ++to;
    }
    const bool is_padding = to - from > kMostRepeats;
    for (std::size_t i = from + 1; i < to && !is_padding; ++i) {
      distinct.repeats.emplace_back(all[from].match, all[i].match);
    }
    // A batch is padded with a constant, or by repeating its true matches.
    if (!is_padding || pixels[all[from].match].p1 != pixels[all[from].match].p2) {
      once.push_back(all[from]);
    }
  }
  return once;
}

/// For matches that all have a place.
std::optional<DistinctMatches> distinct_of_placed(Matches pixels) {
  const std::vector<std::size_t> first = first_owners(pixels, &AffineCorrespondence::p1);
  const std::vector<std::size_t> second = first_owners(pixels, &AffineCorrespondence::p2);
  if (first.empty() && second.empty()) {
    return std::nullopt;
  }
  std::vector<Rival> all;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    all.push_back({i, {first.empty() ? i : first[i], second.empty() ? i : second[i]}});
  }
  DistinctMatches distinct;
  distinct.chosen = choose_among_rivals(pixels, without_repeats(pixels, std::move(all), distinct));
  return distinct;
}

}  // namespace

std::vector<std::size_t> DistinctMatches::among_all(std::span<const std::size_t> places) const {
  std::vector<std::size_t> all;
  for (const std::size_t place : places) {
    all.push_back(chosen[place]);
  }
  for (const auto& [original, repeat] : repeats) {
    if (std::binary_search(all.begin(), all.begin() + std::ssize(places), original)) {
      all.push_back(repeat);
    }
  }
  std::ranges::sort(all);
  return all;
}

std::optional<DistinctMatches> distinct_matches(Matches pixels) {
  if (std::ranges::all_of(pixels, has_place)) {
    return distinct_of_placed(pixels);
  }
  DistinctMatches placed;
  std::vector<AffineCorrespondence> some;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    if (has_place(pixels[i])) {
      placed.chosen.push_back(i);
      some.push_back(pixels[i]);
    }
  }
  const std::optional<DistinctMatches> distinct = distinct_of_placed(some);
  if (!distinct) {
    return placed;
  }
  DistinctMatches all{placed.among_all(distinct->chosen)};
  for (const auto& [original, repeat] : distinct->repeats) {
    all.repeats.emplace_back(placed.chosen[original], placed.chosen[repeat]);
  }
  return all;
}

}  // namespace oneac::detail
