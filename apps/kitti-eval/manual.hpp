#pragma once

// Made from the same table as the parser, so they cannot fall out of step with it.

#include "command.hpp"

namespace cli {

[[nodiscard]] std::string man_page(const std::vector<Command>& commands);
[[nodiscard]] std::string bash_completion(const std::vector<Command>& commands);

}  // namespace cli
