#pragma once

#include <malloc.h>

namespace oneac {

/// Tells the allocator to keep large blocks for reuse. Every frame frees and allocates the same
/// images, and faulting their pages in again is slow. It affects the whole process, so it is for a
/// program to call, before it starts threads.
inline void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TOP_PAD, 64 << 20);  // Or each thread gives back any heap that falls empty.
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
#endif
}

}  // namespace oneac
