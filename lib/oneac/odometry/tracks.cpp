#include <oneac/odometry/tracks.hpp>

#include <oneac/features/neighbours.hpp>
#include <oneac/features/occupancy.hpp>

#include <Eigen/LU>

namespace oneac {
namespace {

/// False if the track is lost.
bool carry(Track& track, const std::shared_ptr<const PatchImage>& previous, const PatchImage& next,
           const AffineCorrespondence& step) {
  // A patch that has grown more than this, or no longer matches its first sighting, is not one
  // point of the scene. Following it further would bias the scale.
  constexpr double kMaxGrowth = 2.0;
  // A far point, or any while the car waits, outlives this. It takes a newer anchor, so that only
  // so many frames stay in memory.
  constexpr int kMaxAnchorAge = 20;
  if (++track.anchor_age > kMaxAnchorAge) {
    track.anchor_image = previous;
    track.from_anchor = {track.pixel, track.pixel};
    track.anchor_age = 1;
  }
  const AffineCorrespondence before = track.from_anchor;
  const std::optional<AffineCorrespondence> found =
      before.affinity.determinant() < kMaxGrowth
          ? refine_affine(*track.anchor_image, next,
                          {before.p1, step.p2, step.affinity * before.affinity})
          : std::nullopt;
  if (found) {
    track.from_anchor = moved_to(*found, before.p1);
    track.affinity = found->affinity * before.affinity.inverse() * track.affinity;
    track.pixel = track.from_anchor.p2;
  }
  return found.has_value();
}

}  // namespace

void Tracks::follow(const std::shared_ptr<const PatchImage>& previous, const PatchImage& next,
                    std::span<const AffineCorrespondence> correspondences) {
  const Neighbours neighbours(correspondences);
  std::vector<Track> alive;
  for (Track& track : tracks_) {
    const std::optional<AffineCorrespondence> step = neighbours.predict(track.pixel);
    if (step && carry(track, previous, next, *step)) {
      alive.push_back(std::move(track));
    }
  }
  tracks_ = std::move(alive);
}

void Tracks::start(const std::shared_ptr<const PatchImage>& image, std::span<const Point2> points) {
  // Closer patches overlap so much that they repeat each other. The cap bounds the time a frame
  // takes.
  constexpr int kSpacingPx = 8;
  constexpr std::size_t kMaxTracks = 800;
  Occupancy occupancy(image->size(), kSpacingPx);
  for (const Track& track : tracks_) {
    occupancy.take(track.pixel.x(), track.pixel.y());
  }
  for (const Point2& point : points) {
    if (tracks_.size() < kMaxTracks && occupancy.is_free(point.x(), point.y())) {
      occupancy.take(point.x(), point.y());
      tracks_.push_back(
          {.id = next_id_++, .pixel = point, .anchor_image = image, .from_anchor = {point, point}});
    }
  }
}

}  // namespace oneac
