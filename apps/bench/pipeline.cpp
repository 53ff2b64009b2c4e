// From image files to poses, beside stock OpenCV ASIFT.

#include "bench.hpp"

#include <oneac/evaluation/runner.hpp>
#include <oneac/io/stopwatch.hpp>
#include <oneac/pipeline/threads.hpp>

#include <fmt/format.h>
#include <malloc.h>
#include <opencv2/features2d.hpp>
#include <opencv2/imgcodecs.hpp>

#include <fstream>

namespace bench {
namespace {

/// Pairs spread over the plan, for the pipelines that are too slow to run on all of it.
constexpr std::size_t kSlowPairs = 4;

/// A frame costs one decoding, one detection and one matching. No pose is estimated.
double stock_seconds_a_frame(const oneac::Plan& plan) {
  const cv::Ptr<cv::AffineFeature> asift = cv::AffineFeature::create(cv::SIFT::create());
  double seconds = 0.0;
  for (std::size_t i = 0; i < kSlowPairs; ++i) {
    const oneac::PairSource source =
        plan.source(plan.pairs[(2 * i + 1) * plan.pairs.size() / (2 * kSlowPairs)]);
    std::vector<cv::KeyPoint> keypoints;
    cv::Mat first;
    cv::Mat second;
    asift->detectAndCompute(cv::imread(source.first, cv::IMREAD_GRAYSCALE), cv::noArray(),
                            keypoints, first);
    const oneac::Stopwatch stopwatch;
    asift->detectAndCompute(cv::imread(source.second, cv::IMREAD_GRAYSCALE), cv::noArray(),
                            keypoints, second);
    std::vector<std::vector<cv::DMatch>> matches;
    cv::FlannBasedMatcher().knnMatch(first, second, matches, 2);
    seconds += stopwatch.seconds();
  }
  return seconds / kSlowPairs;
}

struct Cost {
  double seconds_a_pair = 0.0;
  double peak_megabytes = 0.0;
};

Cost cost_of(oneac::Plan plan, std::size_t pairs, int threads) {
  plan.pairs.resize(std::min(pairs, plan.pairs.size()));
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";  // Resets the high-water mark.
  const oneac::Stopwatch stopwatch;
  static_cast<void>(oneac::execute(plan, std::nullopt, threads));
  return {stopwatch.seconds() / static_cast<double>(plan.pairs.size()),
          process_megabytes("VmHWM:")};
}

}  // namespace

double process_megabytes(std::string_view field) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != field) {
  }
  double kilobytes = NAN;
  status >> kilobytes;
  return kilobytes * 1024e-6;
}

std::vector<oneac::Grid> pipeline(const Options& options) {
  using oneac::FeatureKind;
  oneac::Grid grid{
      .title = "Whole pipeline, decoding included",
      .groups = {{"features"},
                 {"pairs"},
                 {"ms a frame"},
                 {"times stock"},
                 {"2 threads, times 1"},
                 {"peak MB, a quarter / all of the pairs", {"quarter", "all"}}},
      .notes = {
          "Ours runs the six default methods with no cache. Stock is AffineFeature over SIFT, "
          "then FLANN, and estimates no pose.",
          "Times are on one thread, and memory on two."}};
  const double stock =
      stock_seconds_a_frame(oneac::plan_run(settings_for(options, FeatureKind::asift)));
  grid.add_row({"stock OpenCV", std::to_string(kSlowPairs), fmt::format("{:.1f}", 1e3 * stock),
                "1.0", "", "", ""});
  for (const FeatureKind features :
       {FeatureKind::tracked, FeatureKind::asift, FeatureKind::asift_full}) {
    const oneac::Plan plan = oneac::plan_run(settings_for(options, features));
    const std::size_t pairs =
        std::min(plan.pairs.size(), features == FeatureKind::asift_full ? 4 * kSlowPairs : 400);
    const Cost quarter = cost_of(plan, 1 + pairs / 4, 2);
    const Cost two = cost_of(plan, pairs, 2);
    const Cost one = cost_of(plan, pairs, 1);
    grid.add_row({std::string(name_of(features)), std::to_string(pairs),
                  fmt::format("{:.1f}", 1e3 * one.seconds_a_pair),
                  fmt::format("{:.1f}", stock / one.seconds_a_pair),
                  fmt::format("{:.2f}", one.seconds_a_pair / two.seconds_a_pair),
                  fmt::format("{:.0f}", quarter.peak_megabytes),
                  fmt::format("{:.0f}", two.peak_megabytes)});
  }
  return {grid};
}

}  // namespace bench
