#include <oneac/report/claims.hpp>

#include <oneac/evaluation/methods.hpp>
#include <oneac/report/labels.hpp>
#include <oneac/report/sources.hpp>

#include <fmt/format.h>

#include <set>

namespace oneac::detail {
namespace {

constexpr std::array<std::string_view, 3> kPlanarRivals{"2pt-choi", "1ac-cs", "1ac-ls"};
constexpr std::array<std::string_view, 5> kVerticalRivals{"5pt-nister", "3pt-sweeney", "3pt-saurer",
                                                          "2pt-saurer", "2ac-barath"};
constexpr std::array<std::string_view, 2> kVotings{"1ac-voting", "1ac-voting-plain"};

bool is_among(std::span<const std::string_view> names, std::string_view name) {
  return std::ranges::count(names, name) > 0;
}

}  // namespace

bool has_papers_methods(const Report& report) {
  const auto has = [&report](std::string_view method) {
    return find_row({&report, 1}, method) != nullptr;
  };
  return report.results.settings.protocol == name_of(Protocol::paper) && has("1ac-vertical") &&
         std::ranges::any_of(kVotings, has) && std::ranges::all_of(kPlanarRivals, has) &&
         std::ranges::all_of(kVerticalRivals, has);
}

bool is_claimed(const MethodResults& better, const MethodResults& worse, ErrorKind error,
                bool is_pooled) {
  if (!has_paper_tables(better.family)) {
    return false;
  }
  if (better.method == "1ac-vertical") {
    constexpr std::array<std::string_view, 3> kExcepted{"02", "09", "10"};
    return is_among(kVerticalRivals, worse.method) &&
           (error == kRotation || is_pooled || !is_among(kExcepted, better.sequence));
  }
  return is_among(kVotings, better.method)
             ? is_among(kPlanarRivals, worse.method)
             : (better.method == "1ac-cs" || better.method == "1ac-ls") &&
                   worse.method == "2pt-choi";
}

std::string_view claim_outcome(const Difference& difference) {
  if (!difference.interval) {
    return difference.verdict();
  }
  if (difference.interval->holds(0.0)) {
    return "tie";
  }
  const Difference::Side& lower =
      difference.interval->high < 0.0 ? difference.first : difference.second;
  return lower.method == difference.claimed_lower ? "holds" : "fails";
}

Grid claims_grid(const std::vector<Difference>& differences) {
  Grid grid{.title = "The paper's claims: does the first method have the lower median error?",
            .label_columns = 4,
            .groups = {{"run"}, {"first"}, {"second"}, {"error"}},
            .notes = {"A claim holds or fails if the 95% interval of the difference says so, and "
                      "is otherwise a tie. n/a: too few pairs. The paper makes no claim for the "
                      "translation of 1ac-vertical on 02, 09 and 10."},
            .name = "claims"};
  const std::vector<std::string> order = detail::all_method_names();
  const auto rank = [&order](const std::string& name) {
    return std::ranges::find(order, name) - order.begin();
  };
  using Column = std::pair<bool, std::string>;
  struct Claim {
    std::vector<std::string> labels;
    std::map<Column, std::string> outcomes;
  };
  std::map<std::tuple<std::string, std::ptrdiff_t, std::ptrdiff_t, ErrorKind>, Claim> claims;
  std::set<Column> columns;
  std::set<std::string> runs;
  for (const Difference& d : differences) {
    if (d.claimed_lower.empty()) {
      continue;
    }
    const auto& [better, worse] = d.first.method == d.claimed_lower ? std::tie(d.first, d.second)
                                                                    : std::tie(d.second, d.first);
    Claim& claim = claims[{better.run, rank(better.method), rank(worse.method), d.error}];
    claim.labels = {better.run, method_label(better.method, better.vertical), worse.method,
                    std::string(kErrorWords[d.error])};
    claim.outcomes[*columns.emplace(d.is_pooled, d.sequence).first] =
        d.interval ? claim_outcome(d) : "n/a";
    runs.insert(better.run);
  }
  for (const Column& column : columns) {
    grid.groups.push_back({column.second});
  }
  for (auto& [key, claim] : claims) {
    claim.labels[0] = runs.size() > 1 ? claim.labels[0] : "";
    for (const Column& column : columns) {
      claim.labels.push_back(claim.outcomes[column]);
    }
    grid.add_row(claim.labels);
  }
  return grid;
}

}  // namespace oneac::detail
