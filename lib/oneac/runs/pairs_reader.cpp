#include <oneac/runs/pairs_reader.hpp>

#include <oneac/io/error.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace oneac {
namespace {

/// Undoes what `CsvWriter` does, one row at a time.
class CsvRows {
 public:
  CsvRows(std::string text, const std::string& name) : text_(std::move(text)), name_(name) {
    if (!next()) {
      fail("the file is empty");
    }
    header_ = cells_;
  }

  bool next() {
    cells_.assign(1, "");
    bool is_quoted = false;
    for (; at_ < text_.size() && text_[at_] == '\n'; ++at_) {
      ++lines_read_;
    }
    line_ = lines_read_ + 1;
    const std::size_t start = at_;
    for (; at_ < text_.size() && (is_quoted || text_[at_] != '\n'); ++at_) {
      const char letter = text_[at_];
      lines_read_ += letter == '\n' ? 1U : 0U;
      if (at_ - start > kMaxLineBytes) {
        fail(fmt::format("the row is longer than the limit of {} bytes", kMaxLineBytes));
      }
      if (letter == '"') {
        is_quoted = !is_quoted;
        cells_.back().append(is_quoted && at_ > start && text_[at_ - 1] == '"' ? 1 : 0, '"');
      } else if (letter == ',' && !is_quoted) {
        cells_.emplace_back();
      } else {
        cells_.back() += letter;
      }
    }
    if (at_ > start && !header_.empty() && cells_.size() != header_.size()) {
      fail(fmt::format("expected {} cells, found {}", header_.size(), cells_.size()));
    }
    return at_ > start;
  }

  [[nodiscard]] bool has(std::string_view column) const {
    return std::ranges::count(header_, column) > 0;
  }

  [[nodiscard]] std::string text(std::string_view column) const {
    const std::string& value = cell(column);
    return value.substr(value.starts_with('\'') ? 1 : 0);
  }

  [[nodiscard]] std::optional<double> number(std::string_view column) const {
    const std::optional<double> value = parse_number(cell(column));
    if (!cell(column).empty() && !(value && std::isfinite(*value))) {
      fail(fmt::format("expected a number for {}, found {}", column, quote(cell(column))));
    }
    return value;
  }

  [[nodiscard]] std::optional<int> count(std::string_view column) const {
    const std::optional<int> value = parse_count(cell(column));
    if (!cell(column).empty() && !value) {
      fail(fmt::format("expected a whole number for {}, found {}", column, quote(cell(column))));
    }
    return value;
  }

  template <std::size_t N>
  [[nodiscard]] std::optional<std::array<double, N>> numbers(
      const std::array<std::string_view, N>& columns) const {
    std::array<double, N> values{};
    for (std::size_t i = 0; i < N; ++i) {
      const std::optional<double> value = number(columns[i]);
      if (!value) {
        return std::nullopt;
      }
      values[i] = *value;
    }
    return values;
  }

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(
        fmt::format("{}:{}: {}. Use the file as the run wrote it", name_, line_, cause));
  }

 private:
  [[nodiscard]] const std::string& cell(std::string_view column) const {
    const auto found = std::ranges::find(header_, column);
    if (found == header_.end()) {
      fail(fmt::format("there is no column {}", column));
    }
    return cells_[static_cast<std::size_t>(found - header_.begin())];
  }

  std::string text_;
  const std::string& name_;
  std::size_t at_ = 0;
  std::size_t lines_read_ = 0;
  std::size_t line_ = 1;
  std::vector<std::string> header_;
  std::vector<std::string> cells_;
};

/// Finds the pairs of the sequence and method that a row names.
class PairLists {
 public:
  explicit PairLists(std::vector<MethodResults>& rows) {
    for (MethodResults& row : rows) {
      lists_[{row.sequence, row.method}] = &row.pairs;
    }
  }

  [[nodiscard]] std::vector<PairResult>& of(const CsvRows& csv) const {
    const auto found = lists_.find({csv.text("sequence"), csv.text("method")});
    if (found == lists_.end()) {
      csv.fail(fmt::format("the report has no {} on sequence {}", quote(csv.text("method")),
                           quote(csv.text("sequence"))));
    }
    return *found->second;
  }

 private:
  std::map<std::pair<std::string, std::string>, std::vector<PairResult>*> lists_;
};

Errors errors_in(const CsvRows& csv) {
  Errors errors;
  for (const ErrorKind kind : kErrorKinds) {
    errors[kind] = csv.number(kErrorFields[kind]);
  }
  return errors;
}

/// Only a run with depth has these columns.
template <class Result>
void read_metres(const CsvRows& csv, Result& result) {
  if (csv.has("step_m")) {
    result.step_m = csv.number("step_m");
    result.translation_m = csv.number("translation_m");
  }
}

}  // namespace

void detail::parse_seeds_csv(std::string bytes, const std::string& name,
                             const RecordedSettings& settings, std::vector<MethodResults>& rows) {
  const PairLists lists(rows);
  CsvRows csv(decode_text(std::move(bytes), name), name);
  while (csv.next()) {
    std::vector<PairResult>& pairs = lists.of(csv);
    const int frame = csv.count("frame").value_or(-1);
    const auto pair = std::ranges::lower_bound(pairs, frame, {}, &PairResult::frame);
    if (pair == pairs.end() || pair->frame != frame) {
      csv.fail("pairs.csv has no such frame");
    }
    if (csv.text("seed") == std::to_string(settings.seed)) {
      continue;
    }
    if (csv.text("seed") != std::to_string(settings.seed + 1 + pair->later_seeds.size())) {
      csv.fail("the seed is missing, repeated or out of order");
    }
    SeedResult& seed = pair->later_seeds.emplace_back(SeedResult{
        csv.text("status"), csv.count("inliers"), csv.count("iterations"), errors_in(csv)});
    read_metres(csv, seed);
    const auto is_there = [](const std::optional<double>& error) { return error.has_value(); };
    if (seed.iterations.has_value() != pair->iterations.has_value() ||
        !std::ranges::equal(seed.errors, pair->errors, {}, is_there, is_there)) {
      csv.fail("its empty cells are not those of the first seed");
    }
  }
  for (const MethodResults& row : rows) {
    for (const PairResult& pair : row.pairs) {
      if (std::ssize(pair.later_seeds) + 1 != settings.seeds) {
        csv.fail(fmt::format("frame {} of {} has {} seeds for {}, and not {}", pair.frame,
                             quote(row.sequence), pair.later_seeds.size() + 1, quote(row.method),
                             settings.seeds));
      }
    }
  }
}

void parse_pairs_csv(std::string bytes, const std::string& name, std::vector<MethodResults>& rows) {
  const PairLists lists(rows);
  CsvRows csv(decode_text(std::move(bytes), name), name);
  while (csv.next()) {
    std::vector<PairResult>& pairs = lists.of(csv);
    const int frame = csv.count("frame").value_or(-1);
    if (frame <= (pairs.empty() ? -1 : pairs.back().frame)) {
      csv.fail("the frame is missing, repeated or out of order");
    }
    PairResult& pair =
        pairs.emplace_back(PairResult{.frame = frame,
                                      .status = csv.text("status"),
                                      .correspondences = csv.count("correspondences"),
                                      .inliers = csv.count("inliers"),
                                      .errors = errors_in(csv),
                                      .quaternion = csv.numbers<4>({"qw", "qx", "qy", "qz"}),
                                      .translation = csv.numbers<3>({"tx", "ty", "tz"}),
                                      .focal_px = csv.number("focal_px")});
    if (csv.has("rotation_sigma_deg")) {  // Not before 0.2.0.
      pair.rotation_sigma_deg = csv.number("rotation_sigma_deg");
      pair.translation_sigma_deg = csv.number("translation_sigma_deg");
    }
    if (csv.has("iterations")) {  // Not in 0.4.0 or before.
      pair.iterations = csv.count("iterations");
    }
    read_metres(csv, pair);
  }
}

}  // namespace oneac
