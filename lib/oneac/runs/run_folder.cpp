#include <oneac/runs/run_folder.hpp>

#include <oneac/evaluation/depth_identity.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/frames/depth_source.hpp>
#include <oneac/io/files.hpp>
#include <oneac/pipeline/threads.hpp>
#include <oneac/report/rendered.hpp>
#include <oneac/report/report_csv.hpp>
#include <oneac/report/report_files.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/runs/mask_file.hpp>
#include <oneac/runs/saved_runs.hpp>
#include <oneac/runs/staged_folder.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// All that makes this run the same as another: the settings, and what they were applied to.
Json identity_json(const Plan& plan) {
  Json identity = to_json(plan.recorded_settings());
  // Without its newer defaults, a folder that an earlier release began is still the same run's.
  for (const auto& [key, usual] :
       {std::pair("outliers", Json(0.0)), {"seeds", 1}, {"max_pairs", nullptr}}) {
    if (identity.at(key) == usual) {
      identity.erase(key);
    }
  }
  if (identity.at("affinities") != "identity") {
    identity.erase("affinities");  // raw_affine tells the others apart.
  }
  std::set<std::string> methods;
  Json inputs = Json::array();
  for (const PlannedSequence& planned : plan.sequences) {
    for (const Method& method : planned.methods) {
      methods.insert(method.name);
    }
    inputs.push_back(input_json(planned.sequence,
                                std::ranges::any_of(planned.methods, &Method::needs_vertical)));
  }
  identity["methods"] = methods;
  for (const auto& [name, path] : plan.settings.estimates) {
    identity["estimates"][name] = path_json(path);
  }
  for (const auto& solver : plan.settings.solvers) {
    const detail::SolverDescription& own = solver->description();
    identity["solvers"][own.name] = own.file.empty() ? Json(own.source) : path_json(own.file);
  }
  if (plan.settings.estimates_format != PoseFormat()) {
    identity["estimates_format"] = to_words(plan.settings.estimates_format);
  }
  identity["shard"] = fmt::format("{}/{}", plan.settings.shard.index, plan.settings.shard.count);
  // Through text, as it will be when it is read back.
  return Json::parse(to_text(Json{{"settings", identity}, {"inputs", inputs}}));
}

FolderPlan folder_plan(const Plan& plan, const Invocation& invocation) {
  Json record = command_record(invocation.version, invocation.command_line);
  record["dataset"] = path_json(plan.settings.dataset.root);
  record["threads"] = usable_threads(invocation.threads);
  record.update(identity_json(plan));
  record["warnings"] = plan.warnings;
  FolderPlan folder{record, report_file_names(families_of(plan))};
  if (plan.settings.controls.seeds > 1) {
    folder.files.emplace_back(detail::kSeedsFile);
  }
  for (const PlannedSequence& planned : plan.sequences) {
    detail::plan_mask_file(planned.sequence, folder);
  }
  detail::add_inputs(plan, folder);
  return folder;
}

Json depth_input_json(const Sequence& sequence) {
  Json json{{"kind", sequence.depth_kind}, {"id", detail::depth_id(sequence)}};
  if (const detail::DepthSource* const source = sequence.depth.get()) {
    json["source"] = path_json(detail::partner_source(sequence));
    if (source->rig) {
      json["baseline_m"] = source->rig->second_from_first.translation.norm();
    } else {
      json["units_per_metre"] = {{"integers", source->units_per_metre},
                                 {"floats", source->float_units_per_metre}};
    }
  }
  return json;
}

}  // namespace

void detail::add_inputs(const Sequence& sequence, const DatasetOptions& options,
                        FolderPlan& folder) {
  folder.inputs.insert(folder.inputs.end(), {options.mask, sequence.truth_source,
                                             sequence.calibration_file, sequence.frame_folder});
  for (const auto& [frame, file] : sequence.images) {
    folder.inputs.push_back(file);
  }
  if (sequence.depth) {
    folder.inputs.push_back(partner_source(sequence));
    for (const int frame : sequence.numbers()) {
      folder.inputs.push_back(partner_file(sequence, frame));
    }
  }
  if (const auto& mask = sequence.framing.mask; mask && mask->series() != nullptr) {
    for (const auto& [frame, file] : mask->series()->files) {
      folder.inputs.push_back(file);
    }
  }
}

void detail::add_inputs(const Plan& plan, FolderPlan& folder) {
  for (const PlannedSequence& planned : plan.sequences) {
    add_inputs(planned.sequence, plan.settings.dataset, folder);
  }
  for (const auto& [name, path] : plan.settings.estimates) {
    folder.inputs.push_back(path);
    std::ranges::copy(list_folder(path), std::back_inserter(folder.inputs));
  }
}

RunFolder::RunFolder(fs::path folder, const Plan& plan, Invocation invocation, bool overwrite)
    : plan_(plan),
      invocation_(std::move(invocation)),
      folder_(std::make_unique<detail::StagedFolder>(std::move(folder),
                                                     folder_plan(plan, invocation_), overwrite)) {}

RunFolder::~RunFolder() = default;

const fs::path& RunFolder::path() const {
  return folder_->path();
}

std::vector<PairOutcome> RunFolder::begin() {
  stopwatch_ = {};
  folder_->claim();
  // Pairs that a solver gave before an edit must not join those that it gives now.
  if (std::ranges::any_of(plan_.settings.solvers, [](const auto& solver) {
        return solver->description().code_id.empty();
      })) {
    fs::remove(path() / ".progress");
  }
  Journal& journal = journal_.emplace(
      path() / ".progress", fingerprint(plan_, invocation_.version + identity_json(plan_).dump()));
  std::vector<PairOutcome> earlier = journal.take_earlier();
  resumed_pairs_ = earlier.size();
  return earlier;
}

void RunFolder::record(const PairOutcome& outcome) {
  if (journal_) {
    journal_->append(outcome);
  }
}

void RunFolder::finish(const Report& report, const RunOutcome& outcome) {
  finish(report, outcome, detail::render_report({&report, 1}, false));
}

void RunFolder::finish(const Report& report, const RunOutcome& outcome,
                       const detail::RenderedReport& rendered) {
  const Stopwatch writing;
  folder_->add(rendered.parts);
  for (const PlannedSequence& planned : plan_.sequences) {
    detail::write_mask_file(planned.sequence, folder_->stage());
  }
  write_files(folder_->stage(), rendered.files);
  const PipelineStatistics& pipeline = outcome.pipeline;
  Json json{{"warnings", plan_.warnings}};
  std::ranges::copy(outcome.warnings, std::back_inserter(json["warnings"]));
  json["faults"] = outcome.faults;
  json["cache"] = invocation_.cache ? Json{{"folder", path_json(invocation_.cache->folder())},
                                           {"bytes", invocation_.cache->size_bytes()}}
                                    : Json();
  json["counts"] = {{"pairs", plan_.pairs.size()},
                    {"pairs_resumed", resumed_pairs_},
                    {"pairs_cached", pipeline.pairs_cached},
                    {"pairs_matched", pipeline.pairs_matched},
                    {"frames_decoded", pipeline.frames_decoded},
                    {"frames_detected", pipeline.frames_detected}};
  json["seconds"] = {{"read", pipeline.read_seconds},   {"detect", pipeline.detect_seconds},
                     {"match", pipeline.match_seconds}, {"estimate", outcome.estimate_seconds},
                     {"write", writing.seconds()},      {"total", stopwatch_.seconds()}};
  json["estimate_us"] = outcome.median_estimate_us;
  json.update(detail::run_details_json(report));
  folder_->commit(json);
  if (journal_) {
    journal_->remove();
  }
}

std::vector<std::string> families_of(const Plan& plan) {
  std::vector<std::string> families;
  for (const PlannedSequence& planned : plan.sequences) {
    families.push_back(planned.sequence.family);
  }
  return families;
}

Json input_json(const Sequence& sequence, bool uses_vertical) {
  Json json{{"sequence", sequence.name},
            {"frames", path_json(sequence.frame_folder)},
            {"calibration", path_json(sequence.calibration_file)},
            {"ground_truth", path_json(sequence.truth_source)},
            {"camera", sequence.camera},
            {"vertical", uses_vertical ? sequence.vertical_source : "none"}};
  const auto add_if_given = [&json](const char* key, const auto& value) {
    if (value) {
      json[key] = *value;
    }
  };
  if (const std::string words = to_words(sequence.truth_origin.format); !words.empty()) {
    json["poses_format"] = words;
  }
  if (const Calibration& given = sequence.calibration; sequence.calibration_file.empty()) {
    json["intrinsics"] = intrinsics_json(given.model());
  }
  if (const std::string id = sequence.framing_id(); !id.empty()) {
    json["framing"] = {{"id", id},
                       {"masked_share", sequence.masked_share()},
                       {"softness", sequence.framing.softness},
                       {"turned", sequence.shown_orientation != 1}};
  }
  if (!sequence.depth_kind.empty()) {
    json["depth"] = depth_input_json(sequence);
  }
  add_if_given("max_time_diff_s", sequence.truth_pairing.max_difference_s);
  add_if_given("time_offset_s", sequence.truth_pairing.offset_s);
  return json;
}

}  // namespace oneac
