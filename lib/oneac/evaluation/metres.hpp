#pragma once

// The error in metres, beside the four in degrees.

#include <oneac/evaluation/results.hpp>

#include <algorithm>
#include <cmath>

namespace oneac::detail {

/// The error of a pair that has no step, which must be worse than any answer. It is finite so that
/// the bootstrap can subtract it, and `figure_of` keeps it out of every report.
inline constexpr double kNoStepM = 1e100;

/// Nothing for a statistic that pairs without a step have decided.
[[nodiscard]] inline std::optional<double> figure_of(const std::optional<double>& statistic) {
  return statistic && std::abs(*statistic) < std::sqrt(kNoStepM) ? statistic : std::nullopt;
}

/// A pair's error under one of its seeds, of which the first is 0. Ask for `kMetres` only of a
/// method that `is_metric`.
[[nodiscard]] inline std::optional<double> error_under(const PairResult& pair, std::size_t seed,
                                                       ErrorKind kind) {
  const SeedResult* const later = seed == 0 ? nullptr : &pair.later_seeds.at(seed - 1);
  const Errors& errors = later == nullptr ? pair.errors : later->errors;
  if (kind != kMetres) {
    return errors[kind];
  }
  const std::optional<double>& metres =
      later == nullptr ? pair.translation_m : later->translation_m;
  return errors[kRotation] ? std::optional(metres.value_or(kNoStepM)) : std::nullopt;
}

[[nodiscard]] inline bool is_metric(const MethodResults& row) {
  return !row.depth.empty();
}

/// Whether a run's files have the columns and keys in metres.
[[nodiscard]] inline bool has_metres(const RunResults& results) {
  return !results.settings.depth.empty() || std::ranges::any_of(results.rows, is_metric);
}

/// For a `Sequence::depth_kind`, or a `MethodResults::depth`.
[[nodiscard]] inline std::string_view depth_words(std::string_view kind) {
  if (kind == "stereo" || kind == "maps") {
    return kind == "stereo" ? "stereo depth" : "depth maps";
  }
  return kind.empty() ? "no depth" : kind == "own" ? "own scale" : "given depths";
}

[[nodiscard]] inline std::string_view error_field(ErrorKind kind) {
  return kind == kMetres ? "translation_m" : kErrorFields.at(kind);
}

[[nodiscard]] inline std::string_view error_word(ErrorKind kind) {
  return kind == kMetres ? "translation" : kErrorWords.at(kind);
}

}  // namespace oneac::detail
