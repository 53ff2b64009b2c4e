#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <string_view>

namespace oneac {

/// The SplitMix64 generator. The standard library's distributions differ between implementations,
/// and its best engine takes longer to seed than an estimate takes to run.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    state_ += 0x9e3779b97f4a7c15ULL;
    std::uint64_t z = state_;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31U);
  }

  /// In [0, count), for a count below 2^32.
  std::size_t index(std::size_t count) { return ((next() >> 32U) * count) >> 32U; }

  /// In [low, high).
  double uniform(double low, double high) {
    return low + (high - low) * static_cast<double>(next() >> 11U) * 0x1p-53;
  }

  /// Gaussian with mean 0, by the Box-Muller transform.
  double normal(double sigma) {
    const double radius = std::sqrt(-2.0 * std::log(1.0 - uniform(0.0, 1.0)));
    return sigma * radius * std::cos(uniform(0.0, 2.0 * std::numbers::pi));
  }

 private:
  std::uint64_t state_;
};

/// A seed for one part of a job, unrelated to the seeds of its other parts.
[[nodiscard]] inline std::uint64_t derive_seed(std::uint64_t seed, std::uint64_t part) {
  return Random(Random(seed).next() ^ part).next();
}

[[nodiscard]] inline std::uint64_t derive_seed(std::uint64_t seed, std::string_view part) {
  for (const char letter : part) {
    seed = derive_seed(seed, static_cast<unsigned char>(letter));
  }
  return derive_seed(seed, part.size());
}

}  // namespace oneac
