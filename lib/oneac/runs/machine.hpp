#pragma once

#include <string>

namespace oneac::detail {

/// The processor's model as the system names it, or else its architecture.
[[nodiscard]] const std::string& processor_name();

}  // namespace oneac::detail
