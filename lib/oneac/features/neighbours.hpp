#pragma once

#include <oneac/geometry/affine_correspondence.hpp>

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

namespace oneac {

/// The same local map, described at another point of the first view.
[[nodiscard]] inline AffineCorrespondence moved_to(const AffineCorrespondence& ac,
                                                   const Point2& p1) {
  return {p1, ac.p2 + ac.affinity * (p1 - ac.p1), ac.affinity};
}

/// Predicts a point's match from the nearest known correspondence.
class Neighbours {
 public:
  explicit Neighbours(std::span<const AffineCorrespondence> known)
      : known_(known.begin(), known.end()) {
    std::ranges::stable_sort(known_, {}, column);
  }

  [[nodiscard]] std::optional<AffineCorrespondence> predict(const Point2& point) const {
    // Beyond this, a neighbour is seldom on the same surface.
    constexpr double kReachPx = 40.0;
    const auto distance2 = [&point](const AffineCorrespondence& ac) {
      return (ac.p1 - point).squaredNorm();
    };
    const auto first = std::ranges::lower_bound(known_, point.x() - kReachPx, {}, column);
    const auto last = std::ranges::upper_bound(known_, point.x() + kReachPx, {}, column);
    const auto nearest = std::ranges::min_element(first, last, {}, distance2);
    if (nearest == last || distance2(*nearest) >= kReachPx * kReachPx) {
      return std::nullopt;
    }
    return moved_to(*nearest, point);
  }

 private:
  static double column(const AffineCorrespondence& ac) { return ac.p1.x(); }

  std::vector<AffineCorrespondence> known_;
};

}  // namespace oneac
