#pragma once

// A set of image pairs in one file, each with point matches, its camera and its true pose. The
// benchmark `matches` and its test read these.

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/camera.hpp>
#include <oneac/geometry/pose.hpp>
#include <oneac/io/text_reader.hpp>

namespace oneac::detail {

struct MatchedViews {
  std::string name;
  Camera camera;
  Pose truth;
  double peer_error_deg = 0.0;  ///< Another estimator's, on these matches.
  std::vector<AffineCorrespondence> matches{};
};

/// Each pair is a line `pair NAME N fx fy cx cy qw qx qy qz tx ty tz PEER_ERROR`, and then N lines
/// `u1 v1 u2 v2`. Throws `InputError`.
[[nodiscard]] std::vector<MatchedViews> parse_match_set(TextReader reader);

}  // namespace oneac::detail
