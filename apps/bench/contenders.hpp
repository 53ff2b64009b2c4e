#pragma once

#include "bench.hpp"

#include <oneac/robust/estimator.hpp>

#include <functional>

namespace bench {

struct Pair {
  std::vector<oneac::AffineCorrespondence> correspondences;
  oneac::Camera camera;
  oneac::ImageSize size;
  std::optional<oneac::Vertical> vertical;
  oneac::Pose truth;
  oneac::Distortion distortion{};
  std::vector<oneac::MatchDepth> depths{};
};

struct Timed {
  oneac::Estimate estimate;
  double seconds = 0.0;
};

struct Contender {
  std::string name;
  std::function<Timed(const Pair&, std::uint64_t seed)> run;
};

/// Those with ground truth, matched on all cores.
[[nodiscard]] std::vector<Pair> load_pairs(const oneac::RunSettings& settings);

[[nodiscard]] Contender ours(const std::string& name, oneac::Protocol protocol);

/// Only findEssentialMat is timed. Undistorting, and taking the pose from its matrix, are left out,
/// in OpenCV's favour.
[[nodiscard]] Timed run_magsac(const Pair& pair, std::uint64_t seed);

}  // namespace bench
