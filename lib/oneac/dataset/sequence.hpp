#pragma once

#include <oneac/calibration/calibration.hpp>
#include <oneac/frames/frame_source.hpp>
#include <oneac/inertial/gravity.hpp>
#include <oneac/pipeline/correspondence_file.hpp>
#include <oneac/poses/plausibility.hpp>
#include <oneac/poses/pose_file.hpp>
#include <oneac/poses/time_pairing.hpp>

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace oneac {

namespace detail {
struct DepthSource;
}

/// One drive seen by one camera. Everything is keyed by the frame's number, and may have gaps.
struct Sequence {
  std::string name;
  int camera = 0;
  Calibration calibration;
  int length = 0;  ///< The frames in the whole drive, of which this may be a clip.

  std::map<int, std::filesystem::path> images;
  ImageSize image_size;
  /// In place of images, by a pair's first frame.
  std::map<int, std::filesystem::path> correspondence_files;
  Provenance provenance;
  std::vector<double> times_s;

  /// World-from-camera. It is for measuring errors, and must never reach an estimator.
  std::map<int, Pose> truth;
  /// The down vector in the camera's frame, and where it came from: "ground-truth", "oxts" or
  /// "imu".
  std::map<int, Eigen::Vector3d> down;
  std::string vertical_source;

  std::filesystem::path frame_folder;
  std::filesystem::path calibration_file;
  std::filesystem::path truth_source;  ///< Empty without ground truth.
  PoseOrigin truth_origin{};
  TimePairing truth_pairing{};
  bool truth_has_rotations = true;  ///< If not, it gives only an ATE.

  bool is_z_up = false;  ///< The truth's world is known to be.
  /// Below this true step, a direction is mostly the noise of the ground truth.
  double stationary_step_m = 0.01;
  std::optional<VerticalNoise> vertical_noise{};  ///< Of an IMU's `down`.

  /// Of `images`, or of a video, which has none. Null with correspondence files.
  std::shared_ptr<const FrameSource> frames{};
  /// "kitti" for the benchmark's own data, which alone has published figures; "kitti-layout"; or
  /// the name of another `Family`.
  std::string family = "kitti";

  /// A hash of each image's name, where the numbers depend on which images are present.
  std::map<int, std::string> image_ids{};
  /// Where there are neither images nor correspondence files, the frames that have a true pose.
  std::vector<int> bare_frames{};
  /// The frames' numbers count the ticks of a steady clock, and not just the frames that are there.
  bool numbers_count_ticks = false;
  Framing framing{};          ///< That of `frames`, or what correspondence files say of it.
  int shown_orientation = 1;  ///< The tag that `frames` have been turned by, as EXIF numbers it.
  bool has_exif_calibration = false;
  bool has_points_alone = false;  ///< Its correspondence files have no affinities.
  /// Where its matches' depths come from: "stereo", "maps", or "external" for correspondence files
  /// that do not say. Empty if they have none.
  std::string depth_kind{};
  std::shared_ptr<const detail::DepthSource> depth{};  ///< That of `frames`. Null without one.

  /// Tells apart the ways of looking at the frames that give other matches. Empty for the plain
  /// one.
  [[nodiscard]] std::string framing_id() const;
  [[nodiscard]] double masked_share() const;

  /// A hash of the ground truth, which tells whether two runs shared it. Empty without one.
  [[nodiscard]] std::string truth_id() const;

  [[nodiscard]] bool has_kitti_layout() const {
    return family == "kitti" || family == "kitti-layout";
  }
  [[nodiscard]] bool has_images() const { return frames || !images.empty(); }
  /// Of the frames, or of the first frames of the correspondence files. Ascending.
  [[nodiscard]] std::vector<int> numbers() const;
  /// How well the IMU gives the change in roll and pitch between two frames, if `down` is its.
  [[nodiscard]] std::optional<double> vertical_sigma_deg(int first, int second) const;
};

}  // namespace oneac
