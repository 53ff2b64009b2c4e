#pragma once

#include <oneac/dataset/options.hpp>
#include <oneac/features/settings.hpp>
#include <oneac/robust/options.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace oneac {

/// Frame numbers, both ends included.
struct FrameRange {
  int first = 0;
  int last = 0;
};

struct PairSelection {
  std::optional<FrameRange> frames{};  ///< Both frames of a pair lie in it.
  int every = 1;                       ///< Counted from the first frame that is selected.
  int gap = 1;
  std::optional<int> max_pairs{};  ///< Of each sequence. `every` grows until there are no more.
};

/// Part `index` of `count` contiguous blocks of pairs.
struct Shard {
  int index = 0;
  int count = 1;

  bool operator==(const Shard&) const = default;
};

/// Another program's poses: a table of pairs, a trajectory, or a folder of either.
struct OutsideEstimates {
  std::string name{};
  std::filesystem::path path{};
};

namespace detail {

class OwnSolver;
using OwnSolvers = std::vector<std::shared_ptr<const OwnSolver>>;

/// What a control experiment changes.
struct Controls {
  bool has_identity_affinities = false;
  double outlier_share = 0.0;
  int seeds = 1;  ///< Counted from the estimator's.
};

}  // namespace detail

struct RunSettings {
  DatasetOptions dataset{};
  PairSelection pairs{};
  FeatureSettings features{};
  std::vector<std::string> methods{};  ///< Empty for the defaults.
  /// Each method brings its own solver, and each pair derives its own seed.
  EstimatorOptions estimator{.protocol = Protocol::paper};
  Shard shard{};
  bool has_vertical_sigma = false;  ///< The user gave one, which then wins over an IMU's own.
  bool chooses_protocol = false;    ///< The user named none, so the method may.
  std::vector<OutsideEstimates> estimates{};
  PoseFormat estimates_format{};
  bool has_estimates_alone = false;  ///< None of our methods runs.
  detail::Controls controls{};
  /// A user's solvers. Each runs beside `methods`, unless those name it or its voting.
  detail::OwnSolvers solvers{};

  [[nodiscard]] bool trusts_imu_noise() const {
    return dataset.vertical == "imu" && !has_vertical_sigma;
  }
};

}  // namespace oneac
