// Today's program opens what each release wrote. See tests/released/README.md.
//
// Later versions add fields and columns, so only those of the release are compared.

#include "support/program.hpp"

#include <oneac/calibration/calibration_file.hpp>
#include <oneac/io/text_reader.hpp>
#include <oneac/pipeline/cache.hpp>
#include <oneac/runs/journal.hpp>

#include <charconv>
#include <fstream>
#include <sstream>

namespace oneac::test {
namespace {

/// For figures that are derived again from stored ones, in double precision.
constexpr double kRereadTolerance = 1e-9;
/// For the paper's protocol, estimated again. Instruction sets differ by up to 1e-5 degrees.
constexpr double kReestimatedTolerance = 1e-4;
/// For refined poses. The optimiser stops within a fraction of a sigma, which here is 0.01 degrees,
/// and where it does depends on the way that it came.
constexpr double kRefinedTolerance = 5e-3;

std::vector<std::string> released_versions(std::ptrdiff_t skipped = 0) {
  std::vector<std::string> versions;
  std::ifstream list(SOURCE_FOLDER "/tests/released/commits.txt");
  for (std::string version, commit; list >> version >> commit;) {
    versions.push_back(version);
  }
  return {versions.begin() + skipped, versions.end()};
}

/// Expects every value of `released` at the same place in `today`. Prose may be reworded.
void expect_kept(const Json& released, const Json& today, double tolerance,
                 const std::string& place) {
  if (released.is_object()) {
    for (const auto& [key, value] : released.items()) {
      const std::string inner = fmt::format("{}/{}", place, key);
      ASSERT_TRUE(today.contains(key)) << inner << " is gone";
      if (key != "notes" && key != "title") {
        expect_kept(value, today.at(key), tolerance, inner);
      }
    }
  } else if (released.is_array() && today.is_array()) {
    // Further comparisons may follow the released ones.
    ASSERT_EQ(
        place.ends_with("/differences") ? std::min(today.size(), released.size()) : today.size(),
        released.size())
        << place;
    for (std::size_t i = 0; i < released.size(); ++i) {
      expect_kept(released[i], today[i], tolerance, fmt::format("{}/{}", place, i));
    }
  } else if (released.is_number() && today.is_number()) {
    EXPECT_NEAR(today.get<double>(), released.get<double>(), tolerance) << place;
  } else {
    EXPECT_EQ(today, released) << place;
  }
}

/// An object for each row, with numbers as numbers.
Json rows_as_json(const std::vector<CsvRow>& rows) {
  Json list = Json::array();
  for (const CsvRow& row : rows) {
    Json& object = list.emplace_back();
    for (const auto& [column, cell] : row) {
      double number = 0.0;
      const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), number);
      const bool is_number = error == std::errc() && end == cell.data() + cell.size();
      object[column] = is_number ? Json(number) : Json(cell);
    }
  }
  return list;
}

/// The scratch folder starts as a copy of one release's files.
class Released : public Program, public testing::WithParamInterface<std::string> {
 protected:
  Released() {
    fs::copy(fs::path(SOURCE_FOLDER) / "tests/released" / GetParam(), path(""),
             fs::copy_options::recursive);
  }

  void expect_file_kept(const fs::path& released, const fs::path& today, double tolerance) const {
    const auto read = [this](const fs::path& name) {
      return name.extension() == ".csv" ? rows_as_json(csv(name)) : json(name);
    };
    ASSERT_FALSE(read(released).empty()) << released;
    expect_kept(read(released), read(today), tolerance, today.string());
  }

  void expect_tables_kept(const fs::path& released, const fs::path& today) const {
    for (const char* name : {"report.json", "report.csv", "table1.csv", "table2.csv"}) {
      expect_file_kept(released / name, today / name, kRereadTolerance);
    }
  }

  void expect_run_kept(const fs::path& released, const fs::path& today) const {
    expect_tables_kept(released, today);
    expect_file_kept(released / "pairs.csv", today / "pairs.csv", kRereadTolerance);
  }
};

TEST_P(Released, ARunIsReportedAgainWithItsFiguresAndOrigin) {
  succeed("kitti-eval report run --out today");
  expect_run_kept("run", "today");
  for (const char* field : {"version", "command"}) {
    EXPECT_THAT(text("today/report.html"),
                HasSubstr(json("run/run.json").at(field).get<std::string>()));
  }
}

TEST_P(Released, ABatchIsReportedAgain) {
  succeed("kitti-eval report batch --out today");
  expect_tables_kept("batch", "today");
}

TEST_P(Released, ShardsMergeIntoTheUnshardedRun) {
  succeed("kitti-eval report shards/1 shards/0 --out today");
  expect_run_kept("run", "today");
}

TEST_P(Released, ARunIsComparedWithOneOfToday) {
  succeed(R"(kitti-eval street --correspondences matches --method 1ac-cs --out today
             kitti-eval report run today --out both)");
  const Json runs = json("both/report.json").at("runs");
  ASSERT_EQ(runs.size(), 2U);
  for (const char* field : {"settings", "results"}) {
    expect_kept(json("run/report.json").at(field), runs[0].at(field), kRereadTolerance, field);
  }
}

TEST_P(Released, TrajectoriesGiveTheFiguresOfTheirReport) {
  const Json reported = json("odometry/report.json").at("results").at(0);
  for (const char* file : {"odometry/sample.kitti.txt", "odometry/sample.tum.txt"}) {
    for (const char* alignment : {"sim3", "se3"}) {
      const Outcome outcome = succeed(fmt::format(
          "kitti-eval trajectory street/poses/sample.txt {} --align {} --delta 10 --json", file,
          alignment));
      expect_kept(reported.at(alignment), Json::parse(outcome.out), kRereadTolerance,
                  fmt::format("{} {}", file, alignment));
    }
  }
}

TEST_P(Released, AnOdometryFolderIsReplacedOnlyWithOverwrite) {
  make_drive("sample", 5);
  const std::string before = text("odometry/sample.kitti.txt");
  expect_refusal("kitti-eval odometry kitti --out odometry", {"odometry: holds", "--overwrite"});
  EXPECT_EQ(text("odometry/sample.kitti.txt"), before);
  succeed("kitti-eval odometry kitti --out odometry --overwrite");
  EXPECT_EQ(json("odometry/report.json").at("results").at(0).at("frames"), 5);
  EXPECT_EQ(std::ranges::count(text("odometry/sample.kitti.txt"), '\n'), 5);
}

TEST_P(Released, AConfigMeansTheSameSettings) {
  fs::rename(path("batch"), path("released"));
  succeed("kitti-eval batch config.json");
  expect_file_kept("released/paper/pairs.csv", "batch/paper/pairs.csv", kReestimatedTolerance);
  for (const fs::path name : {"paper", "refined"}) {
    expect_kept(json("released" / name / "run.json").at("settings"),
                json("batch" / name / "run.json").at("settings"), 0.0, name.string());
  }
}

TEST_P(Released, CorrespondenceFilesGiveTheSamePoses) {
  succeed(
      "kitti-eval street --correspondences matches --method 1ac-cs,1ac-vertical --seed 7 "
      "--protocol refined --threshold 0.8 --vertical-sigma 0.02 --out today");
  expect_file_kept("batch/refined/pairs.csv", "today/pairs.csv", kRefinedTolerance);
  EXPECT_EQ(json("today/report.json").at("settings").at("features"), "tracked");
}

TEST_P(Released, ACacheEntryHoldsTheCorrespondencesThatWereExtracted) {
  const fs::path entry = list_folder(list_folder(path("cache")).at(0)).at(0);
  const std::string key = entry.parent_path().filename().string() + entry.stem().string();
  const std::vector<StoredCorrespondence> cached =
      Cache(path("cache")).load(key).value_or(std::vector<StoredCorrespondence>());
  // The file keeps every tenth.
  const std::vector<AffineCorrespondence> kept =
      parse_correspondences(TextReader(path("matches/sample/000000.txt"))).correspondences;
  ASSERT_GT(kept.size(), 50U);
  ASSERT_EQ((cached.size() + 9) / 10, kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i) {
    EXPECT_EQ(cached[10 * i], to_stored(kept[i])) << i;
  }
}

TEST_P(Released, AnUnfinishedRunIsReadAndItsCommandFinishesIt) {
  std::string magic;
  std::string format;
  std::string stamp;
  std::istringstream(text("unfinished/.progress")) >> magic >> format >> stamp;
  const std::vector<PairOutcome> done = Journal(path("unfinished/.progress"), stamp).take_earlier();
  ASSERT_EQ(done.size(), 3U);

  const std::string command = json("unfinished/run.json").at("command");
  succeed("sed -i \"s|/data|$PWD|\" unfinished/run.json\n" + command);
  const Json rows = rows_as_json(csv("unfinished/pairs.csv"));
  ASSERT_EQ(rows.size(), 8U);
  for (std::size_t row = 0; row < 6; ++row) {
    const PairResult& stored = done[row / 2].results.at(row % 2);
    expect_kept({{"frame", stored.frame},
                 {"status", stored.status},
                 {"inliers", or_null(stored.inliers)},
                 {"rotation_deg", or_null(stored.errors[kRotation])},
                 {"heading_deg", or_null(stored.errors[kHeading])},
                 {"qy", stored.quaternion.value_or(std::array<double, 4>{})[2]},
                 {"tx", stored.translation.value_or(std::array<double, 3>{})[0]}},
                rows[row], kRefinedTolerance, fmt::format("row {}", row));
  }
}

/// For the formats that came after the first release.
using ReleasedLater = Released;

TEST_P(ReleasedLater, ATableOfEstimatesGivesTheSameRun) {
  succeed("kitti-eval street --method none --estimates mine=estimates.csv --out today");
  succeed("kitti-eval report outside --out again");
  // 0.3.0 wrongly took 1ac-unknownf's poses for those of another gap.
  EXPECT_THAT(text("today/report.json"), Not(HasSubstr("--gap")));
  // Releases also put a method that had a vertical into Table 1, where none may compete.
  const std::string aided = "mine:1ac-vertical";
  Json table1 = rows_as_json(csv("outside/table1.csv"));
  for (const char* column : {"yaw", "heading", "published_yaw", "published_heading"}) {
    table1.at(0).erase(fmt::format("{}_{}_deg", aided, column));
  }
  table1.at(0).at("vertical") = "none";
  for (const fs::path folder : {"today", "again"}) {
    for (const char* name : {"report.csv", "table2.csv", "pairs.csv"}) {
      expect_file_kept(fs::path("outside") / name, folder / name, kRereadTolerance);
    }
    expect_kept(table1, rows_as_json(csv(folder / "table1.csv")), kRereadTolerance, "table1.csv");
    EXPECT_THAT(text(folder / "table1.csv"), Not(HasSubstr(aided)));
  }
  Json report = json("outside/report.json");
  Json& planar = report.at("tables").at("planar");
  std::erase(planar.at("methods").get_ref<Json::array_t&>(), Json(aided));
  planar.at("rows").at(0).at("methods").erase(aided);
  planar.at("rows").at(0).at("vertical") = "none";
  const auto in_table2 = [](Json differences) {
    std::erase_if(differences.get_ref<Json::array_t&>(), [](const Json& d) {
      return d.at("error") == "yaw_deg" || d.at("error") == "heading_deg";
    });
    return differences;
  };
  Json again = json("again/report.json");
  for (Json* both : {&report, &again}) {
    both->at("differences") = in_table2(both->at("differences"));
  }
  expect_kept(report, again, kRereadTolerance, "report.json");
}

TEST_P(ReleasedLater, TrajectoriesAndOdometryRunsAreComparedAsBefore) {
  succeed(R"(kitti-eval trajectory street/poses odometry --align sim3 --out today/trajectories
             kitti-eval report odometry --out today/drives)");
  for (const fs::path folder : {"trajectories", "drives"}) {
    for (const char* name : {"report.json", "report.csv"}) {
      expect_file_kept(folder / name, "today" / folder / name, kRereadTolerance);
    }
  }
  // Only paths.json can have given the map its lines.
  EXPECT_THAT(text("today/drives/sample.map.svg"),
              AllOf(HasSubstr(">ground truth<"), HasSubstr(">odometry<")));
}

TEST_P(ReleasedLater, AFoundCameraIsTheOneInItsReport) {
  const Json reported = json("found/report.json").at("results").at(0).at("intrinsics");
  std::vector<std::string> warnings;
  const Calibration read = read_calibration(path("found/sample.camera.yaml"), {}, warnings);
  EXPECT_THAT(warnings, testing::IsEmpty());
  EXPECT_EQ(read.camera.fx, reported.at("fx"));
  EXPECT_EQ(read.camera.fy, reported.at("fy"));
  EXPECT_EQ(read.camera.cx, reported.at("cx"));
  EXPECT_EQ(read.camera.cy, reported.at("cy"));
  EXPECT_EQ(read.distortion.coefficients[0], reported.at("distortion").at(0));
  EXPECT_EQ(read.size, (ImageSize{1216, 368}));
  succeed("kitti-eval report found --out today");
}

std::string release_name(const testing::TestParamInfo<std::string>& version) {
  std::string name = version.param;
  std::ranges::replace(name, '.', '_');
  return name;
}

INSTANTIATE_TEST_SUITE_P(Every, Released, testing::ValuesIn(released_versions()), release_name);
INSTANTIATE_TEST_SUITE_P(Every, ReleasedLater, testing::ValuesIn(released_versions(1)),
                         release_name);

}  // namespace
}  // namespace oneac::test
