#pragma once

#include <oneac/report/differences.hpp>

namespace oneac {

/// One page that needs no script, network or other file. Its curves have a bounded number of
/// points, so its size does not grow with the number of pairs.
[[nodiscard]] std::string report_html(std::span<const Report> reports,
                                      const std::vector<Difference>& differences);

}  // namespace oneac
