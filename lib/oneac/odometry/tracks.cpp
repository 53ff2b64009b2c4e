#include <oneac/odometry/tracks.hpp>

#include <oneac/features/neighbours.hpp>
#include <oneac/features/occupancy.hpp>
#include <oneac/features/patch_alignment.hpp>
#include <oneac/odometry/alignment.hpp>
#include <oneac/odometry/parallel.hpp>
#include <oneac/odometry/settings.hpp>

#include <Eigen/LU>
#include <algorithm>

namespace oneac {
namespace {

namespace tuning = detail::tuning;

void move_track(Track& track, const Point2& pixel, const Affinity& step,
                const Affinity& whitening) {
  track.pixel = pixel;
  track.affinity = step * track.affinity;
  track.from_anchor = {track.from_anchor.p1, pixel, step * track.from_anchor.affinity};
  track.whitening = whitening;
  ++track.anchor_age;
}

bool carry_from_anchor(Track& track, const PatchImage& next, const AffineCorrespondence& step) {
  const AffineCorrespondence before = track.from_anchor;
  const auto found =
      before.affinity.determinant() < tuning::kMostGrowth
          ? detail::align_point(*track.anchor_image, next,
                                {before.p1, step.p2, step.affinity * before.affinity})
          : std::nullopt;
  if (found) {
    move_track(track, found->correspondence.p2,
               found->correspondence.affinity * before.affinity.inverse(), found->whitening);
  }
  return found.has_value();
}

bool carry_from_previous(Track& track, const PatchImage& previous, const PatchImage& next,
                         const AffineCorrespondence& step) {
  constexpr double kTrust = 0.7;  // Such errors add up.
  const auto found = detail::align_point(previous, next, step);
  if (found) {
    move_track(track, found->correspondence.p2, found->correspondence.affinity,
               kTrust * found->whitening);
  }
  return found.has_value();
}

}  // namespace

std::optional<detail::AlignedPoint> detail::align_point(const PatchImage& from,
                                                        const PatchImage& to,
                                                        const AffineCorrespondence& guess) {
  const std::optional<PatchFit> fit =
      fit_patch(from, to, guess, {.settled_px = tuning::kTrackSettledPx});
  if (!fit) {
    return std::nullopt;
  }
  const Eigen::Matrix2d covariance =
      std::pow(tuning::kTrackNoisePx, 2) * Eigen::Matrix2d::Identity() +
      tuning::kCovarianceFactor * fit->covariance;
  const double first = std::sqrt(covariance(0, 0));
  const double shared = covariance(1, 0) / first;
  const Affinity cholesky{{first, 0.0}, {shared, std::sqrt(covariance(1, 1) - shared * shared)}};
  return AlignedPoint{moved_to(fit->correspondence, guess.p1),
                      tuning::kUsualNoisePx * cholesky.inverse()};
}

void Tracks::follow(const std::shared_ptr<const PatchImage>& previous, const PatchImage& next,
                    std::span<const AffineCorrespondence> correspondences) {
  const Neighbours neighbours(correspondences);
  std::vector<std::optional<AffineCorrespondence>> steps(tracks_.size());
  std::vector<std::uint8_t> is_carried(tracks_.size());
  // The map is built on one thread, which the others would otherwise wait for.
  detail::for_each_index(tracks_.size(), [&](std::size_t i) {
    const auto& step = steps[i] = neighbours.predict(tracks_[i].pixel);
    is_carried[i] = step && carry_from_anchor(tracks_[i], next, *step) ? 1 : 0;
  });
  const bool are_scarce =
      static_cast<std::size_t>(std::ranges::count(is_carried, 1)) < tuning::kScarceTracks;
  std::vector<Track> alive;
  alive.reserve(tracks_.size());
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    Track& track = tracks_[i];
    const auto& step = steps[i];
    if (is_carried[i] != 0 || (are_scarce && step && track.anchor_age > 0 &&
                               carry_from_previous(track, *previous, next, *step))) {
      alive.push_back(std::move(track));
    }
  }
  tracks_ = std::move(alive);
}

void Tracks::start(const std::shared_ptr<const PatchImage>& image, std::span<const Point2> points) {
  Occupancy occupancy(image->size(), tuning::kTrackSpacingPx);
  for (const Track& track : tracks_) {
    occupancy.take(track.pixel.x(), track.pixel.y());
  }
  for (const Point2& point : points) {
    if (tracks_.size() < tuning::kMostTracks && occupancy.is_free(point.x(), point.y()) &&
        image->holds(point, Affinity::Identity(), detail::Patch::kRadius - 2.0)) {
      occupancy.take(point.x(), point.y());
      const detail::Patch patch = image->patch_at(point);
      tracks_.push_back({.id = next_id_++,
                         .pixel = point,
                         .anchor_image = std::make_shared<const PatchImage>(patch),
                         .from_anchor = {patch.inside(), point}});
    }
  }
}

void Tracks::add(std::span<const Track> tracks) {
  const auto added = tracks_.insert(tracks_.end(), tracks.begin(), tracks.end());
  std::ranges::sort(added, tracks_.end(), {}, &Track::id);
  std::ranges::inplace_merge(tracks_, added, {}, &Track::id);
  next_id_ = tracks_.empty() ? next_id_ : std::max(next_id_, tracks_.back().id + 1);
}

}  // namespace oneac
