#include <oneac/report/trajectory_rows.hpp>

#include <oneac/report/grid_layout.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac::detail {
namespace {

using Rows = std::vector<const TrajectoryRow*>;

TrajectoryRow::Figure figure_in(const Json& json, const char* key) {
  return json.contains(key) ? optional_from<double>(json.at(key)) : std::nullopt;
}

/// To three figures at least.
std::string metres(double value) {
  return fixed(value, value >= 10.0 ? 1 : value >= 0.01 ? 3 : 4) + " m";
}

/// Only odometry has any.
std::string troubles(const Rows& rows) {
  double breaks = 0.0;
  double guessed = 0.0;
  for (const TrajectoryRow* row : rows) {
    breaks += row->breaks.value_or(0.0);
    guessed += row->guessed.value_or(0.0);
  }
  if (!rows[0]->breaks) {
    return "";
  }
  return (breaks == 0.0   ? " Tracking was never lost"
          : breaks == 1.0 ? " Tracking was lost once"
                          : fmt::format(" Tracking was lost {} times", breaks)) +
         (guessed == 0.0 ? "." : fmt::format(". Poses that are guessed: {}.", guessed));
}

/// What makes any figure of a path misleading, and so comes before it.
std::string doubts(const Rows& rows) {
  std::string text;
  for (const TrajectoryRow* row : rows) {
    if (row->has_no_depth) {
      text += fmt::format(
          "On {}, the view changed but no step could be measured, so the path is a guess. ",
          row->sequence);
    } else if (const double count = row->scale_breaks.value_or(0.0) + row->breaks.value_or(0.0);
               count > 0.0) {
      text += fmt::format("On {}, the scale was lost {}, and is a guess from there on. ",
                          row->sequence, count == 1.0 ? "once" : fmt::format("{} times", count));
    }
  }
  return text;
}

std::string answer_for_one(const Rows& rows, const Rows& measured) {
  const TrajectoryRow& first = *rows[0];
  const std::string own_length =
      rows.size() == 1 && first.own_path_m
          ? fmt::format(" Its own length is {:.1f} m.", *first.own_path_m)
          : "";
  if (measured.empty()) {
    return (rows.size() == 1
                ? fmt::format("{} has a path of {} poses, and no ground truth to measure it by.",
                              first.sequence, first.own_frames.value_or(0.0))
                : fmt::format("The {} paths have no ground truth to measure them by.",
                              rows.size())) +
           own_length + troubles(rows);
  }
  const TrajectoryRow* worst = std::ranges::max(measured, {}, &TrajectoryRow::ate_m);
  const TrajectoryRow* unscaled = std::ranges::max(measured, {}, &TrajectoryRow::metric_ate_m);
  const auto error = [](const TrajectoryRow* row) {
    return fmt::format("{} over {:.1f} m", metres(*row->ate_m), row->true_path_m.value());
  };
  const std::string measure = fmt::format("(ATE RMSE, alignment {})", worst->alignment);
  return (measured.size() == 1
              ? fmt::format("On {}, the path is off by {} {}.", worst->sequence, error(worst),
                            measure)
              : fmt::format("The paths of {} sequences are off by up to {}, on {} {}.",
                            measured.size(), error(worst), worst->sequence, measure)) +
         (unscaled->metric_ate_m
              ? fmt::format(" In its own metres, without the ground truth's scale, {}.",
                            measured.size() == 1
                                ? "it is off by " + metres(*unscaled->metric_ate_m)
                                : fmt::format("{} is off most, by {}", unscaled->sequence,
                                              metres(*unscaled->metric_ate_m)))
              : "") +
         own_length + troubles(rows);
}

std::string answer_for_several(const Rows& measured) {
  std::map<std::string, Rows> by_sequence;
  for (const TrajectoryRow* row : measured) {
    by_sequence[row->sequence].push_back(row);
  }
  std::erase_if(by_sequence, [](const auto& entry) {
    const Rows& rows = entry.second;
    return rows.size() < 2 ||
           std::ranges::count(rows, rows[0]->contest, &TrajectoryRow::contest) < std::ssize(rows);
  });
  if (by_sequence.empty()) {
    return "These estimates cannot be ranked: on no sequence do they all share their frames, "
           "ground truth and settings. Where only the frames differ, trajectory --common-frames "
           "ranks them.";
  }
  std::map<std::string, std::vector<std::string>> wins;
  for (auto& [sequence, rows] : by_sequence) {
    std::ranges::stable_sort(rows, {}, &TrajectoryRow::ate_m);
    const bool is_tie = metres(*rows[0]->ate_m) == metres(*rows[1]->ate_m);
    if (by_sequence.size() == 1 && !is_tie) {
      return fmt::format(
          "On {}, {} has the lowest ATE: {}, against {} for {} (RMSE, alignment {}).", sequence,
          rows[0]->estimate, metres(*rows[0]->ate_m), metres(*rows[1]->ate_m), rows[1]->estimate,
          rows[0]->alignment);
    }
    wins[is_tie ? fmt::format("shared by {} and {}", rows[0]->estimate, rows[1]->estimate)
                : "that of " + rows[0]->estimate]
        .push_back(sequence);
  }
  std::string text;
  for (const auto& [winner, sequences] : wins) {
    text += fmt::format("{}{} on {}", text.empty() ? "" : "; ", winner, listed(sequences));
  }
  return fmt::format("The lowest ATE is {} (RMSE, alignment {}).", text, measured[0]->alignment);
}

}  // namespace

TrajectoryRow::TrajectoryRow(const TrajectoryEntry& entry)
    : sequence(entry.sequence),
      estimate(entry.estimate),
      contest(entry.contest),
      own_frames(figure_in(entry.drive, "frames")),
      keyframes(figure_in(entry.drive, "keyframes")),
      breaks(figure_in(entry.drive, "breaks")),
      guessed(figure_in(entry.drive, "guessed")),
      own_path_m(figure_in(entry.drive, "own_path_m")),
      scale_breaks(figure_in(entry.drive, "scale_breaks")),
      has_no_depth(entry.drive.is_object() && entry.drive.value("has_no_depth", false)) {
  const Json& figures = entry.figures;
  if (!figures.is_object()) {
    return;
  }
  alignment = figures.at("alignment");
  span = rpe_span(figures.at("rpe_m"));
  frames = figures.at("frames");
  true_path_m = figures.at("reference_length_m");
  ate_m = figure_in(figures.at("ate_m"), "rmse");
  if (ate_m && true_path_m > 0.0) {
    ate_percent = 100.0 * *ate_m / *true_path_m;
  }
  rpe_m = figure_in(figures.at("rpe_m"), "rmse");
  rpe_deg = figure_in(figures.at("rpe_deg"), "rmse");
  drift_percent = figure_in(figures.at("drift"), "percent");
  drift_deg_per_100m = figure_in(figures.at("drift"), "deg_per_100m");
  segments = figures.at("drift").at("segments");
  for (const Json& drift : figures.value("drift_by_length", Json::array())) {
    drift_by_length[drift.at("length_m")] = {drift.at("percent"), drift.at("deg_per_100m"),
                                             drift.at("segments")};
  }
  metric_ate_m = figure_in(figures, "metric_ate_m");
  breaks = figure_in(figures, "breaks");
  guessed = figure_in(figures, "guessed");
}

std::vector<TrajectoryRow> rows_of(const TrajectoryComparison& comparison) {
  return {comparison.entries.begin(), comparison.entries.end()};
}

TrajectoryEntry drive_entry(const Json& result, std::string estimate) {
  TrajectoryEntry entry{result.at("sequence"), std::move(estimate), result.at("sim3")};
  entry.drive = {{"frames", result.at("frames")},
                 {"keyframes", result.at("keyframes")},
                 {"breaks", result.at("breaks").size()},
                 {"guessed", result.at("guessed").size()},
                 {"scale_breaks", result.value("scale_breaks", Json::array()).size()},
                 {"has_no_depth", result.at("keyframes") == 0 && !result.at("guessed").empty()},
                 {"own_path_m", result.value("own_path_m", Json())}};
  if (entry.figures.is_object()) {
    entry.figures["drift_by_length"] = result.value("sim3_drift_by_length", Json::array());
    entry.figures["metric_ate_m"] =
        result.at("se3").is_object() ? result.at("se3").at("ate_m").at("rmse") : Json();
    entry.figures["breaks"] = entry.drive.at("breaks");
    entry.figures["guessed"] = entry.drive.at("guessed");
  }
  return entry;
}

std::string rpe_span(const Json& rpe) {
  return rpe.contains("delta_m") ? fmt::format("{} m", rpe.at("delta_m").get<double>())
                                 : rpe.at("delta_frames").dump() + " frames";
}

std::string answer_for(std::span<const TrajectoryRow> rows) {
  Rows all;
  Rows measured;
  for (const TrajectoryRow& row : rows) {
    all.push_back(&row);
    if (row.ate_m) {
      measured.push_back(&row);
    }
  }
  if (all.empty()) {
    return "";
  }
  return measured.empty() || std::ranges::count(rows, rows[0].estimate, &TrajectoryRow::estimate) ==
                                 std::ssize(rows)
             ? doubts(all) + answer_for_one(all, measured)
             : answer_for_several(measured);
}

Document trajectory_document(std::string title, std::span<const TrajectoryRow> rows,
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

std::string comparison_title(std::span<const TrajectoryRow> rows) {
  std::vector<std::string> sequences;
  std::vector<std::string> estimates;
  for (const TrajectoryRow& row : rows) {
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
