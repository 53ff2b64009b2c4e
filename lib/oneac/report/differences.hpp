#pragma once

#include <oneac/report/grid.hpp>
#include <oneac/report/report.hpp>

#include <span>

namespace oneac {

/// Two medians of one error on one sequence, over the pairs that both sides have.
struct Difference {
  struct Side {
    std::string run;
    std::string method;
    std::string vertical;
    double median_deg = 0.0;
  };

  std::string sequence;
  ErrorKind error = kRotation;
  Side first;
  Side second;
  std::size_t pairs = 0;
  std::optional<Interval> interval{};  ///< Of first - second.

  /// "first is lower", "second is lower", "within the noise" or "too few pairs".
  [[nodiscard]] std::string_view verdict() const;
};

/// For each sequence and each error of Tables 1 and 2: the lowest entry against the next, and each
/// method of a later run against the same method in the first run that has it, and each outside
/// method against the best of ours. After all those come refined planar methods against the others,
/// in rotation and translation. Runs with different gaps or ground truth are not compared.
[[nodiscard]] std::vector<Difference> find_differences(std::span<const Report> reports);

[[nodiscard]] Grid to_grid(const std::vector<Difference>& differences);

}  // namespace oneac
