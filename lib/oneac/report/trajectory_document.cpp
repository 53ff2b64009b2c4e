#include <oneac/report/trajectory_tables.hpp>

#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac::detail {
namespace {

using Rows = std::vector<const TrajectoryResult*>;

double ate_of(const TrajectoryResult* row) {
  return row->errors.value().ate().rmse;
}

std::optional<double> metric_ate_of(const TrajectoryResult* row) {
  return row->drive ? row->drive->metric_ate_m : std::nullopt;
}

/// To three figures at least.
std::string metres(double value) {
  return fixed(value, value >= 10.0 ? 1 : value >= 0.01 ? 3 : 4) + " m";
}

/// Only odometry has any.
std::string troubles(const Rows& rows) {
  std::size_t breaks = 0;
  std::size_t guessed = 0;
  bool is_suspect = false;
  for (const TrajectoryResult* row : rows) {
    breaks += row->drive.value_or(DriveSummary()).breaks;
    guessed += row->drive.value_or(DriveSummary()).guessed;
    is_suspect = is_suspect || (row->drive && !row->drive->suspect.empty());
  }
  // That tracking held would only lend a suspect path credit.
  if (!rows[0]->drive || (is_suspect && breaks == 0)) {
    return "";
  }
  return (breaks == 0   ? " Tracking was never lost"
          : breaks == 1 ? " Tracking was lost once"
                        : fmt::format(" Tracking was lost {} times", breaks)) +
         (guessed == 0 ? "." : fmt::format(". Poses that are guessed: {}.", guessed));
}

/// What makes any figure of a path misleading, and so comes before it.
std::string path_warnings(const Rows& rows) {
  std::string text;
  for (const TrajectoryResult* row : rows) {
    const DriveSummary drive = row->drive.value_or(DriveSummary());
    for (const std::string& doubt : row->doubts) {
      text += fmt::format("Warning: {}. ", doubt.substr(0, doubt.find('\n')));
    }
    for (const std::string& message : drive.suspect) {
      text += fmt::format("On {}, the path{} is suspect: {}. ", row->sequence,
                          row->estimate.empty() ? "" : " of " + row->estimate, message);
    }
    if (drive.has_no_depth()) {
      text += fmt::format(
          "On {}, the view changed but no step could be measured, so the path is a guess. ",
          row->sequence);
    } else if (drive.has_measured_depths && drive.breaks > 0 && drive.scale_breaks == 0) {
      text += fmt::format("On {}, the parts of the path are joined by a guess. ", row->sequence);
    } else if (const std::size_t count = drive.scale_breaks + drive.breaks; count > 0) {
      text += fmt::format("On {}, the scale was lost {}, and is a guess from there on. ",
                          row->sequence, count == 1 ? "once" : fmt::format("{} times", count));
    }
  }
  return text;
}

std::string answer_for_one(const Rows& rows, const Rows& measured) {
  const TrajectoryResult& first = *rows[0];
  const DriveSummary drive = first.drive.value_or(DriveSummary());
  const std::string own_length =
      rows.size() == 1 && drive.own_path_m
          ? fmt::format(" Its own length is {:.1f} m.", *drive.own_path_m)
          : "";
  if (measured.empty()) {
    return (rows.size() == 1
                ? fmt::format("{} has a path of {} poses, and no ground truth to measure it by.",
                              first.sequence, drive.frames)
                : fmt::format("The {} paths have no ground truth to measure them by.",
                              rows.size())) +
           own_length + troubles(rows);
  }
  const TrajectoryResult* worst = std::ranges::max(measured, {}, ate_of);
  const TrajectoryResult* unscaled = std::ranges::max(measured, {}, metric_ate_of);
  const std::optional<double> unscaled_m = metric_ate_of(unscaled);
  const auto error = [](const TrajectoryResult* row) {
    return fmt::format("{} over {:.1f} m", metres(ate_of(row)),
                       row->errors.value().reference_length_m);
  };
  // A path that claims to be in metres is judged in them first.
  if (drive.has_measured_depths && unscaled_m) {
    return fmt::format(
               "{} off by {} over {:.1f} m (ATE RMSE, alignment se3). With the ground truth's "
               "scale, that is {}.",
               measured.size() == 1 ? fmt::format("On {}, the path is", unscaled->sequence)
                                    : fmt::format("Of the paths in metres, that of {} is furthest",
                                                  unscaled->sequence),
               metres(*unscaled_m), unscaled->errors.value().reference_length_m,
               metres(ate_of(unscaled))) +
           own_length + troubles(rows);
  }
  const std::string measure =
      fmt::format("(ATE RMSE, alignment {})", alignment_name(worst->errors.value()));
  return (measured.size() == 1
              ? fmt::format("On {}, the path is off by {} {}.", worst->sequence, error(worst),
                            measure)
              : fmt::format("The paths of {} sequences are off by up to {}, on {} {}.",
                            measured.size(), error(worst), worst->sequence, measure)) +
         (unscaled_m ? fmt::format(" In its own metres, without the ground truth's scale, {}.",
                                   measured.size() == 1
                                       ? "it is off by " + metres(*unscaled_m)
                                       : fmt::format("{} is off most, by {}", unscaled->sequence,
                                                     metres(*unscaled_m)))
                     : "") +
         own_length + troubles(rows);
}

std::string answer_for_several(const Rows& measured) {
  std::map<std::string, Rows> by_sequence;
  for (const TrajectoryResult* row : measured) {
    by_sequence[row->sequence].push_back(row);
  }
  std::erase_if(by_sequence, [](const auto& entry) {
    const Rows& rows = entry.second;
    return rows.size() < 2 ||
           std::ranges::count(rows, rows[0]->set, &TrajectoryResult::set) < std::ssize(rows);
  });
  if (by_sequence.empty()) {
    return "These estimates cannot be ranked: on no sequence do they all share their frames, "
           "ground truth and settings. Where only the frames differ, trajectory --common-frames "
           "ranks them.";
  }
  std::map<std::string, std::vector<std::string>> wins;
  for (auto& [sequence, rows] : by_sequence) {
    std::ranges::stable_sort(rows, {}, ate_of);
    const bool is_tie = metres(ate_of(rows[0])) == metres(ate_of(rows[1]));
    if (by_sequence.size() == 1 && !is_tie) {
      return fmt::format(
          "On {}, {} has the lowest ATE: {}, against {} for {} (RMSE, alignment {}).", sequence,
          rows[0]->estimate, metres(ate_of(rows[0])), metres(ate_of(rows[1])), rows[1]->estimate,
          alignment_name(rows[0]->errors.value()));
    }
    wins[is_tie ? fmt::format("shared by {} and {}", rows[0]->estimate, rows[1]->estimate)
                : "that of " + rows[0]->estimate]
        .push_back(sequence);
  }
  std::string text;
  for (const auto& [winner, sequences] : wins) {
    text += fmt::format("{}{} on {}", text.empty() ? "" : "; ", winner, listed(sequences));
  }
  return fmt::format("The lowest ATE is {} (RMSE, alignment {}).", text,
                     alignment_name(measured[0]->errors.value()));
}

}  // namespace

std::string rpe_span(const TrajectoryOptions& options) {
  return options.delta_m ? fmt::format("{} m", *options.delta_m)
                         : fmt::format("{} frames", options.delta_frames);
}

std::string answer_for(std::span<const TrajectoryResult> rows) {
  Rows all;
  Rows measured;
  for (const TrajectoryResult& row : rows) {
    all.push_back(&row);
    if (row.errors) {
      measured.push_back(&row);
    }
  }
  Rows suspect = all;
  std::erase_if(suspect, [](const auto* row) {
    return row->doubts.empty() && (!row->drive || row->drive->suspect.empty());
  });
  if (all.empty()) {
    return "";
  }
  return measured.empty() || std::ranges::count(rows, rows[0].estimate,
                                                &TrajectoryResult::estimate) == std::ssize(rows)
             ? path_warnings(all) + answer_for_one(all, measured)
             : path_warnings(suspect) + answer_for_several(measured);
}

Document trajectory_document(std::string title, std::span<const TrajectoryResult> rows,
                             const std::vector<Grid>& grids,
                             const std::vector<std::string>& plots) {
  std::string html;
  for (const std::string& svg : plots) {
    html += svg;
  }
  return {std::move(title),
          answer_for(rows),
          {table_section("tables", "Tables", grids),
           {"curves",
            "Plots",
            {html_part("", html.empty() ? "" : "<div class=charts>\n" + html + "</div>\n")}}}};
}

std::string comparison_title(std::span<const TrajectoryResult> rows) {
  std::vector<std::string> sequences;
  std::vector<std::string> estimates;
  for (const TrajectoryResult& row : rows) {
    for (const auto& [names, name] :
         {std::pair(&sequences, &row.sequence), {&estimates, &row.estimate}}) {
      if (std::ranges::count(*names, *name) == 0) {
        names->push_back(*name);
      }
    }
  }
  return fmt::format("Trajectories on {}: {}", listed(sequences), listed(estimates, 6));
}

NamedFiles document_files(const Document& document) {
  return {{"report.md", to_markdown(document)},
          {"report.tex", to_latex(document)},
          {"report.html", to_page(document)},
          {"report.txt", to_text(document)}};
}

}  // namespace oneac::detail
