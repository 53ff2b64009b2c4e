// A user's solver in a shared library.

#include <oneac/solvers/plugin.h>
#include <oneac/evaluation/own_solver.hpp>
#include <oneac/io/files.hpp>
#include <oneac/pipeline/cache.hpp>

#include <dlfcn.h>
#include <fmt/format.h>

namespace oneac::detail {
namespace {

constexpr std::size_t kMaxLibraryBytes = std::size_t{1} << 30U;

class LibrarySolver : public OwnSolver {
 public:
  LibrarySolver(SolverDescription description, const oneac_solver& plugin)
      : OwnSolver(std::move(description)), solve_(plugin.solve) {}

 private:
  void call(std::span<const AffineCorrespondence> sample, const Vertical& vertical,
            Hypotheses& found) const override {
    std::array<oneac_match, kMaxSampleSize> matches;
    for (std::size_t i = 0; i < sample.size(); ++i) {
      const AffineCorrespondence& ac = sample[i];
      const Affinity a =
          description().shape.needs_affinities ? ac.affinity : Affinity(Affinity::Identity());
      matches[i] = {
          {ac.p1.x(), ac.p1.y()}, {ac.p2.x(), ac.p2.y()}, {a(0, 0), a(0, 1), a(1, 0), a(1, 1)}};
    }
    const Eigen::Vector3d down1 = vertical.down1();
    const Eigen::Vector3d down2 = vertical.down2();
    const oneac_sample given{
        matches.data(), {down1.x(), down1.y(), down1.z()}, {down2.x(), down2.y(), down2.z()}};
    // Zeros are no pose, so a solution that is counted but not written is noticed. Clearing all of
    // them for each sample would take as long as a fast solver does.
    thread_local std::array<oneac_solution, ONEAC_MAX_SOLUTIONS> solutions{};
    for (oneac_solution& solution : std::span(solutions).first(call_guarded(given, solutions))) {
      found.push_back(
          {{Eigen::Map<const Eigen::Matrix<double, 3, 3, Eigen::RowMajor>>(solution.rotation),
            Eigen::Vector3d(solution.translation)},
           solution.focal});
      solution = {};
    }
  }

  [[nodiscard]] std::size_t call_guarded(const oneac_sample& sample,
                                         std::span<oneac_solution> solutions) const {
    int count = 0;
    try {
      count = solve_(&sample, solutions.data());
    } catch (const std::exception& error) {
      fail(fmt::format("threw an exception: {}", error.what()));
    } catch (...) {
      fail("threw an exception");
    }
    if (count < 0) {
      fail(fmt::format("reported the error {}", count));
    }
    check_count(static_cast<std::size_t>(count));
    return static_cast<std::size_t>(count);
  }

  decltype(oneac_solver::solve) solve_;
};

/// A library is never unloaded, since its threads' storage may outlive any run. So one that was
/// built again at the same path would silently run its old code.
void check_unchanged(const std::filesystem::path& file, const std::string& code_id) {
  static std::mutex mutex;
  static std::map<std::filesystem::path, std::string> loaded;
  const std::scoped_lock lock(mutex);
  if (loaded.try_emplace(file, code_id).first->second != code_id) {
    throw InputError(fmt::format(
        "{}: has changed since this process loaded it. Start the process again", file.string()));
  }
}

}  // namespace

std::shared_ptr<const OwnSolver> load_solver(const std::string& name,
                                             const std::filesystem::path& file) {
  check_method_name("--solver", name);
  const auto refuse = [&](const std::string& cause) {
    return InputError(fmt::format("--solver {}: {}: {}", name, file.string(), cause));
  };
  if (!is_file(file)) {
    throw refuse("no such file");
  }
  // With a bare name, the loader would search the system's folders.
  const std::filesystem::path path = std::filesystem::canonical(file);
  const std::string code_id = content_hash(read_file(path, kMaxLibraryBytes));
  check_unchanged(path, code_id);
  void* library = ::dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) {
    throw refuse(path.extension() == ".py"
                     ? "is no shared library. A solver in Python runs through oneac.run"
                     : fmt::format("cannot be loaded as a shared library ({})", ::dlerror()));
  }
  const auto describe =
      reinterpret_cast<decltype(&oneac_describe_solver)>(::dlsym(library, "oneac_describe_solver"));
  const oneac_solver* plugin = describe == nullptr ? nullptr : describe();
  if (plugin == nullptr) {
    throw refuse("describes no solver. Define oneac_describe_solver of <oneac/solvers/plugin.h>");
  }
  if (plugin->version != ONEAC_PLUGIN_VERSION) {
    throw refuse(
        fmt::format("has version {} of the interface, and this kitti-eval reads version {}",
                    plugin->version, ONEAC_PLUGIN_VERSION));
  }
  if (plugin->solve == nullptr || plugin->motion < ONEAC_MOTION_PLANAR ||
      plugin->motion > ONEAC_MOTION_GENERAL) {
    throw refuse("its description needs `solve`, and one of the ONEAC_MOTION values as `motion`");
  }
  return std::make_shared<LibrarySolver>(
      SolverDescription{
          .name = name,
          .shape = {.sample_size = static_cast<std::size_t>(plugin->sample_size),
                    .motion = static_cast<Motion>(plugin->motion - ONEAC_MOTION_PLANAR),
                    .estimates_focal = plugin->estimates_focal != 0,
                    .needs_affinities = plugin->needs_affinities != 0},
          .samples_of = plugin->samples_of == nullptr ? "" : plugin->samples_of,
          .is_thread_safe = plugin->is_thread_safe != 0,
          .source = "library",
          .file = path,
          .code_id = code_id},
      *plugin);
}

}  // namespace oneac::detail
