#include <oneac/evaluation/run_warnings.hpp>

#include <oneac/evaluation/depth_identity.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/evaluation/statistics.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac::detail {
namespace {

/// Sets the ground truth against what the images show, by the method that owes it least.
std::optional<std::string> truth_warning(const Sequence& sequence, const RecordedSettings& settings,
                                         const std::vector<MethodResults>& rows) {
  if (settings.has_identity_affinities || settings.outlier_share > 0.0) {
    return std::nullopt;  // A control may have broken the witness.
  }
  constexpr std::size_t kEnoughPairs = 500;
  const MethodResults* witness = nullptr;
  const auto trust = [](const MethodResults& row) {
    const Method method = find_method(row.method).value();
    return std::tuple(method.solver != nullptr, !method.needs_vertical(), !method.is_planar(),
                      !row.true_focal_px);
  };
  for (const MethodResults& row : rows) {
    if (row.sequence == sequence.name && !row.is_outside && !row.own_solver &&
        (witness == nullptr || trust(row) > trust(*witness))) {
      witness = &row;
    }
  }
  if (witness == nullptr || !std::get<0>(trust(*witness)) || sequence.truth_origin.name.empty()) {
    return std::nullopt;
  }
  std::vector<ObservedMotion> motions;
  for (std::size_t i = 0; i < witness->pairs.size();
       i += 1 + witness->pairs.size() / kEnoughPairs) {
    const PairResult& pair = witness->pairs[i];
    if (pair.quaternion && pair.translation && pair.errors[kTranslation]) {
      const auto [w, x, y, z] = *pair.quaternion;
      const Pose pose{Eigen::Quaterniond(w, x, y, z).toRotationMatrix(),
                      Eigen::Vector3d(pair.translation->data())};
      motions.push_back({pair.frame, pair.frame + settings.gap, inverse(pose)});
    }
  }
  return doubt_poses(sequence.truth, motions, sequence.truth_origin);
}

/// A wrong unit or baseline leaves every angle right, and shows only in the length of the steps.
std::optional<std::string> step_length_warning(const Sequence& sequence, int gap,
                                               const MethodResults& row) {
  // Beyond what noise does to a step's length, and short of any mistake of units.
  constexpr double kMostRatio = 1.5;
  // A step that points elsewhere is wrong for another reason.
  constexpr double kRightDirectionDeg = 10.0;
  std::vector<double> ratios;
  for (const PairResult& pair : row.pairs) {
    const std::optional<Pose> truth = true_pose(sequence, pair.frame, pair.frame + gap);
    if (truth && pair.step_m && pair.errors[kTranslation].value_or(180.0) < kRightDirectionDeg) {
      ratios.push_back(*pair.step_m / truth->translation.norm());
    }
  }
  const double ratio = median(ratios).value_or(1.0);
  if (2 * ratios.size() <= row.pairs.size() || (ratio < kMostRatio && ratio > 1.0 / kMostRatio)) {
    return std::nullopt;
  }
  return fmt::format(
      "{}: the steps of {} are {:.3g} times as long as the true ones. Check {}, and "
      "that the ground truth is in metres",
      row.sequence, row.method, ratio,
      row.is_outside          ? "that step_m is in metres"
      : row.depth == "stereo" ? "the calibration's baseline"
      : row.depth == "maps"   ? "--depth-scale"
                              : "that the depths are in metres");
}

/// Our methods share their depths, so one of them speaks for all.
void add_step_length_warnings(const Sequence& sequence, const RunResults& results,
                              std::vector<std::string>& warnings) {
  bool has_told_of_ours = results.settings.outlier_share > 0.0 ||
                          results.settings.has_identity_affinities;  // They may be at fault.
  for (const MethodResults& row : results.rows) {
    if (row.sequence != sequence.name || row.depth.empty() ||
        (has_told_of_ours && !row.is_outside)) {
      continue;
    }
    if (auto warning = step_length_warning(sequence, results.settings.gap, row)) {
      warnings.push_back(*std::move(warning));
      has_told_of_ours = has_told_of_ours || !row.is_outside;
    }
  }
}

std::optional<std::string> contradiction_warning(const MethodResults& row) {
  const auto count =
      std::ranges::count(row.pairs, name_of(Status::contradicted), &PairResult::status);
  if (row.is_outside || 4 * count <= std::ssize(row.pairs)) {
    return std::nullopt;
  }
  if (!row.depth.empty()) {
    return fmt::format(
        "{}: the motion contradicts the depths of {} in {} of {} pairs. Check that "
        "they are metric, and belong to these frames. If they are right, a rolling shutter in a "
        "quick turn does the same",
        row.sequence, row.method, count, row.pairs.size());
  }
  return fmt::format(
      "{}: the images contradict the {} vertical of {} in {} of {} pairs. Check "
      "its axes and its clock",
      row.sequence, row.vertical, row.method, count, row.pairs.size());
}

}  // namespace

std::vector<std::string> warnings_of_results(const Plan& plan, const RunResults& results) {
  std::vector<std::string> warnings;
  for (const PlannedSequence& planned : plan.sequences) {
    if (auto warning = truth_warning(planned.sequence, results.settings, results.rows)) {
      warnings.push_back(*std::move(warning));
    }
  }
  std::ranges::move(warnings_of_methods(plan, results), std::back_inserter(warnings));
  return warnings;
}

std::vector<std::string> warnings_of_methods(const Plan& plan, const RunResults& results) {
  std::vector<std::string> warnings;
  for (const PlannedSequence& planned : plan.sequences) {
    add_step_length_warnings(planned.sequence, results, warnings);
  }
  for (const MethodResults& row : results.rows) {
    if (auto warning = contradiction_warning(row)) {
      warnings.push_back(*std::move(warning));
    }
  }
  return warnings;
}

std::string depth_fault_of(const Sequence& sequence, int frame, const MatchedPair& matched) {
  // Fewer are seldom enough to find a step and to confirm it.
  constexpr std::ptrdiff_t kLeastDepths = 10;
  // Where matches are few too, the images are at fault.
  constexpr std::ptrdiff_t kMatchesToADepth = 10;
  const CorrespondenceFile& content = matched.content;
  const auto known = std::ranges::count_if(content.depths, &MatchDepth::is_known);
  if (const auto file = sequence.correspondence_files.find(frame);
      file != sequence.correspondence_files.end() && content.provenance.depth && known == 0 &&
      !content.correspondences.empty()) {
    return file->second.string() + ": no match has a depth";
  }
  const std::filesystem::path partner = partner_file(sequence, frame);
  if (!matched.depth_fault.empty() || partner.empty() || known >= kLeastDepths ||
      kMatchesToADepth * (known + 1) > std::ssize(content.depths)) {
    return matched.depth_fault;
  }
  return fmt::format("{}: gives a depth to {} of {} matches. {}", partner.string(), known,
                     content.depths.size(),
                     sequence.depth_kind == "stereo"
                         ? "The image may be blank or out of step, or the calibration wrong"
                         : "The map may be empty, sparse, or too rough to show surfaces");
}

}  // namespace oneac::detail
