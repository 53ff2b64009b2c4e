#include <oneac/evaluation/own_solver.hpp>

#include <oneac/geometry/cheirality.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <Eigen/LU>
#include <set>
#include <utility>

namespace oneac::detail {
namespace {

/// The built-in method that is most like a solver, or the solver's own name if none
/// takes as many correspondences.
std::string most_alike(const SolverDescription& own) {
  const auto likeness = [&own](const Method& method) {
    const MinimalSolver* ours = method.solver;
    return ours == nullptr || ours->sample_size != own.shape.sample_size
               ? 0
               : 1 + 4 * static_cast<int>(ours->motion == own.shape.motion) +
                     2 * static_cast<int>(ours->estimates_focal == own.shape.estimates_focal) +
                     static_cast<int>(ours->needs_affinities == own.shape.needs_affinities);
  };
  const Method& best = *std::ranges::max_element(method_table(), {}, likeness);
  return likeness(best) > 0 ? best.name : own.name;
}

constexpr double kExact = 1e-7;

/// Two orthonormal columns, and their cross product. It is run on every hypothesis.
bool is_exact_rotation(const Eigen::Matrix3d& rotation) {
  const auto [x, y, z] = Mat3(rotation);
  return squared_norm(Vec3{squared_norm(x) - 1.0, squared_norm(y) - 1.0, dot(x, y)}) +
             squared_norm(cross(x, y) - z) <
         kExact * kExact;
}

/// The sign of t that puts a point of the sample in front of both cameras, or 0 if none can be.
/// Our solvers keep a pose by this test, so a user's must be held to it for a fair comparison.
double sign_facing(std::span<const AffineCorrespondence> sample, const Hypothesis& hypothesis) {
  const Eigen::Vector3d& t = hypothesis.pose.translation;
  double facing = 0.0;
  for (const AffineCorrespondence& ac : sample) {
    const double sign =
        cheirality_sign(Mat3(hypothesis.pose.rotation) * ray_of(ac.p1, hypothesis.focal),
                        ray_of(ac.p2, hypothesis.focal), {t.x(), t.y(), t.z()});
    if (sign > 0.0) {
      return sign;
    }
    facing = std::min(facing, sign);
  }
  return facing;
}

}  // namespace

void check_method_name(std::string_view option, const std::string& name) {
  constexpr std::size_t kLongestName = 40;
  if (name.empty() || name.size() > kLongestName || name.find_first_of(",:") != std::string::npos) {
    throw InputError(fmt::format("{}: a name has 1 to {} letters, and no comma or colon. Found {}",
                                 option, kLongestName, quote(name)));
  }
  const std::string lower = to_lower(name);
  if (find_method(lower) || lower == "all" || lower == "none" || lower == "published") {
    throw InputError(fmt::format("{}: the name {} is taken. Choose another", option, quote(name)));
  }
}

OwnSolver::OwnSolver(SolverDescription description) : description_(std::move(description)) {
  const std::string& name = description_.name;
  check_method_name("solver", name);
  if (trim(name) != name || to_lower(name).ends_with("-voting") || find_method(name + "-voting")) {
    fail("needs another name: one without spaces around it, and without the ending -voting");
  }
  MinimalSolver& shape = description_.shape;
  if (shape.sample_size < 1 || shape.sample_size > kMaxSampleSize) {
    fail(fmt::format("needs a sample size from 1 to {}", kMaxSampleSize));
  }
  if (description_.samples_of.empty()) {
    description_.samples_of = most_alike(description_);
  } else if (!find_method(description_.samples_of)) {
    fail(fmt::format("asks for the samples of {}, which is no built-in method",
                     quote(description_.samples_of)));
  }
  shape.callback = this;
}

std::unique_lock<std::mutex> OwnSolver::take_turn() const {
  return description_.is_thread_safe ? std::unique_lock<std::mutex>() : std::unique_lock(turn_);
}

void OwnSolver::fail(std::string_view what) const {
  throw SolverError(fmt::format("the solver {} {}", quote(description_.name), what));
}

void OwnSolver::check_count(std::size_t solutions) const {
  constexpr std::size_t kMostSolutions = 16;
  static_assert(std::is_same_v<Hypotheses, Solutions<Hypothesis, kMostSolutions>>);
  if (solutions > kMostSolutions) {
    fail(fmt::format("returned {} solutions, and the limit is {}", solutions, kMostSolutions));
  }
}

void OwnSolver::normalise(Pose& pose) const {
  // Single precision passes.
  constexpr double kMalformed = 1e-3;
  auto& [rotation, translation] = pose;
  const double skew = (rotation.transpose() * rotation - Eigen::Matrix3d::Identity()).norm();
  const double length = translation.stableNorm();
  if (!std::isfinite(skew + length)) {
    fail("returned a pose that is not finite. For a degenerate sample, return no solution");
  }
  if (skew > kMalformed || rotation.determinant() < 0.0) {
    fail(fmt::format("returned an R that is no rotation: |R'R - I| is {:.2g}, and det R is {:.3g}",
                     skew, rotation.determinant()));
  }
  if (length == 0.0) {
    fail("returned a t of length 0. For a degenerate sample, return no solution");
  }
  if (!is_exact_rotation(rotation)) {
    rotation = nearest_rotation(rotation);
  }
  translation /= length;
}

void OwnSolver::solve(std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                      Hypotheses& found) const {
  const std::size_t before = found.size();
  static const Vertical level;
  call(sample, description_.shape.motion == Motion::vertical ? vertical : level, found);
  std::size_t kept = before;
  for (Hypothesis& hypothesis : std::span(found.begin(), found.end()).subspan(before)) {
    // What is exact but for rounding keeps its every bit.
    if (!is_exact_rotation(hypothesis.pose.rotation) ||
        !(std::abs(hypothesis.pose.translation.squaredNorm() - 1.0) < kExact)) {
      normalise(hypothesis.pose);
    }
    if (!description_.shape.estimates_focal) {
      hypothesis.focal = 1.0;
    } else if (!(hypothesis.focal > 0.0 && std::isfinite(hypothesis.focal))) {
      fail(fmt::format("returned the focal length {}, which is not positive and finite",
                       hypothesis.focal));
    }
    if (const double sign = sign_facing(sample, hypothesis); sign != 0.0) {
      hypothesis.pose.translation *= sign;
      found.begin()[kept++] = hypothesis;
    }
  }
  if (kept < found.size()) {
    const Hypotheses all = std::exchange(found, {});
    for (const Hypothesis& hypothesis : std::span(all.begin(), kept)) {
      found.push_back(hypothesis);
    }
  }
}

Method method_of(const std::shared_ptr<const OwnSolver>& solver, Mode mode) {
  const SolverDescription& own = solver->description();
  Method method{.name = own.name + (mode == Mode::voting ? "-voting" : ""),
                .solver = &own.shape,
                .mode = mode,
                .own = solver};
  if (mode == Mode::voting && !method.can_vote()) {
    throw InputError(fmt::format(
        "the solver {} cannot vote: that takes one correspondence, and planar motion or a vertical",
        quote(own.name)));
  }
  return method;
}

std::vector<Method> resolve_with_own(std::vector<std::string> names, Mode mode,
                                     const OwnSolvers& solvers, bool has_depth) {
  const bool wants_defaults = names.empty();
  std::vector<Method> theirs;
  std::set<std::string> taken;
  for (const std::shared_ptr<const OwnSolver>& solver : solvers) {
    const std::string& name = solver->description().name;
    if (!taken.insert(to_lower(name)).second) {
      throw InputError(fmt::format("two solvers are called {}. Rename one", quote(name)));
    }
    const bool is_named = std::erase(names, name) > 0;
    const bool wants_voting = std::erase(names, name + "-voting") > 0;
    if (mode == Mode::ransac && (is_named || !wants_voting)) {
      theirs.push_back(method_of(solver, Mode::ransac));
    }
    if (mode == Mode::voting || wants_voting) {
      theirs.push_back(method_of(solver, Mode::voting));
    }
  }
  std::vector<Method> methods = wants_defaults || !names.empty()
                                    ? resolve_methods_for(names, mode, has_depth)
                                    : std::vector<Method>();
  methods.insert(methods.end(), theirs.begin(), theirs.end());
  return methods;
}

const std::string& seed_name(const Method& method) {
  return method.own ? method.own->description().samples_of : method.name;
}

std::unique_lock<std::mutex> take_turn(const Method& method) {
  return method.own ? method.own->take_turn() : std::unique_lock<std::mutex>();
}

std::optional<SolverRecord> record_of(const Method& method) {
  if (!method.own) {
    return std::nullopt;
  }
  return SolverRecord{
      method.own->description().source,
      std::string(kSolverMotions.at(static_cast<std::size_t>(method.solver->motion))),
      static_cast<int>(method.solver->sample_size), method.needs_affinities(),
      method.mode == Mode::voting};
}

}  // namespace oneac::detail
