#include "console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <memory>
#include <system_error>

namespace cli {
namespace {

constexpr double kRedrawS = 0.2;
/// Log lines come at growing intervals between these two, so an hour's run writes about twenty.
constexpr double kFirstLogLineS = 5.0;
constexpr double kLongestSilenceS = 300.0;

/// A closed standard error must not stop the work.
void to_stderr(const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stderr);
}

std::string format_duration(double seconds) {
  const long whole = std::lround(seconds);
  return whole < 3600 ? fmt::format("{}:{:02}", whole / 60, whole % 60)
                      : fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

}  // namespace

void print(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw std::system_error(errno, std::generic_category(), "standard output: cannot write");
  }
}

void note(std::string_view text) {
  std::string line = std::string(text) + "\n";
  // Names from files and folders must not be able to drive the terminal.
  std::ranges::replace_if(
      line, [](unsigned char byte) { return byte < ' ' && byte != '\n'; }, '?');
  to_stderr(line);
}

void warn(std::span<const std::string> warnings) {
  for (const std::string& warning : warnings) {
    note("warning: " + warning);
  }
}

oneac::jobs::Listener& console() {
  class Console : public oneac::jobs::Listener {
    void note(const std::string& line) override { cli::note(line); }
    void new_warning(const std::string& warning) override { cli::warn({&warning, 1}); }
    std::function<void()> progress(const std::string& unit, std::size_t total,
                                   std::size_t already_done) override {
      return
          [bar = std::make_shared<Progress>(unit, total, false, already_done)] { bar->advance(); };
    }
  };
  static Console console;
  return console;
}

Progress::Progress(std::string unit, std::size_t total, bool quiet, std::size_t already_done)
    : unit_(std::move(unit)),
      total_(total),
      already_done_(already_done),
      done_(already_done),
      quiet_(quiet),
      is_terminal_(::isatty(STDERR_FILENO) == 1),
      next_due_s_(is_terminal_ ? 0.0 : kFirstLogLineS) {}

Progress::~Progress() {
  if (has_open_line_) {
    std::fputc('\n', stderr);
  }
}

void Progress::advance() {
  ++done_;
  const double elapsed = stopwatch_.seconds();
  const bool is_finished = done_ == total_;
  if (quiet_ || (elapsed < next_due_s_ && !is_finished)) {
    return;
  }
  next_due_s_ = elapsed + (is_terminal_ ? kRedrawS : std::min(elapsed, kLongestSilenceS));
  const double rate = static_cast<double>(done_ - already_done_) / elapsed;
  const std::string line = fmt::format(
      "{}/{} {}, {:.1f} a second, {}", done_, total_, unit_, rate,
      is_finished ? "done in " + format_duration(elapsed)
                  : format_duration(static_cast<double>(total_ - done_) / rate) + " left");
  has_open_line_ = is_terminal_ && !is_finished;
  to_stderr((is_terminal_ ? "\r\x1b[K" : "") + line + (has_open_line_ ? "" : "\n"));
}

}  // namespace cli
