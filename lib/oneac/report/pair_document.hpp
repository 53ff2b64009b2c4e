#pragma once

#include <oneac/report/differences.hpp>
#include <oneac/report/document.hpp>

namespace oneac::detail {

/// The report on one run's pairs, or on several runs'. It starts with the paper's tables.
[[nodiscard]] Document pair_document(std::span<const Report> reports,
                                     const std::vector<Difference>& differences);

}  // namespace oneac::detail
