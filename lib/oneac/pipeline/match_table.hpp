#pragma once

#include <oneac/geometry/affine_correspondence.hpp>
#include <oneac/io/text_reader.hpp>

#include <vector>

namespace oneac::detail {

struct MatchTable {
  std::vector<AffineCorrespondence> rows{};
  bool has_points_alone = false;
};

/// Reads the rows of a correspondence file, as its header arranges them. A header may be a comment.
/// One that cannot be followed is an `InputError`. Afterwards the reader has all the comments.
[[nodiscard]] MatchTable read_match_table(TextReader& reader);

}  // namespace oneac::detail
