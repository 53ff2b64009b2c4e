#include <oneac/odometry/loops.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/odometry/places.hpp>
#include <oneac/pipeline/threads.hpp>

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

namespace oneac::detail {
namespace {

/// The keyframes as odometry left them.
class Chain {
 public:
  explicit Chain(const OdometryOutput& output) : views_(output.views) {
    for (const KeyView& view : views_) {
      const Pose& pose = output.world_from_camera.at(view.frame);
      const Pose& last = nodes_.empty() ? pose : nodes_.back().pose;
      along_.push_back((along_.empty() ? 0.0 : along_.back()) +
                       (pose.translation - last.translation).norm());
      turned_deg_.push_back((turned_deg_.empty() ? 0.0 : turned_deg_.back()) +
                            rotation_error_deg(pose.rotation, last.rotation));
      depths_.push_back(view.median_depth().value_or(depths_.empty() ? 1.0 : depths_.back()));
      nodes_.push_back({pose});
    }
  }

  [[nodiscard]] const std::vector<Similarity>& nodes() const { return nodes_; }

  /// False for a view that is just further along the way, or that drift cannot have moved so far.
  [[nodiscard]] bool may_revisit(std::size_t earlier, std::size_t later) const {
    constexpr std::size_t kLeastKeyframes = 10;
    return later >= earlier + kLeastKeyframes &&
           (nodes_[later].pose.translation - nodes_[earlier].pose.translation).norm() <
               (kRevisitShare + kDriftShare) * path(earlier, later);
  }

  [[nodiscard]] bool is_plausible(const LoopLink& link) const {
    constexpr double kLeastDriftDeg = 5.0;
    constexpr double kDriftPerTurn = 0.05;
    constexpr double kDriftPerBreakDeg = 30.0;
    constexpr double kMostGrowth = 4.0;
    const auto& [earlier, later, measured] = link;
    const Pose expected = inverse(nodes_[earlier].pose) * nodes_[later].pose;
    const auto breaks = static_cast<double>(views_[later].map - views_[earlier].map);
    return measured.pose.translation.norm() < kRevisitShare * path(earlier, later) &&
           (measured.pose.translation - expected.translation).norm() <
               kDriftShare * path(earlier, later) &&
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
                               a.earlier_from_later * inverted(nodes_[a.later]) * nodes_[b.later];
    const Similarity& measured = b.earlier_from_later;
    return rotation_error_deg(carried.pose.rotation, measured.pose.rotation) < 2.0 &&
           (carried.pose.translation - measured.pose.translation).norm() <
               0.05 * depths_[b.earlier] &&
           std::abs(std::log(carried.scale / measured.scale)) < 0.15;
  }

  /// Odometry errs most in turns, and knows little across a break.
  [[nodiscard]] GraphEdge step_to(std::size_t i) const {
    const double slack = views_[i].map == views_[i - 1].map ? 1.0 : 100.0;
    const double turn_deg = turned_deg_[i] - turned_deg_[i - 1];
    return {i - 1,
            i,
            inverted(nodes_[i - 1]) * nodes_[i],
            slack * to_radians(0.01 + 0.02 * turn_deg),
            slack * (0.005 * path(i - 1, i) + 1e-4 * depths_[i - 1]),
            slack * (0.002 + 0.002 * turn_deg)};
  }

  [[nodiscard]] GraphEdge edge_of(const LoopLink& link) const {
    return {link.earlier,
            link.later,
            link.earlier_from_later,
            to_radians(0.1),
            0.003 * depths_[link.earlier],
            0.02};
  }

 private:
  // As shares of the path between two views: how near a revisit comes, and the most drift.
  static constexpr double kRevisitShare = 0.25;
  static constexpr double kDriftShare = 0.12;

  [[nodiscard]] double path(std::size_t from, std::size_t to) const {
    return along_[to] - along_[from];
  }

  const std::vector<KeyView>& views_;
  std::vector<Similarity> nodes_;
  std::vector<double> along_;
  std::vector<double> turned_deg_;
  std::vector<double> depths_;
};

void keep_confirmed(const Chain& chain, std::vector<LoopLink>& links) {
  constexpr std::ptrdiff_t kLeastAgreeing = 3;
  const std::vector<LoopLink> all = links;
  std::erase_if(links, [&](const LoopLink& link) {
    return std::ranges::count_if(all, [&](const LoopLink& other) {
             return chain.agree(other, link);
           }) < kLeastAgreeing;
  });
}

/// Every frame follows the keyframe before it.
void move_to(const std::vector<Similarity>& before, const std::vector<Similarity>& after,
             OdometryOutput& output) {
  std::size_t key = 0;
  for (auto& [number, pose] : output.world_from_camera) {
    while (key + 1 < after.size() && output.views[key + 1].frame <= number) {
      ++key;
    }
    pose = (after[key] * inverted(before[key]) * Similarity{pose}).pose;
  }
  for (std::size_t i = 0; i < after.size(); ++i) {
    output.views[i].rescale(after[i].scale);
  }
}

}  // namespace

void absorb_links(std::vector<LoopLink> links, OdometryOutput& output) {
  constexpr double kMostStrain = 6.0;
  constexpr int kMostRounds = 8;
  // The road's scale is good to a few percent, and neighbours share its error.
  constexpr double kRoadSigma = 0.1;
  const Chain chain(output);
  std::erase_if(links, [&](const LoopLink& link) { return !chain.is_plausible(link); });
  for (int round = 0; round < kMostRounds; ++round) {
    keep_confirmed(chain, links);
    if (links.empty()) {
      return;
    }
    std::vector<GraphEdge> edges;
    for (std::size_t i = 1; i < output.views.size(); ++i) {
      edges.push_back(chain.step_to(i));
    }
    for (const LoopLink& link : links) {
      edges.push_back(chain.edge_of(link));
    }
    const std::vector<Similarity> nodes = relax_graph(
        chain.nodes(), edges, output.is_metric ? std::optional(kRoadSigma) : std::nullopt);
    const auto strain = [&](const LoopLink& link) { return strain_of(chain.edge_of(link), nodes); };
    const double worst = strain(std::ranges::max(links, {}, strain));
    if (worst <= kMostStrain) {
      move_to(chain.nodes(), nodes, output);
      for (const LoopLink& link : links) {
        output.loops.push_back({output.views[link.earlier].frame, output.views[link.later].frame});
      }
      return;
    }
    // A false link strains the true ones too, so only the worst go at a time.
    std::erase_if(links, [&](const LoopLink& link) {
      return !(strain(link) <= std::max(kMostStrain, 0.5 * worst));
    });
  }
}

void close_loops(const FrameSource& frames, const CameraModel& camera, std::uint64_t seed,
                 int threads, OdometryOutput& output) {
  // Every keyframe of a short drive is a place, and every other one of a long drive.
  const std::size_t stride = output.views.size() < 300 ? 1 : 2;
  constexpr std::size_t kPlacesPerReader = 32;
  const Chain chain(output);
  const std::size_t count = output.views.size() / stride;
  const auto view_at = [&](std::size_t place) -> const KeyView& {
    return output.views[stride * place];
  };
  const auto working_image = [&frames](const cv::Mat& grey) {
    return grey.empty() ? grey
                        : AnalysedFrame(grey, {FeatureKind::tracked}, frames.framing()).image();
  };
  std::vector<std::optional<LoopLink>> found(count);
  tbb::task_arena(usable_threads(threads)).execute([&] {
    std::vector<std::vector<PlaceWord>> words(count);
    tbb::parallel_for(std::size_t{0}, count, kPlacesPerReader, [&](std::size_t first) {
      const std::unique_ptr<FrameReader> reader = frames.open();
      for (std::size_t i = first; i < std::min(first + kPlacesPerReader, count); ++i) {
        words[i] = describe_place(working_image(reader->fetch(view_at(i).frame).decode().grey));
      }
    });
    const PlaceIndex index(std::move(words));
    tbb::parallel_for(std::size_t{0}, count, [&](std::size_t later) {
      const std::optional<std::size_t> earlier = index.recall(later, [&](std::size_t other) {
        return chain.may_revisit(stride * other, stride * later);
      });
      if (!earlier) {
        return;
      }
      const std::unique_ptr<FrameReader> reader = frames.open();
      const cv::Mat first = reader->fetch(view_at(*earlier).frame).decode().grey;
      const cv::Mat second = reader->fetch(view_at(later).frame).decode().grey;
      if (first.empty() || second.empty()) {
        return;
      }
      if (const auto link =
              link_views(view_at(*earlier), {first, {FeatureKind::tracked}, frames.framing()},
                         view_at(later), {second, {FeatureKind::tracked}, frames.framing()}, camera,
                         derive_seed(seed, later))) {
        found[later] = {stride * *earlier, stride * later, *link};
      }
    });
  });
  std::vector<LoopLink> links;
  for (const std::optional<LoopLink>& link : found) {
    if (link) {
      links.push_back(*link);
    }
  }
  absorb_links(std::move(links), output);
}

}  // namespace oneac::detail
