#include <oneac/jobs/trajectory_job.hpp>

#include <oneac/evaluation/joining.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/text.hpp>
#include <oneac/jobs/read_settings.hpp>
#include <oneac/poses/diagnosis.hpp>
#include <oneac/poses/model_poses.hpp>
#include <oneac/poses/pose_folder.hpp>
#include <oneac/report/trajectory_report.hpp>
#include <oneac/report/trajectory_tables.hpp>
#include <oneac/runs/output_folder.hpp>
#include <oneac/runs/saved_drives.hpp>

#include <fmt/format.h>

namespace oneac::jobs {
namespace {

namespace fs = std::filesystem;

/// Those that KITTI keeps for a reference called poses/NN.txt, or empty.
fs::path kitti_times(const fs::path& reference) {
  const fs::path file = fs::absolute(reference).parent_path().parent_path() / "sequences" /
                        reference.stem() / "times.txt";
  return is_file(file) ? file : fs::path();
}

fs::path times_file(const Arguments& arguments, const fs::path& reference, bool is_needed,
                    Listener& listener) {
  if (arguments.has("times") || !is_needed || kitti_times(reference).empty()) {
    return arguments.path("times");
  }
  listener.note(fmt::format("times: {}", kitti_times(reference).string()));
  return kitti_times(reference);
}

void number_rows(PoseFile& poses, std::span<const int> frames) {
  poses.key = PoseFile::Key::frame;
  // Unnumbered steps gain a pose at their start, which numbered ones do not.
  const int gained =
      static_cast<int>(std::max(detail::row_count(poses), frames.size()) - frames.size());
  std::erase_if(poses.rows, [gained](const PoseRow& row) { return row.frame < gained; });
  for (PoseRow& row : poses.rows) {
    row.frame = frames[static_cast<std::size_t>(row.frame - gained)];
  }
}

PoseFile read_poses(const Arguments& arguments, const fs::path& file, std::string_view format) {
  const auto given = arguments.in_memory.find(file.string());
  if (given == arguments.in_memory.end()) {
    return detail::read_pose_file(file, read_pose_format(arguments, format));
  }
  const auto& [table, frames] = given->second;
  PoseFile poses =
      parse_poses(TextReader(table, given->first), read_pose_format(arguments, format));
  if (!frames.empty()) {
    number_rows(poses, frames);
  }
  return poses;
}

/// Two arrays, and no option that says how to read or pair them.
bool are_bare_arrays(const Arguments& arguments) {
  return arguments.in_memory.size() == 2 &&
         std::ranges::all_of(arguments.options, [](const auto& option) {
           return option.first == "align" || option.first == "delta" || option.first == "step" ||
                  option.first == "snippet";
         });
}

constexpr int kMaxFrames = 100'000'000;
constexpr int kMaxSnippetFrames = 1000;

TrajectoryOptions read_trajectory_options(const Arguments& arguments) {
  constexpr std::array<std::string_view, 3> kAxes{"x", "y", "z"};
  TrajectoryOptions options{
      .alignment = arguments.choice_or("align", detail::kAlignments, Alignment::se3),
      .step_frames = arguments.count("step", 1, kMaxFrames).value_or(1),
      .snippet_frames = arguments.count("snippet", 2, kMaxSnippetFrames)};
  const std::string delta = arguments.text("delta").value_or("1");
  if (delta.ends_with('m')) {
    options.delta_m = parse_number(trim(delta.substr(0, delta.size() - 1)));
  } else {
    options.delta_frames = parse_count(delta).value_or(0);
  }
  if (delta.ends_with('m') ? !(options.delta_m > 0.0) || !std::isfinite(*options.delta_m)
                           : options.delta_frames < 1 || options.delta_frames > kMaxFrames) {
    arguments.reject("delta", "a number of frames from 1, or a distance such as 5m");
  }
  if (const std::optional<std::size_t> axis = arguments.choice("vertical-axis", kAxes)) {
    if (options.alignment != Alignment::posyaw) {
      throw InputError("--vertical-axis is only for --align posyaw");
    }
    options.vertical_axis = static_cast<int>(*axis);
  }
  return options;
}

/// One estimate of one sequence, on its way from a file to its errors.
struct Comparison {
  PoseFile estimate;
  fs::path times{};
  detail::JoinedPoses joined{};
  TrajectoryErrors errors{};
  std::vector<std::string> warnings{};
  std::vector<std::string> doubts{};  ///< Those of them that put the errors themselves in doubt.

  [[nodiscard]] detail::TrajectoryResult result(std::string sequence, std::string name) const {
    detail::TrajectoryResult measured =
        detail::measured_result(std::move(sequence), std::move(name), errors);
    measured.doubts = doubts;
    return measured;
  }
};

bool is_timed(const PoseFile& file) {
  return file.key == PoseFile::Key::time;
}

void join(const Arguments& arguments, const PoseFile& reference, bool needs_times,
          Comparison& comparison, Listener& listener) {
  const PoseFile& estimate = comparison.estimate;
  JoinHints hints{.first_frame = arguments.count("first-frame", 0, kMaxFrames),
                  .pairing = read_pairing(arguments)};
  // Among several estimates, it is for those that need it.
  if (arguments.operands.size() > 2 &&
      (estimate.key != PoseFile::Key::row ||
       detail::row_count(estimate) == detail::row_count(reference))) {
    hints.first_frame.reset();
  }
  comparison.times = times_file(arguments, reference.name, needs_times, listener);
  if (!comparison.times.empty()) {
    hints.times_s = parse_times(TextReader(comparison.times));
    hints.times_name = comparison.times.string();
  }
  comparison.warnings = reference.warnings;
  std::ranges::copy(estimate.warnings, std::back_inserter(comparison.warnings));
  comparison.joined = detail::join_files(reference, estimate, hints, comparison.warnings);
}

/// By the names that KITTI, KITTI-360, TUM, EuRoC and their users give it.
bool is_named_as_truth(const fs::path& file) {
  const fs::path folder = fs::absolute(file).parent_path();
  const auto says_so = [](const std::string& name) {
    const std::string lower = to_lower(name);
    const std::vector<std::string_view> words = split(lower, "0123456789_-. ");
    return lower.find("groundtruth") != std::string::npos ||
           lower.find("ground_truth") != std::string::npos || lower == "cam0_to_world" ||
           (words.size() == 1 && (words[0] == "gt" || words[0] == "truth"));
  };
  return says_so(file.stem().string()) || says_so(folder.filename().string()) ||
         (folder.filename() == "poses" && (is_folder(folder.parent_path() / "sequences") ||
                                           folder.parent_path().filename() == "dataset"));
}

/// The errors are in the reference's unit, and its path is the one that drift is measured along.
std::optional<std::string> swap_warning(const PoseFile& reference, const PoseFile& estimate) {
  if (!is_file(estimate.name) || !is_named_as_truth(estimate.name) || !is_file(reference.name) ||
      is_named_as_truth(reference.name)) {
    return std::nullopt;
  }
  return fmt::format(
      "the files seem to be swapped: {} looks like ground truth, but is scored as the estimate. "
      "The "
      "errors are then in the unit of {}, which may not be metres. Name the reference first",
      estimate.name, reference.name);
}

void measure(const Arguments& arguments, const PoseFile& reference, Comparison& comparison) {
  const PoseFile& estimate = comparison.estimate;
  std::vector<std::string>& warnings = comparison.warnings;
  const auto joined = comparison.joined.by_frame();
  TrajectoryOptions options = read_trajectory_options(arguments);
  options.positions_only = !reference.has_rotations || !estimate.has_rotations;
  for (std::size_t side = 0; side < 2 && !options.positions_only; ++side) {
    const PoseFile& file = side == 0 ? reference : estimate;
    if (!file.format.has_true_rotations &&
        detail::has_placeholder_rotations(joined.at(side), joined.at(1 - side))) {
      options.positions_only = true;
      warnings.push_back(detail::placeholder_warning(
          file.name, side == 0 ? "--reference-format" : "--estimate-format"));
    }
  }
  comparison.errors = compare_trajectories(joined[0], joined[1], options);
  const std::size_t shared = comparison.errors.points.size();
  // A program that numbers its own arrays' frames knows which it has left out.
  const bool are_chosen = are_bare_arrays(arguments) && !is_timed(reference) && !is_timed(estimate);
  if (shared < std::max(estimate.rows.size(), reference.rows.size()) && !are_chosen) {
    warnings.push_back(fmt::format(
        "only the {} frames that {} files have are compared, of {} in the reference and {} in the "
        "estimate",
        shared, arguments.flag("common-frames") ? "all" : "both", reference.rows.size(),
        estimate.rows.size()));
  }
  if (comparison.joined.is_by_row && shared < reference.rows.size() && !options.delta_m) {
    warnings.emplace_back("--delta counts those frames. Give --times to count the camera's");
  }
  // Placeholders are no rotations to compare.
  const bool has_placeholders =
      options.positions_only && reference.has_rotations && estimate.has_rotations;
  const auto convention =
      has_placeholders ? std::nullopt : convention_warning(reference, estimate, joined);
  const auto swapped = swap_warning(reference, estimate);
  for (const auto& warning :
       {swapped, find_jumps(reference), convention,
        convention || swapped ? std::nullopt : scale_advice(comparison.errors),
        why_no_rpe(comparison.errors)}) {
    if (warning) {
      warnings.push_back(*warning);
    }
    if (warning && (warning == swapped || warning == convention)) {
      comparison.doubts.push_back(*warning);
    }
  }
}

/// Measures the estimates of one sequence.
std::vector<Comparison> compare(const Arguments& arguments, const PoseFile& reference,
                                std::vector<Comparison> all, Listener& listener) {
  const auto needs_times = [&reference](const Comparison& comparison) {
    return is_timed(reference) != is_timed(comparison.estimate);
  };
  // Frames can be in common only if all count them alike.
  const bool is_common = arguments.flag("common-frames");
  std::vector<detail::JoinedPoses*> joined;
  for (Comparison& comparison : all) {
    join(arguments, reference,
         is_common ? std::ranges::any_of(all, needs_times) : needs_times(comparison), comparison,
         listener);
    joined.push_back(&comparison.joined);
  }
  if (is_common) {
    detail::keep_common_frames(joined);
    if (all.size() > 1 && all[0].joined.both[1].size() < 2) {
      throw InputError(fmt::format(
          "{}: its estimates have under two frames in common. Leave out --common-frames",
          reference.name));
    }
  }
  for (Comparison& comparison : all) {
    measure(arguments, reference, comparison);
  }
  return all;
}

FolderPlan plan_for(const Arguments& arguments) {
  const TrajectoryOptions options = read_trajectory_options(arguments);
  FolderPlan plan{command_record(version(), arguments.command_line),
                  {},
                  {arguments.operands.begin(), arguments.operands.end()}};
  plan.inputs.push_back(arguments.path("times"));
  const TimePairing pairing = read_pairing(arguments);
  plan.record["settings"] = {
      {"alignment", detail::kAlignments.at(static_cast<std::size_t>(options.alignment))},
      {"delta_frames", options.delta_m ? Json() : Json(options.delta_frames)},
      {"delta_m", or_null(options.delta_m)},
      {"vertical_axis", or_null(arguments.text("vertical-axis"))},
      {"common_frames", arguments.flag("common-frames") ? Json(true) : Json()},
      {"step_frames", options.step_frames},
      {"snippet_frames", or_null(options.snippet_frames)},
      {"first_frame", or_null(arguments.text("first-frame"))},
      {"reference_format", to_words(read_pose_format(arguments, "reference-format"))},
      {"estimate_format", to_words(read_pose_format(arguments, "estimate-format"))},
      {"max_time_diff_s", pairing.limit_s()},
      {"time_offset_s", pairing.offset_s.value_or(0.0)}};
  return plan;
}

Json compared_files(const fs::path& reference, const Comparison& comparison) {
  return {{"reference", path_json(reference)},
          {"estimate", path_json(comparison.estimate.name)},
          {"times", path_json(comparison.times)}};
}

/// Two arrays of one length belong together row by row, if only one has frame numbers.
void share_frame_numbers(PoseFile& reference, PoseFile& estimate) {
  const bool is_reference = reference.key == PoseFile::Key::frame;
  const PoseFile& numbered = is_reference ? reference : estimate;
  PoseFile& plain = is_reference ? estimate : reference;
  if (numbered.key == PoseFile::Key::frame && plain.key == PoseFile::Key::row &&
      numbered.rows.size() == detail::row_count(plain)) {
    std::vector<int> frames;
    std::ranges::transform(numbered.rows, std::back_inserter(frames), &PoseRow::frame);
    number_rows(plain, frames);
  }
}

JobOutput measure_one(const Arguments& arguments, Listener& listener) {
  const fs::path reference = arguments.operands[0];
  const fs::path estimate = arguments.operands[1];
  PoseFile truth = read_poses(arguments, reference, "reference-format");
  std::vector<Comparison> one{{read_poses(arguments, estimate, "estimate-format")}};
  if (are_bare_arrays(arguments)) {
    share_frame_numbers(truth, one[0].estimate);
  }
  const Comparison comparison = compare(arguments, truth, std::move(one), listener).front();
  const std::string name = estimate.stem().string();
  const detail::ComparedTrajectories alone{{comparison.result(pose_file_stem(reference), name)}};
  const std::vector<detail::TrajectoryResult>& rows = alone.results;
  std::vector<Grid> grids = detail::grids_of(alone);
  grids[0] = to_grid(comparison.errors);
  const auto [map, along] = trajectory_svgs(
      name, comparison.errors,
      comparison.doubts.empty()
          ? std::vector<std::string>()
          : std::vector<std::string>{"These errors are probably wrong. The report says why."},
      {});
  const auto document = trajectory_document(comparison_title(rows), rows, grids, {map, along});
  Json json{{"schema", 1}};
  json.update(arguments.in_memory.empty() ? detail::errors_json(comparison.errors)
                                          : detail::figures_json(rows[0]));
  if (!comparison.doubts.empty()) {
    json["doubts"] = comparison.doubts;
  }
  if (arguments.has("out")) {
    FolderPlan plan = plan_for(arguments);
    plan.record["inputs"].push_back(compared_files(reference, comparison));
    for (const auto& [side, poses] : arguments.in_memory) {
      plan.record["inputs"].back()[side] = fmt::format(
          "an array, {:016x}", derive_seed(derive_seed(0, poses.table), Json(poses.frames).dump()));
    }
    plan.record["warnings"] = comparison.warnings;
    Json saved = json;
    saved["kind"] = "trajectory";
    NamedFiles files = document_files(document);
    files.insert(files.end(), {{name + ".map.svg", map},
                               {name + ".error.svg", along},
                               {"report.csv", trajectories_csv(rows)},
                               {"report.json", to_text(saved)}});
    write_folder(arguments.path("out"), std::move(plan), files, arguments.flag("overwrite"));
  }
  listener.warn(comparison.warnings);
  return {to_text(document), to_text(json)};
}

/// By name, the reference's files that some estimate has one for.
std::map<std::string, fs::path> references_for(const fs::path& reference,
                                               std::span<const fs::path> estimates) {
  if (!is_folder(reference)) {
    return {{pose_file_stem(reference), reference}};
  }
  const fs::path folder = is_folder(reference / "poses") ? reference / "poses" : reference;
  std::map<std::string, fs::path> files;
  for (const fs::path& estimate : estimates) {
    bool is_known = false;
    for (const std::string& name :
         is_folder(estimate) ? pose_file_stems(estimate) : std::vector{pose_file_stem(estimate)}) {
      if (const fs::path file = find_pose_file(folder, name, false); !file.empty()) {
        files.emplace(name, file);
        is_known = true;
      }
    }
    if (!is_known) {
      throw InputError(
          fmt::format("{}: has no file named after a sequence of {}. Two folders need like names, "
                      "such as 07.txt in each. Or give the reference's file itself",
                      estimate.string(), folder.string()));
    }
  }
  return files;
}

/// Each estimate's file for a sequence, or an empty path.
std::vector<fs::path> files_for(const Arguments& arguments, const std::string& sequence,
                                const PoseFile& reference) {
  const bool has_times =
      is_timed(reference) || arguments.has("times") || !kitti_times(reference.name).empty();
  std::vector<fs::path> files;
  for (const std::string& estimate : std::span(arguments.operands).subspan(1)) {
    const bool is_of_another =
        is_folder(arguments.operands[0]) && pose_file_stem(estimate) != sequence;
    files.push_back(is_folder(estimate) ? find_pose_file(estimate, sequence, has_times)
                    : is_of_another     ? fs::path()
                                        : fs::path(estimate));
  }
  return files;
}

JobOutput measure_several(const Arguments& arguments, Listener& listener) {
  const std::vector<fs::path> estimates(arguments.operands.begin() + 1, arguments.operands.end());
  const std::vector<std::string> names = distinct_names(estimates);
  detail::ComparedTrajectories all;
  FolderPlan plan = plan_for(arguments);
  std::vector<std::string> warnings;
  for (const auto& [sequence, file] : references_for(arguments.operands[0], estimates)) {
    const PoseFile reference = read_poses(arguments, file, "reference-format");
    const std::vector<fs::path> files = files_for(arguments, sequence, reference);
    std::vector<Comparison> present;
    for (const fs::path& estimate : files) {
      if (!estimate.empty()) {
        present.push_back({read_poses(arguments, estimate, "estimate-format")});
      }
    }
    const std::vector<Comparison> comparisons =
        compare(arguments, reference, std::move(present), listener);
    auto comparison = comparisons.begin();
    for (std::size_t i = 0; i < files.size(); ++i) {
      if (files[i].empty()) {
        warnings.push_back(
            fmt::format("{} has no file for sequence {}", estimates[i].string(), sequence));
        all.results.push_back({sequence, names[i]});
        continue;
      }
      all.results.push_back(comparison->result(sequence, names[i]));
      for (const std::string& warning : comparison->warnings) {
        warnings.push_back(fmt::format("{} on {}: {}", names[i], sequence, warning));
      }
      plan.record["inputs"].push_back(compared_files(file, *comparison++));
      plan.inputs.insert(plan.inputs.end(), {file, files[i]});
    }
  }
  if (!plan.record.contains("inputs")) {
    throw InputError(warnings.front() + ". Name it as the reference is named");
  }
  if (arguments.flag("common-frames")) {
    all.notes.emplace_back("Each sequence is scored on the frames that all its estimates have.");
  }
  if (arguments.has("out")) {
    plan.record["warnings"] = warnings;
    write_folder(arguments.path("out"), std::move(plan), detail::files_of(all),
                 arguments.flag("overwrite"));
  }
  listener.warn(warnings);
  return {detail::comparison_text(all), to_text(detail::comparison_json(all))};
}

}  // namespace

JobOutput run_trajectory(const Arguments& given, Listener& listener) {
  Arguments arguments = given;
  for (std::string& operand : arguments.operands) {
    const bool is_in_memory = arguments.in_memory.contains(operand);
    if (const fs::path model = is_in_memory ? fs::path() : detail::model_poses_in(operand);
        !model.empty()) {
      operand = model.string();
    }
  }
  const auto is_several = [&arguments](const std::string& operand) {
    return !arguments.in_memory.contains(operand) && is_folder(operand);
  };
  return arguments.operands.size() == 2 && std::ranges::none_of(arguments.operands, is_several)
             ? measure_one(arguments, listener)
             : measure_several(arguments, listener);
}

}  // namespace oneac::jobs
