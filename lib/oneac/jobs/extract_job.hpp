#pragma once

#include <oneac/jobs/arguments.hpp>
#include <oneac/jobs/listener.hpp>

namespace oneac::jobs {

/// `kitti-eval extract`, on the dataset that is its operand.
void run_extract(const Arguments& arguments, Listener& listener);

}  // namespace oneac::jobs
