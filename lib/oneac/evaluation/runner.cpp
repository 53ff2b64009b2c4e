#include <oneac/evaluation/runner.hpp>

#include <oneac/evaluation/outside.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac {
namespace {

PairOutcome evaluate_pair(const Plan& plan, const PlannedPair& pair, const MatchedPair& matched) {
  const PlannedSequence& planned = plan.sequences[pair.sequence];
  const Sequence& sequence = planned.sequence;
  const std::vector<AffineCorrespondence>& correspondences = matched.content.correspondences;
  const int second = pair.frame + plan.settings.pairs.gap;
  const std::optional<Pose> truth = true_pose(sequence, pair.frame, second);
  const std::optional<Vertical> vertical = vertical_of(sequence, pair.frame, second);

  const CameraModel camera = sequence.calibration.model();
  const UndistortedMatches matches = undistort(correspondences, camera, camera);

  PairOutcome outcome{.fault_message = matched.fault_message};
  for (const Method& method : planned.methods) {
    if (method.given) {
      const GivenPose& given = given_pose(method, pair.frame);
      outcome.results.push_back(to_result(given, truth, sequence.stationary_step_m));
      outcome.results.back().frame = pair.frame;
      outcome.estimate_us.push_back(given.microseconds.value_or(-1.0));
      continue;
    }
    const bool sees_images = method.solver != nullptr;
    std::string obstacle = sees_images ? matched.content.fault : "";
    if (obstacle.empty() && method.needs_vertical() && !vertical) {
      obstacle = "novertical";
    }
    const EstimatorOptions options =
        options_for_pair(plan.settings, sequence, pair.frame, second, method);
    const Stopwatch stopwatch;
    const Estimate estimate =
        obstacle.empty() ? run_method(method, matches, vertical, options) : Estimate{};
    outcome.estimate_us.push_back(obstacle.empty() ? 1e6 * stopwatch.seconds() : -1.0);

    PairResult& result =
        outcome.results.emplace_back(to_result(estimate, truth, sequence.stationary_step_m));
    result.frame = pair.frame;
    if (!obstacle.empty()) {
      result.status = obstacle;
    } else if (sees_images) {
      result.correspondences = static_cast<int>(correspondences.size());
      result.inliers = static_cast<int>(estimate.inliers.size());
    }
  }
  return outcome;
}

/// One report must not mix files that were made in different ways.
void check_same_provenance(const Sequence& sequence, int frame, const PairSource& source,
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
      differ(own.gap, first.gap) || differ(own.camera, first.camera) ||
      (own.features && first.features &&
       (own.front_end != first.front_end || own.framing != first.framing))) {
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
                    .doubt = method.given_doubt};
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
std::optional<std::string> doubt_truth(const Sequence& sequence, int gap,
                                       const std::vector<MethodResults>& rows) {
  constexpr std::size_t kEnoughPairs = 500;
  const MethodResults* witness = nullptr;
  const auto trust = [](const MethodResults& row) {
    const Method method = find_method(row.method).value();
    return std::tuple(method.solver != nullptr, !method.needs_vertical(), !method.is_planar(),
                      !row.true_focal_px);
  };
  for (const MethodResults& row : rows) {
    if (row.sequence == sequence.name && !row.is_outside &&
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
      motions.push_back({pair.frame, pair.frame + gap, inverse(pose)});
    }
  }
  return doubt_poses(sequence.truth, motions, sequence.truth_origin);
}

RunOutcome gather(const Plan& plan, std::vector<PairOutcome> outcomes) {
  RunOutcome run{.results = {.settings = plan.recorded_settings()}};
  std::vector<MethodResults>& rows = run.results.rows;
  std::map<std::string, std::vector<double>> times_us;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const PlannedSequence& planned = plan.sequences[plan.pairs[i].sequence];
    if (i == 0 || plan.pairs[i].sequence != plan.pairs[i - 1].sequence) {
      for (const Method& method : planned.methods) {
        rows.push_back(empty_row(planned, method));
      }
    }
    const PairOutcome outcome = std::move(outcomes[i]);
    for (std::size_t m = 0; m < planned.methods.size(); ++m) {
      MethodResults& row = rows[rows.size() - planned.methods.size() + m];
      row.pairs.push_back(outcome.results[m]);
      row.whole_sequence = planned.is_whole && row.pairs.size() == planned.selected_pairs;
      if (outcome.estimate_us[m] >= 0.0) {
        times_us[row.method].push_back(outcome.estimate_us[m]);
        run.estimate_seconds += row.is_outside ? 0.0 : 1e-6 * outcome.estimate_us[m];
      }
    }
    add_fault(outcome.fault_message, run.faults);
  }
  if (const Shard& shard = plan.settings.shard; shard.count > 1) {
    ShardRecord& record =
        run.results.shard.emplace(ShardRecord{shard.index, shard.count, plan.hash});
    for (const PlannedSequence& planned : plan.sequences) {
      if (planned.is_whole) {
        record.whole_sequences.push_back(planned.sequence.name);
      }
    }
  }
  for (const PlannedSequence& planned : plan.sequences) {
    if (auto doubt = doubt_truth(planned.sequence, plan.settings.pairs.gap, rows)) {
      run.warnings.push_back(*std::move(doubt));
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
                              sources[i], matched.content);
        done[start + i] = evaluate_pair(plan, pairs[i], matched);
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
          turns == 0 ? std::nullopt : std::optional(turns)};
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
