#include <oneac/poses/plausibility.hpp>

#include <oneac/geometry/angles.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace {

double value_at_share(std::vector<double> values, double share) {
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// How far each change is from what the median rate of its neighbours predicts.
std::vector<double> surprises(const std::vector<Eigen::Vector3d>& changes,
                              const std::vector<double>& spans) {
  constexpr std::size_t kReach = 3;
  std::vector<double> all(changes.size());
  std::vector<double> rates;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    Eigen::Vector3d expected;
    for (Eigen::Index axis = 0; axis < 3; ++axis) {
      rates.clear();
      for (std::size_t j = i - std::min(i, kReach); j < std::min(i + kReach + 1, spans.size());
           ++j) {
        rates.push_back(changes[j][axis] / spans[j]);
      }
      expected[axis] = spans[i] * value_at_share(rates, 0.5);
    }
    all[i] = (changes[i] - expected).norm();
  }
  return all;
}

}  // namespace

std::optional<std::string> find_jumps(const PoseFile& file) {
  // A jump is a whole usual step out of line, and far beyond the file's own roughness.
  constexpr double kTimesRoughness = 15.0;
  constexpr double kLeastMetres = 0.05;
  constexpr double kLeastRadians = to_radians(5.0);
  constexpr double kGapSpans = 2.5;
  // Images that are in the order of their names need not be in that of time.
  if (file.rows.size() < 5 || (file.key == PoseFile::Key::row && !file.images.empty())) {
    return std::nullopt;
  }
  std::vector<Eigen::Vector3d> steps;
  std::vector<Eigen::Vector3d> turns;
  std::vector<double> spans;
  std::vector<double> lengths;
  for (std::size_t i = 1; i < file.rows.size(); ++i) {
    const PoseRow& from = file.rows[i - 1];
    const PoseRow& to = file.rows[i];
    steps.emplace_back(to.world_from_camera.translation - from.world_from_camera.translation);
    turns.push_back(rotation_to_vector(from.world_from_camera.rotation.transpose() *
                                       to.world_from_camera.rotation));
    spans.push_back(file.key == PoseFile::Key::time ? to.time_s - from.time_s
                                                    : to.frame - from.frame);
    lengths.push_back(steps.back().norm());
  }
  const std::vector<double> metres = surprises(steps, spans);
  const std::vector<double> radians = surprises(turns, spans);
  // In a short file, the two steps of one spike must stay out of the roughness.
  const double share = std::clamp(1.0 - 3.0 / static_cast<double>(steps.size()), 0.4, 0.9);
  const double metre_limit = std::max({kLeastMetres, value_at_share(lengths, 0.5),
                                       kTimesRoughness * value_at_share(metres, share)});
  const double radian_limit =
      std::max(kLeastRadians, kTimesRoughness * value_at_share(radians, share));
  const double longest_span = kGapSpans * value_at_share(spans, 0.5);
  std::vector<std::size_t> jumps;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (spans[i] <= longest_span && (metres[i] > metre_limit || radians[i] > radian_limit)) {
      jumps.push_back(i);
    }
  }
  if (jumps.empty()) {
    return std::nullopt;
  }
  const PoseRow& row = file.rows[jumps[0] + 1];
  return fmt::format(
      "{}: the ground truth jumps by {:.3g} m and {:.1f} degrees at {}, and errors across a jump "
      "are "
      "its own. Jumps in all: {}",
      file.name, metres[jumps[0]], to_degrees(radians[jumps[0]]),
      file.key == PoseFile::Key::time ? fmt::format("time {:.3f}", row.time_s)
                                      : fmt::format("frame {}", row.frame),
      jumps.size());
}

}  // namespace oneac
