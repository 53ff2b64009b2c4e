#pragma once

#include <oneac/geometry/similarity.hpp>
#include <oneac/odometry/bundle.hpp>
#include <oneac/odometry/key_view.hpp>

namespace oneac::detail {

/// The keyframes of a finished drive as one bundle, whose first view is held.
struct DriveBundle {
  /// Takes the landmarks that two views or more see, thinned to about `most_observations`.
  DriveBundle(std::span<const KeyView> views, const std::map<int, Pose>& world_from_camera,
              double focal_px, std::size_t most_observations = SIZE_MAX);

  Bundle bundle;
  std::vector<std::uint64_t> tracks;  ///< Of its points.

  /// Gives the views the bundle's depths and lens.
  void update(std::span<KeyView> views) const;
};

/// Bundle adjustment of a whole drive, whose other frames follow their keyframes. Of a path in
/// metres only the landmarks are adjusted: the images would bring back the drift in scale that the
/// road has taken out.
void adjust_drive(std::vector<KeyView>& views, std::map<int, Pose>& world_from_camera,
                  double focal_px, bool refines_lens, bool is_metric);

/// Moves every frame as the keyframe before it moves, whose unit may change too.
void follow_keyframes(std::span<const KeyView> views, std::span<const Similarity> moved,
                      std::map<int, Pose>& world_from_camera);

}  // namespace oneac::detail
