#include <oneac/runs/saved_runs.hpp>

#include <oneac/evaluation/metres.hpp>
#include <oneac/evaluation/statistics.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/io/text.hpp>
#include <oneac/report/report_csv.hpp>
#include <oneac/report/report_json.hpp>
#include <oneac/runs/pairs_reader.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// Twenty times what all of KITTI with every method writes.
constexpr std::size_t kMaxPairsBytes = std::size_t{1500} << 20U;

struct SavedRun {
  fs::path folder;
  std::string name_in_batch{};  ///< Empty for a run on its own.
  RunResults results{};
  std::string command{};
  std::string version{};
  Json about = Json::object();  ///< run.json.
};

/// Of a text in run.json.
std::string distinct_values(const std::vector<const SavedRun*>& parts, const char* key) {
  std::set<std::string> values;
  for (const SavedRun* part : parts) {
    if (const Json value = part->about.value(key, Json()); value.is_string()) {
      values.insert(value.get<std::string>());
    }
  }
  return fmt::format("{}", fmt::join(values, "; "));
}

/// Over several shards, each time is the median of theirs.
void add_circumstances(const std::vector<const SavedRun*>& parts, Report& report) {
  std::map<std::string, std::vector<double>> estimates;
  std::vector<double> matchings;
  std::map<std::string, std::array<std::vector<double>, 2>> quartiles;
  for (const SavedRun* part : parts) {
    const Json spreads = part->about.value("estimate_quartiles_us", Json::object());
    for (const auto& [method, ends] : spreads.items()) {
      if (ends.is_array() && ends.size() == 2 && ends[0].is_number() && ends[1].is_number()) {
        quartiles[method][0].push_back(ends[0]);
        quartiles[method][1].push_back(ends[1]);
      }
    }
    const Json times = part->about.value("estimate_us", Json::object());
    for (const auto& [method, time] : times.items()) {
      if (time.is_number()) {
        estimates[method].push_back(time);
      }
    }
    if (const Json time = part->about.value("matching_ms", Json()); time.is_number()) {
      matchings.push_back(time);
    }
  }
  for (const auto& [method, times] : estimates) {
    report.estimate_us[method] = median(times).value();
  }
  for (const auto& [method, ends] : quartiles) {
    report.estimate_quartiles_us[method] = {median(ends[0]).value(), median(ends[1]).value()};
  }
  report.matching_ms = median(matchings);
  report.processor = distinct_values(parts, "processor");
  report.instruction_set = distinct_values(parts, "instruction_set");
  for (const Json& word : parts.front()->about.value("replay", Json::array())) {
    report.replay.push_back(word.is_string() ? word.get<std::string>() : word.dump());
  }
}

Json read_report(const fs::path& folder) {
  const bool is_unfinished =
      is_file(folder / "run.json") && !JsonFile(folder / "run.json").root().value("complete", true);
  if (is_unfinished || !is_file(folder / "report.json")) {
    throw InputError(fmt::format(
        "{}: {}", folder.string(),
        is_unfinished ? "the run is unfinished. Give its command again to finish it"
                      : "has no report.json. Give the --out folder of a finished run or batch"));
  }
  const fs::path path = folder / "report.json";
  const JsonFile file(read_file(path, kMaxTextBytes), path.string());
  if (file.root().at("schema") != kReportSchema) {
    throw InputError(fmt::format("{}: this kitti-eval reads schema {}. Use a newer one",
                                 file.place(Json::json_pointer("/schema")), kReportSchema));
  }
  if (file.root().contains("kind") && file.root().at("kind") != "comparison") {
    throw InputError(
        fmt::format("{}: holds odometry or a trajectory's errors, which have no pairs to report "
                    "on. Compare odometry runs with each other, or use 'kitti-eval trajectory'",
                    folder.string()));
  }
  return file.root();
}

/// A cut or edited file would give other figures under the same name.
[[noreturn]] void refuse_edited(const fs::path& file, const MethodResults& row) {
  throw InputError(
      fmt::format("{}: its rows for {} on sequence {} do not give what report.json says. It was "
                  "cut or edited; do the run again",
                  file.string(), row.method, row.sequence));
}

void check_against_report(const MethodResults& row, const MethodResults& first_of_sequence,
                          const Json& entry, const fs::path& file) {
  const bool has_same_medians = std::ranges::all_of(detail::kKindsWithMetres, [&](ErrorKind kind) {
    return or_null(detail::figure_of(median(errors_of(row, kind)))) ==
           entry.at("median").value(detail::error_field(kind), Json());
  });
  if (row.pairs.empty() || row.pairs.size() != entry.at("pairs") || !has_same_medians ||
      !std::ranges::equal(row.pairs, first_of_sequence.pairs, {}, &PairResult::frame,
                          &PairResult::frame)) {
    refuse_edited(file, row);
  }
}

void read_seeds(const fs::path& file, const Json& entries, RunResults& results) {
  detail::parse_seeds_csv(read_file(file, kMaxPairsBytes), file.string(), results.settings,
                          results.rows);
  for (std::size_t i = 0; i < results.rows.size(); ++i) {
    const MethodResults& row = results.rows[i];
    const detail::OverSeeds over = detail::summarise_seeds(row);
    for (const ErrorKind kind : detail::kKindsWithMetres) {
      if (entries.at(i)
              .at("over_seeds")
              .at("medians")
              .value(detail::error_field(kind), Json::array()) !=
          detail::figures_json(over.medians[kind])) {
        refuse_edited(file, row);
      }
    }
  }
}

SavedRun read_run(const fs::path& folder, const Json& report, std::string name_in_batch) {
  SavedRun run{folder, std::move(name_in_batch), results_from_json(report)};
  const fs::path pairs = folder / "pairs.csv";
  std::vector<MethodResults>& rows = run.results.rows;
  parse_pairs_csv(read_file(pairs, kMaxPairsBytes), pairs.string(), rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    check_against_report(rows[i],
                         *std::ranges::find(rows, rows[i].sequence, &MethodResults::sequence),
                         report.at("results").at(i), pairs);
  }
  if (run.results.settings.seeds > 1) {
    read_seeds(folder / detail::kSeedsFile, report.at("results"), run.results);
  }
  if (is_file(folder / "run.json")) {
    const Json about = JsonFile(folder / "run.json").root();
    run.command = about.at("command");
    run.version = about.at("version");
    run.about = about;
  }
  return run;
}

void add_runs(const fs::path& folder, std::vector<SavedRun>& runs) {
  try {
    const Json report = read_report(folder);
    if (!report.contains("runs")) {
      runs.push_back(read_run(folder, report, ""));
      return;
    }
    for (const Json& entry : report.at("runs")) {
      const std::string name = entry.at("name");
      if (name.empty() || name[0] == '.' || name.find('/') != std::string::npos ||
          !is_folder(folder / name)) {
        throw InputError(fmt::format(
            "{}: compares runs that are kept elsewhere. Give their own folders", folder.string()));
      }
      runs.push_back(read_run(folder / name, read_report(folder / name), name));
    }
  } catch (const Json::exception& error) {
    throw InputError(
        fmt::format("{}: its report.json or run.json is not as kitti-eval wrote it: {}",
                    folder.string(), error.what()));
  }
}

void check_same_run(const SavedRun& shard, const SavedRun& first) {
  const auto refuse = [&](const std::string& difference) {
    throw InputError(fmt::format("{} and {} are shards of different runs: {}",
                                 first.folder.string(), shard.folder.string(), difference));
  };
  const Json own = to_json(shard.results.settings);
  const Json other = to_json(first.results.settings);
  for (const Json* side : {&own, &other}) {
    for (const auto& [key, value] : side->items()) {
      if (other.value(key, Json()) != own.value(key, Json())) {
        refuse(fmt::format("{} is {} and {}", key, other.value(key, Json()).dump(),
                           own.value(key, Json()).dump()));
      }
    }
  }
  if (shard.results.shard->count != first.results.shard->count) {
    refuse(fmt::format("one of {} shards and one of {}", first.results.shard->count,
                       shard.results.shard->count));
  }
  if (shard.results.shard->run != first.results.shard->run) {
    refuse(fmt::format("their sequences, frames, methods, calibration{} or ground truth differ",
                       first.results.settings.depth.empty() ? "" : ", source of depth"));
  }
  if (shard.version != first.version && !shard.version.empty() && !first.version.empty()) {
    refuse(fmt::format("kitti-eval was {} and {}", first.version, shard.version));
  }
}

Report merge_shards(const std::vector<const SavedRun*>& given) {
  const SavedRun& first = *given.front();
  const ShardRecord& plan = first.results.shard.value();
  std::map<int, const SavedRun*> shards;
  for (const SavedRun* shard : given) {
    check_same_run(*shard, first);
    if (const auto [earlier, is_new] = shards.emplace(shard->results.shard->index, shard);
        !is_new) {
      throw InputError(fmt::format("shard {}/{} is repeated: {} and {}. Give it once",
                                   earlier->first, plan.count, earlier->second->folder.string(),
                                   shard->folder.string()));
    }
  }
  std::vector<std::string> missing;
  for (int index = 0; index < plan.count && missing.size() < 100; ++index) {
    if (!shards.contains(index)) {
      missing.push_back(fmt::format("{}/{}", index, plan.count));
    }
  }
  if (!missing.empty()) {
    throw InputError(
        fmt::format("shard {} is missing from the run in {}. Run it, and give its folder too",
                    fmt::join(missing, ", "), first.folder.string()));
  }

  RunResults merged{.settings = first.results.settings,
                    .sweep = first.results.sweep,
                    .presentation = first.results.presentation};
  detail::AffinityResiduals residuals;
  detail::TrueSteps true_steps;
  for (const auto& [index, shard] : shards) {
    for (const auto& [sequence, steps] : shard->results.shard->true_steps_m) {
      std::ranges::copy(steps, std::back_inserter(true_steps[sequence]));
    }
    for (const auto& [sequence, pairs] : shard->results.shard->affinity_residuals) {
      std::ranges::copy(pairs, std::back_inserter(residuals[sequence]));
    }
    for (const MethodResults& part : shard->results.rows) {
      auto row = std::ranges::find_if(merged.rows, [&](const MethodResults& r) {
        return r.sequence == part.sequence && r.method == part.method;
      });
      if (row == merged.rows.end()) {
        merged.rows.push_back(part);
        merged.rows.back().whole_sequence =
            std::ranges::count(plan.whole_sequences, part.sequence) > 0;
      } else {
        row->pairs.insert(row->pairs.end(), part.pairs.begin(), part.pairs.end());
      }
    }
  }
  detail::set_affinity_residuals(residuals, merged.rows);
  detail::set_true_steps(true_steps, merged.rows);
  Report report(std::move(merged), first.name_in_batch.empty() ? "ours" : first.name_in_batch);
  report.command =
      fmt::format("{}  # and its {} other shards", shards.begin()->second->command, plan.count - 1);
  report.version = first.version;
  add_circumstances(given, report);
  return report;
}

/// The folder's own name, or its whole path where that does not tell it from another.
std::string name_among(const SavedRun& run, const std::vector<SavedRun>& all) {
  const auto short_name = [](const SavedRun& r) {
    return fs::canonical(r.folder).filename().string();
  };
  if (std::ranges::count_if(
          all, [&](const SavedRun& r) { return fs::equivalent(r.folder, run.folder); }) > 1) {
    throw InputError(fmt::format("{}: is given twice. Give it once", run.folder.string()));
  }
  if (all.size() == 1) {
    return "ours";
  }
  return std::ranges::count(all, short_name(run), short_name) == 1 ? short_name(run)
                                                                   : run.folder.string();
}

}  // namespace

Json detail::run_details_json(const Report& report) {
  Json json{{"estimate_us", report.estimate_us},
            {"estimate_quartiles_us", report.estimate_quartiles_us},
            {"matching_ms", or_null(report.matching_ms)},
            {"replay", report.replay}};
  if (!report.processor.empty()) {
    json["processor"] = report.processor;
    json["instruction_set"] = report.instruction_set;
  }
  return json;
}

SavedRuns load_runs(std::span<const fs::path> folders) {
  std::vector<SavedRun> runs;
  for (const fs::path& folder : folders) {
    add_runs(folder, runs);
  }
  const auto is_shard = [](const SavedRun& run) { return run.results.shard.has_value(); };
  SavedRuns saved{.were_shards = std::ranges::any_of(runs, is_shard)};
  std::vector<std::string> merged;
  for (SavedRun& run : runs) {
    if (!saved.were_shards) {
      Report& report = saved.reports.emplace_back(std::move(run.results), name_among(run, runs));
      report.command = run.command;
      report.version = run.version;
      add_circumstances({&run}, report);
      continue;
    }
    if (!is_shard(run) || run.name_in_batch.empty() != runs[0].name_in_batch.empty()) {
      throw InputError(fmt::format(
          "{}: does not belong with the shards that are given. Merge them first, and then compare",
          run.folder.string()));
    }
    if (std::ranges::count(merged, run.name_in_batch) == 0) {
      merged.push_back(run.name_in_batch);
    }
    saved.were_batches = !run.name_in_batch.empty();
  }
  for (const std::string& name : merged) {
    std::vector<const SavedRun*> shards;
    for (const SavedRun& run : runs) {
      if (run.name_in_batch == name) {
        shards.push_back(&run);
      }
    }
    saved.reports.push_back(merge_shards(shards));
  }
  return saved;
}

}  // namespace oneac
