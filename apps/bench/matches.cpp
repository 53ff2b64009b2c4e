// Other matchers' points, beside MAGSAC and the errors that the files record for PoseLib.

#include "contenders.hpp"

#include <oneac/evaluation/match_set.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>

#include <set>

namespace bench {
namespace {

constexpr double kGrossDeg = 20.0;

/// One estimator on one file.
struct Answers {
  std::vector<double> errors_deg{};  ///< The larger of the two, and 180 without a pose.
  double seconds = 0.0;
  int ok = 0;
  int ok_and_right = 0;
  int ok_and_gross = 0;

  void add(const Timed& timed, const oneac::Pose& truth) {
    const oneac::Errors errors = oneac::measure_errors(timed.estimate, truth, 0.0);
    const double error = errors_deg.emplace_back(
        std::max(errors[oneac::kRotation], errors[oneac::kTranslation]).value_or(0.0));
    seconds += timed.seconds;
    if (timed.estimate.status == oneac::Status::ok) {
      ++ok;
      ok_and_right += error < 5.0 ? 1 : 0;
      ok_and_gross += error > kGrossDeg ? 1 : 0;
    }
  }

  [[nodiscard]] double auc() const {
    std::vector<double> shares;
    for (const double error : errors_deg) {
      shares.push_back(std::max(1.0 - error / 10.0, 0.0));
    }
    return oneac::mean(shares);
  }

  [[nodiscard]] double gross() const {
    return static_cast<double>(
        std::ranges::count_if(errors_deg, [](double error) { return error > kGrossDeg; }));
  }
};

Timed run_auto(const Pair& pair, std::uint64_t seed, double threshold_px) {
  const oneac::Stopwatch stopwatch;
  return {estimate_relative_pose(pair.correspondences, pair.camera, std::nullopt,
                                 {.threshold_px = threshold_px, .seed = seed}),
          stopwatch.seconds()};
}

/// The table's columns after the name. Those with decimals are averaged over the files, and the
/// others summed.
constexpr std::array<int, 13> kDecimals{0, 3, 3, 3, 0, 0, 0, 3, 0, 0, 0, 0, 0};
using Figures = std::array<double, kDecimals.size()>;

Figures figures_of(const std::filesystem::path& file, std::uint64_t& seed) {
  Answers automatic;
  Answers tight;
  Answers magsac;
  Answers recorded;
  for (const auto& views : oneac::detail::parse_match_set(oneac::TextReader(file))) {
    const Pair pair{views.matches, views.camera, {}, std::nullopt, views.truth};
    automatic.add(run_auto(pair, seed, 1.0), pair.truth);
    magsac.add(run_magsac(pair, seed), pair.truth);
    tight.add(run_auto(pair, seed++, 0.5), pair.truth);
    recorded.errors_deg.push_back(views.peer_error_deg);
  }
  return {static_cast<double>(recorded.errors_deg.size()),
          automatic.auc(),
          recorded.auc(),
          magsac.auc(),
          automatic.gross(),
          recorded.gross(),
          magsac.gross(),
          tight.auc(),
          1.0 * automatic.ok,
          1.0 * automatic.ok_and_right,
          1.0 * automatic.ok_and_gross,
          1e3 * automatic.seconds,
          1e3 * magsac.seconds};
}

}  // namespace

std::vector<oneac::Grid> matches(const Options& options) {
  std::set<std::filesystem::path> files;
  std::error_code unreadable;
  for (const auto& entry : std::filesystem::directory_iterator(options.dataset, unreadable)) {
    if (entry.path().extension() == ".txt") {
      files.insert(entry.path());
    }
  }
  if (files.empty()) {
    throw oneac::InputError(options.dataset.string() + ": is no folder with .txt files of matches");
  }
  const std::vector<std::string> three{"auto", "PoseLib", "MAGSAC"};
  oneac::Grid grid{.title = "Other matchers' points, at a threshold of 1 px",
                   .groups = {{"file"},
                              {"pairs"},
                              {"AUC at 10 deg", three},
                              {"over 20 deg", three},
                              {"at 0.5 px", {"auto"}},
                              {"ok", {"all", "right", "over 20"}},
                              {"ms", {"auto", "MAGSAC"}}}};
  const auto add_row = [&grid](const std::string& name, const Figures& figures) {
    std::vector<std::string> cells{name};
    for (std::size_t i = 0; i < figures.size(); ++i) {
      cells.push_back(oneac::fixed(figures[i], kDecimals[i]));
    }
    grid.add_row(cells);
  };
  Figures total{};
  std::uint64_t seed = 0;
  for (const std::filesystem::path& file : files) {
    const Figures figures = figures_of(file, seed);
    add_row(file.stem().string(), figures);
    for (std::size_t i = 0; i < total.size(); ++i) {
      total[i] += figures[i] / (kDecimals[i] > 0 ? static_cast<double>(files.size()) : 1.0);
    }
  }
  add_row("mean, or sum", total);
  grid.notes = {
      "A pair's error is the larger of its two, and 180 without a pose. Right is within 5.",
      "PoseLib's errors are those that the files record.",
      fmt::format("In total time, auto is {:.1f} times as fast as MAGSAC.",
                  total.back() / total[total.size() - 2])};
  return {grid};
}

}  // namespace bench
