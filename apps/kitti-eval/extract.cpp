#include "command.hpp"
#include "console.hpp"

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/io/files.hpp>
#include <oneac/jobs/run_job.hpp>
#include <oneac/runs/mask_file.hpp>

#include <fmt/format.h>

#include <array>

namespace cli {
namespace {

/// Nothing for a file that `extract` did not write.
std::optional<oneac::Provenance> own_provenance(const std::filesystem::path& file) {
  try {
    const oneac::Provenance provenance = oneac::parse_provenance(oneac::TextReader(file));
    return provenance.features && provenance.gap && provenance.camera ? std::optional(provenance)
                                                                      : std::nullopt;
  } catch (const oneac::InputError&) {
    return std::nullopt;
  }
}

/// Files from before would be read together with the new ones. Those that were made in the same way
/// may be another shard's or another sequence's, and are replaced only in a whole run's own
/// folders.
std::vector<std::filesystem::path> files_to_replace(const oneac::Plan& plan,
                                                    const std::filesystem::path& out,
                                                    bool overwrite) {
  std::vector<std::filesystem::path> stale;
  for (const std::filesystem::path& folder : oneac::list_folder(out)) {
    const auto planned = std::ranges::find(plan.sequences, folder.filename().string(),
                                           [](const auto& p) { return p.sequence.name; });
    const bool is_planned = planned != plan.sequences.end();
    if (!is_planned && !overwrite) {
      continue;
    }
    oneac::Provenance wanted =
        provenance_of(plan, (is_planned ? *planned : plan.sequences[0]).sequence);
    for (const auto& [frame, file] :
         oneac::numbered_files(folder, std::array<std::string_view, 1>{".txt"})) {
      const std::optional<oneac::Provenance> found = own_provenance(file);
      const bool is_outdated = found && found->front_end != wanted.front_end;
      if (!is_planned && found) {  // Each sequence has its own.
        std::tie(wanted.camera, wanted.framing, wanted.quarter_turns) =
            std::tie(found->camera, found->framing, found->quarter_turns);
      }
      if (is_planned && (!found || (found != wanted && !overwrite && !is_outdated))) {
        throw oneac::InputError(fmt::format(
            "{}: {}", file.string(),
            found ? "was made with other settings. Choose another --out, or replace it with "
                    "--overwrite"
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

void extract_files(const Arguments& arguments) {
  const std::filesystem::path out =
      arguments.flag("check") ? arguments.path("out") : arguments.required_path("out");
  const bool quiet = arguments.flag("quiet");
  const int threads = read_threads(arguments);
  oneac::RunSettings settings = read_settings(arguments, arguments.operands[0]);
  settings.methods = {"straight"};  // No method runs, so none may ask for a vertical.
  const oneac::Plan plan = oneac::plan_run(settings, oneac::TruthNeed::unused);
  if (arguments.flag("check")) {
    static_cast<void>(files_to_replace(plan, out, arguments.flag("overwrite")));
    warn(plan.warnings);
    note(fmt::format("{} pairs", plan.pairs.size()));
    return;
  }
  const std::optional<oneac::Cache> cache = open_cache(arguments, console());
  // Shards write different files, and so share the folder.
  const oneac::FolderLock lock(out, settings.shard.count > 1 ? oneac::FolderLock::Use::shared
                                                             : oneac::FolderLock::Use::alone);
  for (const std::filesystem::path& file :
       files_to_replace(plan, out, arguments.flag("overwrite"))) {
    // The picture of a mask goes with the matches that were made under it.
    if (std::error_code absent;
        own_provenance(file).value().framing && arguments.flag("overwrite") &&
        !std::filesystem::equivalent(file.parent_path().string() + ".mask.png",
                                     settings.dataset.mask, absent)) {
      std::filesystem::remove(file.parent_path().string() + ".mask.png");
    }
    std::filesystem::remove(file);
    if (std::error_code holds_more; settings.shard.count == 1) {
      std::filesystem::remove(file.parent_path(), holds_more);
    }
  }

  warn(plan.warnings);
  for (const oneac::PlannedSequence& planned : plan.sequences) {
    oneac::detail::write_mask_file(planned.sequence, out);
    if (!quiet) {
      describe_framing(planned.sequence, console());
    }
  }
  Progress progress("pairs", plan.pairs.size(), quiet);
  const oneac::ExtractionOutcome outcome =
      oneac::extract(plan, cache, threads, out, [&progress] { progress.advance(); });
  warn(outcome.faults);
  if (!quiet) {
    describe_cache(cache, outcome.pipeline.pairs_cached, console());
    note(fmt::format("correspondences: {}", out.string()));
  }
}

}  // namespace

Command extract_command() {
  return {"extract",
          "Write the affine correspondences of every pair as text files",
          "kitti-eval extract ~/kitti/dataset --sequences 03 --out matches",
          {kDatasetOperand},
          run_options(
              {"sequences", "frames", "every", "gap",      "features",  "raw-affine",  "affinities",
               "max-pairs", "check",  "calib", "camera",   "mask",      "orientation", "poses",
               "threads",   "shard",  "cache", "no-cache", "overwrite", "quiet"},
              {{"out", Option::Kind::path, "DIR", "Where to write SEQ/NNNNNN.txt (required)"}}),
          extract_files};
}

}  // namespace cli
