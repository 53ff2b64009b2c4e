#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace oneac {

struct MinimalSolver;

enum class Protocol {
  paper,    ///< A fixed number of samples, the most inliers win, and nothing is polished.
  refined,  ///< Adaptive stopping, local optimisation and a robust polish.
};

enum class Mode {
  ransac,
  voting,  ///< Needs a solver that takes one correspondence.
};

enum class Status {
  ok,
  ambiguous,     ///< There is a pose, but a second motion explains much of the view, or
                 ///< the correspondences are too few to confirm it.
  stationary,    ///< There is a rotation, but no parallax to give a direction.
  sparse,        ///< Too few correspondences.
  degenerate,    ///< No sample had a solution.
  inconsistent,  ///< No pose explains more correspondences than chance would.
  uncertain,     ///< There is a pose, but the parallax or the points do not fix it well.
  contradicted,  ///< There is a pose, but the images contradict the vertical or the depths.
};

// Indexed by the enumerations above.
inline constexpr std::array<std::string_view, 2> kProtocolNames{"paper", "refined"};
inline constexpr std::array<std::string_view, 2> kModeNames{"ransac", "voting"};
inline constexpr std::array<std::string_view, 8> kStatusNames{
    "ok",         "ambiguous",    "stationary", "sparse",
    "degenerate", "inconsistent", "uncertain",  "contradicted"};

[[nodiscard]] constexpr std::string_view name_of(Protocol protocol) {
  return kProtocolNames.at(static_cast<std::size_t>(protocol));
}
[[nodiscard]] constexpr std::string_view name_of(Mode mode) {
  return kModeNames.at(static_cast<std::size_t>(mode));
}
[[nodiscard]] constexpr std::string_view name_of(Status status) {
  return kStatusNames.at(static_cast<std::size_t>(status));
}

struct EstimatorOptions {
  /// By default the known-vertical solver if a vertical is given, and else `kAutomaticSolver`; or
  /// under the paper's protocol or voting, the planar closed form. Given points alone, RANSAC
  /// takes the point solver for the same motion. Given enough depths, it takes `kAutomaticSolver`,
  /// or under the paper's protocol a solver that uses them.
  const MinimalSolver* solver = nullptr;
  Protocol protocol = Protocol::refined;
  Mode mode = Mode::ransac;
  /// The number of samples under the paper's protocol, and the most under the refined one.
  std::optional<std::size_t> iterations{};
  std::optional<double> threshold_px{};
  std::uint64_t seed = 0;
  /// How well the vertical gives the change in roll and pitch between the views. Refined only.
  double vertical_sigma_deg = 0.01;
  /// Clockwise, that would make the images upright, for what takes down to lie along y. The pose
  /// stays in the axes of the pixels that are given.
  int quarter_turns = 0;
  /// Voting then reads yaw and heading from two independent histograms, as the paper does.
  bool votes_plainly = false;

  [[nodiscard]] std::size_t resolved_iterations() const {
    return iterations.value_or(protocol == Protocol::paper ? 100 : 1000);
  }
  [[nodiscard]] double resolved_threshold_px() const {
    return threshold_px.value_or(protocol == Protocol::paper ? 2.0 : 1.0);
  }
};

}  // namespace oneac
