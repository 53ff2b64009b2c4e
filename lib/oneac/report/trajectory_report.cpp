#include <oneac/report/trajectory_report.hpp>

#include <oneac/io/files.hpp>
#include <oneac/report/chart.hpp>
#include <oneac/report/trajectory_tables.hpp>

#include <fmt/format.h>

#include <Eigen/Geometry>

namespace oneac {
namespace {

using detail::alignment_name;
using detail::vertical_name;

Figure single_chart(std::string title, Chart chart, std::vector<std::string> notes) {
  const double height = chart.is_map ? 380.0 : 280.0;
  return {std::move(title), {std::move(chart)}, 1, 460.0, height, std::move(notes)};
}

/// A line between the two ends of each loop. They are often too close to see, so both are marked.
std::vector<Series> with_loops(std::vector<Series> series,
                               const std::vector<std::array<int, 2>>& loops,
                               const std::map<int, std::array<double, 2>>& places) {
  for (const auto& [earlier, later] : loops) {
    if (places.contains(earlier) && places.contains(later)) {
      series.push_back({.label = "loop",
                        .colour = "#d55e00",
                        .marker = 0,
                        .width = 1.0,
                        .points = {places.at(earlier), places.at(later)}});
    }
  }
  return series;
}

/// True if the reference keeps so close to a line that the errors could turn a fit about it.
bool leaves_roll_open(const TrajectoryErrors& errors) {
  constexpr double kTimesTheError = 10.0;
  const Eigen::Vector3d& start = errors.points.front().reference;
  const auto offset = [&start](const TrajectoryErrors::Point& point) -> Eigen::Vector3d {
    return point.reference - start;
  };
  const Eigen::Vector3d line = offset(
      std::ranges::max(errors.points, {}, [&](const auto& point) { return offset(point).norm(); }));
  const double width = std::min(kTimesTheError * errors.ate().rmse, 0.05 * line.norm()) + 1e-9;
  return (errors.options.alignment == Alignment::se3 ||
          errors.options.alignment == Alignment::sim3) &&
         std::ranges::all_of(errors.points, [&](const auto& point) {
           return offset(point).cross(line).norm() <= width * line.norm();
         });
}

std::string snippet_note(int frames, const std::optional<ErrorSpread>& errors) {
  if (!errors) {
    return fmt::format("The snippet ATE is n/a, since no {} shared frames follow each other.",
                       frames);
  }
  return fmt::format(
      "The snippet ATE is {:.4f} +/- {:.4f} m over {} snippets, as papers on learned depth define "
      "it. "
      "Each snippet's RMSE is {:.2f} times that.",
      errors->mean, detail::deviation_of(*errors), errors->count, std::sqrt(frames));
}

}  // namespace

std::optional<std::string> why_no_rpe(const TrajectoryErrors& errors) {
  if (errors.rpe_m) {
    return std::nullopt;
  }
  if (errors.options.positions_only) {
    return "RPE and drift are n/a, since one file has positions alone and they need rotations";
  }
  if (errors.options.delta_m) {
    return fmt::format(
        "RPE is n/a, since no two of the {} shared frames are within a tenth of {} m apart along "
        "the reference's {:.1f} m. Try another --delta",
        errors.points.size(), *errors.options.delta_m, errors.reference_length_m);
  }
  std::map<int, int> spacings;
  for (std::size_t i = 1; i < errors.points.size(); ++i) {
    ++spacings[errors.points[i].frame - errors.points[i - 1].frame];
  }
  return fmt::format(
      "RPE is n/a, since no two of the {} shared frames are {} apart{}. Try --delta {}",
      errors.points.size(), errors.options.delta_frames,
      errors.options.step_frames > 1 ? " at this --step" : "",
      std::ranges::max_element(spacings, {}, [](const auto& entry) {
        return entry.second;
      })->first);
}

std::optional<std::string> scale_advice(const TrajectoryErrors& errors) {
  // Jitter lengthens a path, so their extents are compared. The scale must also explain much error.
  constexpr double kMuchLonger = 1.25;
  constexpr double kErrorLeft = 0.8;
  const auto extent = [&errors](Eigen::Vector3d TrajectoryErrors::Point::*position) {
    const auto count = static_cast<double>(errors.points.size());
    Eigen::Vector3d mean = Eigen::Vector3d::Zero();
    double squared = 0.0;
    for (const TrajectoryErrors::Point& point : errors.points) {
      const Eigen::Vector3d offset = point.*position - errors.points[0].*position;
      mean += offset / count;
      squared += offset.squaredNorm() / count;
    }
    return std::sqrt(squared - mean.squaredNorm());
  };
  const double ratio =
      extent(&TrajectoryErrors::Point::aligned) / extent(&TrajectoryErrors::Point::reference);
  const auto rmse = [&errors](Alignment alignment) {
    return errors.ate_m.at(static_cast<std::size_t>(alignment)).rmse;
  };
  if (errors.options.alignment == Alignment::sim3 || !std::isnormal(ratio) ||
      std::max(ratio, 1.0 / ratio) < kMuchLonger ||
      rmse(Alignment::sim3) > kErrorLeft * rmse(Alignment::se3)) {
    return std::nullopt;
  }
  return fmt::format(
      "the estimate's path is {:.3g} times the size of the reference's. If it is monocular or not "
      "in "
      "metres, give --align sim3",
      ratio);
}

Grid to_grid(const TrajectoryErrors& errors) {
  Grid grid{
      .title = fmt::format("Trajectory errors over {} frames and {:.1f} m", errors.points.size(),
                           errors.reference_length_m),
      .label_columns = 4,
      .groups =
          {{"error"}, {"unit"}, {"alignment"}, {"over"}, {"RMSE"}, {"mean"}, {"median"}, {"max"}},
      .notes = {fmt::format(
          "The estimate's own path length is {:.1f}. The {} alignment scales it by {:.6g}.",
          errors.estimate_length, alignment_name(errors), errors.scale)}};
  const auto add = [&grid](std::vector<std::string> cells,
                           const std::optional<ErrorSpread>& spread) {
    for (const auto member :
         {&ErrorSpread::rmse, &ErrorSpread::mean, &ErrorSpread::median, &ErrorSpread::max}) {
      cells.push_back(fixed(spread ? std::optional(*spread.*member) : std::nullopt, 7));
    }
    grid.add_row(cells);
  };
  for (std::size_t i = 0; i < kAlignmentNames.size(); ++i) {
    add({"ATE", "m", std::string(kAlignmentNames[i]), "every frame"}, errors.ate_m[i]);
  }
  const std::string alignment(alignment_name(errors));
  if (errors.options.alignment > Alignment::sim3) {
    add({"ATE", "m", alignment, "every frame"}, errors.ate());
  }
  if (errors.ate_deg) {
    add({"ATE", "deg", alignment, "every frame"}, errors.ate_deg);
  }
  if (errors.ate_deg && leaves_roll_open(errors)) {
    grid.notes.emplace_back(
        "The path is nearly straight, so its positions hardly fix the alignment's turn about it, "
        "which the ATE in degrees includes. --align origin does not have that fault.");
  }
  if (const std::optional<int> frames = errors.options.snippet_frames) {
    add({"snippet ATE", "m", "each its own", fmt::format("{} frames", *frames)},
        errors.snippet_ate_m);
    grid.notes.push_back(snippet_note(*frames, errors.snippet_ate_m));
  }
  if (errors.options.alignment == Alignment::posyaw) {
    grid.notes.push_back(
        fmt::format("posyaw turns the estimate only about {}, as the vertical of both worlds.",
                    vertical_name(errors)));
  }
  grid.notes.emplace_back(
      "Drift takes segments of 100 to 800 m from every tenth frame, if the estimate has both their "
      "ends.");
  if (const std::optional<std::string> why = why_no_rpe(errors)) {
    grid.notes.push_back(*why + ".");
  }
  const std::string span = fmt::format("delta {}, step {}", detail::rpe_span(errors.options),
                                       errors.options.step_frames);
  add({"RPE", "m", alignment, span}, errors.rpe_m);
  add({"RPE", "deg", alignment, span}, errors.rpe_deg);
  for (const auto& [unit, member] :
       {std::pair("%", &Drift::percent), {"deg/100 m", &Drift::deg_per_100m}}) {
    grid.add_row({"drift", unit, alignment,
                  fmt::format("{} segments", errors.drift ? errors.drift->segments : 0), "",
                  fixed(errors.drift ? std::optional(*errors.drift.*member) : std::nullopt, 7), "",
                  ""});
  }
  return grid;
}

Eigen::Index north_axis(const TrajectoryErrors& errors) {
  // KITTI's world has y down. One with z up spreads along y, and hardly along z.
  Eigen::Vector3d spread = Eigen::Vector3d::Zero();
  for (const auto& point : errors.points) {
    spread = spread.cwiseMax((point.reference - errors.points.front().reference).cwiseAbs());
  }
  return errors.is_z_up || spread.y() > 2.0 * spread.z() ? 1 : 2;
}

std::array<std::string, 2> trajectory_svgs(const std::string& name, const TrajectoryErrors& errors,
                                           const std::vector<std::string>& notes,
                                           const std::vector<std::array<int, 2>>& loops) {
  std::map<int, std::array<double, 2>> places;
  Series truth{.label = "ground truth", .colour = "#bbbbbb", .width = 7.0};
  Series path{.label = "estimate, coloured by ATE", .colour = "#21918c", .width = 2.5};
  Series along{.label = "ATE", .colour = "#0072b2"};
  const Eigen::Index north = north_axis(errors);
  for (const auto& point : errors.points) {
    truth.points.push_back({point.reference.x(), point.reference[north]});
    path.points.push_back({point.aligned.x(), point.aligned[north]});
    if (!loops.empty()) {
      places[point.frame] = path.points.back();
    }
    path.shades.push_back((point.aligned - point.reference).norm());
    along.points.push_back({point.along_m, path.shades.back()});
  }
  const Series start{.label = "start", .marker = 1, .width = 0.0, .points = {truth.points.front()}};
  const Series rmse{
      .label = "RMSE",
      .dashes = "6 3",
      .width = 1.0,
      .points = {{0.0, errors.ate().rmse}, {errors.reference_length_m, errors.ate().rmse}}};
  std::vector<std::string> all_notes{fmt::format(
      "Frames {} to {}, alignment {}. ATE RMSE {:.3f} m over {:.{}f} m.",
      errors.points.front().frame, errors.points.back().frame, alignment_name(errors),
      errors.ate().rmse, errors.reference_length_m, errors.reference_length_m < 5.0 ? 1 : 0)};
  all_notes.insert(all_notes.end(), notes.begin(), notes.end());
  return {to_svg(single_chart(name + ": the path from above",
                              {"",
                               {"x (m)"},
                               {north == 1 ? "y (m)" : "z (m)"},
                               with_loops({truth, path, start}, loops, places),
                               true,
                               "ATE (m)"},
                              all_notes)),
          to_svg(single_chart(name + ": error along the path",
                              {"",
                               {errors.is_z_up ? "Distance travelled (m)" : "Distance driven (m)"},
                               {.label = "ATE (m)", .includes_zero = true},
                               {along, rmse}},
                              all_notes))};
}

void write_trajectory_plots(const std::filesystem::path& folder, const std::string& name,
                            const TrajectoryErrors& errors, const std::vector<std::string>& notes) {
  const auto [map, along] = trajectory_svgs(name, errors, notes, {});
  write_file(folder / (name + ".map.svg"), map);
  write_file(folder / (name + ".error.svg"), along);
}

std::string path_svg(const std::string& name, const Trajectory& trajectory, bool is_metric) {
  return path_with_loops_svg(name, trajectory, is_metric, {});
}

std::string path_with_loops_svg(const std::string& name, const Trajectory& trajectory,
                                bool is_metric, const std::vector<std::array<int, 2>>& loops) {
  std::map<int, std::array<double, 2>> places;
  Series path{.label = "estimate", .colour = "#0072b2"};
  for (const auto& [frame, pose] : trajectory) {
    path.points.push_back({pose.translation.x(), pose.translation.z()});
    places[frame] = path.points.back();
  }
  const Series start{.label = "start", .marker = 1, .width = 0.0, .points = {path.points.front()}};
  const std::string unit = is_metric ? " (m)" : " (arbitrary unit)";
  return to_svg(single_chart(
      name + ": the path from above",
      {"", {"x" + unit}, {"z" + unit}, with_loops({path, start}, loops, places), true}, {}));
}

}  // namespace oneac
