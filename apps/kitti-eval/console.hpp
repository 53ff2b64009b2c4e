#pragma once

#include <oneac/io/stopwatch.hpp>
#include <oneac/jobs/listener.hpp>

#include <span>
#include <string>
#include <string_view>

namespace cli {

/// To standard output. Throws `std::system_error` if that fails.
void print(std::string_view text);

// A line to standard error.
void note(std::string_view text);
void warn(std::span<const std::string> warnings);

/// Writes what a job says to standard error.
[[nodiscard]] oneac::jobs::Listener& console();

/// Shows the rate and the time left: on a terminal in one line that is redrawn, and in a log as a
/// plain line now and then.
class Progress {
 public:
  Progress(std::string unit, std::size_t total, bool quiet, std::size_t already_done = 0);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void advance();

 private:
  std::string unit_;
  std::size_t total_;
  std::size_t already_done_;
  std::size_t done_;
  bool quiet_;
  bool is_terminal_;
  bool has_open_line_ = false;
  double next_due_s_;
  oneac::Stopwatch stopwatch_;
};

}  // namespace cli
