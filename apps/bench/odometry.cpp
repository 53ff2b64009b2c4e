#include "bench.hpp"

#include <oneac/io/stopwatch.hpp>
#include <oneac/odometry/drive.hpp>

#include <fmt/format.h>

namespace bench {

std::vector<oneac::Grid> odometry(const Options& options) {
  constexpr double kCameraFramesASecond = 10.0;
  constexpr std::size_t kParts = 4;
  const std::vector<std::string> quarters(kParts);
  oneac::Grid grid{.title = "Odometry with tracked features on two threads, decoding included",
                   .groups = {{"sequence"},
                              {"frames"},
                              {"frames a second"},
                              {"times the camera"},
                              {"ms a frame, by quarter", quarters},
                              {"MB at the end of each", quarters}}};
  const oneac::Plan plan = oneac::plan_run(settings_for(options, oneac::FeatureKind::tracked));
  for (const oneac::PlannedSequence& planned : plan.sequences) {
    const oneac::Sequence& sequence = planned.sequence;
    const std::size_t steps = sequence.images.size() - 1;
    std::vector<double> seconds{0.0};
    std::vector<double> megabytes{0.0};
    const oneac::Stopwatch stopwatch;
    static_cast<void>(
        oneac::run_odometry({sequence.images, sequence.image_size, sequence.calibration.camera},
                            {.features = plan.settings.features, .threads = 2}, [&] {
                              seconds.push_back(stopwatch.seconds());
                              megabytes.push_back(process_megabytes("VmRSS:"));
                            }));
    const double rate = static_cast<double>(steps) / stopwatch.seconds();
    std::vector<std::string> cells{sequence.name, std::to_string(steps + 1), oneac::fixed(rate, 1),
                                   oneac::fixed(rate / kCameraFramesASecond, 1)};
    cells.resize(cells.size() + 2 * kParts);
    for (std::size_t part = 0; part < kParts && steps >= kParts; ++part) {
      const std::size_t from = part * steps / kParts;
      const std::size_t to = (part + 1) * steps / kParts;
      cells[4 + part] =
          oneac::fixed(1e3 * (seconds[to] - seconds[from]) / static_cast<double>(to - from), 1);
      cells[4 + kParts + part] = oneac::fixed(megabytes[to], 0);
    }
    grid.add_row(cells);
  }
  return {grid};
}

}  // namespace bench
