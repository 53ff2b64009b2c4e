// The accuracy that the project promises on real KITTI frames.

#include "support/program.hpp"

#include <oneac/evaluation/methods.hpp>
#include <oneac/evaluation/published.hpp>
#include <oneac/evaluation/statistics.hpp>

namespace oneac::test {
namespace {

class RealData : public Program {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_REAL_DATA();
    fs::create_directory_symlink(fs::absolute(real_data()), path("data"));
  }

  void expect_medians(const fs::path& run, std::string_view clip, std::string_view method,
                      const std::map<std::string, double>& limits) const {
    for (const auto& [error, limit] : limits) {
      EXPECT_LE(median_of(run, clip, method, error), limit)
          << run << " " << clip << " " << method << " " << error;
    }
  }

  void expect_short_tail(const fs::path& run, std::string_view clip,
                         std::string_view method) const {
    for (const auto& [error, usual, worst] :
         {std::tuple("rotation_deg", 0.065, 0.15), {"translation_deg", 1.7, 4.0}}) {
      std::vector<double> errors;
      for (const CsvRow& row : csv(run / "pairs.csv")) {
        if (row.at("sequence") == clip && row.at("method") == method) {
          errors.push_back(std::stod(row.at(error)));
        }
      }
      EXPECT_LE(quantile(errors, 0.95).value_or(180.0), usual)
          << run << " " << clip << " " << method;
      EXPECT_LE(quantile(errors, 1.0).value_or(180.0), worst)
          << run << " " << clip << " " << method;
    }
  }

  void expect_refined_accuracy(const fs::path& run) const {
    expect_medians(run, "09", "1ac-cs", {{"rotation", 0.021}, {"translation", 0.52}});
    expect_medians(run, "07", "1ac-cs", {{"rotation", 0.025}, {"translation", 0.45}});
    for (const char* clip : {"07", "09"}) {
      expect_short_tail(run, clip, "1ac-cs");
      expect_short_tail(run, clip, "1ac-vertical");
    }
  }
};

TEST_F(RealData, AsiftMeetsItsLimitsUnderBothProtocols) {
  succeed(R"(kitti-eval data/odometry --sequences 07,09 --method all --out paper
             kitti-eval data/odometry --sequences 07,09 --protocol refined --out refined
             kitti-eval data/odometry --sequences 07,09 --method auto --out auto)");
  for (const char* clip : {"07", "09"}) {
    expect_short_tail("auto", clip, "auto");
    for (const char* error : {"rotation", "translation"}) {
      expect_medians("auto", clip, "auto",
                     {{error, 1.02 * median_of("refined", clip, "1ac-cs", error)}});
    }
  }
  for (const char* clip : {"07", "09"}) {
    expect_medians("paper", clip, "1ac-cs", {{"yaw", 0.09}, {"heading", 2.5}});
    expect_medians("paper", clip, "1ac-ls", {{"yaw", 0.09}, {"heading", 2.5}});
    expect_medians("paper", clip, "1ac-voting", {{"yaw", 0.021}, {"heading", 1.2}});
    expect_medians("paper", clip, "1ac-vertical", {{"rotation", 0.06}, {"translation", 1.8}});
  }
  expect_refined_accuracy("refined");

  // A weak baseline would be a false result.
  for (const Method& method : method_table()) {
    for (const char* clip : {"07", "09"}) {
      const auto published = published_errors(clip, method.name);
      const bool is_planar = method.is_planar();
      if (published) {
        expect_medians("paper", clip, method.name,
                       {{is_planar ? "yaw" : "rotation", 2.0 * published->at(0)},
                        {is_planar ? "heading" : "translation", 2.0 * published->at(1)}});
      }
    }
  }
}

TEST_F(RealData, OutliersDoNotReverseAGoodPose) {
  // The general solvers find few poses at this share, and some of those have a t at right angles.
  succeed(R"(for protocol in paper refined; do
      kitti-eval data/odometry --sequences 09 --outliers 0.95 --seeds 2 --protocol $protocol \
        --method 2pt-choi,1ac-cs,1ac-ls,1ac-voting,2pt-saurer,3pt-sweeney,1ac-vertical --out $protocol
    done)");
  for (const fs::path protocol : {"paper", "refined"}) {
    std::map<std::string, std::vector<double>> is_reversed;
    for (const CsvRow& row : csv(protocol / "seeds.csv")) {
      if (std::stod(row.at("rotation_deg")) <= 0.5) {
        is_reversed[row.at("method")].push_back(std::stod(row.at("translation_deg")) > 90.0 ? 1.0
                                                                                            : 0.0);
      }
    }
    EXPECT_EQ(is_reversed.size(), 7U);
    for (const auto& [method, flags] : is_reversed) {
      EXPECT_LT(mean(flags), 0.03) << protocol << " " << method;
    }
  }
  // The formula in NumPy, on the extracted files, gives these.
  const Json residual = result("paper", "09", "1ac-cs").at("affinity_residual");
  EXPECT_NEAR(residual.at("measured"), 0.0148, 0.0005);
  EXPECT_NEAR(residual.at("identity"), 0.0410, 0.001);
}

TEST_F(RealData, ARealImuGivesTheVertical) {
  succeed("kitti-eval data/raw --protocol refined --method 1ac-cs,1ac-vertical --out out");
  const std::string drive = "2011_09_26_drive_0005_sync";
  EXPECT_EQ(result("out", drive, "1ac-vertical").at("vertical"), "oxts");
  expect_medians("out", drive, "1ac-vertical", {{"rotation", 0.05}});
  // This one never sees OXTS, so it checks our reading of it.
  expect_medians("out", drive, "1ac-cs", {{"rotation", 0.08}, {"translation", 5.0}});
}

TEST_F(RealData, TrackingMeetsTheRefinedLimits) {
  succeed("kitti-eval data/odometry --features tracked --protocol refined --out out");
  expect_refined_accuracy("out");
  for (const char* clip : {"07", "09"}) {
    expect_medians("out", clip, "1ac-vertical", {{"rotation", 0.012}, {"translation", 0.55}});
  }
  // A clip that starts at frame 80, and one with only the colour camera.
  expect_medians("out", "00", "1ac-cs", {{"rotation", 0.1}});
  expect_medians("out", "04", "1ac-cs", {{"rotation", 0.1}});
  EXPECT_EQ(result("out", "04", "1ac-cs").at("camera"), 2);
}

}  // namespace
}  // namespace oneac::test
