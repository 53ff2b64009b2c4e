// An entry is a line with the format's version, a hash of the key and the payload, and the payload.
// In version 1 that is eight little-endian 32-bit integers for each correspondence. In version 2 it
// is four 32-bit floats for the depth of each.

#include <oneac/pipeline/cache.hpp>

#include <oneac/features/frame_depth.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/pipeline/depth_cache.hpp>
#include <oneac/pipeline/libraries.hpp>
#include <oneac/robust/kernels.hpp>

#include <fmt/format.h>
#include <xxhash.h>

#include <bit>
#include <cstdlib>
#include <cstring>

namespace oneac {
namespace fs = std::filesystem;
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr int kMatchesVersion = 1;
constexpr int kDepthsVersion = 2;

std::string entry_header(int version, const std::string& key, std::string_view payload) {
  return fmt::format("oneac-cache {} {}\n", version, content_hash(key + content_hash(payload)));
}

fs::path entry_path(const Cache& cache, const std::string& key) {
  return cache.folder() / key.substr(0, 2) / (key.substr(2) + ".bin");
}

template <class Row>
std::string_view bytes_of_rows(std::span<const Row> rows) {
  return {reinterpret_cast<const char*>(rows.data()), rows.size_bytes()};
}

template <class Row>
std::optional<std::vector<Row>> load_entry(const Cache& cache, int version,
                                           const std::string& key) {
  if (!is_file(entry_path(cache, key))) {
    return std::nullopt;
  }
  std::string bytes;
  try {
    bytes = read_file(entry_path(cache, key), 2 * kMaxCorrespondences * sizeof(Row));
  } catch (const InputError&) {
    return std::nullopt;
  }
  const std::string_view payload = std::string_view(bytes).substr(bytes.find('\n') + 1);
  if (!bytes.starts_with(entry_header(version, key, payload))) {
    return std::nullopt;
  }
  std::vector<Row> rows(payload.size() / sizeof(Row));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::memcpy(rows[i].data(), &payload[i * sizeof(Row)], sizeof(Row));
  }
  return rows;
}

void store_entry(const Cache& cache, int version, const std::string& key,
                 std::string_view payload) {
  write_file(entry_path(cache, key), entry_header(version, key, payload).append(payload));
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
  // Other libraries or other vector instructions round differently, and keep a few other matches.
  return content_hash(fmt::format("{} {} {} {} {} {} {}", kFrontEndRevision,
                                  detail::library_versions(), detail::instruction_set(),
                                  name_of(settings.kind), settings.raw_affine, first_hash,
                                  second_hash));
}

std::optional<std::vector<StoredCorrespondence>> Cache::load(const std::string& key) const {
  return load_entry<StoredCorrespondence>(*this, kMatchesVersion, key);
}

void Cache::store(const std::string& key,
                  std::span<const StoredCorrespondence> correspondences) const {
  store_entry(*this, kMatchesVersion, key, bytes_of_rows(correspondences));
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

detail::PackedDepth detail::packed(const MatchDepth& depth) {
  return {static_cast<float>(depth.inverse), static_cast<float>(depth.sigma),
          static_cast<float>(depth.gradient.x()), static_cast<float>(depth.gradient.y())};
}

MatchDepth detail::unpacked(const PackedDepth& depth) {
  return {depth[0], depth[1], Point2(depth[2], depth[3])};
}

/// The matches are hashed too, so that no depths are ever given to other matches than their own.
std::string detail::depths_key(std::span<const StoredCorrespondence> matches,
                               std::string_view matches_key, std::string_view partner_hash) {
  return content_hash(fmt::format("{} {} {} {}", kDepthRevision, matches_key,
                                  content_hash(bytes_of_rows(matches)), partner_hash));
}

std::optional<std::vector<MatchDepth>> detail::load_depths(const Cache& cache,
                                                           const std::string& key) {
  const auto rows = load_entry<PackedDepth>(cache, kDepthsVersion, key);
  if (!rows) {
    return std::nullopt;
  }
  std::vector<MatchDepth> depths;
  std::ranges::transform(*rows, std::back_inserter(depths), unpacked);
  return depths;
}

void detail::store_depths(const Cache& cache, const std::string& key,
                          std::span<const MatchDepth> depths) {
  std::vector<PackedDepth> rows;
  std::ranges::transform(depths, std::back_inserter(rows), packed);
  store_entry(cache, kDepthsVersion, key, bytes_of_rows<PackedDepth>(rows));
}

}  // namespace oneac
