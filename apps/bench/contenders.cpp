#include "contenders.hpp"

#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>
#include <opencv2/calib3d.hpp>
#include <opencv2/core/eigen.hpp>

namespace bench {

std::vector<Pair> load_pairs(const oneac::RunSettings& settings) {
  const oneac::Plan plan = oneac::plan_run(settings);
  std::vector<oneac::PairSource> sources;
  std::vector<Pair> pairs;
  for (const oneac::PlannedPair& planned : plan.pairs) {
    const oneac::Sequence& sequence = plan.sequences[planned.sequence].sequence;
    const int second = planned.frame + settings.pairs.gap;
    if (const std::optional<oneac::Pose> truth =
            oneac::true_pose(sequence, planned.frame, second)) {
      sources.push_back(plan.source(planned));
      pairs.push_back({{},
                       sequence.calibration.camera,
                       sequence.image_size,
                       oneac::vertical_of(sequence, planned.frame, second),
                       *truth,
                       sequence.calibration.distortion});
    }
  }
  oneac::stream_pairs(
      sources, {settings.features},
      [&](std::size_t i, const oneac::MatchedPair& pair) {
        pairs[i].correspondences = pair.content.correspondences;
        pairs[i].depths = pair.content.depths;
      },
      [](std::size_t) {});
  return pairs;
}

Contender ours(const std::string& name, oneac::Protocol protocol) {
  const oneac::Method method = oneac::resolve_methods({name}, oneac::Mode::ransac)[0];
  return {fmt::format("{} {}", name, name_of(protocol)), [=](const Pair& pair, std::uint64_t seed) {
            const auto estimate = [&](const auto& camera) {
              return estimate_relative_pose(pair.correspondences, camera,
                                            method.needs_vertical() ? pair.vertical : std::nullopt,
                                            {method.solver, protocol, method.mode, {}, {}, seed});
            };
            const oneac::Stopwatch stopwatch;
            return Timed{pair.distortion == oneac::Distortion()
                             ? estimate(pair.camera)
                             : estimate(oneac::CameraModel(pair.camera, pair.distortion)),
                         stopwatch.seconds()};
          }};
}

Timed run_magsac(const Pair& pair, std::uint64_t /*seed*/) {
  std::vector<cv::Point2d> first;
  std::vector<cv::Point2d> second;
  const oneac::CameraModel camera(pair.camera, pair.distortion);
  for (const oneac::AffineCorrespondence& ac :
       undistort(pair.correspondences, camera, camera).pixels) {
    first.emplace_back(ac.p1.x(), ac.p1.y());
    second.emplace_back(ac.p2.x(), ac.p2.y());
  }
  const cv::Matx33d k(pair.camera.fx, 0, pair.camera.cx, 0, pair.camera.fy, pair.camera.cy, 0, 0,
                      1);
  cv::Mat mask;
  const oneac::Stopwatch stopwatch;
  const cv::Mat essential =
      first.size() < 6 ? cv::Mat()
                       : cv::findEssentialMat(first, second, k, cv::USAC_MAGSAC, 0.999, 1.0, mask);
  Timed timed{.seconds = stopwatch.seconds()};
  if (essential.rows == 3) {
    cv::Mat rotation;
    cv::Mat translation;
    // OpenCV's default ignores points beyond 50 steps, which in slow motion is all of them.
    cv::recoverPose(essential, first, second, k, rotation, translation, 1e9, mask);
    cv::cv2eigen(rotation, timed.estimate.pose.rotation);
    cv::cv2eigen(translation, timed.estimate.pose.translation);
    timed.estimate.status = oneac::Status::ok;
  }
  return timed;
}

}  // namespace bench
