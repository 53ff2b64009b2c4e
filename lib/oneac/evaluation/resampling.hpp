#pragma once

// One bootstrap for every interval and every test of a difference, over pairs and over seeds.

#include <oneac/evaluation/bootstrap.hpp>

#include <cstdint>
#include <map>
#include <vector>

namespace oneac::detail {

/// For each seed, a value for each pair in the order of the drive. All seeds have the same pairs.
using BySeed = std::vector<std::vector<double>>;

/// A statistic of the pairs, averaged over the seeds, and the same in each resample.
struct Resampled {
  std::size_t pairs = 0;
  double value = 0.0;
  std::vector<double> resamples{};  ///< Empty with under `kLeastForInterval` pairs.
  Interval range{};                 ///< Of the values themselves.

  [[nodiscard]] std::optional<Interval> interval() const;
};

/// Of a - b. Nothing unless both have the same number of pairs, and enough.
[[nodiscard]] std::optional<Interval> difference_interval(const Resampled& a, const Resampled& b);

/// Each resample draws circular blocks of sqrt(n) pairs, and then seeds. The draws depend only on
/// the two counts, so series of the same pairs are resampled alike, and their difference is paired.
///
/// A seed's luck on one pair enters both draws, so with several seeds an interval is a little wide.
class Resampler {
 public:
  // Of at least one seed and one pair.
  [[nodiscard]] Resampled median(const BySeed& values);
  [[nodiscard]] Resampled mean(const BySeed& values);

 private:
  /// For each resample in turn, how often it draws each pair.
  [[nodiscard]] const std::vector<std::uint16_t>& draws(std::size_t pairs);

  template <class Statistic>
  [[nodiscard]] Resampled resample(const BySeed& values);

  std::map<std::size_t, std::vector<std::uint16_t>> draws_;
};

}  // namespace oneac::detail
