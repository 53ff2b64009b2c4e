#include "console.hpp"
#include "job.hpp"
#include "run_options.hpp"

#include <oneac/dataset/layout.hpp>
#include <oneac/io/files.hpp>

#include <fmt/format.h>

#include <array>

namespace cli {
namespace {

/// Files that were made in another way would be read together with the new ones.
std::vector<std::filesystem::path> files_to_replace(const oneac::Plan& plan,
                                                    const std::filesystem::path& out,
                                                    bool overwrite) {
  std::vector<std::filesystem::path> stale;
  for (const oneac::PlannedSequence& planned : plan.sequences) {
    const auto files =
        oneac::numbered_files(out / planned.sequence.name, std::array<std::string_view, 1>{".txt"});
    for (const auto& [frame, file] : files) {
      if (oneac::parse_provenance(oneac::TextReader(file)) ==
          provenance_of(plan, planned.sequence)) {
        continue;
      }
      if (!overwrite) {
        throw oneac::InputError(
            fmt::format("{}: was made with other settings. Choose another --out, or replace it "
                        "with --overwrite",
                        file.string()));
      }
      stale.push_back(file);
    }
  }
  return stale;
}

void extract_files(const Arguments& arguments) {
  const std::filesystem::path out = arguments.required_path("out");
  const bool quiet = arguments.flag("quiet");
  const int threads = read_threads(arguments);
  oneac::RunSettings settings = read_settings(arguments, arguments.operands[0]);
  settings.methods = {"straight"};  // No method runs, so none may ask for a vertical.
  const oneac::Plan plan = oneac::plan_run(settings, oneac::TruthNeed::unused);
  const std::optional<oneac::Cache> cache = open_cache(arguments);
  // Shards write different files, and so share the folder.
  const oneac::FolderLock lock(out, settings.shard.count > 1 ? oneac::FolderLock::Use::shared
                                                             : oneac::FolderLock::Use::alone);
  for (const std::filesystem::path& file :
       files_to_replace(plan, out, arguments.flag("overwrite"))) {
    std::filesystem::remove(file);
  }

  warn(plan.warnings);
  Progress progress("pairs", plan.pairs.size(), quiet);
  const oneac::ExtractionOutcome outcome =
      oneac::extract(plan, cache, threads, out, [&progress] { progress.advance(); });
  warn(outcome.faults);
  if (!quiet) {
    describe_cache(cache, outcome.pipeline.pairs_cached);
    note(fmt::format("correspondences: {}", out.string()));
  }
}

}  // namespace

Command extract_command() {
  return {
      "extract",
      "Write the affine correspondences of every pair as text files",
      "kitti-eval extract ~/kitti/dataset --sequences 03 --out matches",
      {kDatasetOperand},
      run_options({"sequences", "frames", "every", "gap", "features", "raw-affine", "camera",
                   "poses", "threads", "shard", "cache", "no-cache", "overwrite", "quiet"},
                  {{"out", Option::Kind::path, "DIR", "Where to write SEQ/NNNNNN.txt (required)"}}),
      extract_files};
}

}  // namespace cli
