#pragma once

// NumPy's .npy files: a mark, a version, a Python dict that describes the array, and its values.

#include <string>
#include <string_view>
#include <vector>

namespace oneac::detail {

/// NumPy's own limit. A plain array's header takes 128 bytes.
inline constexpr std::size_t kMaxNpyHeaderBytes = 10'000;

struct NpyHeader {
  std::string type{};  ///< Without the byte order, such as "f4" or "u2".
  bool is_big_endian = false;
  bool is_by_columns = false;
  std::vector<std::size_t> shape{};  ///< Without sides of 1, as long as two are left.
  std::size_t data_start = 0;
};

[[nodiscard]] bool is_npy(std::string_view bytes);

/// From the start of a file. Throws `InputError`.
[[nodiscard]] NpyHeader parse_npy_header(std::string_view bytes, std::string_view name);

/// True for floats and whole numbers of 16 to 64 bits.
[[nodiscard]] bool is_wide_number(const NpyHeader& header);

/// The values of such an array of two sides, row by row. Throws `InputError` if the file does not
/// hold just those.
[[nodiscard]] std::vector<float> decode_npy(std::string_view bytes, const NpyHeader& header,
                                            std::string_view name);

}  // namespace oneac::detail
