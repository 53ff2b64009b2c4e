#pragma once

#include <oneac/dataset/options.hpp>
#include <oneac/features/settings.hpp>
#include <oneac/robust/options.hpp>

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

  [[nodiscard]] bool trusts_imu_noise() const {
    return dataset.vertical == "imu" && !has_vertical_sigma;
  }
};

}  // namespace oneac
