#pragma once

// The depth of a frame's points. What follows the front end is blind to where it came from.

#include <oneac/features/analysed_frame.hpp>
#include <oneac/geometry/depth.hpp>

#include <memory>

namespace oneac::detail {

class Rectification;

/// Part of the cache's key for depths. Raise it with any change that alters them.
inline constexpr int kDepthRevision = 1;

/// Threads may share it.
class FrameDepth {
 public:
  virtual ~FrameDepth() = default;

  /// At a pixel of the frame's working scale, with the gradient by those pixels.
  [[nodiscard]] virtual MatchDepth at(const Point2& pixel) const = 0;

  /// Its errors are then mostly those of the rig's calibration, and the same in every frame.
  [[nodiscard]] virtual bool is_from_rig() const { return false; }
};

/// By a plane through the map's inverse depths about each point. There is none in a hole, or where
/// they lie on no plane, as at an edge. The map covers the frame's view, and is 0 in its holes.
[[nodiscard]] std::shared_ptr<const FrameDepth> depth_from_map(const cv::Mat_<float>& metres,
                                                               const AnalysedFrame& frame);

/// By an affine correspondence with the rig's second camera. Its disparity gives the inverse depth,
/// and its affinity the gradient. There is none where the search along the epipolar line is
/// ambiguous, or the patch does not fit.
[[nodiscard]] std::shared_ptr<const FrameDepth> depth_from_rig(
    std::shared_ptr<const Rectification> rig, const AnalysedFrame& first,
    const AnalysedFrame& second);

}  // namespace oneac::detail
