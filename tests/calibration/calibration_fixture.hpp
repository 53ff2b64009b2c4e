#pragma once

#include "support/scratch.hpp"

#include <oneac/calibration/calibration_file.hpp>

namespace oneac::test {

using Lens = Distortion::Model;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

inline const std::string kMatrix = "K: [500.5, 0, 320.25, 0, 510.5, 240.75, 0, 0, 1]\n";
inline const std::string kFocals = "fx: 500.5\nfy: 510.5\ncx: 320.25\ncy: 240.75\n";
inline constexpr Distortion kBarrel{Lens::radial_tangential, {-0.25, 0.125, 0.001, -0.002}};
inline constexpr Distortion kFisheye{Lens::equidistant, kBarrel.coefficients};

class CalibrationFile : public testing::Test {
 protected:
  Calibration parse(const std::string& text, std::optional<int> camera = {}) {
    warnings.clear();
    return parse_calibration_file(text, "c", camera, warnings);
  }

  std::string refusal(const std::string& text, std::optional<int> camera = {}) {
    return input_error([&] { return parse(text, camera); });
  }

  /// The fuzzer's seeds are whole files of each format, with one made-up camera.
  static std::string sample(const std::string& name) {
    return slurp(fs::path(SOURCE_FOLDER) / "tests/fuzz/seeds" / ("calibration-" + name));
  }

  static void expect_camera(const Calibration& found, const Distortion& lens) {
    const Camera& c = found.camera;
    EXPECT_THAT((std::array{c.fx, c.fy, c.cx, c.cy}), ElementsAre(500.5, 510.5, 320.25, 240.75));
    EXPECT_EQ(found.distortion, lens);
  }

  void expect_read(const Distortion& lens, std::initializer_list<std::string> texts) {
    for (const std::string& text : texts) {
      SCOPED_TRACE(text);
      expect_camera(parse(text), lens);
      EXPECT_THAT(warnings, IsEmpty());
    }
  }

  struct Refusal {
    std::string text;
    std::string start;
    std::string cause;
  };

  void expect_refused(std::initializer_list<Refusal> refusals) {
    for (const auto& [text, start, cause] : refusals) {
      EXPECT_THAT(refusal(text), AllOf(StartsWith(start), HasSubstr(cause))) << text.substr(0, 200);
    }
  }

  std::vector<std::string> warnings;
};

}  // namespace oneac::test
