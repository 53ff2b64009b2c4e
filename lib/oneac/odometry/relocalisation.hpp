#pragma once

#include <oneac/odometry/places.hpp>

#include <opencv2/core.hpp>

namespace oneac::detail {

/// Looks for the last keyframes of lost maps in each new keyframe, and joins the maps.
class Relocaliser {
 public:
  struct Found {
    std::size_t lost_keyframe = 0;
    Similarity lost_from_newest{};  ///< Between that keyframe's axes and the newest's.
  };

  /// It has the keyframes' images, so on request it also gives each its descriptors, for loops.
  explicit Relocaliser(bool describes_keyframes) : describes_keyframes_(describes_keyframes) {}

  /// Oldest first, while they are worth looking for.
  [[nodiscard]] const std::vector<std::size_t>& lost_keyframes() const { return lost_; }

  /// The map of the newest keyframe ends at the last frame.
  void note_loss(const Reconstruction& scene);

  /// After every frame, with its image at the working scale.
  void add(const cv::Mat& grey, Reconstruction& scene);

  /// Nothing unless the last frame is a keyframe that shows the place of a lost one.
  [[nodiscard]] std::optional<Found> search(Reconstruction& scene, const CameraModel& camera,
                                            std::uint64_t seed) const;

  /// Moves the keyframes from `first` on into the lost map's axes and unit. False if another map
  /// came between the two: that stays adrift, and so its breaks stay.
  bool join(const Found& found, std::size_t first, Reconstruction& scene);

 private:
  [[nodiscard]] const std::vector<OrbDescriptor>& descriptors_of(Keyframe& keyframe) const;

  bool describes_keyframes_;
  std::vector<std::size_t> lost_;
  std::size_t lost_at_ = 0;  ///< The frame at which the last map with a depth ended.
  /// By frame: those of the keyframes that are or may become lost, and the last frame's.
  std::map<std::size_t, cv::Mat> images_;
};

}  // namespace oneac::detail
