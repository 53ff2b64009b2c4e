#pragma once

// Recognising a place, and verifying it.

#include <oneac/features/analysed_frame.hpp>
#include <oneac/geometry/camera_model.hpp>
#include <oneac/geometry/similarity.hpp>
#include <oneac/odometry/key_view.hpp>

#include <functional>

namespace oneac::detail {

using PlaceWord = std::array<std::uint64_t, 4>;

/// A few hundred ORB descriptors of a grey image.
[[nodiscard]] std::vector<PlaceWord> describe_place(const cv::Mat& grey);

/// Finds like descriptors by hashing subsets of their bits, so it needs no vocabulary.
class PlaceIndex {
 public:
  explicit PlaceIndex(std::vector<std::vector<PlaceWord>> places);

  /// Of the earlier places that are allowed, the one that holds the nearest neighbour of most of
  /// this place's descriptors. Nothing if too few agree.
  [[nodiscard]] std::optional<std::size_t> recall(
      std::size_t place, const std::function<bool(std::size_t)>& is_allowed) const;

 private:
  struct Entry {
    std::uint32_t key = 0;
    std::uint32_t place = 0;
    std::uint32_t word = 0;
    auto operator<=>(const Entry&) const = default;
  };

  std::vector<std::vector<PlaceWord>> places_;
  std::vector<std::vector<Entry>> tables_;  ///< Each sorted.
};

/// The inliers between two frames, in their reduced pixels. Empty unless the estimator finds one
/// motion in many matches that cover much of the view.
[[nodiscard]] std::vector<AffineCorrespondence> verify_place(const AnalysedFrame& earlier,
                                                             const AnalysedFrame& later,
                                                             const CameraModel& camera,
                                                             std::uint64_t seed, Pose& motion);

/// Earlier-from-later, from verified matches and both maps' depths. Nothing if those disagree.
[[nodiscard]] std::optional<Similarity> link_views(const KeyView& earlier_view,
                                                   const AnalysedFrame& earlier,
                                                   const KeyView& later_view,
                                                   const AnalysedFrame& later,
                                                   const CameraModel& camera, std::uint64_t seed);

}  // namespace oneac::detail
