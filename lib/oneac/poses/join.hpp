#pragma once

// Which row of a pose file belongs to which frame. Ground truth, outside estimates and compared
// trajectories all come through here. They differ only in what they know of the frames.

#include <oneac/poses/clock.hpp>

#include <filesystem>
#include <span>

namespace oneac::detail {

/// Frames that a file without times or numbers may hold, row by row.
struct RowFrames {
  std::vector<int> frames{};
  bool is_guess = false;  ///< It then gets a warning.
};

[[nodiscard]] std::vector<int> frames_from(int first, std::size_t count);

struct FrameSet {
  std::map<int, std::filesystem::path> images{};  ///< For rows that name theirs.
  /// The numbers in those names are not the frames', and rows may carry them.
  bool has_other_numbers = false;

  Timeline clock{};
  std::string clock_fault{};  ///< Why rows cannot be joined by time, if so. A whole message.

  int length = 0;  ///< Rows numbered from 1 to this are refused. 0 for no such check.
  std::vector<RowFrames> row_frames{};  ///< The first of the right size is taken.
  /// For a file that fits none: what there is instead, and what to do.
  std::string count{};
  std::string count_advice = "Start each row with its frame's number or time";
};

struct JoinRules {
  enum class Interpolation { never, if_denser, if_own_clock, always };

  std::string format_option{};  ///< That says how to read the file.
  TimePairing pairing{};
  Interpolation interpolation = Interpolation::never;
  bool is_reference = false;  ///< The pairing's offset is then the frames', and not the file's.
  bool is_body = false;       ///< The rows are the poses of the body that carries the camera.
  std::optional<Pose> body_from_camera{};
};

/// The camera's poses by frame: by the images' names, else by time, else by number. Throws
/// `InputError` rather than guess.
[[nodiscard]] std::map<int, PoseRow> join_to_frames(const PoseFile& file, const FrameSet& frames,
                                                    const JoinRules& rules,
                                                    std::vector<std::string>& warnings);

/// For each image among `names` that `others` has too, its place there. Whole names are compared.
/// If leaving out outer folders or the extension pairs more, without making two names alike, that
/// is done.
[[nodiscard]] std::map<std::size_t, std::size_t> pair_by_name(std::span<const std::string> names,
                                                              std::span<const std::string> others);

[[nodiscard]] std::map<int, Pose> poses_of(const std::map<int, PoseRow>& rows);

}  // namespace oneac::detail
