#pragma once

#include <oneac/features/refinement.hpp>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace oneac {

/// One scene point, followed over many frames.
struct Track {
  std::uint64_t id = 0;
  Point2 pixel = Point2::Zero();  ///< In the latest frame.
  /// From the frame in which the track began to the latest.
  Affinity affinity = Affinity::Identity();
  /// The patch of its first observation, with which it is matched so that errors do not add up.
  std::shared_ptr<const PatchImage> anchor_image{};
  AffineCorrespondence from_anchor{};
  int anchor_age = 0;  ///< In frames.
  /// Scales an error in `pixel` by how well the patch fits. The identity if it fits perfectly.
  Affinity whitening = Affinity::Identity();
};

/// The tracks that are alive, in the order of their ids.
class Tracks {
 public:
  [[nodiscard]] const std::vector<Track>& all() const { return tracks_; }

  /// Carries each track from `previous` into `next`, or ends it. The nearest of the pair's
  /// `correspondences` predicts where it goes and how it deforms, and refinement finds it there.
  void follow(const std::shared_ptr<const PatchImage>& previous, const PatchImage& next,
              std::span<const AffineCorrespondence> correspondences);

  /// Starts a track at each of the points that has none near it.
  void start(const std::shared_ptr<const PatchImage>& image, std::span<const Point2> points);

  /// Takes in tracks that are not among these. Their ids are not given out again.
  void add(std::span<const Track> tracks);

  template <class Predicate>
  void end_if(const Predicate& predicate) {
    std::erase_if(tracks_, predicate);
  }

 private:
  std::vector<Track> tracks_;
  std::uint64_t next_id_ = 0;
};

}  // namespace oneac
