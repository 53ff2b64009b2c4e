#include <oneac/evaluation/match_set.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>

namespace oneac::detail {

std::vector<MatchedViews> parse_match_set(TextReader reader) {
  constexpr std::size_t kWords = 15;
  std::vector<MatchedViews> pairs;
  while (reader.next_line()) {
    const std::vector<std::string_view> words = reader.cells();
    if (words.size() != kWords || words[0] != "pair") {
      reader.fail("expected: pair NAME N fx fy cx cy qw qx qy qz tx ty tz PEER_ERROR");
    }
    const auto at = [&](std::size_t i) { return reader.number(words[i]); };
    const int count = parse_count(words[2]).value_or(-1);
    if (count < 0 || static_cast<std::size_t>(count) > kMaxCorrespondences) {
      reader.fail(
          fmt::format("N is {}, and must be from 0 to {}", quote(words[2]), kMaxCorrespondences));
    }
    const Eigen::Quaterniond turn(at(7), at(8), at(9), at(10));
    MatchedViews pair{std::string(words[1]),
                      {at(3), at(4), at(5), at(6)},
                      {turn.normalized().toRotationMatrix(), {at(11), at(12), at(13)}},
                      at(14)};
    if (!is_valid(pair.camera) || std::abs(turn.norm() - 1.0) > 1e-3) {
      reader.fail("the focal lengths must be positive, and the quaternion of length 1");
    }
    const std::size_t first_line = reader.line_number();
    while (std::ssize(pair.matches) < count) {
      if (!reader.next_line()) {
        reader.fail_at(first_line, fmt::format("the file ends after {} of this pair's {} matches",
                                               pair.matches.size(), count));
      }
      const std::span<const double> row = reader.numbers();
      if (row.size() != 4) {
        reader.fail(fmt::format("expected 4 numbers (u1 v1 u2 v2), found {}", row.size()));
      }
      pair.matches.push_back({{row[0], row[1]}, {row[2], row[3]}});
    }
    pairs.push_back(std::move(pair));
  }
  return pairs;
}

}  // namespace oneac::detail
