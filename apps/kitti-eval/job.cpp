#include "job.hpp"

#include "console.hpp"
#include "run_options.hpp"

#include <oneac/io/files.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace cli {
namespace {

/// Files bring their own features, so an option that asks for others would be silently ignored.
void check_features_match_files(const Arguments& arguments, const oneac::Plan& plan) {
  const oneac::Provenance& files = plan.sequences.front().sequence.provenance;
  const oneac::FeatureSettings& asked = plan.settings.features;
  if (arguments.has("features") && files.features && files.features != name_of(asked.kind)) {
    arguments.reject("features",
                     fmt::format("{}, which made the correspondence files", *files.features));
  }
  if (asked.raw_affine && files.raw_affine == false) {
    throw oneac::InputError(
        "--raw-affine: the correspondence files are already refined. Extract them with "
        "--raw-affine");
  }
}

/// The dataset, and every option that a pair's result depends on, with paths that hold anywhere.
std::vector<std::string> replay_words(const Arguments& arguments, const oneac::Plan& plan) {
  const auto whole = [](const std::filesystem::path& path) {
    return oneac::path_json(path).get<std::string>();
  };
  const oneac::RunSettings& settings = plan.settings;
  std::vector<std::string> words{whole(settings.dataset.root), "--protocol",
                                 std::string(name_of(settings.estimator.protocol))};
  for (const Option& option : run_options(
           {"frames", "gap", "iterations", "threshold", "seed", "features", "correspondences",
            "vertical", "vertical-sigma", "calib", "camera", "mask", "orientation", "poses",
            "poses-format", "max-time-diff", "time-offset", "estimates-format"})) {
    if (const std::optional<std::string> value = arguments.text(option.name)) {
      const bool is_path =
          option.kind == Option::Kind::path && (oneac::is_file(*value) || oneac::is_folder(*value));
      words.insert(words.end(),
                   {fmt::format("--{}", option.name), is_path ? whole(*value) : *value});
    }
  }
  if (settings.features.raw_affine) {
    words.emplace_back("--raw-affine");
  }
  for (const auto& [name, path] : settings.estimates) {
    words.insert(words.end(), {"--estimates", name + "=" + whole(path)});
  }
  return words;
}

}  // namespace

std::optional<oneac::Cache> open_cache(const Arguments& arguments) {
  if (arguments.flag("no-cache") || arguments.has("correspondences")) {
    return std::nullopt;
  }
  if (arguments.has("cache")) {
    oneac::make_writable_folder(arguments.path("cache"));
    return oneac::Cache(arguments.path("cache"));
  }
  const std::optional<std::filesystem::path> folder = oneac::Cache::default_folder();
  try {
    if (folder) {
      oneac::make_writable_folder(*folder);
      return oneac::Cache(*folder);
    }
    note("warning: running without a cache, since HOME is not set. Name one with --cache");
  } catch (const oneac::InputError& error) {
    note(fmt::format("warning: running without a cache. {} with --cache", error.what()));
  }
  return std::nullopt;
}

void describe_cache(const std::optional<oneac::Cache>& cache, std::size_t pairs_cached) {
  if (cache) {
    note(fmt::format("cache: {} holds {}, and gave {} pairs", cache->folder().string(),
                     format_bytes(cache->size_bytes()), pairs_cached));
  }
}

void describe_framing(const oneac::Sequence& sequence) {
  if (sequence.framing.mask) {
    note(fmt::format("{0}: {1:.1f}% of each frame is masked, as {0}.mask.png shows", sequence.name,
                     100.0 * sequence.masked_share()));
  }
  if (sequence.framing.softness > 1) {
    const cv::Size size(sequence.image_size.width, sequence.image_size.height);
    note(fmt::format("{}: its frames have the detail of ones {} times smaller, and are matched so",
                     sequence.name, oneac::reduction_for(size, {}) * sequence.framing.softness));
  }
}

void describe_inputs(const oneac::Plan& plan) {
  for (const oneac::PlannedSequence& planned : plan.sequences) {
    const oneac::Sequence& sequence = planned.sequence;
    note(fmt::format("{}: {} pairs{}, camera {}, {}", sequence.name, planned.selected_pairs,
                     planned.is_whole ? "" : " (part of the sequence)", sequence.camera,
                     sequence.truth_source.empty()
                         ? "no ground truth"
                         : "ground truth " + sequence.truth_source.string()));
    describe_framing(sequence);
  }
}

Job::Job(Arguments arguments, const std::filesystem::path& dataset)
    : arguments_(std::move(arguments)),
      plan_(oneac::plan_run(read_settings(arguments_, dataset))),
      quiet_(arguments_.flag("quiet")),
      overwrite_(arguments_.flag("overwrite")),
      threads_(read_threads(arguments_)),
      cache_(open_cache(arguments_)) {
  check_features_match_files(arguments_, plan_);
}

void Job::describe() const {
  warn(plan_.warnings);
  describe_inputs(plan_);
}

void Job::claim(const std::filesystem::path& out) {
  folder_ = std::make_unique<oneac::RunFolder>(
      out, plan_,
      oneac::Invocation{std::string(version()), arguments_.command_line, threads_, cache_},
      overwrite_);
}

oneac::Report Job::run(const std::optional<oneac::Cache>& spare_cache) {
  warn(plan_.warnings);
  std::vector<oneac::PairOutcome> done = folder_->begin();
  if (!quiet_) {
    describe_inputs(plan_);
    if (!done.empty()) {
      note(fmt::format("going on after the {} pairs of an interrupted run", done.size()));
    }
  }
  Progress progress("pairs", plan_.pairs.size(), quiet_, done.size());
  oneac::RunOutcome outcome = oneac::execute(plan_, cache_ ? cache_ : spare_cache, threads_,
                                             std::move(done), [&](const oneac::PairOutcome& pair) {
                                               folder_->record(pair);
                                               progress.advance();
                                             });
  oneac::Report report(std::move(outcome.results));
  report.command = oneac::shell_line(arguments_.command_line);
  report.version = version();
  report.estimate_us = outcome.median_estimate_us;
  if (const oneac::PipelineStatistics& p = outcome.pipeline;
      p.pairs_matched > 0 && p.pairs_cached == 0) {
    report.matching_ms = 1e3 * (p.read_seconds + p.detect_seconds + p.match_seconds) /
                         static_cast<double>(p.pairs_matched);
  }
  report.replay = replay_words(arguments_, plan_);
  folder_->finish(report, outcome);
  warn(outcome.warnings);
  for (const std::string& fault : outcome.faults) {
    note(fmt::format("warning: {}. Its pairs count as failed", fault));
  }
  if (!quiet_) {
    describe_cache(cache_, outcome.pipeline.pairs_cached);
    note(fmt::format("reports: {}", folder_->path().string()));
  }
  return report;
}

}  // namespace cli
