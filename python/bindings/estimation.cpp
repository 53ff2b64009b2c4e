#include "problem.hpp"

#include <oneac/evaluation/camera_fit.hpp>
#include <oneac/evaluation/pair_evaluation.hpp>
#include <oneac/geometry/calibrate.hpp>
#include <oneac/io/stopwatch.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace oneac::python {
namespace {

const std::vector<Method>& solving_methods() {
  static const std::vector<Method> methods = [] {
    std::vector<Method> all = resolve_methods(detail::all_method_names(), Mode::ransac);
    std::erase_if(all, [](const Method& method) { return method.solver == nullptr; });
    return all;
  }();
  return methods;
}

const Method& method_called(const std::string& name) {
  const auto found = std::ranges::find(solving_methods(), name, &Method::name);
  if (found == solving_methods().end()) {
    std::vector<std::string> names;
    std::ranges::transform(solving_methods(), std::back_inserter(names), &Method::name);
    throw std::invalid_argument(
        fmt::format("method is '{}', and must be one of {}", name, fmt::join(names, ", ")));
  }
  return *found;
}

using MethodChoice = std::variant<std::string, std::shared_ptr<detail::OwnSolver>>;

Method method_for(const MethodChoice& choice) {
  return choice.index() == 0 ? method_called(std::get<0>(choice))
                             : detail::method_of(std::get<1>(choice), Mode::ransac);
}

std::optional<Vertical> to_vertical(const std::optional<std::array<double, 6>>& down) {
  return down ? std::optional(
                    Vertical(Eigen::Vector3d(down->data()), Eigen::Vector3d(down->data() + 3)))
              : std::nullopt;
}

/// For the `given` matches, or for those in `rows` unless that is empty.
Surfaces to_surfaces(const std::optional<Doubles>& depths, const std::optional<Doubles>& normals,
                     std::size_t given, std::span<const std::size_t> rows) {
  if ((depths && depths->size() != static_cast<py::ssize_t>(given)) ||
      (normals && normals->size() != static_cast<py::ssize_t>(3 * given))) {
    throw std::invalid_argument("depths and normals need a row for each match");
  }
  Surfaces surfaces;
  for (std::size_t i = 0; depths && i < (rows.empty() ? given : rows.size()); ++i) {
    const std::size_t row = rows.empty() ? i : rows[i];
    const double depth_m = depths->data()[row];
    surfaces.depths.push_back({depth_m > 0.0 ? 1.0 / depth_m : double{NAN}});
    if (normals) {
      surfaces.normals.emplace_back(normals->data() + 3 * row);
    }
  }
  return surfaces;
}

/// Of the inverse depth by calibrated coordinates. Not finite for a surface that is seen edge on.
Point2 gradient_of(const MatchDepth& depth, const Eigen::Vector3d& normal, const Point2& p1) {
  return depth.inverse * normal.head<2>() / normal.dot(ray(p1));
}

Estimate estimate_with_surfaces(const PoseProblem& problem) {
  const auto& [depths, normals] = problem.surfaces;
  UndistortedMatches matches =
      undistort_with_depths(problem.matches, depths, problem.first, problem.second);
  const Camera& camera = matches.camera;
  for (std::size_t i = 0; !normals.empty() && i < matches.depths.size(); ++i) {
    matches.depths[i].gradient = gradient_of(matches.depths[i], normals[matches.indices[i]],
                                             calibrate(matches.pixels[i], camera).p1)
                                     .cwiseQuotient(Point2(camera.fx, camera.fy));
  }
  return estimate_from_undistorted(matches, problem.vertical, problem.options);
}

/// With the size that it states, or (0, 0).
using SizedCamera = std::pair<CameraModel, std::pair<int, int>>;

std::optional<std::string> fit_warning(std::span<const AffineCorrespondence> matches,
                                       const SizedCamera& camera1, const SizedCamera& camera2) {
  const auto calibration_of = [](const SizedCamera& camera) {
    return Calibration{.camera = camera.first.pinhole(),
                       .size = {camera.second.first, camera.second.second}};
  };
  const std::array both{calibration_of(camera1), calibration_of(camera2)};
  for (const Calibration& calibration : both) {
    if (auto why = calibration_warning(calibration, {})) {
      return why;
    }
  }
  detail::CameraFit fit(both[0], both[1]);
  fit.add(matches);
  return fit.warning();
}

PoseProblem make_problem(const Doubles& first, const Doubles& second,
                         const std::optional<Doubles>& affinities, const SizedCamera& camera1,
                         const SizedCamera& camera2,
                         const std::optional<std::array<double, 6>>& down,
                         const std::optional<MethodChoice>& choice, const std::string& protocol,
                         std::optional<double> threshold_px, std::optional<std::size_t> iterations,
                         std::uint64_t seed, double vertical_sigma_deg,
                         const std::optional<Doubles>& depths,
                         const std::optional<Doubles>& normals) {
  std::vector<std::size_t> rows;
  std::vector<AffineCorrespondence> matches = to_correspondences(first, second, affinities, rows);
  EstimatorOptions options{
      nullptr,           static_cast<Protocol>(choose("protocol", protocol, kProtocolNames)),
      Mode::ransac,      iterations,
      threshold_px,      seed,
      vertical_sigma_deg};
  Method method;
  if (choice) {
    method = method_for(*choice);
    options.solver = method.solver;
    options.mode = method.mode;
    options.votes_plainly = method.votes_plainly;
    if (method.needs_vertical() && !down) {
      throw std::invalid_argument(method.name + " needs the vertical. Give it as down");
    }
  }
  std::optional<std::string> warning = fit_warning(matches, camera1, camera2);
  const auto given = static_cast<std::size_t>(first.size() / 2);
  Surfaces surfaces = to_surfaces(depths, normals, given, rows);
  return {std::move(matches), std::move(rows),    given,   camera1.first,
          camera2.first,      to_vertical(down),  options, std::move(method),
          std::move(warning), std::move(surfaces)};
}

py::tuple estimate_pose(const PoseProblem& problem) {
  TimedEstimate found;
  {
    const Interruptible unlocked;
    found = solve_problem(problem);
  }
  return to_fields(found);
}

auto solve_minimal(const MethodChoice& choice, const Doubles& first, const Doubles& second,
                   const std::optional<Doubles>& affinities,
                   const std::optional<std::array<double, 6>>& down,
                   const std::optional<Doubles>& depths, const std::optional<Doubles>& normals) {
  const Method method = method_for(choice);
  const std::string& name = method.name;
  std::vector<std::size_t> rows;
  const std::vector<AffineCorrespondence> sample =
      to_correspondences(first, second, affinities, rows);
  if (!rows.empty()) {
    throw std::invalid_argument("a row of the sample is not finite");
  }
  if (sample.size() != method.solver->sample_size) {
    throw std::invalid_argument(fmt::format("{} takes a sample of {}, and was given {}", name,
                                            method.solver->sample_size, sample.size()));
  }
  const std::optional<Vertical> vertical = to_vertical(down);
  if (method.needs_vertical() && !(vertical && vertical->is_valid())) {
    throw std::invalid_argument(name + " needs down, as two vectors that are not zero");
  }
  Surfaces surfaces = to_surfaces(depths, normals, sample.size(), rows);
  for (std::size_t i = 0; i < surfaces.normals.size(); ++i) {
    surfaces.depths[i].gradient =
        gradient_of(surfaces.depths[i], surfaces.normals[i], sample[i].p1);
  }
  const py::gil_scoped_release unlocked;
  Hypotheses found;
  detail::solve_sample(*method.solver, sample, vertical.value_or(Vertical()), found,
                       surfaces.depths);
  std::vector<std::tuple<Eigen::Matrix3d, Eigen::Vector3d, double>> solutions;
  for (const Hypothesis& h : found) {
    solutions.emplace_back(h.pose.rotation, h.pose.translation, h.focal);
  }
  return solutions;
}

auto list_solvers(bool with_depths) {
  std::vector<std::tuple<std::string, std::size_t, std::string_view, bool>> rows;
  for (const Method& m : detail::full_method_table()) {
    if (m.solver != nullptr && m.mode == Mode::ransac && m.needs_depth() == with_depths) {
      rows.emplace_back(m.name, m.solver->sample_size,
                        detail::kSolverMotions.at(static_cast<std::size_t>(m.solver->motion)),
                        m.solver->estimates_focal);
    }
  }
  return rows;
}

}  // namespace

TimedEstimate solve_problem(const PoseProblem& problem) {
  const Stopwatch stopwatch;
  Estimate found = !problem.surfaces.depths.empty() ? estimate_with_surfaces(problem)
                   : problem.first.is_pinhole() && problem.first == problem.second
                       ? estimate_relative_pose(problem.matches, problem.first.pinhole(),
                                                problem.vertical, problem.options)
                       : estimate_between_cameras(problem.matches, problem.first, problem.second,
                                                  problem.vertical, problem.options);
  const double seconds = stopwatch.seconds();
  if (!problem.rows.empty()) {
    std::ranges::transform(found.inliers, found.inliers.begin(),
                           [&](std::size_t i) { return problem.rows[i]; });
  }
  return {std::move(found), seconds, problem.given_count};
}

py::tuple to_fields(const TimedEstimate& timed) {
  const Estimate& found = timed.estimate;
  // An index is far below 2^63, so it reads the same with a sign. The stride is given, since
  // pybind11 before 2.12 would look it up in the dtype, where NumPy 2 has moved it, and find 0.
  const py::array_t<std::int64_t> inliers(
      {std::ssize(found.inliers)}, {py::ssize_t{sizeof(std::int64_t)}},
      reinterpret_cast<const std::int64_t*>(found.inliers.data()));
  return py::make_tuple(
      name_of(found.status), found.has_rotation() ? py::cast(found.pose.rotation) : py::none(),
      found.has_translation() ? py::cast(found.pose.translation) : py::none(), inliers,
      found.focal_px, found.covariance, found.rotation_sigma_deg(), found.translation_sigma_deg(),
      found.iterations, timed.seconds, timed.match_count, found.step_m);
}

void bind_estimation(py::module_& module) {
  py::class_<PoseProblem>(module, "Problem", py::module_local())
      .def(py::init(&make_problem))
      .def_readonly("warning", &PoseProblem::warning);
  module.def("estimate", &estimate_pose)
      .def("solve", &solve_minimal)
      .def("solvers", &list_solvers)
      .def("pair_seed", &pair_seed);
}

}  // namespace oneac::python
