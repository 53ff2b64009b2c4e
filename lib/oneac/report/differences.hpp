#pragma once

#include <oneac/report/grid.hpp>
#include <oneac/report/report.hpp>

#include <span>

namespace oneac {

/// Two medians of one error, over the pairs that both sides have.
struct Difference {
  struct Side {
    std::string run;
    std::string method;
    std::string vertical;
    double median_deg = 0.0;  ///< With several seeds, the mean of theirs.
    int seeds = 1;
    bool is_outside = false;
    std::string depth{};  ///< As in `MethodResults`.
  };

  std::string sequence;
  ErrorKind error = kRotation;
  Side first;
  Side second;
  std::size_t pairs = 0;
  std::optional<Interval> interval{};         ///< Of first - second.
  std::optional<int> seeds_first_is_lower{};  ///< Of several seeds, if both sides have as many.
  bool is_pooled = false;  ///< Over the pairs of all sequences, and `sequence` is then "pooled".
  std::string
      claimed_lower{};  ///< The method that the paper says is better, if this tests a claim.

  /// "first is lower", "second is lower", "within the noise" or "too few pairs".
  [[nodiscard]] std::string_view verdict() const;
};

/// For each sequence and each error of Tables 1 and 2: the lowest entry against the next, and each
/// method of a later run against the same method in the first run that has it, and each outside
/// method against the best of ours. After all those come refined planar methods against the others,
/// in rotation and translation. Then each affine solver meets the point solver with its
/// prior, and a run with all the paper's methods tests the paper's claims. If the runs name a
/// baseline, every other method is tested against that one instead. All is then repeated on the
/// pooled sequences. Runs with different gaps or ground truth are not compared.
[[nodiscard]] std::vector<Difference> find_differences(std::span<const Report> reports);

[[nodiscard]] Grid to_grid(const std::vector<Difference>& differences);

namespace detail {

/// The same among the methods that were given depths. Each `error` is `kMetres`, and so the medians
/// and intervals are in metres.
[[nodiscard]] std::vector<Difference> find_metric_differences(std::span<const Report> reports);

}  // namespace detail
}  // namespace oneac
