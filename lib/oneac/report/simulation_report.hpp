#pragma once

#include <oneac/evaluation/results.hpp>
#include <oneac/evaluation/simulation.hpp>
#include <oneac/io/json.hpp>
#include <oneac/report/grid.hpp>

#include <filesystem>

namespace oneac {

struct SimulationStudy {
  SimulationOptions options;
  std::vector<Sweep> sweeps;
  std::vector<Stability> stability;
  /// The sweeps of each seed after the first, if there are several.
  std::vector<std::vector<Sweep>> later_seeds{};
  detail::Presentation presentation{};  ///< Of which the names count.
};

/// The `settings` of synthetic.json.
[[nodiscard]] Json to_json(const SimulationOptions& options);

/// Writes synthetic.json, synthetic.csv, stability.csv, the figures and report.parts.
void write_simulation(const std::filesystem::path& folder, const SimulationStudy& study);

/// Every file that `write_simulation` may write.
[[nodiscard]] std::vector<std::string> simulation_files();

/// Each sweep at its highest noise, and the stability of each solver.
[[nodiscard]] std::vector<Grid> make_grids(const SimulationStudy& study);

namespace detail {

/// The content of synthetic.json.
[[nodiscard]] Json study_json(const SimulationStudy& study);

}  // namespace detail
}  // namespace oneac
