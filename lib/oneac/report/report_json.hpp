#pragma once

#include <oneac/geometry/camera_model.hpp>
#include <oneac/io/json.hpp>
#include <oneac/report/differences.hpp>

#include <span>

namespace oneac {

inline constexpr int kReportSchema = 1;

[[nodiscard]] Json to_json(const RecordedSettings& settings);

[[nodiscard]] Json intrinsics_json(const CameraModel& camera);

/// The content of report.json.
[[nodiscard]] Json to_json(const Report& report);

[[nodiscard]] Json to_json(const std::vector<Difference>& differences);

/// The settings and the rows, still without their pairs. Throws `Json::exception`.
[[nodiscard]] RunResults results_from_json(const Json& report);

/// The report.json of several runs, whose tables have a row for each.
[[nodiscard]] Json comparison_json(std::span<const Report> reports);

namespace detail {

/// With null for each figure that pairs without a step have decided.
[[nodiscard]] Json figures_json(std::span<const double> figures);
[[nodiscard]] Json interval_json(const std::optional<Interval>& interval);

/// The same where the tables hold only some of the runs.
[[nodiscard]] Json comparison_json(std::span<const Report> reports, std::span<const Report> tabled);

}  // namespace detail
}  // namespace oneac
