#pragma once

// Matches at rest: those that a rotation alone explains, or that do not move at all. Any
// translation fits them.

#include <oneac/geometry/random.hpp>
#include <oneac/robust/estimator.hpp>
#include <oneac/robust/observations.hpp>

#include <optional>

namespace oneac::detail {

/// How far some matches lie from where they would be at rest. Every test for rest asks this.
class Displacements {
 public:
  /// It answers for limits up to `widest_px`, and for three times that.
  explicit Displacements(double widest_px) : kept_px2_(9.0 * widest_px * widest_px) {}

  void add(std::size_t match, double squared_px) {
    ++total_;
    if (squared_px < kept_px2_) {
      near_.emplace_back(match, squared_px);
    }
  }

  [[nodiscard]] std::size_t size() const { return total_; }
  [[nodiscard]] std::size_t count_within(double limit_px) const;
  [[nodiscard]] double share_within(double limit_px) const;
  [[nodiscard]] std::vector<std::size_t> matches_within(double limit_px) const;

  /// True if enough matches lie within the limit, and three times the limit takes in under `growth`
  /// times as many. In slow motion the displacements spread evenly upwards from zero instead.
  [[nodiscard]] bool stand_apart(double limit_px, double growth) const;

 private:
  double kept_px2_;
  std::size_t total_ = 0;
  std::vector<std::pair<std::size_t, double>> near_;
};

/// The matches that hardly move in the image, counted once for all that depends on them.
class RestingMatches {
 public:
  explicit RestingMatches(std::span<const AffineCorrespondence> correspondences);

  /// If most points stay where they were, the camera did too: any direction would fit them, and the
  /// one that fits best would be that of a passing car.
  [[nodiscard]] std::optional<Estimate> standstill() const;

  /// True if so many are fixed while the others move that no pose is beyond doubt.
  [[nodiscard]] bool are_many_fixed() const;

  /// Weights under which a few fixed matches count as one, or none if there are no such matches. In
  /// a turn they fit a sideways step whose parallax undoes the rotation, and would tip the balance.
  [[nodiscard]] std::vector<float> weights() const;

 private:
  Displacements flows_;
  std::size_t fixed_ = 0;  ///< 0 unless they stand apart from those that move.
};

/// A standstill, but for a rotation, among the `chosen` points, whose median Sampson distance is
/// `noise_px`. Its status is `ambiguous` if the points at rest are a distinct minority.
[[nodiscard]] std::optional<Estimate> find_standstill(const Observations& observations,
                                                      std::span<const std::size_t> chosen,
                                                      double focal, double noise_px,
                                                      Random& random);

}  // namespace oneac::detail
