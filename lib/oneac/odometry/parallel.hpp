#pragma once

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

namespace oneac::detail {

/// In parallel. While it waits, the calling thread takes on no other work.
template <class Function>
void for_each_index(std::size_t count, const Function& function) {
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, function); });
}

}  // namespace oneac::detail
