#pragma once

#include <oneac/jobs/arguments.hpp>
#include <oneac/jobs/listener.hpp>

namespace oneac::jobs {

/// `kitti-eval odometry`, on the dataset that is its operand.
[[nodiscard]] JobOutput run_drives(const Arguments& arguments, Listener& listener);

}  // namespace oneac::jobs
