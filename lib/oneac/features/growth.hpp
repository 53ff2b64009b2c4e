#pragma once

#include <oneac/features/refinement.hpp>

#include <span>
#include <vector>

namespace oneac::detail {

/// Grows matches into regions (match propagation). A match's affinity predicts the corners around
/// it, and each is kept only if photometric refinement finds it there.
///
/// A window that was matched to its neighbour grows too, but the true match grows over the whole
/// wall. So regions may overlap while they grow, and each place then goes to the strongest.
class Growth {
 public:
  /// Keeps references to all three.
  Growth(const PatchImage& first, const PatchImage& second, std::span<const Point2> corners);

  /// Refines a guess and grows from it, unless a region already has that match.
  void seed(const AffineCorrespondence& guess);

  /// With one for each place in either image.
  [[nodiscard]] std::vector<AffineCorrespondence> matches() const;

 private:
  struct Member {
    PatchFit fit;
    std::size_t region = 0;
  };

  /// What has been tried at a corner.
  struct Site {
    std::vector<std::size_t> members{};
    std::size_t last_region = 0;  ///< That failed here, plus one.
    int failures = 0;             ///< Of that region.
  };

  template <class Visit>
  void for_corners_near(const Point2& point, const Visit& visit) const;
  [[nodiscard]] std::optional<std::size_t> region_with(const AffineCorrespondence& guess,
                                                       const Site& site) const;
  [[nodiscard]] std::size_t root_of(std::size_t region) const;
  void spread_from(std::size_t member);

  const PatchImage& first_;
  const PatchImage& second_;
  std::span<const Point2> corners_;
  cv::Size cells_;
  std::vector<std::vector<std::size_t>> corners_in_cell_;
  std::vector<Site> sites_;
  std::vector<Member> members_;
  std::vector<std::size_t> parents_;  ///< Of regions that have met, towards the one they became.
};

}  // namespace oneac::detail
