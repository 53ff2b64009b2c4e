#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/depth.hpp>
#include <oneac/io/text_reader.hpp>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace oneac {

/// Of a file without depths. One with depths has the next.
inline constexpr int kCorrespondenceFileVersion = 1;

/// A correspondence at the precision that is stored: u1 v1 u2 v2 in ten-thousandths of a pixel,
/// then a11 a12 a21 a22 in millionths. Everything extracted is rounded to it, so that images, the
/// cache and files all give the same numbers.
using StoredCorrespondence = std::array<std::int32_t, 8>;

[[nodiscard]] StoredCorrespondence to_stored(const AffineCorrespondence& ac);
[[nodiscard]] AffineCorrespondence from_stored(const StoredCorrespondence& stored);

[[nodiscard]] std::vector<AffineCorrespondence> as_stored(std::vector<AffineCorrespondence> found);

/// How a file's correspondences were made. A file from another program may say nothing.
struct Provenance {
  std::optional<std::string> features{};
  std::optional<bool> raw_affine{};
  std::optional<int> gap{};
  std::optional<int> camera{};
  std::optional<int>
      front_end{};  ///< `kFrontEndRevision`. 0.1.0 had the first, and did not say so.
  std::optional<std::string>
      framing{};  ///< Names the mask and the working scale, unless both are plain.
  std::optional<int> quarter_turns{};     ///< As in `Framing`, unless there are none.
  bool has_identity_affinities = false;   ///< A control has replaced those that were measured.
  std::optional<std::string> depth{};     ///< As `Sequence::depth_kind`, if they have depths.
  std::optional<std::string> depth_id{};  ///< A hash of the second camera or of the maps.

  bool operator==(const Provenance&) const = default;
};

struct CorrespondenceFile {
  Provenance provenance{};
  std::string fault{};  ///< One word, if a frame of the pair could not be used.
  std::vector<AffineCorrespondence> correspondences{};
  /// Of the first frame's name, where its number depends on which are present.
  std::string image_id{};
  bool has_points_alone = false;  ///< Every affinity is then the identity.
  /// Of each correspondence, or empty. A file holds them in single precision.
  std::vector<MatchDepth> depths{};
};

[[nodiscard]] std::string format_correspondences(const CorrespondenceFile& file);

/// Throws `InputError`.
[[nodiscard]] CorrespondenceFile parse_correspondences(TextReader reader);
[[nodiscard]] Provenance parse_provenance(TextReader reader);

}  // namespace oneac
