#include <oneac/dataset/loading.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/upright.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

namespace oneac {

// An unknown world's vertical is found as the one along the camera's own y. Taking y on trust
// would, in a world with z up, hand the estimator a horizontal axis and so the true yaw.
void load_simulated_vertical(const std::map<int, PoseRow>& rows, bool is_z_up, Sequence& sequence,
                             std::vector<std::string>& warnings) {
  const Eigen::Vector3d down = detail::upright_from_camera(sequence.framing.quarter_turns).row(1);
  Eigen::Vector3d camera_y = Eigen::Vector3d::Zero();
  for (const auto& [frame, row] : rows) {
    camera_y += row.world_axes * down / static_cast<double>(rows.size());
  }
  camera_y = is_z_up ? Eigen::Vector3d(0.0, 0.0, -1.0) : camera_y;
  Eigen::Index axis = 0;
  if (camera_y.cwiseAbs().maxCoeff(&axis) < std::cos(to_radians(30.0))) {
    warnings.push_back(fmt::format(
        "{}: no axis of its world is within 30 degrees of the camera's y, so it gives no vertical",
        sequence.truth_source.string()));
    return;
  }
  if (axis != 1 && !is_z_up) {
    warnings.push_back(fmt::format("{}: its world's {} axis is taken as the vertical",
                                   sequence.truth_source.string(), axis == 0 ? 'x' : 'z'));
  }
  for (const auto& [frame, row] : rows) {
    sequence.down.emplace(frame, std::copysign(1.0, camera_y[axis]) * row.world_axes.row(axis));
  }
}

void load_imu_vertical(const SequenceFiles& files, Sequence& sequence,
                       std::vector<std::string>& warnings) {
  const Calibration& calibration = sequence.calibration;
  if (!is_file(files.imu)) {
    throw InputError(fmt::format(
        "sequence {} has no gyroscope and accelerometer in {}. Use --vertical {}", files.name,
        files.imu.empty() ? "mav0/imu0/data.csv, as EuRoC and TUM-VI do" : files.imu.string(),
        files.records.empty() ? "ground-truth" : "oxts"));
  }
  if (!calibration.body_from_camera || sequence.times_s.empty()) {
    throw InputError(fmt::format(
        "sequence {}: --vertical imu needs the frames' times, and a calibration with the camera's "
        "pose on the IMU (T_BS or T_cam_imu)",
        files.name));
  }
  const std::vector<ImuSample> samples = parse_imu(TextReader(files.imu), warnings);
  std::vector<double> times_s = sequence.times_s;
  for (double& time : times_s) {
    time += calibration.time_shift_s;
  }
  const Gravity gravity = estimate_gravity(samples, times_s);
  for (std::size_t frame = 0; frame < times_s.size(); ++frame) {
    if (const std::optional<Eigen::Vector3d>& down = gravity.down[frame]) {
      sequence.down.emplace(static_cast<int>(frame),
                            calibration.body_from_camera->rotation.transpose() * *down);
    }
  }
  const std::string spans = fmt::format(
      "{}: its readings run from {:.3f} to {:.3f} s and the frames from {:.3f} to {:.3f} s",
      files.imu.string(), samples.front().time_s, samples.back().time_s, times_s.front(),
      times_s.back());
  if (sequence.down.empty()) {
    throw InputError(spans + ". No frame lies within a second of unbroken readings");
  }
  if (sequence.down.size() < times_s.size()) {
    warnings.push_back(
        fmt::format("{}. {} frames lie outside them or in a gap, and have no vertical", spans,
                    times_s.size() - sequence.down.size()));
  }
  sequence.vertical_source = "imu";
  sequence.vertical_noise = gravity.noise;
}

}  // namespace oneac
