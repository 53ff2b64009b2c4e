#pragma once

#include <oneac/features/settings.hpp>
#include <oneac/pipeline/correspondence_file.hpp>

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace oneac {

/// A 128-bit hash as 32 hexadecimal digits.
[[nodiscard]] std::string content_hash(std::string_view bytes);

/// The correspondences of pairs, keyed by what their frames hold and how they were matched.
///
/// Entries appear whole or not at all, so threads and processes may share a cache.
class Cache {
 public:
  explicit Cache(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// $XDG_CACHE_HOME/kitti-eval, or ~/.cache/kitti-eval. Nothing if neither variable is set.
  [[nodiscard]] static std::optional<std::filesystem::path> default_folder();

  [[nodiscard]] static std::string key(std::string_view first_hash, std::string_view second_hash,
                                       const FeatureSettings& settings);

  /// Nothing if the entry is absent or damaged.
  [[nodiscard]] std::optional<std::vector<StoredCorrespondence>> load(const std::string& key) const;

  /// Throws `std::system_error` if it cannot be written.
  void store(const std::string& key, std::span<const StoredCorrespondence> correspondences) const;

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  [[nodiscard]] std::uintmax_t size_bytes() const;

 private:
  std::filesystem::path folder_;
};

}  // namespace oneac
