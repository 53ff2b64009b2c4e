#include <oneac/pipeline/libraries.hpp>

#include <fmt/format.h>
#include <hwy/highway.h>
#include <Eigen/Core>
#include <opencv2/core/utility.hpp>

#include <array>
#include <cstdio>

// After <cstdio>, which it needs and does not include.
#include <jpeglib.h>

namespace oneac::detail {

const std::string& library_versions() {
#ifdef __clang__
  constexpr std::string_view kCompiler = __VERSION__;
#else
  constexpr std::string_view kCompiler = "GCC " __VERSION__;
#endif
#ifdef EIGEN_PATCH_VERSION  // From 5.0 on, a version does not start with the "world".
  constexpr std::array kEigen{EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION, EIGEN_PATCH_VERSION};
#else
  constexpr std::array kEigen{EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION};
#endif
  static const std::string text =
      fmt::format("{}, Eigen {}.{}.{}, Highway {}.{}.{}, OpenCV {}, libjpeg {}", kCompiler,
                  kEigen[0], kEigen[1], kEigen[2], HWY_MAJOR, HWY_MINOR, HWY_PATCH,
                  cv::getVersionString(), JPEG_LIB_VERSION);
  return text;
}

}  // namespace oneac::detail
