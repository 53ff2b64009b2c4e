#pragma once

// A dissolve from one scene into another, through which tracking goes on without a break.

#include <oneac/odometry/reconstruction.hpp>
#include <oneac/odometry/tracks.hpp>

namespace oneac::detail {

/// By the indices of frames.
struct Dissolve {
  std::size_t first = 0;
  std::size_t middle = 0;
  std::size_t last = 0;
};

/// The tracks' contrast falls steadily, that of new ones then rises, and the drive splits there: no
/// landmark that should still be in view is.
class DissolveWatch {
 public:
  /// After each frame has been added to the scene. `grey` is at the working scale.
  void add(const Reconstruction& scene, std::span<const Track> tracks, const cv::Mat& grey);

  [[nodiscard]] const std::vector<Dissolve>& found() const { return found_; }

 private:
  [[nodiscard]] std::optional<Dissolve> dip() const;

  std::vector<std::pair<std::uint64_t, double>> log_contrasts_;  ///< By track, in the last frame.
  std::deque<double> changes_;  ///< Their median change into each of the last frames.
  std::size_t frames_ = 0;
  std::vector<Dissolve> found_;
};

/// Makes each a break, unless it has one already, and gives those.
[[nodiscard]] std::vector<Dissolve> cut_at_dissolves(std::span<const Dissolve> all,
                                                     Reconstruction& scene);

}  // namespace oneac::detail
