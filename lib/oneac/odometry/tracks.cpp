#include <oneac/odometry/tracks.hpp>

#include <oneac/features/neighbours.hpp>
#include <oneac/features/occupancy.hpp>

#include <Eigen/LU>

namespace oneac {
namespace {

/// False if the track is lost.
bool carry(Track& track, const std::shared_ptr<const PatchImage>& previous, const PatchImage& next,
           const AffineCorrespondence& step) {
  // An older patch has grown too much to compare, and would keep its frame in memory.
  constexpr int kMaxAnchorAge = 20;
  constexpr double kMaxGrowth = 2.0;
  const Affinity before = track.from_anchor.affinity;
  std::optional<AffineCorrespondence> found;
  if (track.anchor_age < kMaxAnchorAge && before.determinant() < kMaxGrowth) {
    found = refine_affine(*track.anchor_image, next,
                          {track.from_anchor.p1, step.p2, step.affinity * before});
  }
  if (found) {
    track.from_anchor = moved_to(*found, track.from_anchor.p1);
    track.affinity = found->affinity * before.inverse() * track.affinity;
    ++track.anchor_age;
  } else {
    found = track.anchor_image == previous ? std::nullopt : refine_affine(*previous, next, step);
    if (!found) {
      return false;
    }
    track.anchor_image = previous;
    track.from_anchor = moved_to(*found, track.pixel);
    track.affinity = found->affinity * track.affinity;
    track.anchor_age = 1;
  }
  track.pixel = track.from_anchor.p2;
  return true;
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
