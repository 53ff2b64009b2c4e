// From image files to poses, beside stock OpenCV ASIFT.

#include "bench.hpp"

#include <oneac/evaluation/runner.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/png.hpp>
#include <oneac/io/stopwatch.hpp>
#include <oneac/pipeline/threads.hpp>
#include <oneac/render/renderer.hpp>

#include <fmt/format.h>
#include <malloc.h>
#include <opencv2/features2d.hpp>
#include <opencv2/imgcodecs.hpp>

#include <fstream>

namespace bench {
namespace {

// Everything is timed in turn, several times over, so that a busy host slows all alike.
constexpr std::size_t kRounds = 3;
constexpr std::size_t kStockPairs = 12;

/// For one round's share of the pairs, which are spread over the plan. A frame costs one decoding,
/// one detection and one matching. No pose is estimated.
double stock_seconds(const oneac::Plan& plan, std::size_t round) {
  const cv::Ptr<cv::AffineFeature> asift = cv::AffineFeature::create(cv::SIFT::create());
  double seconds = 0.0;
  for (std::size_t i = round; i < kStockPairs; i += kRounds) {
    const oneac::PairSource source =
        plan.source(plan.pairs[(2 * i + 1) * plan.pairs.size() / (2 * kStockPairs)]);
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
  return seconds;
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

/// Seconds a pair, as means over the rounds.
struct Timings {
  oneac::FeatureKind features;
  std::size_t pairs;
  double one = 0.0;
  double two = 0.0;
  double peak_megabytes = 0.0;

  void add_round(const Options& options) {
    const oneac::Plan plan = oneac::plan_run(settings_for(options, features));
    pairs = std::min(pairs, plan.pairs.size());
    one += cost_of(plan, pairs, 1).seconds_a_pair / kRounds;
    const Cost both = cost_of(plan, pairs, 2);
    two += both.seconds_a_pair / kRounds;
    peak_megabytes = both.peak_megabytes;
  }
};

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
                 {"peak MB"}},
      .notes = {
          "Ours runs the six default methods with no cache. Stock is AffineFeature over SIFT, "
          "then FLANN, and estimates no pose.",
          "Times are on one thread, and memory on two."}};
  std::array timings{Timings{FeatureKind::tracked, 400}, Timings{FeatureKind::asift, 400},
                     Timings{FeatureKind::asift_full, 30}};
  double stock = 0.0;
  for (std::size_t round = 0; round < kRounds; ++round) {
    stock += stock_seconds(oneac::plan_run(settings_for(options, FeatureKind::asift)), round) /
             kStockPairs;
    for (Timings& each : timings) {
      each.add_round(options);
    }
  }
  using oneac::fixed;
  grid.add_row({"stock OpenCV", std::to_string(kStockPairs), fixed(1e3 * stock, 1), "1.0", "", ""});
  for (const Timings& t : timings) {
    grid.add_row({std::string(name_of(t.features)), std::to_string(t.pairs), fixed(1e3 * t.one, 1),
                  fixed(stock / t.one, 1), fixed(t.one / t.two, 2), fixed(t.peak_megabytes, 0)});
  }
  return {grid};
}

std::vector<oneac::Grid> pixels(const Options& /*options*/) {
  using oneac::FeatureKind;
  const std::vector<cv::Size> sizes{{600, 400}, {1897, 1265}, {6000, 4000}};
  oneac::Grid grid{
      .title = "Ten times the pixels: decoding, detecting and matching two rendered frames",
      .groups = {{"features"},
                 {"ms, by megapixels", {"0.24", "2.4", "24"}},
                 {"times the one before", {"2.4", "24"}}}};
  const oneac::Street street = oneac::make_street(2);
  std::vector<std::array<std::string, 2>> files;
  for (const cv::Size size : sizes) {
    const double focal_px = 0.6 * size.width;
    const oneac::Renderer renderer({focal_px, focal_px, 0.5 * size.width, 0.5 * size.height}, size);
    const auto file = [&](std::size_t i) {
      return oneac::detail::encode_png(
          renderer.render(street.panels, street.world_from_camera[i], i));
    };
    files.push_back({file(0), file(1)});
  }
  for (const FeatureKind kind :
       {FeatureKind::tracked, FeatureKind::asift, FeatureKind::asift_full}) {
    std::vector<double> ms;
    for (const auto& [first, second] : files) {
      // The least of several, since a busy host only ever adds.
      ms.push_back(INFINITY);
      for (const oneac::Stopwatch all; all.seconds() < 6.0;) {
        const oneac::Stopwatch one;
        static_cast<void>(oneac::match_frames({oneac::decode_grey(first, "first"), {kind}},
                                              {oneac::decode_grey(second, "second"), {kind}}));
        ms.back() = std::min(ms.back(), 1e3 * one.seconds());
      }
    }
    grid.add_row({std::string(name_of(kind)), oneac::fixed(ms[0], 1), oneac::fixed(ms[1], 1),
                  oneac::fixed(ms[2], 1), oneac::fixed(ms[1] / ms[0], 1),
                  oneac::fixed(ms[2] / ms[1], 1)});
  }
  return {grid};
}

}  // namespace bench
