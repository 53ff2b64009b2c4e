#include <oneac/dataset/partner_content.hpp>

#include <oneac/dataset/frame_pairing.hpp>
#include <oneac/pipeline/cache.hpp>

#include <fmt/format.h>

#include <fstream>

namespace oneac::detail {
namespace {

std::streamoff bytes_in_partner(const std::filesystem::path& file) {
  std::error_code absent;
  const std::uintmax_t size = file_size(file, absent);
  return absent ? 0 : static_cast<std::streamoff>(size);
}

/// Of the end of each quarter of the file. In an array those are rows from all over the map, and a
/// PNG ends with a checksum of all its pixels.
std::string hash_of_pieces(const std::filesystem::path& file) {
  constexpr std::streamoff kPieces = 4;
  constexpr std::streamoff kPieceBytes = 4096;
  const std::streamoff size = bytes_in_partner(file);
  const std::streamoff length = std::min(kPieceBytes, size);
  std::string bytes(static_cast<std::size_t>(kPieces * length), '\0');
  std::ifstream stream(file, std::ios::binary);
  for (std::streamoff i = 0; i < kPieces; ++i) {
    stream.seekg(std::max(size * (i + 1) / kPieces, length) - length);
    stream.read(bytes.data() + i * length, length);
  }
  return content_hash(fmt::format("{} {}", size, bytes));
}

}  // namespace

std::string hash_partners(const DepthSource& source) {
  // Images are compressed, so their sizes tell them apart. All arrays of one shape have one size.
  constexpr std::size_t kSampledImages = 16;
  std::string text;
  for (const auto& [frame, file] : source.maps) {
    text += fmt::format("{} {};", frame, hash_of_pieces(file));
  }
  for (const auto& [frame, partner] : source.partners) {
    text += fmt::format("{} {} {};", frame, partner,
                        bytes_in_partner(source.second_frames->file_of(partner)));
  }
  for (const int frame : spread_frames(source.partners, kSampledImages)) {
    text += hash_of_pieces(source.second_frames->file_of(source.partners.at(frame)));
  }
  return content_hash(text);
}

}  // namespace oneac::detail
