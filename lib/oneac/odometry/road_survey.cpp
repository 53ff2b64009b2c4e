#include <oneac/odometry/road_survey.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/odometry/shutter.hpp>

namespace oneac::detail {
namespace {

/// Moves the matches to where a global shutter would have seen them, and finds their motion again.
void remove_skew(const Reconstruction& scene, std::size_t index, const CameraModel& camera,
                 OdometryFrame& frame) {
  const Velocity first = velocity_at(scene, index - 1).value_or(Velocity::Zero());
  const Velocity second = velocity_at(scene, index).value_or(first);
  for (AffineCorrespondence& ac : frame.correspondences) {
    if (const auto calibrated = undistort(ac, camera, camera)) {
      const AffineCorrespondence still =
          without_skew(*calibrated, scene.lens().readout, first, second);
      ac = carried(still.affinity, camera.project(still.p1), camera.project(still.p2));
    }
  }
  frame.motion = estimate_relative_pose(frame.correspondences, camera, std::nullopt,
                                        {.seed = index, .quarter_turns = frame.quarter_turns});
}

}  // namespace

void RoadSurvey::add(const Reconstruction& scene, const OdometryFrame& frame,
                     const RoadMeasurement& plain) {
  constexpr std::size_t kBatch = 100;
  measured_.push_back(plain);
  if (frame.motion.has_translation() && (roll_deg_ != 0.0 || scene.refines_readout)) {
    waiting_.emplace_back(scene.last_frame(), frame).second.image.reset();
  }
  if (waiting_.size() == kBatch) {
    measure_waiting(scene);
  }
}

void RoadSurvey::measure_waiting(const Reconstruction& scene) {
  for (std::size_t i = 0; i < waiting_.size() && scene.refines_readout; ++i) {
    remove_skew(scene, waiting_[i].first, camera_, waiting_[i].second);
  }
  const double roll_deg = roll_deg_ ? *roll_deg_ : fit_roll_deg();
  for (std::size_t i = 0; i < waiting_.size() && (roll_deg != 0.0 || scene.refines_readout); ++i) {
    measured_[waiting_[i].first] = measure(i, roll_deg);
  }
  roll_deg_ = roll_deg;
  waiting_.clear();
}

RoadMeasurement RoadSurvey::measure(std::size_t waiting, double roll_deg) const {
  const auto& [index, frame] = waiting_[waiting];
  return measure_rolled_road(frame, camera_, to_radians(roll_deg), measured_[index].remoteness);
}

/// At the right roll, the most weight of the lane's points lies at one height.
double RoadSurvey::fit_roll_deg() const {
  constexpr double kWidestDeg = 16.0;
  // A road's camber is up to this much, and changes from street to street.
  constexpr double kLeastDeg = 2.0;
  constexpr std::size_t kFramesTried = 25;
  const auto score = [this](double roll_deg) {
    double sum = 0.0;
    for (std::size_t i = 0; i < waiting_.size(); i += 1 + waiting_.size() / (kFramesTried + 1)) {
      sum += std::sqrt(measure(i, roll_deg).weight);
    }
    return std::pair(sum, roll_deg);
  };
  std::pair best = score(0.0);
  for (const double share : {0.25, 0.5, 0.75, 1.0}) {
    best = std::max({best, score(share * kWidestDeg), score(-share * kWidestDeg)});
  }
  for (const double step_deg : {2.0, 1.0, 0.5}) {
    best = std::max({best, score(best.second + step_deg), score(best.second - step_deg)});
  }
  return std::abs(best.second) > kLeastDeg && best.first > 0.0 ? best.second : 0.0;
}

std::vector<RoadMeasurement> RoadSurvey::finish(const Reconstruction& scene) && {
  measure_waiting(scene);
  return std::move(measured_);
}

}  // namespace oneac::detail
