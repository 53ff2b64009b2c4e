#include <oneac/io/file_kinds.hpp>

#include <fmt/format.h>

#include <array>

namespace oneac::detail {
namespace {

struct FileKind {
  std::size_t offset;
  std::string_view magic;
  std::string_view name;
  std::string_view advice;
};

constexpr std::string_view kToPng = "Convert it with ImageMagick: mogrify -format png FILE";
constexpr std::string_view kToText = "Export the numbers as text or CSV";

constexpr std::array<FileKind, 21> kFileKinds{{
    {0, "\x93NUMPY", "a NumPy array (.npy)",
     "Write it as text: a = numpy.load(FILE); numpy.savetxt('out.txt', a.reshape(len(a), -1))"},
    {0, "PK\x03\x04", "a zip archive, such as .npz, .xlsx or .pt", kToText},
    {0, "\x1f\x8b\x08", "compressed with gzip", "Unpack it with gunzip"},
    {0, "\x80\x04\x95", "a Python pickle", kToText},
    {0, "\x80\x05\x95", "a Python pickle", kToText},
    {0, "MATLAB 5.0", "a MATLAB file (.mat)", "Write it as text with writematrix"},
    {0, "MATLAB 7.3", "a MATLAB file (.mat)", "Write it as text with writematrix"},
    {0, "\x89HDF\r\n", "an HDF5 file", kToText},
    {0, "PAR1", "a Parquet table", kToText},
    {0, "\xd0\xcf\x11\xe0", "an Excel workbook (.xls)", kToText},
    {0, "#ROSBAG V2", "a ROS bag", "Export a topic with: rostopic echo -b FILE -p TOPIC"},
    {0, "\x89MCAP", "a ROS 2 bag (MCAP)", kToText},
    {0, "SQLite format 3", "an SQLite database, such as COLMAP's or a ROS 2 bag", kToText},
    {4, "ftyphei", "a HEIC image", kToPng},
    {4, "ftypmif1", "a HEIC image", kToPng},
    {4, "ftypavif", "an AVIF image", kToPng},
    {4, "JXL ", "a JPEG XL image", kToPng},
    {0, "\xff\x0a", "a JPEG XL image", kToPng},
    {4, "jP  ", "a JPEG 2000 image", kToPng},
    {0, "GIF8", "a GIF image", kToPng},
    {0, "v/1\x01", "an OpenEXR image", kToPng},
}};

}  // namespace

std::optional<std::string> other_format(std::string_view bytes) {
  for (const FileKind& kind : kFileKinds) {
    if (bytes.size() > kind.offset && bytes.substr(kind.offset).starts_with(kind.magic)) {
      return fmt::format("is {}, which is not read. {}", kind.name, kind.advice);
    }
  }
  return std::nullopt;
}

}  // namespace oneac::detail
