#pragma once

#include <oneac/report/grid.hpp>
#include <oneac/report/report.hpp>

#include <array>
#include <span>

namespace oneac {

enum class TableKind {
  planar,    ///< The paper's Table 1: planar methods, by yaw and heading.
  vertical,  ///< The paper's Table 2: the other methods, by rotation and
             ///< translation.
  /// Table 1's methods by Table 2's errors, which the paper does not give. Of a refined run, all
  /// methods.
  planar_whole,
  general,  ///< Every method by rotation and translation, for datasets other than KITTI.
};

/// A row for each sequence and run, and a column for each method.
struct ErrorTable {
  struct Row {
    std::string sequence{};
    const Report* report = nullptr;
    bool whole_sequence = false;
    int pairs = 0;
    std::vector<const Summary*> cells{};  ///< Null where the run lacks the method.
    std::string vertical = "none";
    std::string family = "kitti";
  };

  TableKind kind = TableKind::planar;
  std::string title{};
  std::array<ErrorKind, 2> errors{};
  std::vector<std::string> methods{};
  std::vector<Row> rows{};
  std::vector<std::string> notes{};      ///< For report.json.
  std::vector<std::string> footnotes{};  ///< For a person.
  bool has_several_runs = false;

  [[nodiscard]] std::optional<std::array<double, 2>> published(const Row& row,
                                                               std::size_t column) const;
};

struct SavedTable {
  TableKind kind;
  std::string_view key;  ///< In report.json.
  std::string_view file;
};

/// Those that a report on sequences of these families saves.
[[nodiscard]] std::vector<SavedTable> tables_for(const std::vector<std::string>& families);
[[nodiscard]] std::vector<std::string> families_of(std::span<const Report> reports);

/// A sentence for each sequence on which two runs had different ground truth.
[[nodiscard]] std::vector<std::string> truth_conflicts(std::span<const Report> reports);

/// A sentence for each outside method and sequence whose poses seem misread.
[[nodiscard]] std::vector<std::string> outside_doubts(std::span<const Report> reports);

/// Every method in the reports, in the order of the method table.
[[nodiscard]] std::vector<std::string> methods_of(std::span<const Report> reports);

/// The table points into `reports`. It has no rows if they hold none of its methods.
[[nodiscard]] ErrorTable make_table(TableKind kind, std::span<const Report> reports);

/// With a row of published figures under each sequence's own. The paper's columns come first, in
/// its order, and then the outside methods.
[[nodiscard]] Grid to_grid(const ErrorTable& table);
[[nodiscard]] std::string to_csv(const ErrorTable& table);

/// All the tables that have rows, with those for metres, focal lengths, failed pairs and
/// affinities.
[[nodiscard]] std::vector<Grid> make_grids(std::span<const Report> reports);

namespace detail {

/// The methods that were given depths, of any dataset. Both of its `errors` are `kMetres`.
[[nodiscard]] ErrorTable make_metric_table(std::span<const Report> reports);

/// A table's two errors, or the one in metres.
[[nodiscard]] inline std::span<const ErrorKind> shown_errors(const ErrorTable& table) {
  return std::span(table.errors).first(table.errors[0] == kMetres ? 1 : 2);
}

// The same with a user's digits and order of columns.
[[nodiscard]] Grid to_grid(const ErrorTable& table, const Presentation& style);
[[nodiscard]] std::vector<Grid> make_grids(std::span<const Report> reports,
                                           const Presentation& style);

}  // namespace detail
}  // namespace oneac
