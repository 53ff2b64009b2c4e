#pragma once

#include <oneac/report/differences.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/sweeps.hpp>

namespace oneac::detail {

/// What is worked out from one run or several, once for every format. It points into the reports.
class Findings {
 public:
  explicit Findings(std::span<const Report> reports);
  Findings(const Findings&) = delete;
  Findings& operator=(const Findings&) = delete;

  std::span<const Report> all;
  std::vector<SweepCurves> sweeps;
  /// The runs that stand in the paper's tables. A sweep's are in its curves instead.
  std::span<const Report> tabled;
  std::vector<Difference> differences;  ///< Of those.
  std::vector<Difference> swept_differences;
  std::vector<Difference> metric_differences;
  std::vector<Difference> swept_metric_differences;

 private:
  std::vector<Report> unswept_;
};

/// The report on one run's pairs, or on several runs'. It starts with the paper's tables.
[[nodiscard]] Document pair_document(const Findings& findings, const Presentation& style = {});

}  // namespace oneac::detail
