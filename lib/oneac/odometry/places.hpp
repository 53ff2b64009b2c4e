#pragma once

// Recognising a place, and verifying it.

#include <oneac/features/analysed_frame.hpp>
#include <oneac/geometry/camera_model.hpp>
#include <oneac/geometry/similarity.hpp>
#include <oneac/odometry/reconstruction.hpp>

#include <functional>

namespace oneac::detail {

/// A few hundred ORB descriptors of a grey image.
[[nodiscard]] std::vector<OrbDescriptor> describe_place(const cv::Mat& grey);

/// Finds like descriptors by hashing subsets of their bits, so it needs no vocabulary.
class PlaceIndex {
 public:
  /// The descriptors must outlive it.
  explicit PlaceIndex(std::vector<std::span<const OrbDescriptor>> places);

  /// Each of this place's descriptors votes for the earlier place that has the most similar one, of
  /// those that are allowed. Nothing if none gets enough votes.
  [[nodiscard]] std::optional<std::size_t> recall(
      std::size_t place, const std::function<bool(std::size_t)>& is_allowed) const;

 private:
  struct Entry {
    std::uint32_t key = 0;
    std::uint32_t place = 0;
    std::uint32_t word = 0;
    auto operator<=>(const Entry&) const = default;
  };

  std::vector<std::span<const OrbDescriptor>> places_;
  std::vector<std::vector<Entry>> tables_;  ///< Each sorted.
};

/// The inliers between two frames, in their reduced pixels. Empty unless the estimator finds one
/// motion in many matches that cover much of the view. It may be in doubt, as on a wall: the
/// landmarks then settle it.
[[nodiscard]] std::vector<AffineCorrespondence> verify_place(const AnalysedFrame& earlier,
                                                             const AnalysedFrame& later,
                                                             const CameraModel& camera,
                                                             std::uint64_t seed, Pose& motion);

/// A verified revisit.
struct PlaceLink {
  Similarity earlier_from_later{};
  /// Where each of the two sees the other's landmarks, in their order.
  std::vector<Observation> in_earlier{};
  std::vector<Observation> in_later{};
};

/// From verified matches and both maps' depths. Nothing if those disagree.
[[nodiscard]] std::optional<PlaceLink> link_keyframes(
    const Reconstruction& scene, const Keyframe& earlier, const AnalysedFrame& earlier_image,
    const Keyframe& later, const AnalysedFrame& later_image, const CameraModel& camera,
    std::uint64_t seed);

}  // namespace oneac::detail
