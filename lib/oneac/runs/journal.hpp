#pragma once

#include <oneac/evaluation/runner.hpp>

#include <filesystem>
#include <fstream>

namespace oneac {

/// The finished pairs of an unfinished run, so that the same command can go on from there.
///
/// Each line has a checksum, so a line that a crash cut short is dropped and computed again.
class Journal {
 public:
  /// Keeps what an earlier attempt wrote, if it had the same `fingerprint`.
  Journal(std::filesystem::path path, const std::string& fingerprint);

  [[nodiscard]] std::vector<PairOutcome> take_earlier() { return std::move(earlier_); }

  /// Throws `std::system_error` if it cannot be written.
  void append(const PairOutcome& outcome);

  /// For when the reports are safely written.
  void remove();

 private:
  void write_line(const std::string& line);

  std::filesystem::path path_;
  std::vector<PairOutcome> earlier_;
  std::size_t count_ = 0;
  std::ofstream file_;
};

/// Changes if anything that a result depends on does: the plan's pairs, calibration and ground
/// truth, the size or date of a frame or of its source of depth, or `settings`.
[[nodiscard]] std::string fingerprint(const Plan& plan, std::string_view settings);

}  // namespace oneac
