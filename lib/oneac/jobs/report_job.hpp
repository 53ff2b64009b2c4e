#pragma once

#include <oneac/jobs/arguments.hpp>
#include <oneac/jobs/listener.hpp>

namespace oneac::jobs {

/// `kitti-eval report`, on the folders that are its operands. It gives tables, and no JSON.
[[nodiscard]] JobOutput run_report(const Arguments& arguments, Listener& listener);

}  // namespace oneac::jobs
