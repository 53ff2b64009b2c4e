#pragma once

#include <stdexcept>

namespace oneac::detail {

/// For a caller's mistake.
inline void require(bool condition, const char* message) {
  if (!condition) {
    throw std::invalid_argument(message);
  }
}

}  // namespace oneac::detail
