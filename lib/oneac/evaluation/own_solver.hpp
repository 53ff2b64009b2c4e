#pragma once

// A user's minimal solver, as a method like ours.

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/results.hpp>
#include <oneac/evaluation/settings.hpp>
#include <oneac/io/error.hpp>
#include <oneac/solvers/minimal_solver.hpp>

#include <filesystem>
#include <mutex>

namespace oneac::detail {

/// Indexed by `Motion`.
inline constexpr std::array<std::string_view, 3> kSolverMotions{"planar", "vertical", "general"};

/// A user's solver failed, or gave what is no pose. The message names it.
class SolverError : public InputError {
 public:
  using InputError::InputError;
};

struct SolverDescription {
  std::string name{};
  MinimalSolver shape{};  ///< All but its function.
  /// The built-in method whose random samples it gets. If empty, the one that is most alike, so
  /// that the two differ in their algebra alone.
  std::string samples_of{};
  bool is_thread_safe = false;
  std::string source{};          ///< "python" or "library".
  std::filesystem::path file{};  ///< Of a library.
  /// A hash of its code. Without one a change cannot be noticed, and so no run resumes.
  std::string code_id{};
};

/// Checks each answer of the user's function, and brings it into the form of our solvers' answers.
class OwnSolver : public SolverCallback {
 public:
  /// Throws `InputError` for a name that is taken, or a description that cannot be.
  explicit OwnSolver(SolverDescription description);
  OwnSolver(const OwnSolver&) = delete;
  OwnSolver& operator=(const OwnSolver&) = delete;

  [[nodiscard]] const SolverDescription& description() const { return description_; }

  /// To be held for a whole estimate, and taken before its clock starts.
  [[nodiscard]] std::unique_lock<std::mutex> take_turn() const;

  void solve(std::span<const AffineCorrespondence> sample, const Vertical& vertical,
             Hypotheses& found) const final;

 protected:
  /// Appends the answers as the user's function gave them.
  virtual void call(std::span<const AffineCorrespondence> sample, const Vertical& vertical,
                    Hypotheses& found) const = 0;

  /// `what` follows the solver's name, as in "returned 17 solutions".
  [[noreturn]] void fail(std::string_view what) const;
  void check_count(std::size_t solutions) const;

 private:
  void normalise(Pose& pose) const;

  SolverDescription description_;
  mutable std::mutex turn_;
};

/// Loads a library with the interface of solvers/plugin.h, which runs its code. Throws
/// `InputError`.
[[nodiscard]] std::shared_ptr<const OwnSolver> load_solver(const std::string& name,
                                                           const std::filesystem::path& file);

[[nodiscard]] Method method_of(const std::shared_ptr<const OwnSolver>& solver, Mode mode);

/// As `resolve_methods_for`, followed by the user's solvers. Each of those runs in `mode`, unless
/// the names choose NAME or NAME-voting. Names that are all the user's choose none of ours.
[[nodiscard]] std::vector<Method> resolve_with_own(std::vector<std::string> names, Mode mode,
                                                   const OwnSolvers& solvers,
                                                   bool has_depth = false);

/// The name from which a method's seeds are derived.
[[nodiscard]] const std::string& seed_name(const Method& method);

/// Empty for any method but that of a user's solver which is not thread-safe.
[[nodiscard]] std::unique_lock<std::mutex> take_turn(const Method& method);

/// Nothing for a method that is not a user's solver.
[[nodiscard]] std::optional<SolverRecord> record_of(const Method& method);

/// Throws `InputError` unless a name can head a column beside ours.
void check_method_name(std::string_view option, const std::string& name);

}  // namespace oneac::detail
