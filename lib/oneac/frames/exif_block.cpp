#include <oneac/frames/exif_block.hpp>

#include <oneac/frames/exif.hpp>

#include <libdeflate.h>

#include <algorithm>
#include <charconv>
#include <memory>

namespace oneac::detail {
namespace {

constexpr std::string_view kExifMark{"Exif\0\0", 6};

/// The first chunk of that type whose data starts so, without that start.
std::string_view png_chunk_after(std::string_view bytes, std::string_view type,
                                 std::string_view start) {
  for (std::size_t at = 8; bytes.starts_with("\x89PNG") && at + 12 <= bytes.size();
       at += 12 + big_endian(bytes, at, 4)) {
    if (const std::string_view data = bytes.substr(at + 8, big_endian(bytes, at, 4));
        bytes.substr(at + 4, 4) == type && data.starts_with(start)) {
      return data.substr(start.size());
    }
  }
  return {};
}

/// Empty if it is damaged, or over the limit.
std::string inflated_text(std::string_view packed) {
  std::string text(kMaxExifTextBytes, '\0');
  std::size_t length = 0;
  const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  const bool is_whole = inflater && libdeflate_zlib_decompress(
                                        inflater.get(), packed.data(), packed.size(), text.data(),
                                        text.size(), &length) == LIBDEFLATE_SUCCESS;
  text.resize(is_whole ? length : 0);
  return text;
}

/// Before PNG had a chunk for EXIF, ImageMagick and Exiv2 wrote it as text: a line with a name, a
/// line with the length, and then hexadecimal digits.
std::string exif_of_png_text(std::string_view bytes) {
  std::string text;
  for (const std::string name : {"Raw profile type exif", "Raw profile type APP1"}) {
    if (const auto plain = png_chunk_after(bytes, "tEXt", name + '\0'); !plain.empty()) {
      text = plain.substr(0, kMaxExifTextBytes);
    } else if (const auto packed = png_chunk_after(bytes, "zTXt", name + '\0' + '\0');
               !packed.empty()) {
      text = inflated_text(packed);
    }
  }
  for (int line = 0; line < 2; ++line) {
    text.erase(0, text.find('\n', 1));
  }
  std::erase_if(text, [](char letter) { return letter == '\n' || letter == ' '; });
  std::string block;
  for (std::size_t at = 0; at + 2 <= text.size(); at += 2) {
    unsigned char byte = 0;
    std::from_chars(text.data() + at, text.data() + at + 2, byte, 16);
    block += static_cast<char>(byte);
  }
  return block;
}

std::string_view exif_of_jpeg(std::string_view bytes) {
  for (std::size_t at = 2; at + 10 <= bytes.size() && bytes[at] == '\xff';
       at += bytes[at + 1] == '\xff' ? 1 : 2 + big_endian(bytes, at + 2, 2)) {
    if (bytes[at + 1] == '\xe1' && bytes.substr(at + 4).starts_with(kExifMark)) {
      return bytes.substr(at + 4, big_endian(bytes, at + 2, 2));
    }
  }
  return {};
}

}  // namespace

bool is_tiff(std::string_view bytes) {
  using namespace std::string_view_literals;
  return bytes.starts_with("II*\0"sv) || bytes.starts_with("MM\0*"sv);
}

std::string_view png_chunk(std::string_view bytes, std::string_view type) {
  return png_chunk_after(bytes, type, "");
}

std::string_view webp_chunk(std::string_view bytes, std::string_view type) {
  // A chunk is a type, a length and its data, padded to an even length.
  for (std::size_t at = 12; bytes.starts_with("RIFF") && at + 8 <= bytes.size();) {
    const std::size_t length = little_endian(bytes, at + 4, 4);
    if (bytes.substr(at, 4) == type) {
      return bytes.substr(at + 8, length);
    }
    at += 8 + length + length % 2;
  }
  return {};
}

std::string_view exif_block(std::string_view bytes, std::string& unpacked) {
  std::string_view block = bytes;
  if (bytes.starts_with("\x89PNG")) {
    block = png_chunk(bytes, "eXIf");
    if (block.empty()) {
      unpacked = exif_of_png_text(bytes);
      block = unpacked;
    }
  } else if (bytes.starts_with("RIFF")) {
    block = webp_chunk(bytes, "EXIF");
  } else if (bytes.starts_with("\xff\xd8")) {
    block = exif_of_jpeg(bytes);
  }
  // Only JPEG calls for the mark, but converters carry it over.
  block.remove_prefix(block.starts_with(kExifMark) ? kExifMark.size() : 0);
  return is_tiff(block) ? block : std::string_view();
}

}  // namespace oneac::detail
