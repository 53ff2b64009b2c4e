#include <oneac/evaluation/runner.hpp>

#include <oneac/evaluation/controls.hpp>
#include <oneac/evaluation/depth_identity.hpp>
#include <oneac/evaluation/metres.hpp>
#include <oneac/evaluation/outside.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/run_warnings.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/evaluation/summary.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>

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
        vertical_(vertical_of(sequence_, first_, second_)) {
    if (std::ranges::any_of(matched.content.depths, &MatchDepth::is_known)) {
      depths_ = matched.content.depths;
    }
  }

  /// Each seed gives what a run with that seed alone would.
  [[nodiscard]] PairOutcome evaluate() const {
    const int seeds = settings_.controls.seeds;
    const std::size_t count = planned_.methods.size();
    PairOutcome outcome{std::vector<PairResult>(count), std::vector<double>(count),
                        matched_.fault_message};
    outcome.depth_fault = detail::depth_fault_of(sequence_, first_, matched_);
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
          outcome.results[m].later_seeds.push_back({result.status, result.inliers,
                                                    result.iterations, result.errors, result.step_m,
                                                    result.translation_m});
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
    return undistort_with_depths(detail::controlled_matches(matched_.content.correspondences,
                                                            seeded, sequence_.name, first_),
                                 depths_, camera, camera);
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
    if (obstacle.empty() && method.needs_depth() && matches.depths.empty()) {
      obstacle = matches.pixels.empty() ? name_of(Status::sparse) : "nodepth";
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
  std::span<const MatchDepth> depths_;  ///< Empty unless one of them is known.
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
  if (!source.file.empty() && (own.features || !content.correspondences.empty()) &&
      own.depth.value_or("") != sequence.depth_kind) {
    throw InputError(fmt::format(
        "{}: has {}, and the files before it have {}. Give all of a sequence's files the same "
        "columns, or extract them together into an empty folder",
        source.file.string(), detail::depth_words(own.depth.value_or("")),
        detail::depth_words(sequence.depth_kind)));
  }
  if (differ(own.features, first.features) || differ(own.raw_affine, first.raw_affine) ||
      differ(own.depth_id, first.depth_id) || own.gap.value_or(gap) != gap ||
      own.camera.value_or(sequence.camera) != sequence.camera ||
      (own.quarter_turns.value_or(0) != first.quarter_turns.value_or(0) &&
       (own.quarter_turns || own.features)) ||
      (own.features && first.features &&
       (own.front_end != first.front_end ||
        own.has_identity_affinities != first.has_identity_affinities ||
        own.framing != first.framing))) {
    throw InputError(fmt::format(
        "{}: was extracted with other settings{} than {}. Extract them together into an empty "
        "folder",
        source.file.string(), differ(own.depth_id, first.depth_id) ? " or other depths" : "",
        sequence.correspondence_files.begin()->second.string()));
  }
}

MethodResults empty_row(const Plan& plan, const PlannedSequence& planned, const Method& method) {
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
  if (detail::uses_depth(method)) {
    row.depth = sequence.depth_kind;
  } else if (detail::states_steps(plan, method.name)) {
    row.depth = "own";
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

/// The pairs that go without depth because of a file.
class DepthFaults {
 public:
  void add(const Sequence& sequence, const std::string& message) {
    if (!message.empty()) {
      ++faults_.try_emplace(sequence.name, message, 0).first->second.second;
    }
  }

  /// One for each sequence, since a second camera that fails once may fail on every frame.
  void add_warnings_to(std::vector<std::string>& warnings) const {
    for (const auto& [sequence, fault] : faults_) {
      const auto& [first, count] = fault;
      warnings.push_back(
          count == 1 ? first + ". Its pair goes without depth"
                     : fmt::format("{}. Its pair and {} more of sequence {} go without depth",
                                   first, count - 1, sequence));
    }
  }

 private:
  std::map<std::string, std::pair<std::string, int>> faults_;
};

detail::TrueSteps true_steps_of(const Plan& plan) {
  detail::TrueSteps steps;
  for (const auto& [index, frame] : plan.pairs) {
    const Sequence& sequence = plan.sequences[index].sequence;
    if (const auto truth = true_pose(sequence, frame, frame + plan.settings.pairs.gap)) {
      steps[sequence.name].push_back(truth->translation.norm());
    }
  }
  return steps;
}

RunOutcome gather(const Plan& plan, std::vector<PairOutcome> outcomes) {
  RunOutcome run{.results = {.settings = plan.recorded_settings()}};
  std::vector<MethodResults>& rows = run.results.rows;
  std::map<std::string, std::vector<double>> times_us;
  detail::AffinityResiduals residuals;
  DepthFaults depth_faults;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const PlannedSequence& planned = plan.sequences[plan.pairs[i].sequence];
    if (i == 0 || plan.pairs[i].sequence != plan.pairs[i - 1].sequence) {
      for (const Method& method : planned.methods) {
        rows.push_back(empty_row(plan, planned, method));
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
    depth_faults.add(planned.sequence, outcome.depth_fault);
    residuals[planned.sequence.name].push_back(outcome.affinity_residual);
  }
  detail::set_affinity_residuals(residuals, rows);
  const detail::TrueSteps steps =
      detail::has_metres(run.results) ? true_steps_of(plan) : detail::TrueSteps();
  detail::set_true_steps(steps, rows);
  if (const Shard& shard = plan.settings.shard; shard.count > 1) {
    ShardRecord& record = run.results.shard.emplace(
        ShardRecord{shard.index, shard.count, plan.hash, {}, residuals, steps});
    for (const PlannedSequence& planned : plan.sequences) {
      if (planned.is_whole) {
        record.whole_sequences.push_back(planned.sequence.name);
      }
    }
  }
  run.warnings = detail::warnings_of_results(plan, run.results);
  depth_faults.add_warnings_to(run.warnings);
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
    const std::vector<Method>& methods = plan.sequences[pair.sequence].methods;
    const bool needs_images =
        std::ranges::any_of(methods, [](const Method& m) { return m.solver != nullptr; });
    sources.push_back(needs_images ? plan.source(pair) : PairSource{});
    if (std::ranges::none_of(methods, detail::uses_depth)) {
      sources.back().depth.reset();
    }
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
  const auto unless_empty = [](const std::string& text) {
    return text.empty() ? std::nullopt : std::optional(text);
  };
  const int turns = sequence.framing.quarter_turns;
  return {std::string(name_of(plan.settings.features.kind)),
          plan.settings.features.raw_affine,
          plan.settings.pairs.gap,
          sequence.camera,
          kFrontEndRevision,
          unless_empty(sequence.framing_id()),
          turns == 0 ? std::nullopt : std::optional(turns),
          plan.settings.controls.has_identity_affinities,
          unless_empty(sequence.depth_kind),
          unless_empty(detail::depth_id(sequence))};
}

ExtractionOutcome extract(const Plan& plan, const std::optional<Cache>& cache, int threads,
                          const std::filesystem::path& folder,
                          const std::function<void()>& on_pair) {
  std::vector<PairSource> sources;
  for (const PlannedPair& pair : plan.pairs) {
    sources.push_back(plan.source(pair));
  }
  std::vector<std::string> messages(sources.size());
  std::vector<std::string> depth_messages(sources.size());
  DepthFaults depth_faults;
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
        depth_messages[i] = detail::depth_fault_of(sequence, plan.pairs[i].frame, matched);
      },
      [&](std::size_t i) {
        add_fault(messages[i], outcome.faults);
        depth_faults.add(plan.sequences[plan.pairs[i].sequence].sequence, depth_messages[i]);
        if (on_pair) {
          on_pair();
        }
      });
  depth_faults.add_warnings_to(outcome.faults);
  return outcome;
}

}  // namespace oneac
