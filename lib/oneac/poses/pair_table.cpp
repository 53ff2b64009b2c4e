#include <oneac/poses/pair_table.hpp>

#include <oneac/io/csv_record.hpp>
#include <oneac/io/text.hpp>
#include <oneac/poses/outcome_words.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <utility>

namespace oneac {
namespace {

bool is_one_of(std::string_view word, std::string_view words) {
  return std::ranges::count(split(words, " "), word) > 0;
}

constexpr std::string_view kReadColumns =
    "sequence frame method qw qx qy qz tx ty tz status vertical correspondences inliers "
    "rotation_sigma_deg translation_sigma_deg microseconds step_m";
/// The rest of pairs.csv, which a run works out again or has no use for.
constexpr std::string_view kDerivedColumns =
    "rotation_deg translation_deg yaw_deg heading_deg focal_px iterations translation_m";

class PairRow {
 public:
  PairRow(const TextReader& reader, const std::vector<std::string>& header)
      : reader_(reader), header_(header) {
    const std::vector<std::string_view> fields = reader.cells();
    cells_ = detail::split_record(reader.whole_line(), header.size())
                 .value_or(std::vector<std::string>(fields.begin(), fields.end()));
    while (cells_.size() > header.size() && cells_.back().empty()) {
      cells_.pop_back();
    }
    // An editor may have trimmed the tabs of empty cells at the end.
    for (std::string line(reader.line()); cells_.size() < header.size() &&
                                          line.find('\t') != std::string::npos &&
                                          line.size() < reader.line().size() + header.size();) {
      cells_ = detail::split_record(line += '\t', header.size()).value_or(cells_);
    }
    if (cells_.size() != header.size()) {
      reader.fail(fmt::format("expected {} cells as in the header, found {}. Write nan for none",
                              header.size(), fields.size()));
    }
  }

  /// One of pairs.csv's, or empty. A word that could mean either a pose or none is refused.
  [[nodiscard]] std::string status() const {
    std::string status = to_lower(text("status"));
    if (const std::optional<bool> is_success = detail::outcome_of(status)) {
      status = *is_success ? "ok" : "failed";
    } else if (status == "true" || status == "false") {
      status = status == "true" ? "ok" : "failed";
    } else if (detail::is_missing(status)) {
      status.clear();
    } else if (!is_failure(status) &&
               !is_one_of(status, "ok ambiguous uncertain contradicted stationary")) {
      reader_.fail(
          fmt::format("the status {} does not say whether the pair has a pose. Write ok or failed",
                      quote(text("status"))));
    }
    return is_flagged_as_failed() && !is_failure(status) ? "failed" : status;
  }

  /// The first column such as `success` that is empty here, if there is one.
  [[nodiscard]] std::optional<std::string> unanswered_flag() const {
    const auto found = std::ranges::find_if(header_, [this](const std::string& column) {
      return detail::true_means_success(column).value_or(false) && text(column).empty();
    });
    return found == header_.end() ? std::nullopt : std::optional(*found);
  }

  [[nodiscard]] std::string text(std::string_view column) const {
    const auto at = std::ranges::find(header_, column);
    const std::string cell =
        at == header_.end() ? "" : cells_[static_cast<std::size_t>(at - header_.begin())];
    return cell.substr(cell.starts_with('\'') ? 1 : 0);
  }

  [[nodiscard]] std::optional<double> number(std::string_view column) const {
    const std::string cell = text(column);
    return detail::is_missing(cell) ? std::nullopt : std::optional(reader_.number(cell));
  }

  [[nodiscard]] std::optional<int> count(std::string_view column) const {
    const std::optional<double> value = number(column);
    if (value && !(*value >= 0.0 && *value < 1e9 && *value == std::floor(*value))) {
      reader_.fail(
          fmt::format("expected a whole number for {}, found {}", column, quote(text(column))));
    }
    return value ? std::optional(static_cast<int>(*value)) : std::nullopt;
  }

  [[nodiscard]] std::optional<double> size(std::string_view column) const {
    if (number(column).value_or(0.0) < 0.0) {
      reader_.fail(fmt::format("{} cannot be negative", column));
    }
    return number(column);
  }

  /// All of the columns, or none.
  [[nodiscard]] std::vector<double> numbers(std::initializer_list<std::string_view> columns) const {
    std::vector<double> values;
    for (const std::string_view column : columns) {
      if (const std::optional<double> value = number(column)) {
        values.push_back(*value);
      }
    }
    if (!values.empty() && values.size() < columns.size()) {
      reader_.fail(
          fmt::format("only some of {} to {} are given", *columns.begin(), *std::rbegin(columns)));
    }
    return values;
  }

  [[nodiscard]] std::optional<Pose> pose() const {
    constexpr double kRoundedNorm = 0.02;
    const std::vector<double> q = numbers({"qw", "qx", "qy", "qz"});
    const std::vector<double> t = numbers({"tx", "ty", "tz"});
    if (q.empty()) {
      return std::nullopt;
    }
    const Eigen::Quaterniond turn(q[0], q[1], q[2], q[3]);
    if (!(std::abs(turn.norm() - 1.0) < kRoundedNorm)) {
      reader_.fail(fmt::format(
          "the quaternion has length {:.4g}, and not 1. For a pair that failed, leave it empty",
          turn.norm()));
    }
    return Pose{turn.normalized().toRotationMatrix(),
                t.empty() ? Eigen::Vector3d::Zero() : Eigen::Vector3d(t.data()).stableNormalized()};
  }

 private:
  [[nodiscard]] bool is_flagged_as_failed() const {
    bool has_failed = false;
    for (const std::string& column : header_) {
      const std::optional<bool> sense = detail::true_means_success(column);
      const std::string cell = sense ? text(column) : "";
      // No value is no failure. Whether it is a success matters only if the row has a pose.
      if (cell.empty() || (detail::is_missing(cell) && (!*sense || !number("qw")))) {
        continue;
      }
      const std::optional<bool> truth = detail::truth_of(cell);
      const std::optional<bool> is_success = truth ? *truth == *sense : detail::outcome_of(cell);
      if (!is_success) {
        reader_.fail(fmt::format("{} is {}, which is neither true nor false. Write 1 or 0", column,
                                 quote(cell)));
      }
      has_failed = has_failed || !*is_success;
    }
    return has_failed;
  }

  const TextReader& reader_;
  const std::vector<std::string>& header_;
  std::vector<std::string> cells_;
};

/// The line's lower-case cells, if they name `sequence` and some of a pose.
std::vector<std::string> as_pair_header(const std::vector<std::string_view>& cells) {
  std::vector<std::string> names;
  std::ranges::transform(cells, std::back_inserter(names), to_lower);
  while (!names.empty() && names.back().empty()) {
    names.pop_back();
  }
  const auto has = [&names](std::string_view name) { return std::ranges::count(names, name) > 0; };
  return has("sequence") && (has("frame") || has("qw") || has("tx")) && names.size() > 3
             ? names
             : std::vector<std::string>();
}

void check_pair_header(const TextReader& reader, std::size_t line,
                       const std::vector<std::string>& header) {
  for (const std::string_view name :
       {"sequence", "frame", "qw", "qx", "qy", "qz", "tx", "ty", "tz"}) {
    if (const auto count = std::ranges::count(header, name); count != 1) {
      reader.fail_at(line, fmt::format("the header has {} column {}. It needs one each of "
                                       "sequence,frame,qw,qx,qy,qz,tx,ty,tz",
                                       count == 0 ? "no" : "a second", name));
    }
  }
}

/// Refuses a column that is read and stands twice, and warns of those that are not read.
void check_other_columns(const TextReader& reader, std::size_t line,
                         const std::vector<std::string>& header,
                         std::vector<std::string>& warnings) {
  constexpr std::size_t kMaxListed = 12;
  std::vector<std::string> unknown;
  for (const std::string& name : header) {
    if (is_one_of(name, kReadColumns) || detail::true_means_success(name)) {
      if (std::ranges::count(header, name) > 1) {
        reader.fail_at(line, fmt::format("the header has a second column {}. Remove one", name));
      }
    } else if (!name.empty() && !is_one_of(name, kDerivedColumns) && unknown.size() <= kMaxListed) {
      unknown.push_back(unknown.size() < kMaxListed ? quote(name) : "and more");
    }
  }
  if (!unknown.empty()) {
    warnings.push_back(fmt::format(
        "{}:{}: these columns are not known, and are ignored: {}. A column that tells of failures "
        "must be called status or success",
        reader.name(), line, fmt::join(unknown, ", ")));
  }
}

/// True if the row has a pose.
bool add_given_pose(const TextReader& reader, const PairRow& row, PairTable& table) {
  GivenMethod& method = table[row.text("method")];
  const std::string vertical = to_lower(row.text("vertical"));
  constexpr std::array<std::string_view, 5> kSources{"", "none", "ground-truth", "oxts", "imu"};
  if (std::ranges::count(kSources, vertical) == 0 ||
      (!method.poses.empty() && vertical != method.vertical)) {
    reader.fail("expected one vertical for each method: none, ground-truth, oxts or imu");
  }
  method.vertical = vertical;
  const std::optional<int> frame = row.count("frame");
  if (!frame || row.text("sequence").empty()) {
    reader.fail("the row has no sequence or no frame");
  }
  if (table.size() > kMaxGivenMethods) {
    reader.fail(fmt::format("there are more methods than the limit of {}", kMaxGivenMethods));
  }
  const std::string status = row.status();
  std::optional<Pose> pose = is_failure(status) ? std::nullopt : row.pose();
  if (pose && status == "stationary") {
    pose->translation.setZero();
  }
  const GivenPose given{pose,
                        status,
                        row.count("correspondences"),
                        row.count("inliers"),
                        row.size("rotation_sigma_deg"),
                        row.size("translation_sigma_deg"),
                        row.size("microseconds"),
                        pose ? row.size("step_m") : std::nullopt};
  if (constexpr double kLongestStepM = 1e9; given.step_m > kLongestStepM) {
    reader.fail(fmt::format("step_m is over the limit of {:g} metres", kLongestStepM));
  }
  if (!method.poses[row.text("sequence")].emplace(*frame, given).second) {
    reader.fail(fmt::format("frame {} of sequence {} has a second row", *frame,
                            quote(row.text("sequence"))));
  }
  return pose.has_value();
}

}  // namespace

bool is_failure(std::string_view status) {
  return is_one_of(
      status,
      "failed absent sparse degenerate inconsistent unreadable missized novertical nodepth");
}

std::optional<PairTable> parse_pair_table(TextReader reader) {
  std::vector<std::string> unheard;
  return detail::read_pair_table(std::move(reader), unheard);
}

std::optional<PairTable> detail::read_pair_table(TextReader reader,
                                                 std::vector<std::string>& warnings) {
  constexpr int kMostTitleLines = 5;
  bool has_line = reader.next_line();
  std::vector<std::string> header;
  std::size_t header_line = 0;
  for (const TextReader::Comment& comment : reader.comments()) {
    if (auto names = as_pair_header(split(comment.text, ",; \t"));
        std::ranges::count(names, "qx") > 0) {
      header = std::move(names);
      header_line = comment.line;
    }
  }
  TextReader ahead = reader;
  for (int i = 0; has_line && i <= kMostTitleLines; ++i) {
    if (auto names = as_pair_header(ahead.cells()); !names.empty()) {
      header = std::move(names);
      header_line = ahead.line_number();
      ahead.join_quoted_lines();
      has_line = ahead.next_line();
      reader = std::move(ahead);
      break;
    }
    if (!ahead.next_line()) {
      break;
    }
  }
  if (header.empty()) {
    return std::nullopt;
  }
  check_pair_header(reader, header_line, header);
  check_other_columns(reader, header_line, header, warnings);
  if (!has_line) {
    reader.fail_at(header_line, "there is no row under the header");
  }
  reader.join_quoted_lines();
  PairTable table;
  bool has_warned = false;
  do {
    const PairRow row(reader, header);
    const auto flag = add_given_pose(reader, row, table) ? row.unanswered_flag() : std::nullopt;
    if (flag && row.status().empty() && !std::exchange(has_warned, true)) {
      warnings.push_back(
          fmt::format("{}:{}: {} is empty. Such a row counts as a success if it has a pose",
                      reader.name(), reader.line_number(), *flag));
    }
  } while (reader.next_line());
  return table;
}

}  // namespace oneac
