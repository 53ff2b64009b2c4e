#pragma once

#include <oneac/geometry/pose.hpp>
#include <oneac/io/text_reader.hpp>

#include <map>

namespace oneac {

/// What another program says of one pair.
struct GivenPose {
  /// Second-from-first, with a translation of length 1, or 0 for no direction. Empty for a failure.
  std::optional<Pose> pose{};
  std::string status{};  ///< Empty if not stated.
  std::optional<int> correspondences{};
  std::optional<int> inliers{};
  std::optional<double> rotation_sigma_deg{};
  std::optional<double> translation_sigma_deg{};
  std::optional<double> microseconds{};
  std::optional<double> step_m{};  ///< The length of the translation, if it is stated.
};

struct GivenMethod {
  /// By sequence, and then by the pair's first frame.
  std::map<std::string, std::map<int, GivenPose>> poses{};
  std::string vertical{};  ///< "none", "ground-truth", "oxts" or "imu". Empty if not stated.
};

/// By the `method` column, or under "" without one.
using PairTable = std::map<std::string, GivenMethod>;

inline constexpr std::size_t kMaxGivenMethods = 64;

/// True for the statuses of pairs.csv that have no pose.
[[nodiscard]] bool is_failure(std::string_view status);

/// Reads a table whose header names sequence, frame, qw, qx, qy, qz, tx, ty and tz. Nothing if no
/// header names `sequence`, as in a trajectory. Throws `InputError`.
[[nodiscard]] std::optional<PairTable> parse_pair_table(TextReader reader);

namespace detail {
/// The same, with a warning of columns that it does not know.
[[nodiscard]] std::optional<PairTable> read_pair_table(TextReader reader,
                                                       std::vector<std::string>& warnings);
}  // namespace detail

}  // namespace oneac
