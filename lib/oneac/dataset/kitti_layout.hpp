#pragma once

// Where things are in a KITTI download, however it was unpacked. Nothing here opens a file.

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

/// Numbers get two digits, so that `3` and `03` name one sequence.
[[nodiscard]] std::string sequence_name(std::string_view text);

/// The number of frames in KITTI's sequences 00 to 10, which have public ground truth.
[[nodiscard]] std::optional<int> official_length(std::string_view name);

struct SequenceFolders {
  std::string name;
  /// Grey images, colour images and calibration may each have been unpacked on their own.
  std::vector<std::filesystem::path> folders;
};

struct Layout {
  std::vector<SequenceFolders> sequences;  ///< Sorted by name.
  bool is_one_sequence = false;            ///< The path was a sequence or its image folder.
  std::optional<int> camera;               ///< The path was this camera's image folder.
};

/// Throws `InputError` if `dataset` is not a folder or holds no sequence.
[[nodiscard]] Layout find_sequences(const std::filesystem::path& dataset);

/// Absolute and without a trailing slash. Links are kept, since their names may be what counts.
[[nodiscard]] std::filesystem::path tidy_path(const std::filesystem::path& path);

/// `find_sequences` on such a path, which may find none.
[[nodiscard]] Layout search_kitti(const std::filesystem::path& top);

/// The folder of a raw drive's OXTS records, if it has one.
[[nodiscard]] std::optional<std::filesystem::path> oxts_folder(const SequenceFolders& folders);

inline constexpr std::array<std::string_view, 3> kImageExtensions{".png", ".jpg", ".jpeg"};

/// image_N, or a raw drive's image_0N/data.
[[nodiscard]] std::optional<std::filesystem::path> image_folder(
    const std::filesystem::path& sequence, int camera);

/// The files named by a number and one of the lower-case extensions, by number. Other files are
/// ignored. Of two with one number, the earlier extension wins; a tie throws `InputError`.
[[nodiscard]] std::map<int, std::filesystem::path> numbered_files(
    const std::filesystem::path& folder, std::span<const std::string_view> extensions);

// The places where a sequence's file may be, best first.
[[nodiscard]] std::vector<std::filesystem::path> calibration_paths(const SequenceFolders& sequence);
[[nodiscard]] std::vector<std::filesystem::path> times_paths(const SequenceFolders& sequence);
/// `given` is the user's own file or folder, or empty.
[[nodiscard]] std::vector<std::filesystem::path> pose_paths(const SequenceFolders& sequence,
                                                            const std::filesystem::path& given);

/// The first of the paths that is a file, whatever the case of its extension.
[[nodiscard]] std::optional<std::filesystem::path> first_file(
    std::span<const std::filesystem::path> paths);

/// One indented path to a line, for a message.
[[nodiscard]] std::string list_paths(std::span<const std::filesystem::path> paths);

}  // namespace oneac
