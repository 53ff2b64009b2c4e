#pragma once

#include <oneac/jobs/arguments.hpp>
#include <oneac/jobs/listener.hpp>

namespace oneac::jobs {

/// `kitti-eval synthetic`.
[[nodiscard]] JobOutput run_synthetic(const Arguments& arguments, Listener& listener);

}  // namespace oneac::jobs
