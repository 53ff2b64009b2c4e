// A pose in metres among outliers, beside OpenCV's solvePnPRansac on the same matches and depths.

#include "contenders.hpp"

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/exact_problems.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/errors.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>
#include <opencv2/calib3d.hpp>

#include <numeric>

namespace bench {
namespace {

constexpr std::uint64_t kMetricSeeds = 3;
constexpr double kSuccessShareOfStep = 0.1;
/// Ours shares 1 px between the two images, and adds each depth's noise. OpenCV counts all of the
/// error in the second image.
constexpr float kPnpThresholdPx = 2.0F;
constexpr double kPnpConfidence = 0.999;
/// Four inliers at once among 80% of outliers take 4,300 samples at that confidence.
constexpr int kPnpSamples = 10'000;

struct MetricAnswer {
  std::optional<oneac::Pose> pose;  ///< In metres.
  double seconds = 0.0;
};

struct MetricContender {
  std::string name;
  std::function<MetricAnswer(const oneac::UndistortedMatches&, std::uint64_t seed)> run;
};

MetricContender metric_method(const std::string& name) {
  return {name, [method = oneac::find_method(name).value()](
                    const oneac::UndistortedMatches& matches, std::uint64_t seed) {
            const oneac::Stopwatch stopwatch;
            const oneac::Estimate found = run_method(method, matches, std::nullopt, {.seed = seed});
            MetricAnswer answer{std::nullopt, stopwatch.seconds()};
            if (found.step_m) {
              answer.pose = {found.pose.rotation, *found.step_m * found.pose.translation};
            }
            return answer;
          }};
}

/// What OpenCV takes, and what it gives back.
struct PnpProblem {
  std::vector<cv::Point3f> points;
  std::vector<cv::Point2f> pixels;
  cv::Mat camera;
  cv::Mat rotation;
  cv::Mat translation;
  std::vector<int> inliers;

  explicit PnpProblem(const oneac::UndistortedMatches& matches) {
    const oneac::Camera& k = matches.camera;
    camera = cv::Mat(cv::Matx33d(k.fx, 0, k.cx, 0, k.fy, k.cy, 0, 0, 1));
    for (std::size_t i = 0; i < matches.pixels.size(); ++i) {
      if (matches.depths[i].inverse > 0.0) {
        const Eigen::Vector3f point =
            (oneac::ray(calibrate(matches.pixels[i], k).p1) / matches.depths[i].inverse)
                .cast<float>();
        points.emplace_back(point.x(), point.y(), point.z());
        pixels.emplace_back(matches.pixels[i].p2.x(), matches.pixels[i].p2.y());
      }
    }
  }

  /// After a last fit to the inliers.
  [[nodiscard]] oneac::Pose refined_pose() {
    std::vector<cv::Point3f> kept_points;
    std::vector<cv::Point2f> kept_pixels;
    for (const int i : inliers) {
      kept_points.push_back(points[static_cast<std::size_t>(i)]);
      kept_pixels.push_back(pixels[static_cast<std::size_t>(i)]);
    }
    cv::solvePnPRefineLM(kept_points, kept_pixels, camera, cv::noArray(), rotation, translation);
    return {oneac::rotation_from_vector(Eigen::Vector3d(rotation.ptr<double>())),
            Eigen::Vector3d(translation.ptr<double>())};
  }
};

/// Only `search` is timed. The last fit is left out, in OpenCV's favour.
MetricContender pnp(std::string name, bool (*search)(PnpProblem&, int seed)) {
  return {std::move(name), [search](const oneac::UndistortedMatches& matches, std::uint64_t seed) {
            constexpr std::size_t kLeastPoints = 6;
            PnpProblem problem(matches);
            const oneac::Stopwatch stopwatch;
            const bool has_pose =
                problem.points.size() >= kLeastPoints && search(problem, static_cast<int>(seed));
            MetricAnswer answer{std::nullopt, stopwatch.seconds()};
            if (has_pose && problem.inliers.size() >= kLeastPoints) {
              answer.pose = problem.refined_pose();
            }
            return answer;
          }};
}

/// The first is the one that times are set against.
std::vector<MetricContender> metric_contenders() {
  return {pnp("solvePnPRansac, P3P",
              [](PnpProblem& p, int /*seed*/) {
                return cv::solvePnPRansac(p.points, p.pixels, p.camera, cv::noArray(), p.rotation,
                                          p.translation, false, kPnpSamples, kPnpThresholdPx,
                                          kPnpConfidence, p.inliers, cv::SOLVEPNP_P3P);
              }),
          pnp("solvePnPRansac, defaults",
              [](PnpProblem& p, int /*seed*/) {
                return cv::solvePnPRansac(p.points, p.pixels, p.camera, cv::noArray(), p.rotation,
                                          p.translation, false, 100, 8.0F, 0.99, p.inliers);
              }),
          pnp("solvePnPRansac, USAC",
              [](PnpProblem& p, int seed) {
                cv::UsacParams usac;
                usac.confidence = kPnpConfidence;
                usac.maxIterations = kPnpSamples;
                usac.threshold = kPnpThresholdPx;
                usac.randomGeneratorState = seed;
                return cv::solvePnPRansac(p.points, p.pixels, p.camera, cv::noArray(), p.rotation,
                                          p.translation, p.inliers, usac);
              }),
          metric_method("3pt-p3p"),
          metric_method("1ac-depth"),
          metric_method("auto")};
}

/// A car's step of 1 m, and a rig like KITTI's that aligns patches to 0.3 px.
std::vector<Pair> simulated_metric_pairs() {
  constexpr oneac::Camera kCamera{710.0, 710.0, 604.0, 183.0};
  constexpr oneac::Noise kNoise{0.3, 0.02};
  constexpr double kSigma = kNoise.point_px / (kCamera.fx * 0.54);
  constexpr double kGradientSigma = kNoise.affinity / (kCamera.fx * 0.54);
  oneac::Random random(1);
  std::vector<Pair> pairs(20, {.camera = kCamera});
  for (Pair& pair : pairs) {
    const double yaw = oneac::to_radians(random.uniform(-3.0, 3.0));
    pair.truth = oneac::Pose{oneac::rotation_from_vector(0.005 * oneac::random_direction(random))} *
                 oneac::planar_pose(yaw, yaw);
    while (pair.correspondences.size() < 1000) {
      const auto [ac, depth] = oneac::detail::random_match_with_depth(pair.truth, random);
      const oneac::Point2 slant{random.normal(kGradientSigma), random.normal(kGradientSigma)};
      pair.correspondences.push_back(disturbed(to_pixels(ac, kCamera), kNoise, random));
      pair.depths.push_back(
          {depth.inverse + random.normal(kSigma), kSigma, depth.gradient / kCamera.fx + slant});
    }
  }
  return pairs;
}

struct MetricRecord {
  std::vector<double> rotation_deg;
  std::vector<double> translation_m;
  std::array<double, kMetricSeeds> seconds{};
  double successes = 0.0;

  void add(const MetricAnswer& answer, const oneac::Pose& truth, std::uint64_t seed) {
    const oneac::Pose pose = answer.pose.value_or(oneac::Pose());
    rotation_deg.push_back(answer.pose ? oneac::rotation_error_deg(pose.rotation, truth.rotation)
                                       : 180.0);
    translation_m.push_back((pose.translation - truth.translation).norm());
    seconds.at(seed) += answer.seconds;
    successes += rotation_deg.back() < oneac::detail::kSuccessRotationDeg &&
                         translation_m.back() < kSuccessShareOfStep * truth.translation.norm()
                     ? 1.0
                     : 0.0;
  }

  [[nodiscard]] double total_seconds() const {
    return std::accumulate(seconds.begin(), seconds.end(), 0.0);
  }
};

/// The contenders take turns on each pair, so that a slow spell of the machine hits them all.
void add_metric_rows(oneac::Grid& grid, const std::vector<Pair>& pairs, double outlier_share) {
  const std::vector<MetricContender> contenders = metric_contenders();
  std::vector<MetricRecord> records(contenders.size());
  for (std::size_t trial = 0; trial < kMetricSeeds * pairs.size(); ++trial) {
    const Pair& pair = pairs[trial % pairs.size()];
    std::vector<oneac::AffineCorrespondence> pixels = pair.correspondences;
    oneac::detail::scatter_outliers(pixels, outlier_share, trial);
    const oneac::CameraModel camera(pair.camera, pair.distortion);
    const oneac::UndistortedMatches matches =
        undistort_with_depths(pixels, pair.depths, camera, camera);
    for (std::size_t turn = 0; turn < contenders.size(); ++turn) {
      const std::size_t c = (trial + turn) % contenders.size();
      records[c].add(contenders[c].run(matches, trial), pair.truth, trial / pairs.size());
    }
  }
  const auto trials = static_cast<double>(kMetricSeeds * pairs.size());
  for (std::size_t c = 0; c < contenders.size(); ++c) {
    const MetricRecord& record = records[c];
    std::vector<double> ratios;
    for (std::size_t seed = 0; seed < kMetricSeeds; ++seed) {
      ratios.push_back(records[0].seconds.at(seed) / record.seconds.at(seed));
    }
    grid.add_row(
        {fmt::format("{:g}%", 100.0 * outlier_share), contenders[c].name,
         oneac::fixed(100.0 * record.successes / trials, 1),
         oneac::fixed(oneac::median(record.rotation_deg), 4),
         oneac::fixed(oneac::median(record.translation_m), 4),
         oneac::fixed(1e3 * record.total_seconds() / trials, 2),
         fmt::format("{:.1f} to {:.1f}", std::ranges::min(ratios), std::ranges::max(ratios))});
  }
}

}  // namespace

std::vector<oneac::Grid> metric(const Options& options) {
  oneac::RunSettings settings = settings_for(options, oneac::FeatureKind::tracked);
  settings.dataset.depth = options.depth;
  settings.methods = {"1ac-depth"};
  const std::vector<Pair> pairs =
      options.dataset.empty() ? simulated_metric_pairs() : load_pairs(settings);
  if (pairs.empty()) {
    throw oneac::InputError("metric needs a dataset with ground truth");
  }
  oneac::Grid grid{
      .title = fmt::format("A pose in metres, on {} {} pairs with {} seeds", pairs.size(),
                           options.dataset.empty() ? "simulated" : "tracked", kMetricSeeds),
      .label_columns = 2,
      .groups = {{"outliers"},
                 {"estimator"},
                 {"success %"},
                 {"median error", {"deg", "m"}},
                 {"mean ms"},
                 {"times as fast"}},
      .notes = {"Success is within 0.5 degrees and a tenth of the step. Each seed has its own "
                "outliers, and its own ratio of times to the first row.",
                "P3P and USAC have 2 px, a confidence of 0.999 and up to 10,000 samples. OpenCV's "
                "poses get solvePnPRefineLM, which is not timed."}};
  for (const double share : {0.0, 0.8}) {
    add_metric_rows(grid, pairs, share);
  }
  return {grid};
}

}  // namespace bench
