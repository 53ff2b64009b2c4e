#pragma once

#include <oneac/poses/pose_file.hpp>
#include <oneac/poses/time_pairing.hpp>

#include <array>
#include <map>
#include <optional>
#include <string_view>

namespace oneac {

/// World-from-camera by frame number.
using Trajectory = std::map<int, Pose>;

/// `posyaw` moves the estimate, and turns it only about the vertical. `origin` puts its first pose
/// on the reference's.
enum class Alignment { none, se3, sim3, posyaw, origin };
/// Those under which every comparison gives an ATE.
inline constexpr std::array<std::string_view, 3> kAlignmentNames{"none", "se3", "sim3"};
/// Those that are fitted to the positions alone.
inline constexpr std::array<std::string_view, 4> kAlignmentChoices{"none", "se3", "sim3", "posyaw"};

namespace detail {
inline constexpr std::array<std::string_view, 5> kAlignments{"none", "se3", "sim3", "posyaw",
                                                             "origin"};
}  // namespace detail

struct TrajectoryOptions {
  Alignment alignment = Alignment::se3;
  int delta_frames = 1;  ///< RPE compares frame i with frame i + delta,
  int step_frames = 1;   ///< for every this many i.
  /// One side has no rotations, so there is no RPE and no drift.
  bool positions_only = false;
  /// In place of `delta_frames`: the frame that lies nearest to this far along the reference's
  /// path, if it is within a tenth of that.
  std::optional<double> delta_m{};
  /// For `posyaw`, the vertical of both worlds: 0, 1 or 2. By default z, or y where the reference
  /// is an upright camera's in a world like KITTI's.
  std::optional<int> vertical_axis{};
  std::optional<int> snippet_frames{};  ///< From 2, for `snippet_ate_m`.
};

struct ErrorSpread {
  double rmse = 0.0;
  double mean = 0.0;
  double median = 0.0;
  double max = 0.0;
  std::size_t count = 0;
};

struct Drift {
  double percent = 0.0;
  double deg_per_100m = 0.0;
  std::size_t segments = 0;
};

struct TrajectoryErrors {
  /// A frame that both trajectories have.
  struct Point {
    int frame = 0;
    double along_m = 0.0;
    Eigen::Vector3d reference;
    Eigen::Vector3d aligned;
  };

  TrajectoryOptions options{};
  std::vector<Point> points{};
  /// What the alignment multiplies the estimate by. Only this much of it matters to RPE and drift.
  double scale = 1.0;
  double reference_length_m = 0.0;
  double estimate_length = 0.0;        ///< Before any scaling.
  std::array<ErrorSpread, 3> ate_m{};  ///< Under each of `kAlignmentNames`.
  std::optional<ErrorSpread> rpe_m{};  ///< Nothing if no two frames are delta apart.
  std::optional<ErrorSpread> rpe_deg{};
  std::optional<Drift> drift{};  ///< KITTI's, over 100 to 800 m. Nothing on a shorter path.
  bool is_z_up = false;  ///< The reference's world is known to be, so that it is drawn from above.
  std::map<int, Drift> drift_by_length{};  ///< For each length in metres that has a segment.
  ErrorSpread posyaw_ate_m{};              ///< If that is the alignment.
  ErrorSpread origin_ate_m{};              ///< Likewise.
  std::optional<ErrorSpread> ate_deg{};    ///< Between the rotations, after the alignment.
  /// As in papers on learned depth. Each run of consecutive frames is put at its first pose and
  /// scaled to fit, and its error is the root of its squared distances' sum, over their count.
  std::optional<ErrorSpread> snippet_ate_m{};

  [[nodiscard]] const ErrorSpread& ate() const {
    return options.alignment == Alignment::posyaw ? posyaw_ate_m
           : options.alignment == Alignment::origin
               ? origin_ate_m
               : ate_m.at(static_cast<std::size_t>(options.alignment));
  }
};

/// Compares the frames that both have. Throws `InputError` if those are fewer than two, or the
/// delta or the step is under 1 frame, or the distance is not positive.
[[nodiscard]] TrajectoryErrors compare_trajectories(const Trajectory& reference,
                                                    const Trajectory& estimate,
                                                    const TrajectoryOptions& options);

/// What a user says to tie two pose files together, where they do not say it themselves.
struct JoinHints {
  std::optional<int> first_frame{};  ///< The frame of the estimate's first row.
  std::vector<double> times_s{};     ///< Each frame's time, if only one file is keyed by time.
  TimePairing pairing{};
  std::string times_name = "the frames' times";  ///< For messages.
};

/// The reference and the estimate by frame number. Throws `InputError` rather than guess.
[[nodiscard]] std::array<Trajectory, 2> join_poses(const PoseFile& reference,
                                                   const PoseFile& estimate, const JoinHints& hints,
                                                   std::vector<std::string>& warnings);
[[nodiscard]] std::array<Trajectory, 2> join_poses(const PoseFile& reference,
                                                   const PoseFile& estimate,
                                                   const JoinHints& hints);

/// Warns if the joined trajectories agree only when one of the files is read in another way.
[[nodiscard]] std::optional<std::string> convention_warning(
    const PoseFile& reference, const PoseFile& estimate, const std::array<Trajectory, 2>& joined);

}  // namespace oneac
