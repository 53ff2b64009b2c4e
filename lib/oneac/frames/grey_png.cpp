#include <oneac/frames/grey_png.hpp>

#include <libdeflate.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <string>
#include <vector>

namespace oneac::detail {
namespace {

std::uint32_t png_word(std::string_view bytes, std::size_t at) {
  std::uint32_t value = 0;
  for (const char byte : bytes.substr(at, 4)) {
    value = value << 8U | static_cast<unsigned char>(byte);
  }
  return value;
}

/// The image data of all chunks. Empty if a checksum is wrong, or a vital chunk is unknown.
std::string joined_data(std::string_view bytes) {
  std::string data;
  data.reserve(bytes.size());
  for (std::size_t at = 8; at + 12 <= bytes.size();) {
    const std::size_t length = png_word(bytes, at);
    if (length > bytes.size() - at - 12 ||
        libdeflate_crc32(0, &bytes[at + 4], length + 4) != png_word(bytes, at + 8 + length)) {
      break;
    }
    const std::string_view type = bytes.substr(at + 4, 4);
    if (type == "IEND") {
      return data;
    }
    if (type == "IDAT") {
      data += bytes.substr(at + 8, length);
    } else if (type[0] < 'a' && at > 8) {
      break;
    }
    at += 12 + length;
  }
  return {};
}

/// Whichever neighbour is nearest to left + above - corner.
int paeth(int left, int above, int corner) {
  const int from_left = std::abs(above - corner);
  const int from_above = std::abs(left - corner);
  const int from_corner = std::abs(left + above - 2 * corner);
  const int other = from_above <= from_corner ? above : corner;
  return from_left <= std::min(from_above, from_corner) ? left : other;
}

/// The running sum of bytes, which is how KITTI's images are filtered. A multiplication adds up
/// four pairs of them at once.
void add_up(const std::uint8_t* steps, std::span<std::uint8_t> row) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::uint64_t kOnes = 0x0001000100010001U;
  constexpr std::uint64_t kLowBytes = 0xff * kOnes;
  std::uint64_t sum = 0;
  std::size_t x = 0;
  for (std::uint64_t word = 0; x + sizeof(word) <= row.size(); x += sizeof(word)) {
    std::memcpy(&word, steps + x, sizeof(word));
    const std::uint64_t odd = word >> 8U & kLowBytes;
    const std::uint64_t own = ((word & kLowBytes) + odd) * kOnes;
    const std::uint64_t sums = own + (sum & 0xffU) * kOnes;
    sum += own >> 48U;
    word = ((sums - odd) & kLowBytes) | (sums & kLowBytes) << 8U;
    std::memcpy(&row[x], &word, sizeof(word));
  }
  for (; x < row.size(); ++x) {
    row[x] = static_cast<std::uint8_t>(sum += steps[x]);
  }
}

/// `line` is a filter's number, and then what its prediction leaves of each pixel.
bool unfilter(const std::uint8_t* line, const std::uint8_t* above, std::span<std::uint8_t> row) {
  const auto restore = [&](const auto& predict) {
    std::uint8_t left = 0;
    std::uint8_t corner = 0;
    for (std::size_t x = 0; x < row.size(); ++x) {
      row[x] = left = static_cast<std::uint8_t>(line[x + 1] + predict(left, above[x], corner));
      corner = above[x];
    }
    return true;
  };
  switch (line[0]) {
    case 0:
      return restore([](int, int, int) { return 0; });
    case 1:
      add_up(line + 1, row);
      return true;
    case 2:
      return restore([](int, int up, int) { return up; });
    case 3:
      return restore([](int left, int up, int) { return (left + up) / 2; });
    case 4:
      return restore([](int left, int up, int corner) { return paeth(left, up, corner); });
    default:
      return false;
  }
}

}  // namespace

bool decode_grey_png(std::string_view bytes, std::size_t width, std::span<std::uint8_t> pixels) {
  using namespace std::string_view_literals;
  if (bytes.size() < 33 || bytes.substr(8, 8) != "\0\0\0\rIHDR"sv ||
      bytes.substr(24, 5) != "\x08\0\0\0\0"sv) {
    return false;
  }
  const std::string data = joined_data(bytes);
  const std::size_t height = pixels.size() / width;
  std::vector<std::uint8_t> lines(pixels.size() + height);
  const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!inflater ||
      libdeflate_zlib_decompress(inflater.get(), data.data(), data.size(), lines.data(),
                                 lines.size(), nullptr) != LIBDEFLATE_SUCCESS) {
    return false;
  }
  const std::vector<std::uint8_t> black(width);
  for (std::size_t y = 0; y < height; ++y) {
    if (!unfilter(&lines[y * (width + 1)], y == 0 ? black.data() : &pixels[(y - 1) * width],
                  pixels.subspan(y * width, width))) {
      return false;
    }
  }
  return true;
}

}  // namespace oneac::detail
