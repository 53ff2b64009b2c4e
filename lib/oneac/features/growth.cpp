#include <oneac/features/growth.hpp>

#include <oneac/features/neighbours.hpp>
#include <oneac/features/occupancy.hpp>

#include <algorithm>

namespace oneac::detail {
namespace {

/// Further off, a neighbour's affinity misses by more than refinement can correct.
constexpr int kGrowthReachPx = 32;

}  // namespace

Growth::Growth(const PatchImage& first, const PatchImage& second, std::span<const Point2> corners)
    : first_(first),
      second_(second),
      corners_(corners),
      cells_(first.size() / kGrowthReachPx + cv::Size(2, 2)),
      corners_in_cell_(static_cast<std::size_t>(cells_.area())),
      sites_(corners.size()) {
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Eigen::Vector2i cell = corners[i].cast<int>() / kGrowthReachPx;
    corners_in_cell_.at(static_cast<std::size_t>(std::int64_t{cell.y()} * cells_.width + cell.x()))
        .push_back(i);
  }
}

template <class Visit>
void Growth::for_corners_near(const Point2& point, const Visit& visit) const {
  const Eigen::Vector2i cell = point.cast<int>() / kGrowthReachPx;
  for (int y = std::max(cell.y() - 1, 0); y < std::min(cell.y() + 2, cells_.height); ++y) {
    for (int x = std::max(cell.x() - 1, 0); x < std::min(cell.x() + 2, cells_.width); ++x) {
      for (const std::size_t i :
           corners_in_cell_[static_cast<std::size_t>(std::int64_t{y} * cells_.width + x)]) {
        if ((corners_[i] - point).squaredNorm() < kGrowthReachPx * kGrowthReachPx) {
          visit(i);
        }
      }
    }
  }
}

std::size_t Growth::root_of(std::size_t region) const {
  while (parents_[region] != region) {
    region = parents_[region];
  }
  return region;
}

std::optional<std::size_t> Growth::region_with(const AffineCorrespondence& guess,
                                               const Site& site) const {
  constexpr double kSameMatchPx = 5.0;
  for (const std::size_t i : site.members) {
    if ((moved_to(members_[i].fit.correspondence, guess.p1).p2 - guess.p2).squaredNorm() <
        kSameMatchPx * kSameMatchPx) {
      return root_of(members_[i].region);
    }
  }
  return std::nullopt;
}

void Growth::spread_from(std::size_t member) {
  constexpr int kMaxFailures = 2;
  constexpr std::size_t kMaxCandidates = 3;
  const AffineCorrespondence parent = members_[member].fit.correspondence;
  const std::size_t region = members_[member].region;
  for_corners_near(parent.p1, [&](std::size_t corner) {
    Site& site = sites_[corner];
    const AffineCorrespondence guess = moved_to(parent, corners_[corner]);
    if (const std::optional<std::size_t> other = region_with(guess, site)) {
      const std::size_t own = root_of(region);
      parents_[std::max(own, *other)] = std::min(own, *other);
      return;
    }
    site.failures = site.last_region == region + 1 ? site.failures : 0;
    if (site.failures >= kMaxFailures || site.members.size() >= kMaxCandidates) {
      return;
    }
    const std::optional<PatchFit> fit = align_patch(first_, second_, guess);
    site.last_region = region + 1;
    ++site.failures;
    if (fit && !region_with(fit->correspondence, site)) {
      site.members.push_back(members_.size());
      members_.push_back({*fit, region});
    }
  });
}

void Growth::seed(const AffineCorrespondence& guess) {
  bool is_known = false;
  for_corners_near(guess.p1, [&](std::size_t corner) {
    is_known = is_known || region_with(guess, sites_[corner]);
  });
  const std::optional<PatchFit> fit = is_known ? std::nullopt : align_patch(first_, second_, guess);
  if (!fit) {
    return;
  }
  std::size_t next = members_.size();
  members_.push_back({*fit, parents_.size()});
  parents_.push_back(parents_.size());
  for (; next < members_.size(); ++next) {
    spread_from(next);
  }
}

std::vector<AffineCorrespondence> Growth::matches() const {
  // A window fits its neighbour well, and itself better. Below this, a fit is as good as noise
  // allows.
  constexpr double kPerfectFit = 0.01;
  constexpr int kDuplicatePx = 2;
  constexpr int kOwnedPx = 8;  // About half the corners' spacing.
  struct Region {
    double strength = 0.0;
    std::vector<AffineCorrespondence> matches{};
  };
  std::vector<Region> regions(parents_.size());
  for (const Member& member : members_) {
    Region& region = regions[root_of(member.region)];
    region.strength += 1.0 / (member.fit.unexplained + kPerfectFit);
    region.matches.push_back(member.fit.correspondence);
  }
  std::ranges::stable_sort(regions, std::greater(), &Region::strength);
  Occupancy taken(first_.size(), kDuplicatePx);
  Occupancy owned_first(first_.size(), kOwnedPx);
  Occupancy owned_second(second_.size(), kOwnedPx);
  std::vector<AffineCorrespondence> kept;
  for (Region& region : regions) {
    // A region that stronger ones have mostly taken over was a false match of the same pattern.
    const std::size_t lost = std::erase_if(region.matches, [&](const AffineCorrespondence& ac) {
      return !owned_first.is_free(ac.p1.x(), ac.p1.y()) ||
             !owned_second.is_free(ac.p2.x(), ac.p2.y());
    });
    for (const AffineCorrespondence& ac :
         std::span(region.matches)
             .first(lost > region.matches.size() ? 0 : region.matches.size())) {
      if (taken.is_free(ac.p1.x(), ac.p1.y())) {
        taken.take(ac.p1.x(), ac.p1.y());
        owned_first.take(ac.p1.x(), ac.p1.y());
        owned_second.take(ac.p2.x(), ac.p2.y());
        kept.push_back(ac);
      }
    }
  }
  return kept;
}

}  // namespace oneac::detail
