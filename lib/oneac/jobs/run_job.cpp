#include <oneac/jobs/run_job.hpp>

#include <oneac/evaluation/depth_identity.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/run_warnings.hpp>
#include <oneac/frames/depth_source.hpp>
#include <oneac/geometry/interruption.hpp>
#include <oneac/io/files.hpp>
#include <oneac/jobs/options.hpp>
#include <oneac/report/rendered.hpp>
#include <oneac/robust/kernels.hpp>
#include <oneac/runs/machine.hpp>
#include <oneac/runs/mask_file.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac::jobs {
namespace {

/// Files bring their own features, so an option that asks for others would be silently ignored.
void check_features_match_files(const Arguments& arguments, const Plan& plan) {
  const Provenance& files = plan.sequences.front().sequence.provenance;
  const FeatureSettings& asked = plan.settings.features;
  if (arguments.has("features") && files.features && files.features != name_of(asked.kind)) {
    arguments.reject("features",
                     fmt::format("{}, which made the correspondence files", *files.features));
  }
  if (asked.raw_affine && files.raw_affine == false) {
    throw InputError(
        "--raw-affine: the correspondence files are already refined. Extract them with "
        "--raw-affine");
  }
  if (arguments.has("affinities") && !plan.settings.controls.has_identity_affinities &&
      (files.has_identity_affinities || (files.raw_affine == true && !asked.raw_affine))) {
    arguments.reject("affinities", fmt::format("{}, as the correspondence files have",
                                               files.has_identity_affinities ? "identity" : "raw"));
  }
}

/// The dataset, and every option that a pair's result depends on, with paths that hold anywhere.
std::vector<std::string> replay_words(const Arguments& arguments, const Plan& plan) {
  const auto whole = [](const std::filesystem::path& path) {
    return path_json(path).get<std::string>();
  };
  const RunSettings& settings = plan.settings;
  std::vector<std::string> words{whole(settings.dataset.root), "--protocol",
                                 std::string(name_of(settings.estimator.protocol))};
  for (const Option& option : run_options({"frames",
                                           "gap",
                                           "iterations",
                                           "threshold",
                                           "seed",
                                           "outliers",
                                           "features",
                                           "correspondences",
                                           "vertical",
                                           "vertical-sigma",
                                           "calib",
                                           "camera",
                                           "mask",
                                           "orientation",
                                           "poses",
                                           "poses-format",
                                           "max-time-diff",
                                           "time-offset",
                                           "estimates-format",
                                           "depth",
                                           "right",
                                           "depth-scale"})) {
    if (const std::optional<std::string> value = arguments.text(option.name)) {
      const bool may_be_path = option.name == "depth" ? value != "stereo" && value != "sensor"
                                                      : option.kind == Option::Kind::path;
      const bool is_path = may_be_path && (is_file(*value) || is_folder(*value));
      words.insert(words.end(),
                   {fmt::format("--{}", option.name), is_path ? whole(*value) : *value});
    }
  }
  if (settings.features.raw_affine) {
    words.emplace_back("--raw-affine");
  }
  if (settings.controls.has_identity_affinities) {
    words.insert(words.end(), {"--affinities", "identity"});
  }
  for (const auto& solver : settings.solvers) {
    if (const detail::SolverDescription& own = solver->description(); !own.file.empty()) {
      words.insert(words.end(), {"--solver", own.name + "=" + whole(own.file)});
    }
  }
  for (const auto& [name, path] : settings.estimates) {
    words.insert(words.end(), {"--estimates", name + "=" + whole(path)});
  }
  return words;
}

std::string format_bytes(std::uintmax_t bytes) {
  const double megabytes = static_cast<double>(bytes) / 1e6;
  return megabytes < 1000.0 ? fmt::format("{:.1f} MB", megabytes)
                            : fmt::format("{:.2f} GB", megabytes / 1000.0);
}

/// Says which files each sequence will use.
void describe_inputs(const Plan& plan, Listener& listener) {
  for (const PlannedSequence& planned : plan.sequences) {
    const Sequence& sequence = planned.sequence;
    listener.note(fmt::format(
        "{}: {} pairs{}, camera {}, {}", sequence.name, planned.selected_pairs,
        planned.is_whole ? "" : " (part of the sequence)", sequence.camera,
        sequence.truth_source.empty() ? "no ground truth"
                                      : "ground truth " + sequence.truth_source.string()));
    describe_framing(sequence, listener);
    describe_depth(sequence, listener);
  }
}

}  // namespace

std::optional<Cache> open_cache(const Arguments& arguments, Listener& listener) {
  if (arguments.flag("no-cache") || arguments.has("correspondences")) {
    return std::nullopt;
  }
  if (arguments.has("cache")) {
    make_writable_folder(arguments.path("cache"));
    return Cache(arguments.path("cache"));
  }
  std::string cause = ", since HOME is not set. Name one";
  try {
    if (const std::optional<std::filesystem::path> folder = Cache::default_folder()) {
      make_writable_folder(*folder);
      return Cache(*folder);
    }
  } catch (const InputError& error) {
    cause = fmt::format(". {}", error.what());
  }
  listener.warn(std::array{fmt::format("running without a cache{} with --cache", cause)});
  return std::nullopt;
}

void describe_cache(const std::optional<Cache>& cache, std::size_t pairs_cached,
                    Listener& listener) {
  if (cache) {
    listener.note(fmt::format("cache: {} holds {}, and gave {} pairs", cache->folder().string(),
                              format_bytes(cache->size_bytes()), pairs_cached));
  }
}

void describe_framing(const Sequence& sequence, Listener& listener) {
  if (sequence.framing.mask && !detail::has_mask_file(sequence)) {
    listener.note(fmt::format("{}: each frame has its own mask, which covers {:.1f}% on average",
                              sequence.name, 100.0 * sequence.masked_share()));
  } else if (sequence.framing.mask) {
    listener.note(fmt::format("{0}: {1:.1f}% of each frame is masked, as {0}.mask.png shows",
                              sequence.name, 100.0 * sequence.masked_share()));
  }
  if (sequence.framing.softness > 1) {
    const cv::Size size(sequence.image_size.width, sequence.image_size.height);
    listener.note(
        fmt::format("{}: its frames have the detail of ones {} times smaller, and are matched so",
                    sequence.name, reduction_for(size, {}) * sequence.framing.softness));
  }
}

void describe_depth(const Sequence& sequence, Listener& listener) {
  const detail::DepthSource* const source = sequence.depth.get();
  const std::string from = detail::partner_source(sequence).string();
  if (source != nullptr && source->rig) {
    listener.note(fmt::format("{}: depth from the second camera {}, which is {:.4g} m away",
                              sequence.name, from,
                              source->rig->second_from_first.translation.norm()));
  } else if (source != nullptr) {
    listener.note(
        fmt::format("{}: depth from the maps in {}, which must be metric", sequence.name, from));
  } else if (!sequence.depth_kind.empty()) {
    listener.note(fmt::format("{}: depth from the correspondence files, which must be metric",
                              sequence.name));
  }
}

Job::Job(Arguments arguments, const std::filesystem::path& dataset, Listener& listener,
         std::optional<detail::SweepPoint> sweep)
    : arguments_(std::move(arguments)),
      listener_(listener),
      plan_(plan_run(read_settings(arguments_, dataset))),
      sweep_(std::move(sweep)),
      quiet_(arguments_.flag("quiet")),
      overwrite_(arguments_.flag("overwrite")),
      threads_(read_threads(arguments_)),
      cache_(open_cache(arguments_, listener)) {
  check_features_match_files(arguments_, plan_);
}

void Job::add_methods_to(KnownNames& known) const {
  for (const PlannedSequence& planned : plan_.sequences) {
    for (const Method& method : planned.methods) {
      if (std::ranges::count(known.methods, method.name) == 0) {
        known.methods.push_back(method.name);
      }
    }
  }
}

void Job::choose_presentation(const KnownNames& known) {
  presentation_ = read_presentation(arguments_, known);
}

void Job::describe() const {
  listener_.warn(plan_.warnings);
  describe_inputs(plan_, listener_);
}

void Job::claim(const std::filesystem::path& out) {
  folder_ = std::make_unique<RunFolder>(
      out, plan_, Invocation{std::string(version()), arguments_.command_line, threads_, cache_},
      overwrite_);
}

Report Job::report_on(RunOutcome& outcome) const {
  outcome.results.sweep = sweep_;
  outcome.results.presentation = presentation_;
  Report report(std::move(outcome.results));
  report.command = shell_line(arguments_.command_line);
  report.version = version();
  report.estimate_us = outcome.median_estimate_us;
  report.estimate_quartiles_us = outcome.estimate_quartiles_us;
  if (const PipelineStatistics& p = outcome.pipeline; p.pairs_matched > 0 && p.pairs_cached == 0) {
    report.matching_ms = 1e3 * (p.read_seconds + p.detect_seconds + p.match_seconds) /
                         static_cast<double>(p.pairs_matched);
  }
  report.replay = replay_words(arguments_, plan_);
  report.processor = detail::processor_name();
  report.instruction_set = detail::instruction_set();
  return report;
}

std::pair<Report, JobOutput> Job::run(const std::optional<Cache>& spare_cache,
                                      const std::string& name) {
  listener_.warn(plan_.warnings);
  std::vector<PairOutcome> done = folder_->begin();
  std::function<void()> advance = [] {};
  if (!quiet_) {
    describe_inputs(plan_, listener_);
    if (!done.empty()) {
      listener_.note(fmt::format("going on after the {} pairs of an interrupted run", done.size()));
    }
    advance = listener_.progress("pairs", plan_.pairs.size(), done.size());
  }
  RunOutcome outcome = execute(plan_, cache_ ? cache_ : spare_cache, threads_, std::move(done),
                               [&](const PairOutcome& pair) {
                                 folder_->record(pair);
                                 advance();
                                 detail::allow_interruption();
                               });
  Report report = report_on(outcome);
  const detail::RenderedReport rendered = detail::render_report({&report, 1}, false);
  folder_->finish(report, outcome, rendered);
  if (!name.empty()) {
    for (const std::string& own : detail::warnings_of_methods(plan_, report.results)) {
      std::ranges::replace(outcome.warnings, own, fmt::format("run {}: {}", name, own));
    }
  }
  for (const std::string& fault : outcome.faults) {
    outcome.warnings.push_back(fault + ". Its pairs count as failed");
  }
  listener_.warn(outcome.warnings);
  if (!quiet_) {
    describe_cache(cache_, outcome.pipeline.pairs_cached, listener_);
    listener_.note(fmt::format("reports: {}", folder_->path().string()));
  }
  return {std::move(report), JobOutput{rendered.printed, rendered.json()}};
}

JobOutput run(const Arguments& arguments, Listener& listener) {
  Job job(arguments, arguments.operands.at(0), listener);
  KnownNames known;
  job.add_methods_to(known);
  job.choose_presentation(known);
  if (arguments.flag("check")) {
    job.describe();
    return {};
  }
  job.claim(arguments.has("out") ? arguments.path("out") : make_dated_folder());
  return job.run().second;
}

}  // namespace oneac::jobs
