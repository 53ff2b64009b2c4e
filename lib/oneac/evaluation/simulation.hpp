#pragma once

// The simulation study of Guan et al. 2020, Sec. 5.1.

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <functional>
#include <string>
#include <vector>

namespace oneac {

enum class SimulatedMotion { planar, forward, sideways, random };
enum class NoiseKind { image, non_planar, pitch, roll };

inline constexpr std::array<std::string_view, 4> kMotionNames{"planar", "forward", "sideways",
                                                              "random"};
inline constexpr std::array<std::string_view, 4> kNoiseNames{"image", "non-planar", "pitch",
                                                             "roll"};

struct SimulationOptions {
  int trials = 1000;
  std::uint64_t seed = 0;
  Protocol protocol = Protocol::paper;
  /// The side of the square whose four corners give each affinity. The paper does not state it.
  double patch_m = 4.0;
  std::vector<std::string> methods{};  ///< Empty for those of each figure in the paper.
  int threads = 0;
  std::optional<std::size_t> iterations{};  ///< By default the protocol's, as is the threshold.
  std::optional<double> threshold_px{};
  /// The standard deviation of noise on each entry of an affinity, on top of what its patch gives.
  double affinity_noise = 0.0;
  detail::Controls controls{};  ///< `simulate` runs the first seed alone.
  detail::OwnSolvers solvers{};
};

struct ErrorStatistics {
  /// The paper's statistic: the root mean square of the lowest two fifths of the errors.
  double quintile_rmse_deg = 0.0;
  double median_deg = 0.0;
};

/// A trial fails if it has no pose, or one further off than either of these.
inline constexpr double kFailedRotationDeg = 5.0;
inline constexpr double kFailedTranslationDeg = 20.0;

struct SimulatedLevel {
  double noise = 0.0;  ///< A standard deviation, in pixels for image noise and else in degrees.
  ErrorStatistics rotation;
  ErrorStatistics translation;
  double failure_percent = 0.0;
  /// The median distance between the two translations, for a method that uses depths.
  std::optional<double> median_translation_m{};
};

struct SimulatedCurve {
  std::string method;
  std::vector<SimulatedLevel> levels;
};

struct Sweep {
  SimulatedMotion motion = SimulatedMotion::planar;
  NoiseKind noise = NoiseKind::image;
  std::vector<SimulatedCurve> curves{};
};

inline constexpr std::size_t kSweepCount = 11;
inline constexpr std::array<double, 6> kNoiseLevels{0.0, 0.2, 0.4, 0.6, 0.8, 1.0};

[[nodiscard]] ErrorStatistics error_statistics(std::vector<double> errors_deg);

/// Every method gets the same scenes, and picks its pose as it does on KITTI, without the truth.
/// The result does not depend on the threads. `on_level` hears of each noise level that is
/// finished.
[[nodiscard]] std::vector<Sweep> simulate(const SimulationOptions& options,
                                          const std::function<void()>& on_level = {});

namespace detail {

/// The methods of a study. Throws `InputError` for options that cannot be simulated.
[[nodiscard]] std::vector<Method> simulated_methods(const SimulationOptions& options);

}  // namespace detail

/// How near a solver comes to the truth on exact problems.
struct Stability {
  static constexpr int kLeastExponent = -17;
  static constexpr double kBinDecades = 0.5;

  std::string method;
  /// The share of problems in each bin of log10(error), upwards from `kLeastExponent`. The last bin
  /// holds every larger error, and the problems with no solution.
  std::vector<double> percent;
  double median_error = 0.0;
  double found_percent = 0.0;  ///< Within 1e-6.
  Motion motion = Motion::general;
};

/// On ten problems for each of the options' trials.
[[nodiscard]] std::vector<Stability> measure_stability(const SimulationOptions& options);

}  // namespace oneac
