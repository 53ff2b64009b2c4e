#pragma once

// Pairing rows by time. Two clocks can meet by chance, so a pairing must also be believable.

#include <oneac/poses/pose_file.hpp>
#include <oneac/poses/time_pairing.hpp>

#include <span>

namespace oneac {

using IndexPairs = std::vector<std::pair<std::size_t, std::size_t>>;

[[nodiscard]] std::vector<double> times_of(const PoseFile& file);

/// Divides, so that whole milliseconds give the same double as their decimal in seconds.
[[nodiscard]] double to_seconds(double time, double unit_s);

/// The unit in which ascending times are Unix dates of a moving camera, if there is one.
[[nodiscard]] std::optional<double> epoch_unit_s(std::span<const double> times);

/// The median difference of ascending times, or 0 with fewer than two.
[[nodiscard]] double median_step(std::span<const double> times);

/// Each time and its nearest in the other list, if that is mutual and within the limit.
[[nodiscard]] IndexPairs nearest_times(std::span<const double> first,
                                       std::span<const double> second, double limit_s);

/// One side of a pairing: a pose file, or a camera's frames.
struct Timeline {
  std::string name;
  std::vector<double> times;  ///< Ascending.
  bool has_known_unit = false;
  /// Where the camera was at each time, if known. It tells which clock explains the motion.
  std::vector<Eigen::Vector3d> positions{};
  bool is_frames = false;       ///< Poses of frames must be at the frames' own times.
  std::string format_option{};  ///< That would give this side's unit.
};

[[nodiscard]] Timeline timeline_of(const PoseFile& file, std::string format_option);

/// Ascending times in seconds, from the unit that their dates or their steps suggest.
[[nodiscard]] std::vector<double> in_likely_seconds(std::vector<double> times);

/// Brings both sides to seconds, and adds the offset to the second. Throws `InputError` if they do
/// not overlap, or if one holds frame numbers.
void align_clocks(Timeline& first, Timeline& second, const TimePairing& pairing);

/// `align_clocks`, and then `nearest_times`. Throws `InputError` if the rows meet only by chance,
/// or the motions show another clock.
[[nodiscard]] IndexPairs pair_by_time(Timeline first, Timeline second, const TimePairing& pairing,
                                      std::vector<std::string>& warnings);

}  // namespace oneac
