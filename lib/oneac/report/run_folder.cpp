#include <oneac/report/run_folder.hpp>

#include <oneac/features/threads.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/report/writers.hpp>

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

constexpr int kRunSchema = 1;

Json path_json(const fs::path& path) {
  return path.empty() ? Json() : Json(fs::weakly_canonical(fs::absolute(path)).string());
}

/// All that makes this run the same as another: the settings, and what they were applied to.
Json identity_json(const Plan& plan) {
  Json identity = to_json(plan.recorded_settings());
  std::set<std::string> methods;
  Json inputs = Json::array();
  for (const PlannedSequence& planned : plan.sequences) {
    for (const Method& method : planned.methods) {
      methods.insert(method.name);
    }
    inputs.push_back(input_json(planned.sequence));
  }
  identity["methods"] = methods;
  identity["shard"] = fmt::format("{}/{}", plan.settings.shard.index, plan.settings.shard.count);
  // Through text, as it will be when it is read back.
  return Json::parse(to_text(Json{{"settings", identity}, {"inputs", inputs}}));
}

std::optional<std::string> other_settings(const fs::path& file, const Json& settings) {
  Json before;
  try {
    before = JsonFile(file).root();
  } catch (const InputError&) {
    return fmt::format("a {} that cannot be read", file.filename().string());
  }
  if (!before.contains("settings") || !before["settings"].is_object()) {
    return "another kind of run";
  }
  for (const auto& [key, value] : settings.items()) {
    if (const Json& old = before["settings"][key]; old != value) {
      return fmt::format("a run with other settings ({} is {}, not {})", key, old.dump(),
                         value.dump());
    }
  }
  return std::nullopt;
}

/// What the folder holds, if that is not this run.
std::optional<std::string> other_run(const fs::path& folder, const Json& identity) {
  if (!is_file(folder / "run.json")) {
    for (const std::string_view name : kReportFiles) {
      if (is_file(folder / name)) {
        return fmt::format("a {} without a run.json", name);
      }
    }
    return std::nullopt;
  }
  if (std::optional<std::string> other =
          other_settings(folder / "run.json", identity.at("settings"))) {
    return other;
  }
  if (JsonFile(folder / "run.json").root().value("inputs", Json()) != identity.at("inputs")) {
    return "a run on other sequences or input files";
  }
  return std::nullopt;
}

[[noreturn]] void refuse_folder(const fs::path& folder, const std::string& content) {
  throw InputError(fmt::format("{}: holds {}. Choose another --out, or replace it with --overwrite",
                               folder.string(), content));
}

Json run_json(const Plan& plan, const Invocation& invocation, bool is_complete) {
  Json json{{"schema", kRunSchema},
            {"complete", is_complete},
            {"version", invocation.version},
            {"command_line", invocation.command_line},
            {"command", shell_line(invocation.command_line)},
            {"dataset", path_json(plan.settings.dataset.root)},
            {"threads", usable_threads(invocation.threads)}};
  json.update(identity_json(plan));
  json["warnings"] = plan.warnings;
  return json;
}

}  // namespace

RunFolder::RunFolder(fs::path folder, const Plan& plan, Invocation invocation, bool overwrite)
    : folder_(std::move(folder)), plan_(plan), invocation_(std::move(invocation)), lock_(folder_) {
  const std::optional<std::string> other = other_run(folder_, identity_json(plan));
  if (other && !overwrite) {
    refuse_folder(folder_, *other);
  }
  replaces_other_run_ = other.has_value();
}

std::vector<PairOutcome> RunFolder::begin() {
  stopwatch_ = {};
  if (replaces_other_run_) {
    // If this run is interrupted, the old reports must not pass for its own.
    for (const std::string_view name : kReportFiles) {
      fs::remove(folder_ / name);
    }
  }
  write_file(folder_ / "run.json", to_text(run_json(plan_, invocation_, false)));
  Journal& journal = journal_.emplace(
      folder_ / ".progress", fingerprint(plan_, invocation_.version + identity_json(plan_).dump()));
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
  const Stopwatch writing;
  replace_report(folder_, report_files(report));
  const PipelineStatistics& pipeline = outcome.pipeline;
  Json json = run_json(plan_, invocation_, true);
  json["faults"] = outcome.faults;
  json["cache"] = invocation_.cache ? Json{{"folder", path_json(invocation_.cache->folder())},
                                           {"bytes", invocation_.cache->size_bytes()}}
                                    : Json();
  json["counts"] = {{"pairs", plan_.pairs.size()},
                    {"pairs_resumed", resumed_pairs_},
                    {"pairs_cached", pipeline.pairs_cached},
                    {"pairs_matched", pipeline.pairs_matched},
                    {"frames_detected", pipeline.frames_detected}};
  json["seconds"] = {{"read", pipeline.read_seconds},   {"detect", pipeline.detect_seconds},
                     {"match", pipeline.match_seconds}, {"estimate", outcome.estimate_seconds},
                     {"write", writing.seconds()},      {"total", stopwatch_.seconds()}};
  json["estimate_us"] = outcome.median_estimate_us;
  write_file(folder_ / "run.json", to_text(json));
  if (journal_) {
    journal_->remove();
  }
}

Json input_json(const Sequence& sequence) {
  return {{"sequence", sequence.name},
          {"frames", path_json(sequence.frame_folder)},
          {"calibration", path_json(sequence.calibration_file)},
          {"ground_truth", path_json(sequence.truth_source)},
          {"camera", sequence.camera},
          {"vertical", sequence.vertical_source}};
}

void claim_folder(const fs::path& folder, const Json& run,
                  const std::vector<std::string>& own_files, bool overwrite) {
  std::optional<std::string> other = other_run(folder, Json::parse(to_text(run)));
  for (const std::string& name : own_files) {
    if (!other && is_file(folder / name) && !is_file(folder / "run.json")) {
      other = fmt::format("a {} without a run.json", name);
    }
  }
  if (other && !overwrite) {
    refuse_folder(folder, *other);
  }
  for (const std::string_view name :
       std::span(kReportFiles).first(other ? kReportFiles.size() : 0)) {
    fs::remove(folder / name);
  }
  write_file(folder / "run.json", to_text(run));
}

void require_same_settings(const fs::path& file, const Json& settings) {
  if (const auto other =
          is_file(file) ? other_settings(file, Json::parse(to_text(settings))) : std::nullopt) {
    refuse_folder(file.parent_path(), *other);
  }
}

fs::path make_dated_folder() {
  make_writable_folder("runs");
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  ::localtime_r(&now, &local);
  const std::string stem = fmt::format("runs/{:%Y-%m-%d_%H%M%S}", local);
  fs::path folder = stem;
  for (int copy = 2; !fs::create_directory(folder); ++copy) {
    folder = fmt::format("{}_{}", stem, copy);
  }
  return folder;
}

}  // namespace oneac
