// From correspondences in memory to pose, beside OpenCV and OpenGV.

#include "contenders.hpp"

#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/geometry/calibrate.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>
#include <opengv/relative_pose/CentralRelativeAdapter.hpp>
#include <opengv/sac/Ransac.hpp>
#include <opengv/sac_problems/relative_pose/CentralRelativePoseSacProblem.hpp>

#include <functional>

namespace bench {
namespace {

using oneac::AffineCorrespondence;

Timed run_opengv(const Pair& pair, std::uint64_t /*seed*/) {
  using Problem = opengv::sac_problems::relative_pose::CentralRelativePoseSacProblem;
  opengv::bearingVectors_t first;
  opengv::bearingVectors_t second;
  for (const AffineCorrespondence& pixels : pair.correspondences) {
    const AffineCorrespondence ac = oneac::calibrate(pixels, pair.camera);
    first.push_back(oneac::ray(ac.p1).normalized());
    second.push_back(oneac::ray(ac.p2).normalized());
  }
  opengv::relative_pose::CentralRelativeAdapter adapter(first, second);
  // Its residual is the sum of 1 - cos over both views, here for 1 px in each.
  opengv::sac::Ransac<Problem> ransac(1000, 2.0 * (1.0 - std::cos(1.0 / pair.camera.fx)), 0.999);
  ransac.sac_model_ = std::make_shared<Problem>(adapter, Problem::NISTER, false);
  const oneac::Stopwatch stopwatch;
  const bool is_found = first.size() >= 8 && ransac.computeModel();
  Timed timed{.seconds = stopwatch.seconds()};
  if (is_found) {
    timed.estimate = {oneac::Status::ok,
                      inverse(oneac::Pose{ransac.model_coefficients_.leftCols<3>(),
                                          ransac.model_coefficients_.col(3).normalized()})};
  }
  return timed;
}

std::vector<Contender> refined_and_magsac() {
  return {{"OpenCV USAC_MAGSAC", run_magsac},
          ours("auto", oneac::Protocol::refined),
          ours("1ac-cs", oneac::Protocol::refined),
          ours("1ac-vertical", oneac::Protocol::refined)};
}

struct Record {
  std::vector<double> rotation_deg;
  std::vector<double> translation_deg;
  std::vector<double> microseconds;
  int successes = 0;
};

/// The contenders take turns on each pair, so that a slow spell of the machine hits them all.
/// Each goes first as often as the others.
std::vector<Record> compete(const std::vector<Contender>& contenders,
                            const std::vector<Pair>& pairs) {
  std::vector<Record> records(contenders.size());
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    for (std::size_t turn = 0; turn < contenders.size(); ++turn) {
      const std::size_t c = (i + turn) % contenders.size();
      const Timed timed = contenders[c].run(pairs[i], i);
      const oneac::Errors errors = oneac::measure_errors(timed.estimate, pairs[i].truth);
      const double rotation = errors[oneac::kRotation].value_or(0.0);
      const std::optional<double> translation = errors[oneac::kTranslation];
      records[c].rotation_deg.push_back(rotation);
      if (translation) {
        records[c].translation_deg.push_back(*translation);
      }
      records[c].microseconds.push_back(1e6 * timed.seconds);
      records[c].successes += rotation < 0.5 && translation.value_or(0.0) < 5.0 ? 1 : 0;
    }
  }
  return records;
}

oneac::Grid empty_grid(std::string title, const std::string& first_column) {
  const std::vector<std::string> both{"rotation", "translation"};
  return {
      .title = std::move(title) + ": rotation / translation error in degrees",
      .label_columns = 2,
      .groups = {{first_column},
                 {"estimator"},
                 {"median", both},
                 {"95th percentile", both},
                 {"worst", both},
                 {"success %"},
                 {"median us"},
                 {"times MAGSAC"}},
      .notes = {"Success is within 0.5 and 5 degrees. 1ac-vertical has the simulated vertical."}};
}

/// The first contender is MAGSAC.
void add_rows(oneac::Grid& grid, const std::string& label, const std::vector<Contender>& contenders,
              const std::vector<Pair>& pairs) {
  const std::vector<Record> records = compete(contenders, pairs);
  const auto time_of = [&](std::size_t c) {
    return oneac::median(records[c].microseconds).value_or(NAN);
  };
  for (std::size_t c = 0; c < contenders.size(); ++c) {
    std::vector<std::string> cells{label, contenders[c].name};
    for (const double share : {0.5, 0.95, 1.0}) {
      cells.push_back(
          fmt::format("{:.4f}", oneac::quantile(records[c].rotation_deg, share).value_or(NAN)));
      cells.push_back(
          fmt::format("{:.3f}", oneac::quantile(records[c].translation_deg, share).value_or(NAN)));
    }
    cells.push_back(
        fmt::format("{:.1f}", 100.0 * records[c].successes / static_cast<double>(pairs.size())));
    cells.push_back(fmt::format("{:.0f}", time_of(c)));
    cells.push_back(fmt::format("{:.2f}", time_of(0) / time_of(c)));
    grid.add_row(cells);
  }
}

/// Sends a share of the matches to random places, each with the affinity of another match.
std::vector<Pair> with_outliers(std::vector<Pair> pairs, int percent) {
  oneac::Random random(static_cast<std::uint64_t>(percent));
  for (Pair& pair : pairs) {
    for (AffineCorrespondence& ac : pair.correspondences) {
      if (random.uniform(0.0, 100.0) < percent) {
        ac.p2 = oneac::Point2{random.uniform(0.0, pair.size.width),
                              random.uniform(0.0, pair.size.height)};
        ac.affinity = pair.correspondences[random.index(pair.correspondences.size())].affinity;
      }
    }
  }
  return pairs;
}

}  // namespace

std::vector<oneac::Grid> estimators(const Options& options) {
  std::vector<Contender> contenders = refined_and_magsac();
  for (const char* name : {"1ac-cs", "1ac-voting", "1ac-vertical"}) {
    contenders.push_back(ours(name, oneac::Protocol::paper));
  }
  contenders.push_back({"OpenGV RANSAC", run_opengv});
  oneac::Grid grid = empty_grid("Estimators on tracked features", "sequence");
  oneac::RunSettings settings = settings_for(options, oneac::FeatureKind::tracked);
  for (const oneac::PlannedSequence& planned : oneac::plan_run(settings).sequences) {
    settings.dataset.sequences = {planned.sequence.name};
    add_rows(grid, planned.sequence.name, contenders, load_pairs(settings));
  }
  return {grid};
}

std::vector<oneac::Grid> outliers(const Options& options) {
  const std::vector<Pair> pairs = load_pairs(settings_for(options, oneac::FeatureKind::tracked));
  oneac::Grid grid = empty_grid("Tracked features with random mismatches", "outliers %");
  for (int percent = 0; percent <= 90; percent += 10) {
    add_rows(grid, std::to_string(percent), refined_and_magsac(), with_outliers(pairs, percent));
  }
  return {grid};
}

std::vector<oneac::Grid> gaps(const Options& options) {
  oneac::Grid grid = empty_grid("ASIFT against tracking", "gap, features, matches");
  for (const int gap : {1, 2, 4, 8}) {
    for (const oneac::FeatureKind features :
         {oneac::FeatureKind::asift, oneac::FeatureKind::tracked}) {
      oneac::RunSettings settings = settings_for(options, features);
      settings.pairs.gap = gap;
      const std::vector<Pair> pairs = load_pairs(settings);
      std::vector<double> counts;
      counts.reserve(pairs.size());
      for (const Pair& pair : pairs) {
        counts.push_back(static_cast<double>(pair.correspondences.size()));
      }
      add_rows(
          grid,
          fmt::format("{} {} {:.0f}", gap, name_of(features), oneac::median(counts).value_or(0.0)),
          refined_and_magsac(), pairs);
    }
  }
  return {grid};
}

}  // namespace bench
