#pragma once

#include <functional>
#include <set>
#include <span>
#include <string>

namespace oneac::jobs {

/// Such as "0.1.0 (commit 1a2b3c4d5e6f)".
[[nodiscard]] std::string_view version();

/// Hears what a job has to say, since the library does not print. It is called by one thread at a
/// time, and may stop the job by throwing.
class Listener {
 public:
  virtual ~Listener() = default;

  virtual void note(const std::string& line) = 0;
  /// What to call after each further step, of `total` in all.
  [[nodiscard]] virtual std::function<void()> progress(const std::string& unit, std::size_t total,
                                                       std::size_t already_done) = 0;

  void warn(const std::string& warning) { warn({&warning, 1}); }
  /// Each warning is passed on once, however many runs of a batch have it.
  void warn(std::span<const std::string> warnings) {
    for (const std::string& warning : warnings) {
      if (warned_.insert(warning).second) {
        new_warning(warning);
      }
    }
  }

 private:
  virtual void new_warning(const std::string& warning) = 0;

  std::set<std::string> warned_;
};

/// What a finished job gives its caller. Both are empty after --check.
struct JobOutput {
  std::string tables{};  ///< As the command prints them.
  std::string json{};    ///< The content of its JSON report.
};

}  // namespace oneac::jobs
