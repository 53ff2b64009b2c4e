#pragma once

// Lets a caller stop a long computation, as Python's Ctrl-C must.

namespace oneac::detail {

/// Null, or called now and then on this thread. It stops the work by throwing.
inline thread_local void (*interruption_check)() = nullptr;

inline void allow_interruption() {
  if (interruption_check != nullptr) {
    interruption_check();
  }
}

}  // namespace oneac::detail
