// An entry is a line with the format's version, a hash of the key and the payload, and the payload:
// eight little-endian 32-bit integers for each correspondence.

#include <oneac/pipeline/cache.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>
#include <xxhash.h>
#include <opencv2/core/version.hpp>

#include <bit>
#include <cstdlib>
#include <cstring>

namespace oneac {
namespace fs = std::filesystem;
namespace {

static_assert(std::endian::native == std::endian::little);

std::string entry_header(const std::string& key, std::string_view payload) {
  return fmt::format("oneac-cache 1 {}\n", content_hash(key + content_hash(payload)));
}

}  // namespace

std::string content_hash(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

std::optional<fs::path> Cache::default_folder() {
  if (const char* xdg = std::getenv("XDG_CACHE_HOME"); xdg != nullptr && xdg[0] == '/') {
    return fs::path(xdg) / "kitti-eval";
  }
  if (const char* home = std::getenv("HOME"); home != nullptr && home[0] != '\0') {
    return fs::path(home) / ".cache" / "kitti-eval";
  }
  return std::nullopt;
}

std::string Cache::key(std::string_view first_hash, std::string_view second_hash,
                       const FeatureSettings& settings) {
  return content_hash(fmt::format("{} {} {} {} {} {}", kFrontEndRevision, CV_VERSION,
                                  name_of(settings.kind), settings.raw_affine, first_hash,
                                  second_hash));
}

fs::path Cache::path_of(const std::string& key) const {
  return folder_ / key.substr(0, 2) / (key.substr(2) + ".bin");
}

std::optional<std::vector<StoredCorrespondence>> Cache::load(const std::string& key) const {
  constexpr std::size_t kRowBytes = sizeof(StoredCorrespondence);
  if (!is_file(path_of(key))) {
    return std::nullopt;
  }
  std::string bytes;
  try {
    bytes = read_file(path_of(key), 2 * kMaxCorrespondences * kRowBytes);
  } catch (const InputError&) {
    return std::nullopt;
  }
  const std::string_view payload = std::string_view(bytes).substr(bytes.find('\n') + 1);
  if (!bytes.starts_with(entry_header(key, payload))) {
    return std::nullopt;
  }
  std::vector<StoredCorrespondence> rows(payload.size() / kRowBytes);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::memcpy(rows[i].data(), &payload[i * kRowBytes], kRowBytes);
  }
  return rows;
}

void Cache::store(const std::string& key,
                  std::span<const StoredCorrespondence> correspondences) const {
  const std::string_view payload(reinterpret_cast<const char*>(correspondences.data()),
                                 correspondences.size_bytes());
  write_file(path_of(key), entry_header(key, payload).append(payload));
}

std::uintmax_t Cache::size_bytes() const {
  std::uintmax_t total = 0;
  std::error_code error;
  for (fs::recursive_directory_iterator at(folder_, fs::directory_options::skip_permission_denied,
                                           error);
       !error && at != fs::recursive_directory_iterator(); at.increment(error)) {
    std::error_code not_a_file;
    const std::uintmax_t size = at->file_size(not_a_file);
    total += not_a_file ? 0 : size;
  }
  return total;
}

}  // namespace oneac
