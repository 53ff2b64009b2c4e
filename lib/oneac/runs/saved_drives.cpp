#include <oneac/runs/saved_drives.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/poses/pose_folder.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/runs/drive_results.hpp>

#include <fmt/format.h>

#include <functional>
#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

/// A long drive's lists of frames may be longer than `JsonFile` allows a person's file.
Json read_own_json(const fs::path& file) {
  return Json::parse(read_file(file, kMaxJsonBytes),
                     [](int depth, Json::parse_event_t, Json&) { return depth < kMaxJsonDepth; });
}

Json read_drive(const fs::path& folder) {
  if (is_file(folder / "run.json") && !read_own_json(folder / "run.json").value("complete", true)) {
    throw InputError(fmt::format("{}: the run is unfinished. Give its command again to finish it",
                                 folder.string()));
  }
  if (!holds_odometry(folder)) {
    throw InputError(fmt::format(
        "{}: holds no odometry, so it cannot be compared with a run that does", folder.string()));
  }
  Json report = read_own_json(folder / "report.json");
  if (report.at("schema") != 1) {
    throw InputError(fmt::format("{}: this kitti-eval reads schema 1. Use a newer one",
                                 (folder / "report.json").string()));
  }
  return report;
}

/// The ground truths that each sequence has had so far.
class TruthRegister {
 public:
  /// Gives the first run that had the same, and notes a conflict. Runs that recorded no `truth_id`
  /// differ if the same frames had another length.
  std::string owner_of(const std::string& run, const Json& result,
                       std::vector<std::string>& notes) {
    const std::string sequence = result.at("sequence");
    auto& known = known_[sequence];
    for (const auto& [owner, other] : known) {
      const bool has_ids = result.contains("truth_id") && other.contains("truth_id");
      const bool has_same_frames = result.at("first_frame") == other.at("first_frame") &&
                                   result.at("frames") == other.at("frames");
      const double ratio = result.at("sim3").at("reference_length_m").get<double>() /
                           other.at("sim3").at("reference_length_m").get<double>();
      if (has_ids ? result.at("truth_id") == other.at("truth_id")
                  : !(has_same_frames && std::abs(ratio - 1.0) > 1e-6)) {
        return owner;
      }
    }
    if (!known.empty()) {
      notes.push_back(fmt::format(
          "{}: {} and {} had different ground truth, so their errors cannot be compared.", sequence,
          known[0].first, run));
    }
    return known.emplace_back(run, result).first;
  }

 private:
  std::map<std::string, std::vector<std::pair<std::string, Json>>> known_;
};

/// From one of the `results` in odometry's report.json.
detail::DriveSummary read_drive_summary(const Json& result) {
  const Json& metric = result.at("se3");
  std::vector<std::string> suspect;
  for (const Json& finding : result.value("suspect", Json::array())) {
    suspect.push_back(finding.at("message"));
  }
  return {result.at("frames"),
          result.at("keyframes"),
          result.at("breaks").size(),
          result.value("scale_breaks", Json::array()).size(),
          result.at("guessed").size(),
          optional_from<double>(result.value("own_path_m", Json())),
          optional_from<double>(metric.is_object() ? metric.at("ate_m").at("rmse") : Json()),
          suspect,
          result.contains("depth")};
}

void add_drive(const fs::path& folder, const std::string& name, TruthRegister& truths,
               detail::ComparedTrajectories& comparison) {
  const Json report = read_drive(folder);
  const Json paths = is_file(folder / "paths.json")
                         ? read_own_json(folder / "paths.json").at("sequences")
                         : Json::object();
  for (const Json& result : report.at("results")) {
    detail::TrajectoryResult entry{
        .sequence = result.at("sequence"),
        .estimate = method_label(name, result.at("vertical").get<std::string>()) +
                    (result.contains("depth") ? ", with depth" : ""),
        .drive = read_drive_summary(result)};
    if (entry.sequence.find('/') != std::string::npos) {
      throw InputError(
          fmt::format("{}: a sequence's name has a slash", (folder / "report.json").string()));
    }
    if (result.at("sim3").is_object()) {
      entry.errors = detail::read_errors(result.at("sim3"),
                                         result.value("sim3_drift_by_length", Json::array()));
      entry.paths = detail::read_paths(paths.value(entry.sequence, Json()));
      entry.set =
          Json::array({truths.owner_of(name, result, comparison.notes), result.at("first_frame"),
                       result.at("frames"), entry.errors->options.delta_frames,
                       result.at("vertical") == "none", result.contains("depth")})
              .dump();
    }
    comparison.results.push_back(std::move(entry));
  }
}

}  // namespace

bool holds_odometry(const fs::path& folder) {
  try {
    return is_file(folder / "report.json") &&
           read_own_json(folder / "report.json").value("kind", "") == "odometry";
  } catch (const Json::exception&) {
    return false;
  }
}

detail::ComparedTrajectories detail::read_drives(std::span<const fs::path> folders) {
  const std::vector<std::string> names = distinct_names(folders);
  ComparedTrajectories comparison;
  TruthRegister truths;
  for (std::size_t i = 0; i < folders.size(); ++i) {
    try {
      add_drive(folders[i], names[i], truths, comparison);
    } catch (const Json::exception& error) {
      throw InputError(fmt::format("{}: its JSON files are not as kitti-eval wrote them: {}",
                                   folders[i].string(), error.what()));
    }
  }
  std::ranges::stable_sort(comparison.results, {}, &TrajectoryResult::sequence);
  return comparison;
}

std::vector<std::string> distinct_names(std::span<const fs::path> paths) {
  const auto whole = [](const fs::path& path) {
    return (fs::absolute(path) / "").lexically_normal().parent_path();
  };
  const std::array<std::function<std::string(const fs::path&)>, 4> namers{
      [&](const fs::path& path) { return pose_file_stem(whole(path)); },
      [&](const fs::path& path) { return whole(path).parent_path().filename().string(); },
      [&](const fs::path& path) { return whole(path).filename().string(); },
      [&](const fs::path& path) {
        return whole(path).lexically_proximate(fs::current_path()).string();
      }};
  std::vector<std::string> names;
  for (const auto& namer : namers) {
    names.clear();
    std::ranges::transform(paths, std::back_inserter(names), namer);
    if (std::set(names.begin(), names.end()).size() == names.size()) {
      return names;
    }
  }
  std::ranges::sort(names);
  throw InputError(
      fmt::format("{}: is given twice. Give it once", *std::ranges::adjacent_find(names)));
}

}  // namespace oneac
