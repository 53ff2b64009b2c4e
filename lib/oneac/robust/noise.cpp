#include <oneac/robust/noise.hpp>

#include <oneac/robust/coherence.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace oneac::detail {
namespace {

/// The most that passes for noise. It is the angle of two pixels in a small image.
constexpr double kMostNoiseRad = 0.004;

/// Of the grid to which the points were rounded, if many matches stay in their row or column of it.
/// Those fit a sideways step exactly, which hides the noise of that rounding. 0 for no such grid.
double grid_step_px(std::span<const AffineCorrespondence> pixels, Eigen::Index axis,
                    double most_px) {
  constexpr double kEqualPx = 0.01;
  constexpr std::size_t kRare = 20;  // One match in so many.
  std::vector<double> flows;
  for (const AffineCorrespondence& ac : pixels) {
    flows.push_back(std::abs(ac.p2[axis] - ac.p1[axis]));
  }
  const std::size_t staying = std::erase_if(flows, [](double flow) { return flow < kEqualPx; });
  if (kRare * staying < pixels.size()) {
    return 0.0;
  }
  std::ranges::sort(flows);
  double step_px = 0.0;
  std::size_t most_repeats = 3 + staying / kRare;
  for (std::size_t i = 0; i < flows.size() && flows[i] < most_px; ++i) {
    while (i + most_repeats < flows.size() && flows[i + most_repeats] - flows[i] < kEqualPx) {
      step_px = flows[i];
      ++most_repeats;
    }
  }
  return step_px;
}

/// Whatever the threshold: a band of three sigmas narrows until it holds what it predicts. Nothing
/// if no matches stand out at `most_px` or under.
std::optional<double> own_noise_px(const Measurements& measured, double most_px) {
  constexpr std::size_t kEnoughPoints = 256;
  constexpr double kSettled = 0.95;
  const auto noise_within = [&](double noise_px) {
    return noise_among(measured, inliers_of(measured, 3.0 * noise_px), kEnoughPoints);
  };
  double noise_px = noise_within(most_px);
  if (noise_px > most_px) {
    return std::nullopt;
  }
  for (double before = most_px; noise_px < kSettled * before;) {
    before = std::exchange(noise_px, noise_within(noise_px));
  }
  return noise_px;
}

}  // namespace

double noise_among(const Measurements& measured, std::span<const std::size_t> chosen,
                   std::size_t enough) {
  constexpr double kSigmaPerQuartile = 3.0;  // A quarter of Gaussian noise is within 0.32 sigma.
  return kSigmaPerQuartile * typical_size(measured.distance_px, chosen, 0.25, enough);
}

WorkingThreshold::WorkingThreshold(const Observations& observations, double given_px)
    : observations_(observations),
      most_noise_px_(kMostNoiseRad * observations.camera().fx),
      least_px_(given_px),
      first_px_(given_px) {
  constexpr double kLargeFocalPx = 1000.0;
  constexpr double kThresholdPerStep = 1.2;
  // An affinity comes from a patch that was aligned, which also fixes its point.
  if (observations.camera().fx <= kLargeFocalPx || has_affinities(observations.pixels())) {
    return;
  }
  for (const Eigen::Index axis : {0, 1}) {
    least_px_ = std::max(
        least_px_, kThresholdPerStep * grid_step_px(observations.pixels(), axis, most_noise_px_));
  }
  first_px_ = std::max(least_px_, 0.5 * most_noise_px_);
}

double WorkingThreshold::final_px(const Hypothesis& found, double seen_noise_px) const {
  constexpr double kFilledShare = 0.6;  // Noise that fills the threshold may go on beyond it.
  constexpr double kThresholdPerSigma = 4.0;
  const bool was_wider = first_px_ > least_px_;
  if (most_noise_px_ <= least_px_ || (!was_wider && seen_noise_px < kFilledShare * least_px_)) {
    return least_px_;
  }
  const double noise_px = own_noise_px(observations_.measure(found), most_noise_px_).value_or(0.0);
  return was_wider || noise_px > least_px_
             ? std::clamp(kThresholdPerSigma * noise_px, least_px_, most_noise_px_)
             : least_px_;
}

}  // namespace oneac::detail
