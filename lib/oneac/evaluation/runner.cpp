#include <oneac/evaluation/runner.hpp>

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/outside.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/evaluation/summary.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac {
namespace {

/// Runs every method of a sequence on one of its pairs.
class PairEvaluator {
 public:
  PairEvaluator(const Plan& plan, const PlannedPair& pair, const MatchedPair& matched)
      : settings_(plan.settings),
        planned_(plan.sequences[pair.sequence]),
        sequence_(planned_.sequence),
        matched_(matched),
        first_(pair.frame),
        second_(pair.frame + settings_.pairs.gap),
        truth_(true_pose(sequence_, first_, second_)),
        vertical_(vertical_of(sequence_, first_, second_)) {}

  /// Each seed gives what a run with that seed alone would.
  [[nodiscard]] PairOutcome evaluate() const {
    const int seeds = settings_.controls.seeds;
    const std::size_t count = planned_.methods.size();
    PairOutcome outcome{std::vector<PairResult>(count), std::vector<double>(count),
                        matched_.fault_message};
    RunSettings seeded = settings_;
    seeded.controls.outlier_share = 0.0;
    UndistortedMatches matches = matches_under(seeded);
    outcome.affinity_residual = residual_of(matches);
    seeded.controls = settings_.controls;
    for (int seed = 0; seed < seeds; ++seed, ++seeded.estimator.seed) {
      if (seeded.controls.outlier_share > 0.0) {
        matches = matches_under(seeded);
      }
      for (std::size_t m = 0; m < count; ++m) {
        auto [result, microseconds] = run(planned_.methods[m], matches, seeded);
        outcome.estimate_us[m] += (microseconds - outcome.estimate_us[m]) / (seed + 1);
        if (seed > 0) {
          outcome.results[m].later_seeds.push_back(
              {result.status, result.inliers, result.iterations, result.errors});
          continue;
        }
        result.frame = first_;
        outcome.results[m] = std::move(result);
      }
    }
    return outcome;
  }

 private:
  [[nodiscard]] UndistortedMatches matches_under(const RunSettings& seeded) const {
    const CameraModel camera = sequence_.calibration.model();
    return undistort(detail::controlled_matches(matched_.content.correspondences, seeded,
                                                sequence_.name, first_),
                     camera, camera);
  }

  [[nodiscard]] detail::AffinityResidual residual_of(const UndistortedMatches& matches) const {
    if (!truth_ || truth_->translation.norm() < sequence_.stationary_step_m) {
      return {};
    }
    detail::AffinityResidual residual =
        detail::affinity_residual(matches, *truth_, settings_.estimator.resolved_threshold_px());
    if (sequence_.has_points_alone) {
      residual.measured.reset();
    }
    return residual;
  }

  /// With its time in microseconds.
  [[nodiscard]] std::pair<PairResult, double> run(const Method& method,
                                                  const UndistortedMatches& matches,
                                                  const RunSettings& seeded) const {
    const double step_m = sequence_.stationary_step_m;
    if (method.given) {
      const GivenPose& given = given_pose(method, first_);
      return {to_result(given, truth_, step_m), given.microseconds.value_or(-1.0)};
    }
    const bool sees_images = method.solver != nullptr;
    std::string obstacle = sees_images ? matched_.content.fault : "";
    if (obstacle.empty() && method.needs_vertical() && !vertical_) {
      obstacle = "novertical";
    }
    if (!obstacle.empty()) {
      PairResult result = to_result(Estimate(), truth_, step_m);
      result.status = obstacle;
      return {result, -1.0};
    }
    const EstimatorOptions options = options_for_pair(seeded, sequence_, first_, second_, method);
    try {
      const std::unique_lock turn = detail::take_turn(method);
      const Stopwatch stopwatch;
      const Estimate estimate = run_method(method, matches, vertical_, options);
      const double microseconds = 1e6 * stopwatch.seconds();
      PairResult result = to_result(estimate, truth_, step_m);
      if (sees_images) {
        result.correspondences = static_cast<int>(matched_.content.correspondences.size());
        result.inliers = static_cast<int>(estimate.inliers.size());
        result.iterations = static_cast<int>(estimate.iterations);
      }
      return {result, microseconds};
    } catch (const detail::SolverError& error) {
      throw detail::SolverError(
          fmt::format("sequence {}, frame {}: {}", sequence_.name, first_, error.what()));
    }
  }

  const RunSettings& settings_;
  const PlannedSequence& planned_;
  const Sequence& sequence_;
  const MatchedPair& matched_;
  int first_;
  int second_;
  std::optional<Pose> truth_;
  std::optional<Vertical> vertical_;
};

/// One report must not mix files that were made in different ways.
void check_same_provenance(const Sequence& sequence, int frame, int gap, const PairSource& source,
                           const CorrespondenceFile& content) {
  const auto differ = [](const auto& a, const auto& b) { return a && b && a != b; };
  if (!content.image_id.empty() && !sequence.image_ids.empty() &&
      (!sequence.image_ids.contains(frame) || content.image_id != sequence.image_ids.at(frame))) {
    throw InputError(fmt::format(
        "{}: was extracted from another image than today's frame {}. Frames are numbered among the "
        "images that are present, so put those back, or extract again",
        source.file.string(), frame));
  }
  if (!content.correspondences.empty() && content.has_points_alone != sequence.has_points_alone) {
    throw InputError(fmt::format(
        "{}: has {}, unlike the files before it. Give all of a sequence's files the same columns",
        source.file.string(), content.has_points_alone ? "points alone" : "affinities"));
  }
  const Provenance& own = content.provenance;
  const Provenance& first = sequence.provenance;
  if (differ(own.features, first.features) || differ(own.raw_affine, first.raw_affine) ||
      own.gap.value_or(gap) != gap || own.camera.value_or(sequence.camera) != sequence.camera ||
      (own.quarter_turns.value_or(0) != first.quarter_turns.value_or(0) &&
       (own.quarter_turns || own.features)) ||
      (own.features && first.features &&
       (own.front_end != first.front_end ||
        own.has_identity_affinities != first.has_identity_affinities ||
        own.framing != first.framing))) {
    throw InputError(fmt::format(
        "{}: was extracted with other settings than {}. Extract them together into an empty folder",
        source.file.string(), sequence.correspondence_files.begin()->second.string()));
  }
}

MethodResults empty_row(const PlannedSequence& planned, const Method& method) {
  const Sequence& sequence = planned.sequence;
  MethodResults row{.sequence = sequence.name,
                    .method = method.name,
                    .camera = sequence.camera,
                    .missing = planned.missing_pairs,
                    .family = sequence.family,
                    .is_outside = method.given != nullptr,
                    .truth_id = sequence.truth_id(),
                    .doubt = method.given_doubt,
                    .own_solver = detail::record_of(method)};
  row.vertical = method.given_vertical;
  row.masked_share = method.solver == nullptr ? 0.0 : sequence.masked_share();
  if (method.needs_vertical()) {
    row.vertical = sequence.vertical_source;
  }
  if (method.solver != nullptr && method.solver->estimates_focal) {
    row.true_focal_px = sequence.calibration.camera.fx;
  }
  return row;
}

void add_fault(const std::string& message, std::vector<std::string>& faults) {
  if (!message.empty() && std::find(faults.rbegin(), faults.rend(), message) == faults.rend()) {
    faults.push_back(message);
  }
}

/// Sets the ground truth against what the images show, by the method that owes it least.
std::optional<std::string> truth_warning(const Sequence& sequence, const RecordedSettings& settings,
                                         const std::vector<MethodResults>& rows) {
  if (settings.has_identity_affinities || settings.outlier_share > 0.0) {
    return std::nullopt;  // A control may have broken the witness.
  }
  constexpr std::size_t kEnoughPairs = 500;
  const MethodResults* witness = nullptr;
  const auto trust = [](const MethodResults& row) {
    const Method method = find_method(row.method).value();
    return std::tuple(method.solver != nullptr, !method.needs_vertical(), !method.is_planar(),
                      !row.true_focal_px);
  };
  for (const MethodResults& row : rows) {
    if (row.sequence == sequence.name && !row.is_outside && !row.own_solver &&
        (witness == nullptr || trust(row) > trust(*witness))) {
      witness = &row;
    }
  }
  if (witness == nullptr || !std::get<0>(trust(*witness)) || sequence.truth_origin.name.empty()) {
    return std::nullopt;
  }
  std::vector<ObservedMotion> motions;
  for (std::size_t i = 0; i < witness->pairs.size();
       i += 1 + witness->pairs.size() / kEnoughPairs) {
    const PairResult& pair = witness->pairs[i];
    if (pair.quaternion && pair.translation && pair.errors[kTranslation]) {
      const auto [w, x, y, z] = *pair.quaternion;
      const Pose pose{Eigen::Quaterniond(w, x, y, z).toRotationMatrix(),
                      Eigen::Vector3d(pair.translation->data())};
      motions.push_back({pair.frame, pair.frame + settings.gap, inverse(pose)});
    }
  }
  return doubt_poses(sequence.truth, motions, sequence.truth_origin);
}

RunOutcome gather(const Plan& plan, std::vector<PairOutcome> outcomes) {
  RunOutcome run{.results = {.settings = plan.recorded_settings()}};
  std::vector<MethodResults>& rows = run.results.rows;
  std::map<std::string, std::vector<double>> times_us;
  detail::AffinityResiduals residuals;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const PlannedSequence& planned = plan.sequences[plan.pairs[i].sequence];
    if (i == 0 || plan.pairs[i].sequence != plan.pairs[i - 1].sequence) {
      for (const Method& method : planned.methods) {
        rows.push_back(empty_row(planned, method));
      }
    }
    PairOutcome outcome = std::move(outcomes[i]);
    for (std::size_t m = 0; m < planned.methods.size(); ++m) {
      MethodResults& row = rows[rows.size() - planned.methods.size() + m];
      row.pairs.push_back(std::move(outcome.results[m]));
      row.whole_sequence = planned.is_whole && row.pairs.size() == planned.selected_pairs;
      if (outcome.estimate_us[m] >= 0.0) {
        times_us[row.method].push_back(outcome.estimate_us[m]);
        run.estimate_seconds +=
            row.is_outside ? 0.0 : 1e-6 * outcome.estimate_us[m] * plan.settings.controls.seeds;
      }
    }
    add_fault(outcome.fault_message, run.faults);
    residuals[planned.sequence.name].push_back(outcome.affinity_residual);
  }
  detail::set_affinity_residuals(residuals, rows);
  if (const Shard& shard = plan.settings.shard; shard.count > 1) {
    ShardRecord& record =
        run.results.shard.emplace(ShardRecord{shard.index, shard.count, plan.hash, {}, residuals});
    for (const PlannedSequence& planned : plan.sequences) {
      if (planned.is_whole) {
        record.whole_sequences.push_back(planned.sequence.name);
      }
    }
  }
  for (const PlannedSequence& planned : plan.sequences) {
    if (auto warning = truth_warning(planned.sequence, run.results.settings, rows)) {
      run.warnings.push_back(*std::move(warning));
    }
  }
  for (const MethodResults& row : rows) {
    const auto count =
        std::ranges::count(row.pairs, name_of(Status::contradicted), &PairResult::status);
    if (!row.is_outside && 4 * count > std::ssize(row.pairs)) {
      run.warnings.push_back(
          fmt::format("{}: the images contradict the {} vertical of {} in {} of {} pairs. Check "
                      "its axes and its clock",
                      row.sequence, row.vertical, row.method, count, row.pairs.size()));
    }
  }
  for (auto& [method, times] : times_us) {
    run.estimate_quartiles_us[method] = {quantile(times, 0.25).value(),
                                         quantile(times, 0.75).value()};
    run.median_estimate_us[method] = median(std::move(times)).value_or(0.0);
  }
  return run;
}

}  // namespace

RunOutcome execute(const Plan& plan, const std::optional<Cache>& cache, int threads,
                   std::vector<PairOutcome> done,
                   const std::function<void(const PairOutcome&)>& on_pair) {
  const std::size_t start = done.size();
  const auto pairs = std::span(plan.pairs).subspan(start);
  std::vector<PairSource> sources;
  for (const PlannedPair& pair : pairs) {
    const bool needs_images = std::ranges::any_of(
        plan.sequences[pair.sequence].methods, [](const Method& m) { return m.solver != nullptr; });
    sources.push_back(needs_images ? plan.source(pair) : PairSource{});
  }
  done.resize(plan.pairs.size());
  const PipelineStatistics statistics = stream_pairs(
      sources, {plan.settings.features, cache, threads},
      [&](std::size_t i, const MatchedPair& matched) {
        check_same_provenance(plan.sequences[pairs[i].sequence].sequence, pairs[i].frame,
                              plan.settings.pairs.gap, sources[i], matched.content);
        done[start + i] = PairEvaluator(plan, pairs[i], matched).evaluate();
      },
      [&](std::size_t i) {
        if (on_pair) {
          on_pair(done[start + i]);
        }
      });
  RunOutcome run = gather(plan, std::move(done));
  run.pipeline = statistics;
  return run;
}

Provenance provenance_of(const Plan& plan, const Sequence& sequence) {
  const std::string framing = sequence.framing_id();
  const int turns = sequence.framing.quarter_turns;
  return {std::string(name_of(plan.settings.features.kind)),
          plan.settings.features.raw_affine,
          plan.settings.pairs.gap,
          sequence.camera,
          kFrontEndRevision,
          framing.empty() ? std::nullopt : std::optional(framing),
          turns == 0 ? std::nullopt : std::optional(turns),
          plan.settings.controls.has_identity_affinities};
}

ExtractionOutcome extract(const Plan& plan, const std::optional<Cache>& cache, int threads,
                          const std::filesystem::path& folder,
                          const std::function<void()>& on_pair) {
  std::vector<PairSource> sources;
  for (const PlannedPair& pair : plan.pairs) {
    sources.push_back(plan.source(pair));
  }
  std::vector<std::string> messages(sources.size());
  ExtractionOutcome outcome;
  outcome.pipeline = stream_pairs(
      sources, {plan.settings.features, cache, threads},
      [&](std::size_t i, const MatchedPair& matched) {
        const Sequence& sequence = plan.sequences[plan.pairs[i].sequence].sequence;
        CorrespondenceFile file = matched.content;
        file.provenance = provenance_of(plan, sequence);
        if (file.provenance.has_identity_affinities) {
          detail::replace_affinities_by_identity(file.correspondences);
        }
        file.image_id =
            sequence.image_ids.empty() ? "" : sequence.image_ids.at(plan.pairs[i].frame);
        write_file(folder / sequence.name / fmt::format("{:06}.txt", plan.pairs[i].frame),
                   format_correspondences(file));
        messages[i] = matched.fault_message;
      },
      [&](std::size_t i) {
        add_fault(messages[i], outcome.faults);
        if (on_pair) {
          on_pair();
        }
      });
  return outcome;
}

}  // namespace oneac
