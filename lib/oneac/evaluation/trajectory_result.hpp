#pragma once

// What is known of one estimate of one sequence, whether it was just measured, found by odometry or
// read from a saved run; and its one writer and reader.

#include <oneac/evaluation/trajectory.hpp>
#include <oneac/io/json.hpp>

namespace oneac::detail {

/// The reference and the aligned estimate, thinned for a map.
struct PathsFromAbove {
  std::string north{};  ///< The axis that points up the map. The other is x.
  std::vector<std::array<double, 2>> reference{};
  std::vector<std::array<double, 2>> estimate{};
};

/// What odometry says of its own path.
struct DriveSummary {
  std::size_t frames = 0;
  std::size_t keyframes = 0;
  std::size_t breaks = 0;
  std::size_t scale_breaks = 0;
  std::size_t guessed = 0;
  std::optional<double> own_path_m{};
  std::optional<double> metric_ate_m{};  ///< After se3 alignment.
  std::vector<std::string> suspect{};    ///< The message of each finding.
  bool has_measured_depths = false;      ///< From a second camera or maps.

  /// The view has changed, and no step could be measured.
  [[nodiscard]] bool has_no_depth() const { return keyframes == 0 && guessed > 0; }
};

struct TrajectoryResult {
  std::string sequence{};
  std::string estimate{};
  /// Without their points. Nothing if the estimate lacks the sequence, or that has no ground truth.
  std::optional<TrajectoryErrors> errors{};
  std::optional<PathsFromAbove> paths{};
  /// Results of one sequence are ranked against each other only if they have the same.
  std::string set{};
  std::optional<DriveSummary> drive{};
  std::vector<std::string> doubts{};  ///< Warnings that its files were misread or swapped.
};

struct ComparedTrajectories {
  std::vector<TrajectoryResult> results{};  ///< Each sequence's together.
  std::vector<std::string> notes{};
};

[[nodiscard]] std::string_view alignment_name(const TrajectoryErrors& errors);
[[nodiscard]] std::string vertical_name(const TrajectoryErrors& errors);
/// The standard deviation, over the count itself.
[[nodiscard]] double deviation_of(const ErrorSpread& spread);

// Each reader throws `Json::exception`.

[[nodiscard]] Json errors_json(const TrajectoryErrors& errors);
[[nodiscard]] Json drifts_json(const TrajectoryErrors& errors);
/// From those two.
[[nodiscard]] TrajectoryErrors read_errors(const Json& errors, const Json& drifts);

/// Both in one object, with what odometry adds. Null without errors.
[[nodiscard]] Json figures_json(const TrajectoryResult& result);

[[nodiscard]] Json paths_json(const PathsFromAbove& paths);
/// Nothing for null.
[[nodiscard]] std::optional<PathsFromAbove> read_paths(const Json& paths);

}  // namespace oneac::detail
