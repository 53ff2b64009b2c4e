#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/geometry/depth.hpp>
#include <oneac/io/text_reader.hpp>

#include <vector>

namespace oneac::detail {

struct MatchTable {
  std::vector<AffineCorrespondence> rows{};
  bool has_points_alone = false;
  bool has_depths = false;           ///< Its header names them.
  std::vector<MatchDepth> depths{};  ///< Then one for each row, rounded to single precision.
};

/// Reads the rows of a correspondence file, as its header arranges them. A header may be a comment.
/// One that cannot be followed is an `InputError`. Afterwards the reader has all the comments.
/// After an error, `table` has what was read before it.
void read_match_table(TextReader& reader, MatchTable& table);

/// By its header alone. False if that cannot be followed.
[[nodiscard]] bool has_depth_columns(TextReader reader);

}  // namespace oneac::detail
