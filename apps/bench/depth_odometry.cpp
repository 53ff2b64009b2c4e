// Odometry with depth, beside what a user would write with OpenCV: corners, Lucas-Kanade and
// solvePnPRansac from each frame to the next.

#include "bench.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/evaluation/trajectory.hpp>
#include <oneac/frames/depth_source.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/stopwatch.hpp>
#include <oneac/odometry/drive.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include <algorithm>

namespace bench {
namespace {

using Corners = std::vector<cv::Point2f>;

/// Where each corner goes, if it also comes back to within a pixel.
std::vector<std::optional<oneac::Point2>> follow_corners(const cv::Mat& from, const cv::Mat& to,
                                                         const Corners& corners) {
  std::vector<std::optional<oneac::Point2>> found(corners.size());
  if (corners.empty()) {
    return found;
  }
  Corners there;
  Corners back;
  std::vector<std::uint8_t> went;
  std::vector<std::uint8_t> came;
  cv::calcOpticalFlowPyrLK(from, to, corners, there, went, cv::noArray(), {21, 21}, 4);
  cv::calcOpticalFlowPyrLK(to, from, there, back, came, cv::noArray(), {21, 21}, 4);
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (went[i] != 0 && came[i] != 0 && cv::norm(back[i] - corners[i]) < 1.0) {
      found[i] = oneac::Point2(there[i].x, there[i].y);
    }
  }
  return found;
}

class OpenCvOdometry {
 public:
  explicit OpenCvOdometry(const oneac::Sequence& sequence)
      : sequence_(sequence),
        source_(*sequence.depth),
        camera_(sequence.calibration.model()),
        second_(source_.rig ? source_.second_frames->open() : nullptr) {}

  oneac::OdometryOutput run() {
    oneac::OdometryOutput output;
    const std::unique_ptr<oneac::FrameReader> reader = sequence_.frames->open();
    oneac::Frame before;
    oneac::Pose pose;
    for (const int number : sequence_.numbers()) {
      const oneac::Frame frame = reader->fetch(number).decode();
      if (!before.grey.empty() && !frame.grey.empty()) {
        const std::optional<oneac::Pose> motion = step(before, frame.grey);
        pose = pose * inverse(motion.value_or(oneac::Pose()));
        output.breaks.insert(output.breaks.end(), motion ? 0 : 1, number);
      }
      output.world_from_camera[number] = pose;
      before = frame.grey.empty() ? before : frame;
    }
    return output;
  }

 private:
  /// In metres, or 0.
  std::vector<double> depths_at(const oneac::Frame& frame, const Corners& corners) {
    constexpr double kLeastDisparityPx = 1.0;
    constexpr double kMostOffLinePx = 1.0;
    std::vector<double> depths(corners.size());
    if (source_.maps.contains(frame.number)) {
      const std::filesystem::path& file = source_.maps.at(frame.number);
      cv::Mat_<float> map =
          oneac::detail::decode_depth_map(oneac::read_file(file, oneac::detail::kMaxDepthMapBytes),
                                          file.string(), source_, sequence_.frames->size());
      cv::resize(map, map, frame.grey.size(), 0.0, 0.0, cv::INTER_NEAREST);
      std::ranges::transform(corners, depths.begin(), [&map](cv::Point at) { return map(at); });
    }
    if (!source_.rig || !source_.partners.contains(frame.number)) {
      return depths;
    }
    const auto& [rotation, translation] = source_.rig->second_from_first;
    const auto found = follow_corners(
        frame.grey, second_->fetch(source_.partners.at(frame.number)).decode().grey, corners);
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const std::optional<oneac::Point2>& there = found[i];
      const auto x1 = camera_.unproject({corners[i].x, corners[i].y});
      if (const auto x2 = there ? source_.rig->second.unproject(*there) : std::nullopt; x1 && x2) {
        const Eigen::Vector3d turned =
            oneac::ray(x2->point).cross(rotation * oneac::ray(x1->point));
        const Eigen::Vector3d moved = oneac::ray(x2->point).cross(translation);
        const double inverse_depth = -turned.dot(moved) / moved.squaredNorm();
        const double focal_px = camera_.pinhole().fx;
        if (focal_px * inverse_depth * moved.norm() > kLeastDisparityPx &&
            focal_px * (turned + inverse_depth * moved).norm() < kMostOffLinePx) {
          depths[i] = 1.0 / inverse_depth;
        }
      }
    }
    return depths;
  }

  std::optional<oneac::Pose> step(const oneac::Frame& from, const cv::Mat& to) {
    constexpr std::size_t kLeastPoints = 6;
    constexpr double kThresholdPx = 2.0;
    Corners corners;
    cv::goodFeaturesToTrack(from.grey, corners, 1000, 0.01, 8.0);
    const std::vector<double> depths = depths_at(from, corners);
    const auto found = follow_corners(from.grey, to, corners);
    std::vector<cv::Point3d> points;
    std::vector<cv::Point2d> images;
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const std::optional<oneac::Point2>& there = found[i];
      const auto x1 = camera_.unproject({corners[i].x, corners[i].y});
      if (const auto x2 = there ? camera_.unproject(*there) : std::nullopt;
          x1 && x2 && depths[i] > 0.0) {
        points.push_back(depths[i] * cv::Point3d(x1->point.x(), x1->point.y(), 1.0));
        images.emplace_back(x2->point.x(), x2->point.y());
      }
    }
    cv::Vec3d turn;
    cv::Vec3d move;
    std::vector<int> inliers;
    // The default method's last fit starts afresh, and diverges where the points lie on a wall.
    if (points.size() < kLeastPoints ||
        !cv::solvePnPRansac(points, images, cv::Matx33d::eye(), cv::noArray(), turn, move, false,
                            1000, static_cast<float>(kThresholdPx / camera_.pinhole().fx), 0.999,
                            inliers, cv::SOLVEPNP_SQPNP)) {
      return std::nullopt;
    }
    std::vector<cv::Point3d> inlier_points;
    std::vector<cv::Point2d> inlier_images;
    for (const int i : inliers) {
      inlier_points.push_back(points[static_cast<std::size_t>(i)]);
      inlier_images.push_back(images[static_cast<std::size_t>(i)]);
    }
    // By default it would stop at a step that is small only in pixels.
    cv::solvePnPRefineLM(inlier_points, inlier_images, cv::Matx33d::eye(), cv::noArray(), turn,
                         move, {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 20, 1e-12});
    return oneac::Pose{oneac::rotation_from_vector({turn[0], turn[1], turn[2]}),
                       {move[0], move[1], move[2]}};
  }

  const oneac::Sequence& sequence_;
  const oneac::detail::DepthSource& source_;
  oneac::CameraModel camera_;
  std::unique_ptr<oneac::FrameReader> second_;
};

oneac::OdometryOutput drive_of(const oneac::Sequence& sequence, bool with_depth, int seed,
                               int threads) {
  return oneac::run_odometry({.camera = sequence.calibration.camera,
                              .seed = static_cast<std::uint64_t>(seed),
                              .distortion = sequence.calibration.distortion,
                              .frames = sequence.frames,
                              .numbers = sequence.numbers(),
                              .depth = with_depth ? sequence.depth : nullptr},
                             {.features = {oneac::FeatureKind::tracked}, .threads = threads});
}

/// Each figure is the median over the seeds.
std::vector<std::string> drive_cells(const oneac::Sequence& sequence, std::string name,
                                     bool is_in_metres,
                                     const std::function<oneac::OdometryOutput(int)>& run) {
  constexpr int kSeeds = 5;
  std::vector<double> ates;
  std::vector<double> lengths;
  std::vector<double> rates;
  std::size_t breaks = 0;
  for (int seed = 0; seed < kSeeds; ++seed) {
    const oneac::Stopwatch stopwatch;
    const oneac::OdometryOutput output = run(seed);
    rates.push_back(static_cast<double>(output.world_from_camera.size()) / stopwatch.seconds());
    const oneac::TrajectoryErrors errors =
        oneac::compare_trajectories(sequence.truth, output.world_from_camera, {});
    ates.push_back(errors.ate().rmse);
    lengths.push_back(100.0 * (errors.estimate_length / errors.reference_length_m - 1.0));
    breaks = std::max(breaks, output.breaks.size());
  }
  return {sequence.name,
          std::move(name),
          is_in_metres ? oneac::fixed(oneac::median(ates), 4) : "",
          is_in_metres ? oneac::fixed(std::ranges::max(ates), 4) : "",
          is_in_metres ? oneac::fixed(oneac::median(lengths), 1) : "",
          std::to_string(breaks),
          oneac::fixed(oneac::median(rates), 0)};
}

}  // namespace

std::vector<oneac::Grid> depth_odometry(const Options& options) {
  oneac::Grid grid{
      .title = "Odometry with depth: medians over 5 seeds, after se3 alignment, decoding included",
      .groups = {{"sequence"},
                 {"odometry"},
                 {"ATE, m", {"median", "worst"}},
                 {"too long, %"},
                 {"most breaks"},
                 {"frames a second"}}};
  const oneac::DatasetOptions dataset{.root = options.dataset,
                                      .sequences = options.sequences,
                                      .poses = options.poses,
                                      .calibration = options.calibration,
                                      .depth = options.depth};
  for (const oneac::Sequence& sequence :
       oneac::open_dataset(dataset, oneac::TruthNeed::required).sequences) {
    grid.add_row(drive_cells(sequence, "OpenCV, 1 thread", true,
                             [&](int) { return OpenCvOdometry(sequence).run(); }));
    for (const int threads : {1, 2}) {
      for (const bool with_depth : {true, false}) {
        grid.add_row(drive_cells(
            sequence,
            fmt::format("ours{}, {} thread{}", with_depth ? "" : " without depth", threads,
                        threads > 1 ? "s" : ""),
            with_depth, [&](int seed) { return drive_of(sequence, with_depth, seed, threads); }));
      }
    }
  }
  return {grid};
}

}  // namespace bench
