#pragma once

// Runs kitti-eval as a user would, on files that the test makes.

#include "support/scratch.hpp"

#include <oneac/io/json.hpp>
#include <oneac/io/text.hpp>
#include <oneac/render/sample.hpp>

#include <fmt/format.h>
#include <sys/wait.h>

#include <map>

namespace oneac::test {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

struct Outcome {
  int status = -1;
  std::string out;
  std::string err;
};

using CsvRow = std::map<std::string, std::string>;

/// For files with no quoted cells.
inline std::vector<CsvRow> read_csv(const fs::path& path) {
  const std::string text = slurp(path);
  const std::vector<std::string_view> lines = split(text, "\n");
  const std::vector<std::string_view> names = split(lines.at(0), ",");
  std::vector<CsvRow> rows;
  for (std::string_view line : std::span(lines).subspan(1)) {
    CsvRow& row = rows.emplace_back();
    for (const std::string_view name : names) {
      const std::size_t end = std::min(line.find(','), line.size());
      row[std::string(name)] = line.substr(0, end);
      line.remove_prefix(std::min(end + 1, line.size()));
    }
  }
  return rows;
}

class Program : public testing::Test {
 protected:
  /// A shell command in the scratch folder, in which `kitti-eval` is the program under test.
  [[nodiscard]] Outcome shell(const std::string& command) const {
    write_file(scratch_ / ".command",
               fmt::format("cd '{0}'\nexport PATH='{1}':$PATH XDG_CACHE_HOME='{0}/xdg'\n{2}\n",
                           scratch_.path().string(),
                           fs::path(KITTI_EVAL_PATH).parent_path().string(), command));
    const int status = std::system(
        fmt::format("bash '{0}/.command' >'{0}/.out' 2>'{0}/.err'", scratch_.path().string())
            .c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, slurp(scratch_ / ".out"),
            slurp(scratch_ / ".err")};
  }

  Outcome succeed(const std::string& command) const {  // NOLINT(modernize-use-nodiscard)
    Outcome outcome = shell("set -e\n" + command);
    EXPECT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
    return outcome;
  }

  /// Expects exit status 2, no tables, and a message with all of these words.
  void expect_refusal(const std::string& command, const std::vector<std::string>& words) const {
    const Outcome outcome = shell(command);
    EXPECT_EQ(outcome.status, 2) << command << "\n" << outcome.err;
    EXPECT_EQ(outcome.out, "") << command;
    for (const std::string& word : words) {
      EXPECT_THAT(outcome.err, HasSubstr(word)) << command;
    }
  }

  void expect_same_reports(const std::string& a, const std::string& b) const {
    for (const char* name : {"report.json", "report.csv", "pairs.csv"}) {
      EXPECT_TRUE(text(fs::path(a) / name) == text(fs::path(b) / name))
          << name << " of " << a << " and " << b;
    }
  }

  /// A few rendered frames as kitti/sequences/NAME and kitti/poses/NAME.txt.
  void make_drive(const std::string& name = "sample", int frames = 5) const {
    write_sample(path("kitti"), frames);
    fs::rename(path("kitti/sequences/sample"), path("kitti/sequences") / name);
    fs::rename(path("kitti/poses/sample.txt"), path("kitti/poses") / (name + ".txt"));
  }

  [[nodiscard]] fs::path path(const fs::path& name) const { return scratch_ / name; }
  [[nodiscard]] std::string text(const fs::path& name) const { return slurp(path(name)); }
  [[nodiscard]] Json json(const fs::path& name) const { return Json::parse(text(name)); }
  [[nodiscard]] std::vector<CsvRow> csv(const fs::path& name) const { return read_csv(path(name)); }
  void write(const fs::path& name, std::string_view bytes) const { write_file(path(name), bytes); }

  /// The entry of a run's report.json for a sequence and method.
  [[nodiscard]] Json result(const fs::path& run, std::string_view sequence,
                            std::string_view method) const {
    const Json report = json(run / "report.json");
    for (const Json& entry : report.at("results")) {
      if (entry.at("sequence") == sequence && entry.at("method") == method) {
        return entry;
      }
    }
    throw std::out_of_range(fmt::format("{} has no {} for {}", run.string(), method, sequence));
  }

  [[nodiscard]] double median_of(const fs::path& run, std::string_view sequence,
                                 std::string_view method, const std::string& error) const {
    return result(run, sequence, method).at("median").at(error + "_deg");
  }

 private:
  Scratch scratch_;
};

/// The command that gives a video a rotation tag. FFmpeg 7 no longer takes it as metadata.
inline std::string tag_with_turn(std::string_view from, int degrees, std::string_view to) {
  return fmt::format(
      "ffmpeg -v quiet -y -display_rotation {1} -i {0} -c copy {2} || "
      "ffmpeg -v error -y -i {0} -c copy -metadata:s:v rotate={1} {2}\n",
      from, degrees, to);
}

}  // namespace oneac::test
