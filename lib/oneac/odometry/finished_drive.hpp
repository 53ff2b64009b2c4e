#pragma once

// A drive as the library's own jobs have it. The released `OdometryOutput` is made from it.

#include <oneac/odometry/drive.hpp>
#include <oneac/odometry/reconstruction.hpp>

namespace oneac::detail {

struct FinishedDrive {
  Reconstruction scene{};
  std::vector<int> skipped{};  ///< The numbers of the bad frames, which the scene does not have.
  std::vector<std::string> faults{};
  std::string why_not_metric{};
  PipelineStatistics pipeline{};
  std::vector<Suspicion> suspect{};
  std::vector<std::string> depth_faults{};  ///< Of the partners that could not be used.
};

/// What `run_odometry` does.
[[nodiscard]] FinishedDrive reconstruct(const OdometryInput& input, const PipelineOptions& options,
                                        const std::function<void()>& on_pair = {});

[[nodiscard]] OdometryOutput output_of(const FinishedDrive& drive, bool with_views);

/// The faults, with a run of like ones as one.
[[nodiscard]] std::vector<std::string> fault_warnings(const FinishedDrive& drive);

/// `frame` is the keyframe's number.
[[nodiscard]] KeyView key_view_of(const Reconstruction& scene, const Keyframe& keyframe);

}  // namespace oneac::detail
