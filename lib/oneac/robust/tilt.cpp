#include <oneac/robust/tilt.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/pose.hpp>
#include <oneac/robust/histogram.hpp>

#include <vector>

namespace oneac {

Eigen::Matrix3d vote_for_tilt(std::span<const AffineCorrespondence> calibrated) {
  constexpr double kPitchBin = to_radians(0.025);
  constexpr double kRollBin = to_radians(0.075);
  constexpr double kRange = to_radians(90.0);
  // An error in a22 counts v1 times, so votes from near the horizon are the sharpest.
  constexpr double kAffinityNoise = 0.01;
  constexpr int kRounds = 3;

  std::vector<Vote> leftovers;
  leftovers.reserve(calibrated.size());
  for (const AffineCorrespondence& ac : calibrated) {
    const double blur = kAffinityNoise * ac.p1.y() / kPitchBin;
    leftovers.push_back({ac.p2.y() - ac.affinity(1, 1) * ac.p1.y(), 1.0 / (1.0 + blur * blur)});
  }
  double pitch = 0.0;
  double roll = 0.0;
  std::vector<Vote> votes(calibrated.size());
  for (int round = 0; round < kRounds; ++round) {
    for (std::size_t i = 0; i < votes.size(); ++i) {
      votes[i] = {leftovers[i].value - roll * calibrated[i].p2.x(), leftovers[i].weight};
    }
    pitch = find_peak(votes, round == 0 ? 2.0 * kPitchBin : kPitchBin, kRange).value;
    for (std::size_t i = 0; i < votes.size(); ++i) {
      const double u = calibrated[i].p2.x();
      votes[i] = {(leftovers[i].value - pitch) / u, leftovers[i].weight * u * u};
    }
    roll = find_peak(votes, kRollBin, kRange).value;
  }
  return rotation_from_vector({pitch, 0.0, -roll});
}

[[gnu::flatten]] AffineCorrespondence turn_second_view(const AffineCorrespondence& ac,
                                                       const Eigen::Matrix3d& rotation) {
  const AffineCorrespondence turn = through_homography(rotation, ac.p2);
  return {ac.p1, turn.p2, turn.affinity * ac.affinity};
}

}  // namespace oneac
