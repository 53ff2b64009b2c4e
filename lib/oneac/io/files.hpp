#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

/// The bytes of a file. Throws `InputError` if it cannot be read or holds more than `max_bytes`.
[[nodiscard]] std::string read_file(const std::filesystem::path& path, std::size_t max_bytes);

/// Replaces a file in one step, so that no reader and no crash sees half of it. Makes its folder.
/// Throws `std::system_error` on failure, and then leaves any older file as it was.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// True for the hidden file that `write_file` leaves if its process is killed.
[[nodiscard]] bool is_draft(const std::filesystem::path& path);

/// Makes a folder to write into. Throws `InputError` if that is not possible.
void make_writable_folder(const std::filesystem::path& folder);

/// What a folder holds, sorted and without hidden names. Empty if it is not a folder.
[[nodiscard]] std::vector<std::filesystem::path> list_folder(const std::filesystem::path& folder);

// These follow symbolic links, and answer false where the standard library's would throw.
[[nodiscard]] bool is_folder(const std::filesystem::path& path);
[[nodiscard]] bool is_file(const std::filesystem::path& path);

}  // namespace oneac
