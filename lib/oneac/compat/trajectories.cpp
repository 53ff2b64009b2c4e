// `TrajectoryEntry` is a `TrajectoryResult` in JSON.

#include <oneac/report/trajectory_report.hpp>
#include <oneac/report/trajectory_tables.hpp>
#include <oneac/runs/drive_results.hpp>
#include <oneac/runs/saved_drives.hpp>
#include <oneac/runs/saved_runs.hpp>

namespace oneac {
namespace {

TrajectoryEntry to_entry(const detail::TrajectoryResult& result) {
  TrajectoryEntry entry{result.sequence, result.estimate, figures_json(result),
                        result.paths ? paths_json(*result.paths) : Json(), result.set};
  if (const std::optional<detail::DriveSummary>& drive = result.drive) {
    entry.drive = {{"frames", drive->frames},
                   {"keyframes", drive->keyframes},
                   {"breaks", drive->breaks},
                   {"guessed", drive->guessed},
                   {"scale_breaks", drive->scale_breaks},
                   {"has_no_depth", drive->has_no_depth()},
                   {"own_path_m", or_null(drive->own_path_m)}};
  }
  return entry;
}

detail::TrajectoryResult to_result(const TrajectoryEntry& entry) {
  detail::TrajectoryResult result{
      entry.sequence, entry.estimate, {}, detail::read_paths(entry.paths), entry.contest};
  Json all = Json::object();
  if (entry.figures.is_object()) {
    all = entry.figures;
    result.errors = detail::read_errors(all, all.value("drift_by_length", Json::array()));
  }
  all.update(entry.drive.is_object() ? entry.drive : Json::object());
  if (all.contains("breaks")) {
    const auto count = [&all](const char* key) { return all.value(key, std::size_t{0}); };
    const auto figure = [&all](const char* key) {
      return optional_from<double>(all.value(key, Json()));
    };
    result.drive = {count("frames"),       count("keyframes"), count("breaks"),
                    count("scale_breaks"), count("guessed"),   figure("own_path_m"),
                    figure("metric_ate_m")};
  }
  return result;
}

detail::ComparedTrajectories to_results(const TrajectoryComparison& comparison) {
  detail::ComparedTrajectories all{.notes = comparison.notes};
  std::ranges::transform(comparison.entries, std::back_inserter(all.results), to_result);
  return all;
}

}  // namespace

Json to_json(const TrajectoryErrors& errors) {
  return detail::errors_json(errors);
}

Json drift_by_length_json(const TrajectoryErrors& errors) {
  return detail::drifts_json(errors);
}

Json paths_json(const TrajectoryErrors& errors) {
  return paths_json(detail::paths_from_above(errors));
}

TrajectoryEntry trajectory_entry(std::string sequence, std::string estimate,
                                 const TrajectoryErrors& errors) {
  return to_entry(detail::measured_result(std::move(sequence), std::move(estimate), errors));
}

TrajectoryComparison load_drives(std::span<const std::filesystem::path> folders) {
  const detail::ComparedTrajectories all = detail::read_drives(folders);
  TrajectoryComparison comparison{.notes = all.notes};
  std::ranges::transform(all.results, std::back_inserter(comparison.entries), to_entry);
  return comparison;
}

std::vector<Grid> make_grids(const TrajectoryComparison& comparison) {
  return grids_of(to_results(comparison));
}

Json to_json(const TrajectoryComparison& comparison) {
  Json json = comparison_json(to_results(comparison));
  for (std::size_t i = 0; i < comparison.entries.size(); ++i) {
    if (const Json& own = comparison.entries[i].figures; own.is_object()) {
      json["results"][i].update(own);  // It may have fields that the program added.
    }
  }
  return json;
}

NamedFiles trajectory_files(const TrajectoryComparison& comparison) {
  NamedFiles files = files_of(to_results(comparison));
  files.back().second = to_text(to_json(comparison));
  return files;
}

NamedFiles trajectory_tables(const TrajectoryComparison& comparison) {
  NamedFiles files = files_of(to_results(comparison));
  std::erase_if(files, [](const auto& file) {
    return file.first != "report.csv" && file.first != "report.md" && file.first != "report.tex";
  });
  return files;
}

Json circumstances_json(const Report& report) {
  return detail::run_details_json(report);
}

}  // namespace oneac
