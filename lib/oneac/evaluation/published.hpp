#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace oneac {

/// The two median errors, in degrees, that Guan et al. 2020 print for a method on a whole sequence:
/// in Table 1 for a planar method, and in Table 2 for the others.
[[nodiscard]] std::optional<std::array<double, 2>> published_errors(std::string_view sequence,
                                                                    std::string_view method);

/// Table 3's RPE in degrees and in metres for ORB-SLAM2, and then for 1AC-SLAM. Both failed on 01.
[[nodiscard]] std::optional<std::array<double, 4>> published_odometry(std::string_view sequence);

/// The time of one solve, from the paper's supplement.
[[nodiscard]] std::optional<double> published_microseconds(std::string_view method);

}  // namespace oneac
