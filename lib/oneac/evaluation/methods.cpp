#include <oneac/evaluation/methods.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>
#include <oneac/robust/estimator.hpp>
#include <oneac/solvers/affine_depth.hpp>
#include <oneac/solvers/five_point.hpp>
#include <oneac/solvers/planar.hpp>
#include <oneac/solvers/planar_focal.hpp>
#include <oneac/solvers/planar_least_squares.hpp>
#include <oneac/solvers/planar_two_point.hpp>
#include <oneac/solvers/six_point_focal.hpp>
#include <oneac/solvers/three_point_depth.hpp>
#include <oneac/solvers/two_affine.hpp>
#include <oneac/solvers/vertical.hpp>
#include <oneac/solvers/vertical_homography.hpp>
#include <oneac/solvers/vertical_three_point.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace oneac {

std::span<const Method> detail::full_method_table() {
  // Colours are from the Okabe-Ito and Tol schemes, which survive colour blindness.
  static const std::vector<Method> table{
      {.name = "2pt-choi", .solver = &kPlanarTwoPointSolver, .colour = "#56b4e9"},
      {.name = "1ac-cs", .solver = &kPlanarSolver, .is_default = true, .colour = "#0072b2"},
      {.name = "1ac-ls",
       .solver = &kPlanarLeastSquaresSolver,
       .is_default = true,
       .colour = "#e69f00"},
      {.name = "1ac-voting",
       .solver = &kPlanarSolver,
       .mode = Mode::voting,
       .is_default = true,
       .colour = "#009e73"},
      {.name = "1ac-unknownf",
       .solver = &kPlanarFocalSolver,
       .is_default = true,
       .colour = "#cc79a7"},
      {.name = "6pt-kukelova", .solver = &kSixPointFocalSolver, .colour = "#999933"},
      {.name = "5pt-nister", .solver = &kFivePointSolver, .colour = "#000000"},
      {.name = "3pt-sweeney", .solver = &kVerticalThreePointSolver, .colour = "#332288"},
      {.name = "3pt-saurer", .solver = &kVerticalHomographySolver, .colour = "#44aa99"},
      {.name = "2pt-saurer", .solver = &kGroundHomographySolver, .colour = "#997700"},
      {.name = "2ac-barath", .solver = &kTwoAffineSolver, .colour = "#882255"},
      {.name = "1ac-vertical", .solver = &kVerticalSolver, .is_default = true, .colour = "#d55e00"},
      {.name = "3pt-p3p",
       .solver = &kThreePointDepthSolver,
       .is_default = true,
       .colour = "#663333"},
      {.name = "1ac-depth", .solver = &kAffineDepthSolver, .is_default = true, .colour = "#ee3377"},
      {.name = "straight", .is_default = true, .colour = "#888888"},
  };
  return table;
}

std::span<const Method> method_table() {
  static const std::vector<Method> table = [] {
    std::vector<Method> rows;
    std::ranges::remove_copy_if(detail::full_method_table(), std::back_inserter(rows),
                                &Method::needs_depth);
    return rows;
  }();
  return table;
}

namespace {

/// The table's own row for voting with this solver, if it has one.
Method as_voting(const Method& method) {
  if (method.mode == Mode::voting) {
    return method;
  }
  for (const Method& row : method_table()) {
    if (row.solver == method.solver && row.mode == Mode::voting) {
      return row;
    }
  }
  return {method.name + "-voting", method.solver, Mode::voting, false, method.colour};
}

std::vector<Method> list_methods() {
  std::vector<Method> methods;
  for (const Method& row : detail::full_method_table()) {
    if (row.solver == nullptr) {
      // It is no solver of the paper's, so neither "all" nor the simulation has it.
      methods.push_back({.name = "auto", .solver = &kAutomaticSolver, .colour = "#117733"});
    }
    methods.push_back(row);
    if (row.mode == Mode::voting) {
      methods.push_back({.name = row.name + "-plain",
                         .solver = row.solver,
                         .mode = Mode::voting,
                         .colour = "#66aa00",
                         .votes_plainly = true});
    }
    if (row.can_vote() && as_voting(row).name == row.name + "-voting") {
      methods.push_back(as_voting(row));
    }
  }
  return methods;
}

const std::vector<Method>& every_method() {
  static const std::vector<Method> methods = list_methods();
  return methods;
}

Method require_method(const std::string& name, Mode mode) {
  const std::optional<Method> method = find_method(name);
  if (!method) {
    throw InputError(fmt::format("--method: no method is called {}. Choose from {}, or all",
                                 quote(name), fmt::join(detail::all_method_names(), ", ")));
  }
  if (mode == Mode::voting && method->solver != nullptr && !method->can_vote()) {
    throw InputError(fmt::format(
        "--mode voting: {} {}, so it cannot vote. Use --mode ransac", name,
        method->solver->sample_size > 1 ? "needs several correspondences" : "has six unknowns"));
  }
  return *method;
}

}  // namespace

bool Method::needs_vertical() const {
  return solver != nullptr && solver->motion == Motion::vertical;
}

bool Method::needs_affinities() const {
  return solver != nullptr && solver->needs_affinities;
}

bool Method::needs_depth() const {
  return solver != nullptr && solver->solve_with_depths != nullptr;
}

bool Method::is_planar() const {
  return solver != nullptr && solver->motion == Motion::planar;
}

bool Method::can_vote() const {
  return solver != nullptr && solver->sample_size == 1 && solver->motion != Motion::general;
}

std::optional<Method> find_method(std::string_view name) {
  const std::vector<Method>& methods = every_method();
  const auto found = std::ranges::find(methods, name, &Method::name);
  return found == methods.end() ? std::nullopt : std::optional(*found);
}

bool detail::ignores_images(std::string_view method) {
  return std::ranges::any_of(method_table(), [method](const Method& row) {
    return row.solver == nullptr && row.name == method;
  });
}

std::vector<std::string> detail::all_method_names() {
  std::vector<std::string> names;
  std::ranges::transform(every_method(), std::back_inserter(names), &Method::name);
  return names;
}

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const Method& method : every_method()) {
    if (!method.needs_depth()) {
      names.push_back(method.name);
    }
  }
  return names;
}

std::vector<Method> resolve_methods(const std::vector<std::string>& names, Mode mode) {
  return detail::resolve_methods_for(names, mode, false);
}

std::vector<Method> detail::resolve_methods_for(const std::vector<std::string>& names, Mode mode,
                                                bool has_depth) {
  std::set<std::string> chosen;
  const auto choose = [&](const Method& method) {
    chosen.insert(mode == Mode::voting && method.can_vote() ? as_voting(method).name : method.name);
  };
  const bool wants_all = std::ranges::count(names, "all") > 0;
  for (const Method& row : has_depth ? full_method_table() : method_table()) {
    if (wants_all || (names.empty() && row.is_default)) {
      choose(row);
    }
  }
  for (const std::string& name : names) {
    if (name != "all") {
      choose(require_method(name, mode));
    }
  }
  std::vector<Method> methods = every_method();
  std::erase_if(methods, [&chosen](const Method& method) { return !chosen.contains(method.name); });
  return methods;
}

}  // namespace oneac
