#pragma once

#include <oneac/jobs/config.hpp>
#include <oneac/jobs/listener.hpp>

namespace oneac::jobs {

/// `kitti-eval batch`: checks every run, does them, and compares them. The options of `command` win
/// over the config's, and its operand names the config in messages.
[[nodiscard]] JobOutput run_batch(const Config& config, const Arguments& command,
                                  Listener& listener);

}  // namespace oneac::jobs
