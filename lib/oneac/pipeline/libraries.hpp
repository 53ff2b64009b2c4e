#pragma once

#include <string>

namespace oneac::detail {

/// The compiler and the libraries on which this build's numbers depend, with their versions, as in
/// "GCC 12.2.0, Eigen 3.4.0, Highway 1.0.3, OpenCV 4.6.0, libjpeg 62".
[[nodiscard]] const std::string& library_versions();

}  // namespace oneac::detail
