#include <oneac/frames/npy.hpp>

#include <oneac/frames/exif.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <span>

namespace oneac::detail {
namespace {

constexpr std::string_view kNpyMark = "\x93NUMPY";

/// The dict from a key's value on. Empty without the key.
std::string_view npy_value(std::string_view dict, std::string_view key) {
  const std::size_t colon = dict.find(':', dict.find(key));
  return colon == std::string_view::npos ? "" : trim(dict.substr(colon + 1));
}

std::optional<std::vector<std::size_t>> npy_shape(std::string_view tuple) {
  if (!tuple.starts_with('(') || tuple.find(')') == std::string_view::npos) {
    return std::nullopt;
  }
  std::vector<std::size_t> shape;
  // Python 2 wrote an L after a long number.
  for (const std::string_view word : split(tuple.substr(1, tuple.find(')') - 1), ",L")) {
    const std::optional<int> side = parse_count(word);
    if (!side) {
      return std::nullopt;
    }
    shape.push_back(static_cast<std::size_t>(*side));
  }
  while (shape.size() > 2 && (shape.front() == 1 || shape.back() == 1)) {
    shape.erase(shape.front() == 1 ? shape.begin() : shape.end() - 1);
  }
  return shape;
}

template <class Value>
void copy_npy_values(const char* data, bool swaps_bytes, std::span<float> values) {
  for (float& value : values) {
    std::array<char, sizeof(Value)> stored{};
    std::memcpy(stored.data(), data, stored.size());
    data += stored.size();
    if (swaps_bytes) {
      std::ranges::reverse(stored);
    }
    value = static_cast<float>(std::bit_cast<Value>(stored));
  }
}

struct NpyType {
  std::string_view name;
  std::size_t bytes;
  void (*copy)(const char*, bool, std::span<float>);
};

template <class Value>
constexpr NpyType npy_type(std::string_view name) {
  return {name, sizeof(Value), copy_npy_values<Value>};
}

constexpr std::array kNpyTypes{
    npy_type<Eigen::half>("f2"),   npy_type<float>("f4"),         npy_type<double>("f8"),
    npy_type<std::uint16_t>("u2"), npy_type<std::uint32_t>("u4"), npy_type<std::uint64_t>("u8"),
    npy_type<std::int16_t>("i2"),  npy_type<std::int32_t>("i4"),  npy_type<std::int64_t>("i8")};

}  // namespace

bool is_npy(std::string_view bytes) {
  return bytes.starts_with(kNpyMark);
}

NpyHeader parse_npy_header(std::string_view bytes, std::string_view name) {
  const auto damaged = [name] {
    return InputError(fmt::format("{}: the .npy header is cut short or damaged", name));
  };
  if (!is_npy(bytes) || bytes.size() < 12) {
    throw damaged();
  }
  const std::size_t version = little_endian(bytes, 6, 1);
  if (version < 1 || version > 3) {
    throw InputError(
        fmt::format("{}: is .npy of version {}, and only 1 to 3 are read", name, version));
  }
  const std::size_t start = version == 1 ? 10 : 12;
  const std::size_t length = little_endian(bytes, 8, start - 8);
  if (start + length > std::min(bytes.size(), kMaxNpyHeaderBytes)) {
    throw damaged();
  }
  const std::string_view dict = bytes.substr(start, length);
  std::string_view type = npy_value(dict, "descr");
  const std::string_view order = npy_value(dict, "fortran_order");
  const auto shape = npy_shape(npy_value(dict, "shape"));
  if (type.size() < 2 || !shape || !(order.starts_with("True") || order.starts_with("False"))) {
    throw damaged();
  }
  // A list in place of the quoted type describes records.
  type = type[0] == '[' ? "records" : type.substr(1, type.find(type[0], 1) - 1);
  const bool is_big_endian = type.starts_with('>');
  type.remove_prefix(type.find_first_of("<>|") == 0 ? 1 : 0);
  return {std::string(type), is_big_endian, order.starts_with("True"), *shape, start + length};
}

bool is_wide_number(const NpyHeader& header) {
  return std::ranges::count(kNpyTypes, header.type, &NpyType::name) > 0;
}

std::vector<float> decode_npy(std::string_view bytes, const NpyHeader& header,
                              std::string_view name) {
  const NpyType& type = *std::ranges::find(kNpyTypes, header.type, &NpyType::name);
  const std::string_view data = bytes.substr(header.data_start);
  const std::size_t count = header.shape.at(0) * header.shape.at(1);
  if (data.size() != count * type.bytes) {
    throw InputError(fmt::format("{}: its header promises {} bytes of values, but {} follow", name,
                                 count * type.bytes, data.size()));
  }
  std::vector<float> values(count);
  type.copy(data.data(), header.is_big_endian != (std::endian::native == std::endian::big), values);
  if (header.is_by_columns) {
    const auto rows = static_cast<Eigen::Index>(header.shape[0]);
    const auto columns = static_cast<Eigen::Index>(header.shape[1]);
    Eigen::MatrixXf::Map(values.data(), columns, rows) =
        Eigen::MatrixXf::Map(values.data(), rows, columns).transpose().eval();
  }
  return values;
}

}  // namespace oneac::detail
