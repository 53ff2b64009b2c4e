#include <oneac/odometry/loops.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/odometry/mapping.hpp>
#include <oneac/odometry/places.hpp>
#include <oneac/odometry/revisits.hpp>

namespace oneac::detail {
namespace {

/// The keyframes as odometry left them.
class Chain {
 public:
  explicit Chain(const Reconstruction& scene) {
    for (const Keyframe& keyframe : scene.keyframes) {
      const Pose& pose = keyframe.world_from_camera;
      const Pose& last = nodes_.empty() ? pose : nodes_.back().pose;
      along_.push_back((along_.empty() ? 0.0 : along_.back()) +
                       (pose.translation - last.translation).norm());
      turned_deg_.push_back((turned_deg_.empty() ? 0.0 : turned_deg_.back()) +
                            rotation_error_deg(pose.rotation, last.rotation));
      depths_.push_back(
          scene.median_depth(keyframe).value_or(depths_.empty() ? 1.0 : depths_.back()));
      const Keyframe& before = scene.keyframes[nodes_.empty() ? 0 : nodes_.size() - 1];
      const bool is_gap = before.map != keyframe.map ||
                          std::ranges::upper_bound(scene.scale_breaks, before.frame) !=
                              std::ranges::upper_bound(scene.scale_breaks, keyframe.frame);
      gaps_.push_back((gaps_.empty() ? 0.0 : gaps_.back()) + (is_gap ? 1.0 : 0.0));
      nodes_.push_back({pose});
    }
  }

  [[nodiscard]] const std::vector<Similarity>& nodes() const { return nodes_; }

  /// False for a keyframe that is just further along the way, or that drift cannot have moved so
  /// far.
  [[nodiscard]] bool may_revisit(std::size_t earlier, std::size_t later) const {
    constexpr std::size_t kLeastKeyframes = 10;
    return later >= earlier + kLeastKeyframes &&
           (nodes_[later].pose.translation - nodes_[earlier].pose.translation).norm() <
               kRevisitShare * path(earlier, later) + most_drift(earlier, later);
  }

  [[nodiscard]] bool is_plausible(const LoopLink& link) const {
    constexpr double kLeastDriftDeg = 5.0;
    constexpr double kDriftPerTurn = 0.05;
    constexpr double kDriftPerBreakDeg = 30.0;
    constexpr double kMostGrowth = 4.0;
    const auto& [earlier, later, place] = link;
    const Similarity& measured = place.earlier_from_later;
    const Pose expected = inverse(nodes_[earlier].pose) * nodes_[later].pose;
    const auto breaks = gaps_[later] - gaps_[earlier];
    return measured.pose.translation.norm() < kRevisitShare * path(earlier, later) &&
           (measured.pose.translation - expected.translation).norm() < most_drift(earlier, later) &&
           rotation_error_deg(measured.pose.rotation, expected.rotation) <
               kLeastDriftDeg + kDriftPerTurn * (turned_deg_[later] - turned_deg_[earlier]) +
                   kDriftPerBreakDeg * breaks &&
           (breaks > 0.0 || std::abs(std::log(measured.scale)) < std::log(kMostGrowth));
  }

  /// True if two links lie close together, and odometry carries the one to the other.
  [[nodiscard]] bool agree(const LoopLink& a, const LoopLink& b) const {
    constexpr std::size_t kNearKeyframes = 15;
    const auto apart = [](std::size_t i, std::size_t j) { return std::max(i, j) - std::min(i, j); };
    if (apart(a.later, b.later) > kNearKeyframes || apart(a.earlier, b.earlier) > kNearKeyframes) {
      return false;
    }
    const Similarity carried = inverted(nodes_[b.earlier]) * nodes_[a.earlier] *
                               a.place.earlier_from_later * inverted(nodes_[a.later]) *
                               nodes_[b.later];
    const Similarity& measured = b.place.earlier_from_later;
    return rotation_error_deg(carried.pose.rotation, measured.pose.rotation) < 3.0 &&
           (carried.pose.translation - measured.pose.translation).norm() <
               0.075 * depths_[b.earlier] &&
           std::abs(std::log(carried.scale / measured.scale)) < 0.15;
  }

  /// Odometry errs most in turns, and knows little across a break.
  [[nodiscard]] GraphEdge step_to(std::size_t i) const {
    const double slack = gaps_[i] == gaps_[i - 1] ? 1.0 : 100.0;
    const double turn_deg = turned_deg_[i] - turned_deg_[i - 1];
    return {i - 1,
            i,
            inverted(nodes_[i - 1]) * nodes_[i],
            slack * to_radians(0.01 + 0.02 * turn_deg),
            slack * (0.005 * path(i - 1, i) + 1e-4 * depths_[i - 1]),
            slack * (0.002 + 0.002 * turn_deg)};
  }

  [[nodiscard]] GraphEdge edge_of(const LoopLink& link) const {
    constexpr double kEnoughPoints = 200.0;
    const auto points = static_cast<double>(link.place.in_later.size());
    const double slack = points == 0.0 ? 1.0 : std::max(kEnoughPoints / points, 1.0);
    return {link.earlier,
            link.later,
            link.place.earlier_from_later,
            slack * to_radians(0.1),
            slack * 0.003 * depths_[link.earlier],
            slack * 0.02};
  }

 private:
  // As shares of the path between two keyframes: how near a revisit comes, and the most drift.
  static constexpr double kRevisitShare = 0.25;
  static constexpr double kDriftShare = 0.12;

  [[nodiscard]] double path(std::size_t from, std::size_t to) const {
    return along_[to] - along_[from];
  }

  /// Each gap leaves the unit, and so all the path after it, in doubt.
  [[nodiscard]] double most_drift(std::size_t from, std::size_t to) const {
    return kDriftShare * (1.0 + gaps_[to] - gaps_[from]) * path(from, to);
  }

  std::vector<Similarity> nodes_;
  std::vector<double> along_;
  std::vector<double> turned_deg_;
  std::vector<double> depths_;
  std::vector<double> gaps_;  ///< How often so far the map or its unit was lost.
};

void keep_confirmed(const Chain& chain, std::vector<LoopLink>& links) {
  constexpr std::ptrdiff_t kLeastAgreeing = 3;
  std::vector<LoopLink> confirmed;
  std::ranges::copy_if(links, std::back_inserter(confirmed), [&](const LoopLink& link) {
    return std::ranges::count_if(links, [&](const LoopLink& other) {
             return chain.agree(other, link);
           }) >= kLeastAgreeing;
  });
  links = std::move(confirmed);
}

/// Where a link finds an earlier landmark on the very corner that the later visit tracked anew.
std::vector<Twin> mapped_twice(std::span<const LoopLink> links, const Reconstruction& scene) {
  constexpr double kSameCornerPx = 2.0;
  std::vector<Twin> twins;
  for (const auto& [earlier, later, place] : links) {
    const std::vector<Observation>& own = scene.keyframes[later].observations;
    for (const Observation& seen : place.in_later) {
      const auto apart = [&seen](const Observation& o) {
        return (o.point - seen.point).squaredNorm();
      };
      const auto nearest = std::ranges::min_element(own, {}, apart);
      if (nearest != own.end() && scene.landmarks.at(nearest->landmark).anchor > earlier &&
          scene.focal_px * std::sqrt(apart(*nearest)) < kSameCornerPx) {
        twins.push_back({later, seen, nearest->landmark});
      }
    }
  }
  return twins;
}

void apply(std::span<const LoopLink> links, std::span<const Similarity> nodes,
           Reconstruction& scene) {
  scene.transform(0, nodes);
  const std::vector<Twin> twins = mapped_twice(links, scene);
  for (const auto& [earlier, later, place] : links) {
    scene.loops.push_back({scene.keyframes[earlier].frame, scene.keyframes[later].frame});
    scene.observe_again(earlier, place.in_earlier);
    scene.observe_again(later, place.in_later);
  }
  scene.merge(twins);
}

}  // namespace

void absorb_links(std::vector<LoopLink> links, Reconstruction& scene) {
  constexpr double kMostSigmas = 6.0;
  constexpr int kMostRounds = 8;
  // The road's scale is good to a few percent, and neighbours share its error.
  constexpr double kRoadSigma = 0.1;
  constexpr double kMeasuredSigma = 1e-4;  // Depths leave the unit no drift to take up.
  const std::optional<double> unit_sigma = scene.has_measured_depths() ? kMeasuredSigma
                                           : scene.is_metric           ? std::optional(kRoadSigma)
                                                                       : std::nullopt;
  const Chain chain(scene);
  std::erase_if(links, [&](const LoopLink& link) { return !chain.is_plausible(link); });
  for (int round = 0; round < kMostRounds; ++round) {
    keep_confirmed(chain, links);
    if (links.empty()) {
      return;
    }
    std::vector<GraphEdge> edges;
    for (std::size_t i = 1; i < scene.keyframes.size(); ++i) {
      edges.push_back(chain.step_to(i));
    }
    for (const LoopLink& link : links) {
      edges.push_back(chain.edge_of(link));
    }
    const std::vector<Similarity> nodes = relax_graph(chain.nodes(), edges, unit_sigma);
    const auto sigmas_off = [&](const LoopLink& link) {
      return whitened_error_of(chain.edge_of(link), nodes);
    };
    const double worst = sigmas_off(std::ranges::max(links, {}, sigmas_off));
    if (worst <= kMostSigmas) {
      apply(links, nodes, scene);
      return;
    }
    // A false link raises the errors of the true ones too, so only the worst go at a time.
    std::erase_if(links, [&](const LoopLink& link) {
      return !(sigmas_off(link) <= std::max(kMostSigmas, 0.5 * worst));
    });
  }
}

void close_loops(const FrameSource& frames, const CameraModel& camera, std::uint64_t seed,
                 int threads, Reconstruction& scene) {
  const Chain chain(scene);
  absorb_links(find_revisits(frames, scene, camera, seed, threads,
                             [&chain](std::size_t earlier, std::size_t later) {
                               return chain.may_revisit(earlier, later);
                             }),
               scene);
  if (!scene.loops.empty()) {
    adjust_drive(scene);
  }
}

}  // namespace oneac::detail
