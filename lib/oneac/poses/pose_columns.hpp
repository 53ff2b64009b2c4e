#pragma once

// Which column of a pose table holds what, from its header or else from its width.

#include <oneac/io/text_reader.hpp>
#include <oneac/poses/pose_format.hpp>

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace oneac::detail {

struct PoseColumns {
  std::size_t indent = 0;  ///< Empty cells before the first column.
  std::size_t width = 0;   ///< Of most rows.
  std::size_t names = 0;   ///< In the header.
  bool is_named = false;   ///< By a header, so that other columns may hold anything.

  // What ties a row to its frame.
  std::optional<std::size_t> time{};
  std::optional<std::size_t> nanoseconds{};  ///< To add to the time, as ROS splits it.
  std::optional<std::size_t> frame{};
  bool is_index = false;  ///< `frame` is a data frame's index, which may only count the rows.
  std::optional<std::size_t> image_name{};
  std::optional<double> stated_unit_s{};

  std::array<std::size_t, 3> position{};
  double metres = 1.0;                                     ///< In the position's unit.
  std::optional<std::array<std::size_t, 4>> quaternion{};  ///< x, y, z, w.
  std::optional<std::array<std::size_t, 9>> rotation{};    ///< Row by row.
  std::optional<std::size_t> last_row{};                   ///< The start of a 4x4's 0 0 0 1.
  std::optional<std::array<std::size_t, 3>> angles{};      ///< Euler's, about x, y and z.
  double radians = 1.0;                                    ///< In their unit.
};

/// The cells of the reader's row up to the last that holds anything.
[[nodiscard]] std::size_t filled_width(const std::vector<std::string_view>& cells);

/// `reader` is at the first row. A header that is not understood gets a warning where the usual
/// order agrees with all that it does say, and is otherwise an `InputError`.
[[nodiscard]] PoseColumns find_pose_columns(const TextReader& reader, const PoseFormat& format,
                                            std::vector<std::string>& warnings);

}  // namespace oneac::detail
