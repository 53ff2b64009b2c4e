#pragma once

// The words that say whose a figure is. A run may have any name, so that alone never says it.

#include <oneac/evaluation/metres.hpp>
#include <oneac/report/report.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <span>

namespace oneac::detail {

inline constexpr std::string_view kPaperSource = "Guan et al.";

inline constexpr std::string_view kStraightNote =
    "straight ignores the images, and always answers: no turn, straight ahead. A car mostly does "
    "that, so a method has shown nothing unless it beats this one.";

/// What a row's method is, whether it is ours, a user's solver or another program.
struct MethodTraits {
  bool solves = false;  ///< It ran on the run's matches.
  Motion motion = Motion::general;
  bool needs_affinities = false;
  bool votes = false;
};

[[nodiscard]] MethodTraits traits_of(const MethodResults& row);

/// What a method was given besides the first camera's images. Each lowers the errors by itself, so
/// methods compete only with those that had the same.
enum Aid : std::size_t { kNoAid, kVerticalAid, kDepthAid, kBothAids };

[[nodiscard]] Aid aid_of(const MethodResults& row);

/// Says that methods with depths from that source had more input than the others.
[[nodiscard]] std::string depth_note(std::string_view source);

inline constexpr std::string_view kNoStepNote =
    "A pair without a step counts as worse than any other. n/a: such pairs decide the figure.";

/// Enough for a tenth of a millimetre to show its first digit after rounding.
inline constexpr int kMetreDigits = 5;

[[nodiscard]] bool has_metres(std::span<const Report> reports);

/// The first row of a method, or null.
[[nodiscard]] const MethodResults* find_row(std::span<const Report> reports,
                                            std::string_view method);

/// Each choice is that of the first run that has made it.
[[nodiscard]] Presentation presentation_of(std::span<const Report> reports);

/// "refined", "raw" or "identity", or "given" for files that do not say how they were made.
[[nodiscard]] std::string_view affinities_of(const RecordedSettings& settings);

/// "this run", or among several "run NAME".
[[nodiscard]] std::string run_label(const Report& report, std::span<const Report> reports);

/// With its vertical or depth, and a mark if it is another program's. `run` is empty where there is
/// only one.
[[nodiscard]] std::string entry_label(const std::string& run, const MethodResults& row);

/// Names the data and the runs.
[[nodiscard]] std::string report_title(std::span<const Report> reports);

}  // namespace oneac::detail
