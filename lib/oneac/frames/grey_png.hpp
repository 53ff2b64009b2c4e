#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace oneac::detail {

/// Decodes the kind of PNG that datasets use, 8-bit grey without interlacing, through libdeflate,
/// which libpng cannot use. `pixels` has the size that `check_image` gave. False for any other kind
/// and for any fault, on which libpng then decides.
[[nodiscard]] bool decode_grey_png(std::string_view bytes, std::size_t width,
                                   std::span<std::uint8_t> pixels);

}  // namespace oneac::detail
