#include <oneac/jobs/extract_job.hpp>

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/io/files.hpp>
#include <oneac/jobs/run_job.hpp>
#include <oneac/pipeline/match_columns.hpp>
#include <oneac/runs/mask_file.hpp>
#include <oneac/runs/staged_folder.hpp>

#include <fmt/format.h>

namespace oneac::jobs {
namespace {

/// Nothing for a file that `extract` did not write.
std::optional<Provenance> own_provenance(const std::filesystem::path& file) {
  try {
    const Provenance provenance = parse_provenance(TextReader(file));
    return provenance.features && provenance.gap && provenance.camera ? std::optional(provenance)
                                                                      : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// Files from before would be read together with the new ones. Those that were made in the same way
/// may be another shard's or another sequence's, and are replaced only in a whole run's own
/// folders.
std::vector<std::filesystem::path> files_to_replace(const Plan& plan,
                                                    const std::filesystem::path& out,
                                                    bool overwrite) {
  std::vector<std::filesystem::path> stale;
  for (const std::filesystem::path& folder : list_folder(out)) {
    const auto planned = std::ranges::find(plan.sequences, folder.filename().string(),
                                           [](const auto& p) { return p.sequence.name; });
    const bool is_planned = planned != plan.sequences.end();
    if (!is_planned && !overwrite) {
      continue;
    }
    Provenance wanted = provenance_of(plan, (is_planned ? *planned : plan.sequences[0]).sequence);
    for (const auto& [frame, file] : numbered_files(folder, detail::kMatchFileExtensions)) {
      const std::optional<Provenance> found = own_provenance(file);
      const bool is_outdated = found && found->front_end != wanted.front_end;
      if (!is_planned && found) {  // Each sequence has its own.
        std::tie(wanted.camera, wanted.framing, wanted.quarter_turns, wanted.depth_id) =
            std::tie(found->camera, found->framing, found->quarter_turns, found->depth_id);
      }
      if (is_planned && (!found || (found != wanted && !overwrite && !is_outdated))) {
        throw InputError(fmt::format(
            "{}: {}", file.string(),
            found ? fmt::format("was made with other settings{}. Choose another --out, or replace "
                                "it with --overwrite",
                                found->depth_id == wanted.depth_id ? "" : " or other depths")
                  : "was not written by extract, and would be read with its files. Move it, or "
                    "choose another --out"));
      }
      if (found &&
          (found != wanted || (is_planned && overwrite && plan.settings.shard.count == 1))) {
        stale.push_back(file);
      }
    }
  }
  return stale;
}

/// The picture of a mask goes with the matches that were made under it.
void remove_matches(const std::filesystem::path& file, const RunSettings& settings,
                    bool overwrite) {
  const std::string picture = file.parent_path().string() + ".mask.png";
  // Another shard may have replaced the file by now.
  const std::optional<Provenance> found = own_provenance(file);
  if (std::error_code absent;
      found && found->framing && overwrite &&
      !std::filesystem::equivalent(picture, settings.dataset.mask, absent)) {
    std::filesystem::remove(picture);
  }
  std::filesystem::remove(file);
  if (std::error_code holds_more; settings.shard.count == 1) {
    std::filesystem::remove(file.parent_path(), holds_more);
  }
}

}  // namespace

void run_extract(const Arguments& arguments, Listener& listener) {
  const std::filesystem::path out =
      arguments.flag("check") ? arguments.path("out") : arguments.required_path("out");
  const bool quiet = arguments.flag("quiet");
  const int threads = read_threads(arguments);
  RunSettings settings = read_settings(arguments, arguments.operands[0]);
  settings.methods = {"straight"};  // No method runs, so none may ask for a vertical.
  const Plan plan = plan_run(settings, TruthNeed::unused);
  if (arguments.flag("check")) {
    static_cast<void>(files_to_replace(plan, out, arguments.flag("overwrite")));
    listener.warn(plan.warnings);
    listener.note(fmt::format("{} pairs", plan.pairs.size()));
    return;
  }
  const std::optional<Cache> cache = open_cache(arguments, listener);
  // Shards write different files, and so share the folder.
  const FolderLock lock(
      out, settings.shard.count > 1 ? FolderLock::Use::shared : FolderLock::Use::alone);
  const bool overwrite = arguments.flag("overwrite");
  const std::vector<std::filesystem::path> stale = files_to_replace(plan, out, overwrite);
  const detail::Stage stage(out / fmt::format(".staged-{}", settings.shard.index));

  listener.warn(plan.warnings);
  for (const PlannedSequence& planned : plan.sequences) {
    detail::write_mask_file(planned.sequence, stage.path());
    if (!quiet) {
      describe_framing(planned.sequence, listener);
      describe_depth(planned.sequence, listener);
    }
  }
  const std::function<void()> advance =
      quiet ? [] {} : listener.progress("pairs", plan.pairs.size(), 0);
  const ExtractionOutcome outcome = extract(plan, cache, threads, stage.path(), advance);
  for (const std::filesystem::path& file : stale) {
    remove_matches(file, settings, overwrite);
  }
  stage.move_out();
  listener.warn(outcome.faults);
  if (!quiet) {
    describe_cache(cache, outcome.pipeline.pairs_cached, listener);
    listener.note(fmt::format("correspondences: {}", out.string()));
  }
}

}  // namespace oneac::jobs
