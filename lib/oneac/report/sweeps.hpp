#pragma once

// A batch's sweeps as curves: a run for each value of one option, over all sequences together.

#include <oneac/report/differences.hpp>
#include <oneac/report/document.hpp>
#include <oneac/report/ranking.hpp>

namespace oneac::detail {

struct CurvePoint {
  std::string value{};
  const Report* report = nullptr;
  std::size_t pairs = 0;  ///< With ground truth.
  // With several seeds each is the mean of theirs, and its interval covers them too.
  Median success_percent{};
  std::array<Median, 5> medians{};  ///< Of the errors, indexed by `kKindsWithMetres`.
  Median samples{};                 ///< A pair's median.
  Median time_us{};                 ///< A pair's median, between its quartiles.
};

struct Curve {
  std::string run{};
  std::vector<const MethodResults*> rows{};  ///< Of its first point.
  std::vector<CurvePoint> points{};

  [[nodiscard]] const MethodResults& row() const { return *rows.front(); }
  [[nodiscard]] const RecordedSettings& settings() const {
    return points.front().report->results.settings;
  }
};

/// The curves of all runs that sweep one option under one protocol.
struct SweepCurves {
  std::string option{};
  std::string protocol{};  ///< Empty if that is the option.
  std::vector<std::string> values{};
  std::vector<Curve> curves{};
};

/// They point into the reports. A report alone is no sweep.
[[nodiscard]] std::vector<SweepCurves> find_sweeps(std::span<const Report> reports);

/// The methods against each other at each value, over all sequences together.
[[nodiscard]] std::vector<Difference> sweep_differences(
    const std::vector<SweepCurves>& sweeps,
    std::vector<Difference> (*find)(std::span<const Report>));

/// Without the times, which differ from run to run.
[[nodiscard]] Json to_json(const std::vector<SweepCurves>& sweeps);

/// The curves of success, errors, samples and time, and tables of the first three.
[[nodiscard]] Section sweep_section(const std::vector<SweepCurves>& sweeps);

}  // namespace oneac::detail
