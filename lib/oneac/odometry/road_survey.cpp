#include <oneac/odometry/road_survey.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/odometry/shutter.hpp>
#include <oneac/robust/histogram.hpp>

namespace oneac::detail {
namespace {

/// Moves the matches to where a global shutter would have seen them, and finds their motion again.
void remove_skew(const Reconstruction& scene, std::size_t index, const CameraModel& camera,
                 OdometryFrame& frame) {
  const Skew first(scene, index - 1);
  const Skew second(scene, index);
  for (AffineCorrespondence& ac : frame.correspondences) {
    if (const auto calibrated = undistort(ac, camera, camera)) {
      const AffineCorrespondence still =
          carried(calibrated->affinity, first.undo(calibrated->p1), second.undo(calibrated->p2));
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
  constexpr double kStepDeg = 2.0;
  constexpr int kSteps = 9;  // To each side.
  // A road's camber is up to this much, and changes from street to street.
  constexpr double kLeastDeg = 2.0;
  constexpr std::size_t kFramesTried = 25;
  std::vector<Vote> rolls;
  for (int step = -kSteps; step <= kSteps; ++step) {
    Vote& roll = rolls.emplace_back(Vote{step * kStepDeg});
    for (std::size_t i = 0; i < waiting_.size(); i += 1 + waiting_.size() / (kFramesTried + 1)) {
      const RoadMeasurement road = measure(i, roll.value);
      roll.weight += road.is_level ? std::sqrt(road.weight) : 0.0;
    }
  }
  // The top is flat and rough, so its middle is taken.
  constexpr double kTop = 0.85;
  const Vote best = std::ranges::max(rolls, {}, &Vote::weight);
  // A lane gives one narrow peak. Where a bonnet hides it, banks and walls give weight at any roll.
  constexpr double kPeakWidthDeg = 10.0;
  if (std::ranges::any_of(rolls, [&best](const Vote& roll) {
        return std::abs(roll.value - best.value) > kPeakWidthDeg && roll.weight > 0.5 * best.weight;
      })) {
    return 0.0;
  }
  const double floor = kTop * best.weight;
  Vote sum;
  for (const Vote& roll : rolls) {
    sum = {sum.value + roll.value * std::max(roll.weight - floor, 0.0),
           sum.weight + std::max(roll.weight - floor, 0.0)};
  }
  return std::abs(sum.value) > kLeastDeg * sum.weight ? sum.value / sum.weight : 0.0;
}

std::vector<RoadMeasurement> RoadSurvey::finish(const Reconstruction& scene) && {
  measure_waiting(scene);
  return std::move(measured_);
}

}  // namespace oneac::detail
