#include "bench.hpp"

#include <oneac/io/error.hpp>
#include <oneac/io/memory.hpp>
#include <oneac/pipeline/threads.hpp>
#include <oneac/robust/kernels.hpp>

#include <fmt/format.h>
#include <hwy/targets.h>
#include <unistd.h>
#include <CLI/CLI.hpp>
#include <opencv2/core/utility.hpp>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <map>

namespace {

/// Holds our vector code and OpenCV's to AVX2, which most laptops have. OpenCV reads its limit as
/// it is loaded, so the program may have to start again.
void hold_to_avx2(char** argv) {
  constexpr const char* kVariable = "OPENCV_CPU_DISABLE";
  if (cv::checkHardwareSupport(CV_CPU_AVX_512F) && std::getenv(kVariable) == nullptr) {
    setenv(kVariable, "AVX512F,AVX512-COMMON,AVX512-SKX", 1);
    execv("/proc/self/exe", argv);
  }
  if (cv::checkHardwareSupport(CV_CPU_AVX_512F) || cv::checkHardwareSupport(CV_CPU_AVX512_SKX)) {
    throw oneac::InputError(
        fmt::format("OpenCV still uses AVX-512. Unset {}, or give --avx512", kVariable));
  }
  hwy::DisableTargets(HWY_AVX2 - 1);  // Wider sets have lower bits.
}

int run(int argc, char** argv) {
  using Benchmark = std::vector<oneac::Grid> (*)(const bench::Options&);
  const std::map<std::string, Benchmark> benchmarks{{"depth", bench::depth_odometry},
                                                    {"solvers", bench::solvers},
                                                    {"estimators", bench::estimators},
                                                    {"outliers", bench::outliers},
                                                    {"metric", bench::metric},
                                                    {"gaps", bench::gaps},
                                                    {"pipeline", bench::pipeline},
                                                    {"odometry", bench::odometry},
                                                    {"wide", bench::wide},
                                                    {"pixels", bench::pixels},
                                                    {"matches", bench::matches},
                                                    {"adjustment", bench::adjustment}};
  std::vector<std::string> chosen{"solvers",  "estimators", "outliers", "gaps",
                                  "pipeline", "pixels",     "odometry", "adjustment"};
  bench::Options options;
  CLI::App app("Accuracy and time beside OpenCV and OpenGV, on the same input in one run.");
  app.add_option("BENCHMARK", chosen,
                 "Which to run (default: all but wide, matches, depth, metric)")
      ->check(CLI::IsMember(benchmarks));
  app.add_option("--dataset", options.dataset,
                 "A KITTI folder; for wide, depth and metric, any dataset; for matches, a folder "
                 "of their files. All "
                 "but solvers, pixels and metric need one");
  app.add_option("--gaps", options.gaps, "For wide (default: 1,2,3,4,5,6)")->delimiter(',');
  app.add_option("--every", options.every, "For wide: take every Nth pair");
  app.add_option("--correspondences", options.correspondences,
                 "For wide: read DIR/GAP, as extract wrote it");
  app.add_option("--depth", options.depth, "For depth and metric: stereo (default), sensor or DIR");
  app.add_option("--calib", options.calibration, "For depth, as for kitti-eval");
  app.add_option("--poses", options.poses, "Likewise");
  app.add_option("--sequences", options.sequences, "Such as 07,09 (default: all)")->delimiter(',');
  bool allows_avx512 = false;
  app.add_flag("--avx512", allows_avx512, "Let our code and OpenCV use it (default: AVX2 at most)");
  app.footer(
      "Example:\n  oneac-bench estimators outliers --dataset ~/kitti/dataset --sequences 04");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (options.dataset.empty() && !std::ranges::all_of(chosen, [](const std::string& name) {
        return name == "solvers" || name == "pixels" || name == "metric";
      })) {
    throw oneac::InputError("give --dataset DIR, or run only 'solvers', 'pixels' and 'metric'");
  }
  if (!allows_avx512) {
    hold_to_avx2(argv);
  }
  fmt::print("Vector instructions: {}\n\n", oneac::detail::instruction_set());
  for (const std::string& name : chosen) {
    for (const oneac::Grid& grid : benchmarks.at(name)(options)) {
      fmt::print("{}\n", oneac::to_text(grid));
      std::fflush(stdout);
    }
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  oneac::keep_freed_memory();
  const oneac::SerialOpenCv serial;
  try {
    return run(argc, argv);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "oneac-bench: %s\n", error.what());
    return dynamic_cast<const oneac::InputError*>(&error) == nullptr ? 1 : 2;
  }
}
