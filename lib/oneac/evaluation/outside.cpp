#include <oneac/evaluation/outside.hpp>

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/evaluation/given_poses.hpp>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/io/json_file.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/diagnosis.hpp>
#include <oneac/poses/pose_folder.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

namespace oneac {
namespace fs = std::filesystem;
namespace {

using detail::GivenPoses;

/// A spreadsheet writes 07 as 7, and NumPy as 7.0e+00.
bool names_sequence(const std::string& cell, const std::string& sequence) {
  const std::optional<int> number = parse_count(sequence);
  return sequence_name(cell) == sequence_name(sequence) ||
         (number && parse_number(cell) == *number);
}

GivenPoses poses_of_sequence(const GivenMethod& method, const Sequence& sequence,
                             const std::string& source) {
  GivenPoses all;
  for (const auto& [name, poses] : method.poses) {
    for (const auto& entry : poses) {
      if (!names_sequence(name, sequence.name)) {
        break;
      }
      if (!all.insert(entry).second) {
        throw InputError(fmt::format("{}: frame {} of sequence {} has a second row", source,
                                     entry.first, sequence.name));
      }
    }
  }
  return all;
}

/// A run's pairs.csv has its gap in the run.json beside it.
void check_gap(const fs::path& table, int gap) {
  const fs::path record = table.parent_path() / "run.json";
  const Json::json_pointer place("/settings/gap");
  if (table.filename() == "pairs.csv" && is_file(record)) {
    if (const JsonFile file(record); file.root().contains(place) && file.root().at(place) != gap) {
      throw InputError(fmt::format("{0}: was made with --gap {1}. Run with --gap {1} too",
                                   table.string(), file.root().at(place).dump()));
    }
  }
}

class OutsideReader {
 public:
  OutsideReader(const OutsideEstimates& source, Plan& plan) : source_(source), plan_(plan) {
    const fs::path& path = source.path;
    if (!is_folder(path) || is_file(path / "pairs.csv")) {
      add_file(is_folder(path) ? path / "pairs.csv" : path, nullptr);
    } else {
      for (const PlannedSequence& planned : plan.sequences) {
        const Sequence& sequence = planned.sequence;
        if (const fs::path file = find_pose_file(path, sequence.name, !sequence.times_s.empty());
            !file.empty()) {
          add_file(file, &sequence);
        }
      }
    }
    if (table_.contains(source.name)) {
      std::erase_if(table_, [&source](const auto& entry) { return entry.first != source.name; });
    }
  }

  void add_methods() {
    std::size_t found = 0;
    for (const auto& [own_name, given] : table_) {
      const std::string name = table_.size() > 1 ? source_.name + ":" + own_name : source_.name;
      const std::optional<Method> ours = find_method(own_name);
      for (std::size_t i = 0; i < plan_.sequences.size(); ++i) {
        const Sequence& sequence = plan_.sequences[i].sequence;
        Method method{.name = name,
                      .given = std::make_shared<const GivenPoses>(
                          poses_of_sequence(given, sequence, source_.path.string())),
                      .given_vertical = given.vertical.empty() ? "none" : given.vertical};
        // Our own pairs.csv does not say, and an unlabelled vertical would flatter the method.
        if (given.vertical.empty() && ours && ours->needs_vertical()) {
          method.given_vertical =
              sequence.vertical_source.empty() ? "ground-truth" : sequence.vertical_source;
        }
        method.given_doubt =
            is_table_ ? detail::table_warning(*method.given, sequence, plan_.settings.pairs.gap)
                      : warnings_[sequence.name];
        found += check_coverage(method, i);
        plan_.sequences[i].methods.push_back(std::move(method));
      }
    }
    if (found == 0) {
      const PlannedPair& first = plan_.pairs.front();
      throw InputError(fmt::format(
          "{0}: has none of the selected pairs, of which the first is frame {1} of sequence {2}. "
          "{3}",
          source_.path.string(), first.frame, plan_.sequences[first.sequence].sequence.name,
          table_.empty()
              ? "A folder needs a file for each sequence, named as it is, with .txt or .csv"
              : "Check its sequences' names and its frames' numbers"));
    }
  }

 private:
  /// `sequence` is null unless the file is known to be that one's.
  void add_file(const fs::path& file, const Sequence* sequence) {
    const TextReader reader(file);
    if (std::optional<PairTable> table = detail::read_pair_table(reader, plan_.warnings)) {
      is_table_ = true;
      check_gap(file, plan_.settings.pairs.gap);
      for (auto& [name, given] : *table) {
        convert(given, file);
        table_[name].vertical = given.vertical;
        table_[name].poses.merge(given.poses);
        if (!given.poses.empty()) {
          throw InputError(fmt::format("{}: another file has sequence {} too", file.string(),
                                       given.poses.begin()->first));
        }
      }
      return;
    }
    if (sequence == nullptr && plan_.sequences.size() > 1) {
      throw InputError(
          fmt::format("{}: has no header with a sequence column, so it is one trajectory, and "
                      "cannot describe {} sequences. "
                      "Choose one with --sequences, or give a folder",
                      file.string(), plan_.sequences.size()));
    }
    const Sequence& own = sequence == nullptr ? plan_.sequences[0].sequence : *sequence;
    table_[""].poses[own.name] =
        detail::pairs_of_trajectory(parse_poses(reader, plan_.settings.estimates_format), own,
                                    plan_.settings, plan_.warnings, warnings_[own.name]);
  }

  void convert(GivenMethod& method, const fs::path& file) const {
    const PoseFormat& format = plan_.settings.estimates_format;
    if (format.is_steps || format.is_body || format.counts_frames || format.unit_s ||
        format.has_inverse_steps || !format.euler.empty()) {
      throw InputError(
          fmt::format("{}: is a table of pairs, for which --estimates-format takes only xyzw, "
                      "inverse, transposed and axes",
                      file.string()));
    }
    for (auto& [name, poses] : method.poses) {
      for (auto& [frame, given] : poses) {
        if (given.pose) {
          given.pose = detail::reread_pair(*given.pose, format);
        }
      }
    }
  }

  /// Gives the number of the sequence's selected pairs that the method has.
  std::size_t check_coverage(const Method& method, std::size_t index) {
    const PlannedSequence& planned = plan_.sequences[index];
    const auto say = [&](const std::string& text) {
      plan_.warnings.push_back(
          fmt::format("{} on sequence {}: {}", method.name, planned.sequence.name, text));
    };
    std::vector<int> lacking;
    for (const PlannedPair& pair : plan_.pairs) {
      if (pair.sequence == index && !method.given->contains(pair.frame)) {
        lacking.push_back(pair.frame);
      }
    }
    if (!lacking.empty()) {
      say(fmt::format(
          "it lacks {} of {} pairs, first that of frame {}. They count as failed, unless "
          "--sequences, --frames or --every leaves them out",
          lacking.size(), planned.selected_pairs, lacking.front()));
    }
    if (!method.given_doubt.empty()) {
      say(method.given_doubt);
    }
    return planned.selected_pairs - lacking.size();
  }

  const OutsideEstimates& source_;
  Plan& plan_;
  PairTable table_;
  bool is_table_ = false;
  std::map<std::string, std::string> warnings_;  ///< Of trajectories, by sequence.
};

}  // namespace

void check_outside_names(const RunSettings& settings) {
  std::set<std::string> taken;
  for (const auto& solver : settings.solvers) {
    const std::string name = to_lower(solver->description().name);
    taken.insert({name, name + "-voting"});
  }
  for (const OutsideEstimates& source : settings.estimates) {
    detail::check_method_name("--estimates", source.name);
    if (!taken.insert(to_lower(source.name)).second) {
      throw InputError(
          fmt::format("--estimates: the name {} is taken. Choose another", quote(source.name)));
    }
  }
}

void add_outside_methods(Plan& plan) {
  for (const OutsideEstimates& source : plan.settings.estimates) {
    OutsideReader(source, plan).add_methods();
  }
}

bool detail::states_steps(const Plan& plan, std::string_view method) {
  const auto has_step = [](const auto& entry) { return entry.second.step_m.has_value(); };
  return std::ranges::any_of(plan.sequences, [&](const PlannedSequence& planned) {
    const auto found = std::ranges::find(planned.methods, method, &Method::name);
    return found != planned.methods.end() && found->given &&
           std::ranges::any_of(*found->given, has_step);
  });
}

const GivenPose& given_pose(const Method& method, int frame) {
  static const GivenPose absent{.status = "absent"};
  const auto found = method.given->find(frame);
  return found == method.given->end() ? absent : found->second;
}

Estimate to_estimate(const GivenPose& given) {
  if (!given.pose || is_failure(given.status)) {
    return {};
  }
  Estimate estimate{.status = Status::ok, .pose = *given.pose, .step_m = given.step_m};
  for (const Status doubt : {Status::ambiguous, Status::uncertain, Status::contradicted}) {
    if (given.status == name_of(doubt)) {
      estimate.status = doubt;
    }
  }
  if (given.pose->translation.isZero(0.0)) {
    estimate.status = Status::stationary;
  }
  return estimate;
}

PairResult to_result(const GivenPose& given, const std::optional<Pose>& truth,
                     double stationary_step_m) {
  PairResult result = to_result(to_estimate(given), truth, stationary_step_m);
  if (!result.quaternion) {
    result.status = is_failure(given.status) ? given.status : "failed";
  }
  result.correspondences = given.correspondences;
  result.inliers = given.inliers;
  result.rotation_sigma_deg = given.rotation_sigma_deg;
  result.translation_sigma_deg = given.translation_sigma_deg;
  return result;
}

}  // namespace oneac
