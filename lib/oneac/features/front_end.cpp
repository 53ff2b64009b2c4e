#include <oneac/features/front_end.hpp>

#include <oneac/features/contrast.hpp>
#include <oneac/features/growth.hpp>
#include <oneac/features/lazy_features.hpp>
#include <oneac/features/neighbours.hpp>
#include <oneac/features/occupancy.hpp>
#include <oneac/features/patch_alignment.hpp>

#include <algorithm>
#include <stdexcept>

namespace oneac {
namespace {

/// Refines guesses, and keeps the first to succeed at each place. Duplicates would inflate inlier
/// counts and votes.
class Collector {
 public:
  Collector(const FrameFeatures& first, const FrameFeatures& second)
      : first_(first), second_(second), taken_(first.size, kDuplicatePx) {}

  [[nodiscard]] bool is_free(const Point2& point) const {
    return taken_.is_free(point.x(), point.y());
  }
  [[nodiscard]] const std::vector<AffineCorrespondence>& found() const { return found_; }
  [[nodiscard]] std::vector<AffineCorrespondence> take() { return std::move(found_); }

  /// In their order, since an earlier one may spare a later one its refinement.
  void offer_in_turn(std::span<const AffineCorrespondence> guesses) {
    const auto is_open = [this](const AffineCorrespondence& guess) { return is_free(guess.p1); };
    for (auto next = guesses.begin(); next != guesses.end();) {
      const AffineCorrespondence& guess = *next;
      next = std::find_if(next + 1, guesses.end(), is_open);
      if (next != guesses.end()) {
        detail::prefetch_patches(first_.patches, second_.patches, *next);
      }
      if (is_open(guess)) {
        keep(guess, refined(guess));
      }
    }
  }

  /// For guesses that lie apart, which are refined from the top down to stay in the cache.
  void offer_all(std::span<const AffineCorrespondence> guesses) {
    constexpr int kBandPx = 32;
    std::vector<std::uint64_t> order;
    for (const AffineCorrespondence& guess : guesses) {
      const auto band = static_cast<std::uint64_t>(guess.p1.y()) / kBandPx;
      order.push_back(band << 48U | static_cast<std::uint64_t>(guess.p1.x()) << 32U | order.size());
    }
    std::ranges::sort(order);
    const auto index_at = [&order](std::size_t k) {
      return order[std::min(k, order.size() - 1)] & UINT32_MAX;
    };
    std::vector<std::optional<AffineCorrespondence>> fits(guesses.size());
    for (std::size_t k = 0; k < order.size(); ++k) {
      detail::prefetch_patches(first_.patches, second_.patches, guesses[index_at(k + 1)]);
      fits[index_at(k)] = refined(guesses[index_at(k)]);
    }
    for (std::size_t i = 0; i < guesses.size(); ++i) {
      if (is_free(guesses[i].p1)) {
        keep(guesses[i], fits[i]);
      }
    }
  }

 private:
  static constexpr int kDuplicatePx = 2;

  [[nodiscard]] std::optional<AffineCorrespondence> refined(
      const AffineCorrespondence& guess) const {
    // Stricter than for growth. The last few percent of matches cost a 1AC solver more than they
    // add.
    constexpr double kAffinityDeviation = 0.04;
    if (first_.settings.raw_affine) {
      return guess;
    }
    const auto fit = align_patch_within(first_.patches, second_.patches, guess, kAffinityDeviation);
    return fit ? std::optional(fit->correspondence) : std::nullopt;
  }

  void keep(const AffineCorrespondence& guess, const std::optional<AffineCorrespondence>& ac) {
    if (!ac) {
      return;
    }
    if (is_free(ac->p1)) {
      taken_.take(ac->p1.x(), ac->p1.y());
      found_.push_back(*ac);
    }
    taken_.take(guess.p1.x(), guess.p1.y());
  }

  const FrameFeatures& first_;
  const FrameFeatures& second_;
  Occupancy taken_;
  std::vector<AffineCorrespondence> found_;
};

/// Optical flow loses the near points, which move and grow the most and say the most about the
/// translation. A neighbour's affinity predicts both, so matches spread outwards wave by wave.
void recover_lost_corners(std::span<const Point2> corners,
                          std::span<const AffineCorrespondence> flows, Collector& collector) {
  constexpr int kWaves = 4;
  // From this near to a start that failed, refinement would fail again.
  constexpr double kSameStartPx = 1.0;
  std::vector<AffineCorrespondence> lost;
  for (const Point2& corner : corners) {
    const bool has_flow = !flows.empty() && flows.front().p1 == corner;
    if (collector.is_free(corner)) {
      lost.push_back({corner, has_flow ? flows.front().p2 : Point2::Constant(INFINITY)});
    }
    flows = flows.subspan(has_flow ? 1 : 0);
  }
  std::size_t wave_start = 0;
  for (int wave = 0; wave < kWaves && wave_start < collector.found().size(); ++wave) {
    const Neighbours neighbours(std::span(collector.found()).subspan(wave_start));
    wave_start = collector.found().size();
    std::vector<AffineCorrespondence> guesses;
    for (AffineCorrespondence& tried : lost) {
      const auto guess = collector.is_free(tried.p1) ? neighbours.predict(tried.p1) : std::nullopt;
      if (guess && (guess->p2 - tried.p2).squaredNorm() > kSameStartPx * kSameStartPx) {
        guesses.push_back(tried = *guess);
      }
    }
    collector.offer_all(guesses);
  }
}

/// By `FeatureKind`: the share of keypoints or corners under which a pair is hard. Neighbouring
/// frames of a drive nearly all stay above it.
constexpr std::array kThinShare{0.1, 0.025, 0.25};

std::vector<AffineCorrespondence> grow_matches(const FrameFeatures& first,
                                               const FrameFeatures& second,
                                               const std::vector<AffineCorrespondence>& found) {
  // With this share of the corners matched, more views seldom change the pose.
  constexpr double kEnoughShare = 0.2;
  const bool is_tracked = first.settings.kind == FeatureKind::tracked;
  const std::vector<Point2>& corners = is_tracked ? first.corners : first.second_look->corners();
  detail::Growth growth(first.patches, second.patches, corners);
  const auto grow = [&growth](const std::vector<AffineCorrespondence>& seeds) {
    for (const AffineCorrespondence& seed : seeds) {
      growth.seed(seed);
    }
    return growth.matches();
  };
  std::vector<AffineCorrespondence> grown = grow(found);
  // Optical flow has lost its way, and keypoints need no start; or small views have too few.
  const double enough =
      (is_tracked ? kThinShare.back() : kEnoughShare) * static_cast<double>(corners.size());
  if (first.settings.kind == FeatureKind::asift_full ||
      static_cast<double>(grown.size()) >= enough) {
    return grown;
  }
  return grow(match_asift(first.second_look->keypoints(!is_tracked),
                          second.second_look->keypoints(!is_tracked)));
}

}  // namespace

FrameFeatures detect_features(const cv::Mat& grey, const FeatureSettings& settings) {
  if (grey.empty() || grey.type() != CV_8UC1) {
    throw std::invalid_argument("detect_features needs an 8-bit grey image");
  }
  FrameFeatures features{.settings = settings, .size = grey.size()};
  switch (settings.kind) {
    case FeatureKind::asift:
      features.keypoints = detect_asift(detail::equalised(grey), compact_views(), 2);
      break;
    case FeatureKind::asift_full:
      features.keypoints = detect_asift(grey, classic_views(), 1);
      break;
    case FeatureKind::tracked:
      features.pyramid = detail::equalised_pyramid(grey);
      features.corners = features.pyramid.corners();
      break;
  }
  if (!settings.raw_affine) {
    features.patches = PatchImage(grey);
    features.second_look = std::make_shared<detail::LazyFeatures>(grey.clone());
  }
  return features;
}

std::vector<AffineCorrespondence> match_features(const FrameFeatures& first,
                                                 const FrameFeatures& second) {
  const bool is_tracked = first.settings.kind == FeatureKind::tracked;
  if (first.settings != second.settings || (is_tracked && first.size != second.size)) {
    throw std::invalid_argument("match_features needs frames of one size and one kind of feature");
  }
  const std::vector<AffineCorrespondence> guesses =
      is_tracked ? first.pyramid.track(first.corners, second.pyramid)
                 : match_asift(first.keypoints, second.keypoints);

  Collector collector(first, second);
  if (is_tracked) {
    collector.offer_all(guesses);
  } else {
    collector.offer_in_turn(guesses);
  }
  if (is_tracked && !first.settings.raw_affine) {
    recover_lost_corners(first.corners, guesses, collector);
  }
  const std::size_t places = is_tracked ? first.corners.size() : first.keypoints.frames.size();
  const bool is_thin =
      static_cast<double>(collector.found().size()) <
      kThinShare.at(static_cast<std::size_t>(first.settings.kind)) * static_cast<double>(places);
  return is_thin && first.second_look && second.second_look
             ? grow_matches(first, second, collector.take())
             : collector.take();
}

}  // namespace oneac
