#pragma once

#include <oneac/report/odometry_report.hpp>
#include <oneac/report/trajectory_tables.hpp>

namespace oneac::detail {

[[nodiscard]] Document odometry_document(const Json& settings,
                                         const std::vector<OdometryResult>& results);

}  // namespace oneac::detail
