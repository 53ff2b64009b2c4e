#pragma once

#include <oneac/jobs/arguments.hpp>
#include <oneac/jobs/listener.hpp>

namespace oneac::jobs {

/// `kitti-eval trajectory`. Its operands are the reference and then the estimates.
[[nodiscard]] JobOutput run_trajectory(const Arguments& given, Listener& listener);

}  // namespace oneac::jobs
