#pragma once

// What the names in the header of a pose table mean.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oneac::detail {

struct ColumnName {
  enum class Kind {
    unknown,
    time,
    stamp,  ///< A message's own time, which wins over the time at which it was recorded.
    nanoseconds,
    frame,
    image,
    position,    ///< `index` is 0 to 2.
    quaternion,  ///< `index` is 0 to 3 for x, y, z and w.
    numbered,    ///< q0 to q4, with that number as `index`.
    matrix,      ///< `index` is the name's two digits.
    angle,       ///< `index` is 0 to 2 for roll, pitch and yaw, which turn about x, y and z.
  };

  std::string text;
  Kind kind = Kind::unknown;
  std::size_t index = 0;
  std::string unit{};
};

/// The ways to cut a line into names: at commas, semicolons or tabs, and at spaces too.
[[nodiscard]] std::vector<std::vector<ColumnName>> readings_of_header(std::string_view line);

}  // namespace oneac::detail
