// What the names and the headers of image files say.

#include "support/scratch.hpp"

#include <oneac/frames/exif.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/image_names.hpp>
#include <oneac/io/text.hpp>

namespace oneac::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<fs::path> made_up_files(const std::string& kind) {
  return list_folder(fs::path(SOURCE_FOLDER) / "tests/fuzz/seeds" / kind);
}

/// Of names between bars.
NumberedImages numbered(std::string_view stems) {
  std::vector<fs::path> files;
  for (const std::string_view stem : split(stems, "|")) {
    files.emplace_back(std::string(stem) + ".png");
  }
  return number_images(files);
}

/// The frames of a folder with these files, between spaces.
std::string frames_among(std::string_view names, std::vector<std::string>& warnings) {
  const Scratch folder;
  for (const std::string_view name : split(names, " ")) {
    write_file(folder / name, "-");
  }
  const NumberedImages images = number_images(image_files(folder.path()));
  warnings.clear();
  warn_of_other_images(folder.path(), images.files, warnings);
  std::string frames;
  for (const auto& [number, file] : images.files) {
    frames += (frames.empty() ? "" : " ") + file.filename().string();
  }
  return frames;
}

TEST(ImageFiles, ExifIsFoundInEveryFormatThatCarriesIt) {
  // Each has orientation 6, and 21 mm on 35 mm film, which is 21 px on a frame of 36 by 24.
  ASSERT_EQ(made_up_files("exif-containers").size(), 7U);
  for (const fs::path& file : made_up_files("exif-containers")) {
    SCOPED_TRACE(file);
    EXPECT_EQ(exif_orientation(slurp(file)), 6);
    EXPECT_NEAR(detail::exif_focal_length(slurp(file), {36, 24}).value().px, 21.0, 1e-9);
  }
}

TEST(ImageFiles, TheSizeLimitIsNamedInEveryFormat) {
  ASSERT_EQ(made_up_files("image-sizes").size(), 5U);
  for (const fs::path& file : made_up_files("image-sizes")) {
    EXPECT_THAT(input_error([&] { return check_image(slurp(file), "a"); }),
                HasSubstr("16200x2 pixels is over the limit"));
    EXPECT_THAT(input_error([&] { return read_grey(file); }), HasSubstr("over the limit"));
  }
}

TEST(ImageFiles, NamesThatTellTheClockGiveSeconds) {
  // date -u -d 2024-01-01T12:00:59 +%s
  EXPECT_THAT(numbered("20240101120100|20240101120059").times, ElementsAre(1704110459, 1704110460));
  for (const auto& [names, step_s] : std::vector<std::pair<std::string, double>>{
           {"IMG_20240229_235959|IMG_20240301_000001", 2.0},
           {"2023-12-31T23:59:59.75Z|2024-01-01T00:00:00.25Z", 0.5},
           {"PXL_20240101_120059750|PXL_20240101_120100000", 0.25},
           {"cam1_2024-01-01_12-00-59_875000|cam1_2024-01-01_12-01-00_000000", 0.125},
           {"Shot 2024-01-01 at 12.00.59|Shot 2024-01-01 at 12.01.30", 31.0},
           {"20240101_120059_007|20240101_120101_008", 2.0},
           {"202401011259|202401011300", 60.0},
           {"240101120059|240101120100", 1.0},
           {"31-01-2024_12-00-59|31-01-2024_12-01-00", 1.0},
           {"120059.5|120100.0", 0.5},
           {"1305031229.5|1305031230.0", 0.5},
           {"1701011200591|1701011200624", 33.0}}) {
    const std::vector<double> times = numbered(names).times;
    ASSERT_EQ(times.size(), 2U) << names;
    EXPECT_EQ(times[1] - times[0], step_s) << names;
  }
}

TEST(ImageFiles, CountersAreNoClock) {
  for (const char* names : {"000058|000059|000100", "120010|120011", "a_00_00_01|a_00_00_02",
                            "2024010112005901|2024010112005902|2024010112010001"}) {
    EXPECT_THAT(numbered(names).times, IsEmpty()) << names;
  }
  const NumberedImages session = numbered("20240101_120059_007|20240101_120059_008");
  EXPECT_THAT(session.times, IsEmpty());
  EXPECT_TRUE(session.files.contains(7));
}

TEST(ImageFiles, OneFormatGivesTheFramesAndTheRestIsNamed) {
  std::vector<std::string> warnings;
  for (const auto& [names, frames] : std::vector<std::pair<std::string, std::string>>{
           {"1.tif 2.tif 3.TIFF 50.png 51.png", "1.tif 2.tif 3.TIFF"},
           {"1.jpg 2.jpg 1.png 2.png", "1.png 2.png"},
           {"1.jpg 2.jpg 3.jpg 1.png 50.png", "1.jpg 2.jpg 3.jpg"},
           {"1.png 2.png copy1.jpg copy2.jpg", "1.png 2.png"},
           {"1.heic 2.heic 3.heic 1.jpg 2.jpg", "1.jpg 2.jpg"},
           {"1.png 2.png 1_depth.png 2_depth.png", "1.png 2.png"}}) {
    EXPECT_EQ(frames_among(names, warnings), frames);
    EXPECT_THAT(warnings, ElementsAre(HasSubstr("is left out"))) << names;
  }
  for (const char* names : {"1.png 2.jpg 3.png 4.png", "door.jpg hall.png stairs.jpg"}) {
    EXPECT_EQ(frames_among(names, warnings), names);
    EXPECT_THAT(warnings, IsEmpty());
  }
  frames_among("left1.png left2.png right1.png right2.png", warnings);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("left1.png and right1.png")));
}

}  // namespace
}  // namespace oneac::test
