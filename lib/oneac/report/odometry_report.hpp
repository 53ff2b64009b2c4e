#pragma once

#include <oneac/dataset/sequence.hpp>
#include <oneac/odometry/self_calibration.hpp>
#include <oneac/report/trajectory_report.hpp>

namespace oneac {

/// One sequence's odometry, measured against its ground truth if it has any.
struct OdometryResult {
  OdometryResult(const Sequence& sequence, OdometryOutput found, std::string vertical_source,
                 int delta_frames);

  std::string name;
  std::string vertical;
  int camera = 0;
  bool whole_sequence = false;
  OdometryOutput output;
  std::optional<TrajectoryErrors> scaled;    ///< After sim3 alignment.
  std::optional<TrajectoryErrors> unscaled;  ///< After se3 alignment, if the trajectory is metric.
  std::string family;                        ///< That of the `Sequence`.
  Camera intrinsics{};
  Distortion distortion{};
  std::optional<SelfCalibration> self_calibration{};  ///< It stands in for those two.
  std::string truth_id{};                             ///< That of the `Sequence`.
  double masked_share = 0.0;
  int quarter_turns = 0;
  std::string depth_kind{};  ///< That of the `Sequence`.
};

/// Writes a sequence's trajectory files and plots.
void write_odometry(const std::filesystem::path& folder, const Sequence& sequence,
                    const OdometryResult& result);

/// The map, and with ground truth the error along the path.
[[nodiscard]] std::vector<std::string> odometry_svgs(const OdometryResult& result);

/// The names of those files.
[[nodiscard]] std::vector<std::string> odometry_files(const Sequence& sequence);

/// The paper's Table 3, and a table of the whole paths.
[[nodiscard]] std::vector<Grid> make_grids(const std::vector<OdometryResult>& results);

/// The content of report.json.
[[nodiscard]] Json odometry_json(const Json& settings, const std::vector<OdometryResult>& results);

/// The content of paths.json, from which `report` draws several runs on one map.
[[nodiscard]] std::string odometry_paths_text(const std::vector<OdometryResult>& results);

}  // namespace oneac
