#include <oneac/report/report_json.hpp>

#include <oneac/report/claims.hpp>
#include <oneac/report/departures.hpp>
#include <oneac/report/sources.hpp>
#include <oneac/report/tables.hpp>
#include <oneac/report/ties.hpp>

namespace oneac {
namespace {

Json errors_json(const Errors& errors) {
  Json json;
  for (const ErrorKind kind : kErrorKinds) {
    json[kErrorFields[kind]] = or_null(errors[kind]);
  }
  return json;
}

using detail::figure_of;
using detail::interval_json;
using detail::kMetres;

Json over_seeds_json(const detail::OverSeeds& over, bool has_metres) {
  Json json;
  for (const ErrorKind kind : detail::kKindsWithMetres) {
    if (kind != kMetres || has_metres) {
      const std::string_view field = detail::error_field(kind);
      json["mean"][field] = or_null(figure_of(over.mean[kind]));
      json["sd"][field] = or_null(over.sd[kind]);
      json["medians"][field] = detail::figures_json(over.medians[kind]);
    }
  }
  return json;
}

/// Every result of a run with metres has these. They are null for a method that was given no depth.
void add_metres(const MethodResults& row, const detail::MetricSummary& metric, Json& entry) {
  const std::string_view field = detail::error_field(kMetres);
  entry["median"][field] = or_null(figure_of(metric.median));
  entry["median_interval"][field] = interval_json(metric.median_interval);
  entry["mean"][field] = or_null(figure_of(metric.mean));
  entry["rmse"][field] = or_null(figure_of(metric.rmse));
  entry["p90"][field] = or_null(figure_of(metric.p90));
  entry["depth"] = detail::is_metric(row) ? row.depth : "none";
  entry["without_step"] = detail::is_metric(row) ? Json(metric.without_step) : Json();
  entry["median_step_m"] = or_null(metric.median_step_m);
  entry["median_true_step_m"] = or_null(row.median_true_step_m);
}

Json residual_json(const detail::AffinityResidual& residual) {
  return {{"measured", or_null(residual.measured)}, {"identity", or_null(residual.identity)}};
}

detail::AffinityResidual residual_from(const Json& json) {
  return {optional_from<double>(json.at("measured")), optional_from<double>(json.at("identity"))};
}

/// How the row was made, and what it is worth beyond its first seed.
void add_provenance(const RunResults& results, const MethodResults& row, const Summary& summary,
                    Json& entry) {
  const bool has_metres = detail::has_metres(results);
  if (has_metres) {
    add_metres(row, summary.metric, entry);
  }
  if (summary.over_seeds) {
    entry["over_seeds"] = over_seeds_json(*summary.over_seeds, has_metres);
  }
  entry["affinity_residual"] = residual_json(row.affinity_residual);
  entry["departures"] = detail::departures_of(results.settings, row);
  if (const std::optional<detail::SolverRecord>& own = row.own_solver) {
    entry["solver"] = {{"source", own->source},
                       {"motion", own->motion},
                       {"sample_size", own->sample_size},
                       {"needs_affinities", own->needs_affinities},
                       {"votes", own->votes}};
  }
}

/// A run's place in a sweep, and the user's choices for its report, where it has them.
void add_choices(const RunResults& results, Json& json) {
  if (const std::optional<detail::SweepPoint>& sweep = results.sweep) {
    json["sweep"] = {{"run", sweep->run}, {"option", sweep->option}, {"value", sweep->value}};
  }
  const auto add_if_chosen = [&json](const char* key, const auto& value) {
    if (!value.empty()) {
      json[key] = value;
    }
  };
  add_if_chosen("baseline", results.presentation.baseline);
  add_if_chosen("columns", results.presentation.columns);
  add_if_chosen("names", results.presentation.names);
  add_if_chosen("digits", results.presentation.digits);
}

void read_choices(const Json& report, RunResults& results) {
  if (report.contains("sweep")) {
    const Json& sweep = report.at("sweep");
    results.sweep = {sweep.at("run"), sweep.at("option"), sweep.at("value")};
  }
  detail::Presentation& style = results.presentation;
  style = {report.value("baseline", style.baseline), report.value("columns", style.columns),
           report.value("names", style.names), report.value("digits", style.digits)};
  std::erase_if(style.names,
                [](const auto& name) { return name.first.empty() || name.second.empty(); });
  std::erase_if(style.digits, [](int digits) { return digits < 0 || digits > detail::kMaxDigits; });
}

Json results_json(const Report& report) {
  Json list = Json::array();
  for (std::size_t i = 0; i < report.summaries.size(); ++i) {
    const MethodResults& row = report.results.rows[i];
    const Summary& summary = report.summaries[i];
    Json entry{{"sequence", row.sequence},
               {"method", row.method},
               {"vertical", row.vertical},
               {"camera", row.camera},
               {"pairs", summary.pairs},
               {"failed", summary.failed},
               {"stationary", summary.stationary},
               {"unscored", summary.unscored},
               {"missing", row.missing},
               {"whole_sequence", row.whole_sequence},
               {"median", errors_json(summary.median)}};
    for (const ErrorKind kind : kErrorKinds) {
      entry["median_interval"][kErrorFields[kind]] = interval_json(summary.median_interval[kind]);
    }
    entry["mean"] = errors_json(summary.mean);
    entry["rmse"] = errors_json(summary.rmse);
    entry["p90"] = errors_json(summary.p90);
    for (std::size_t limit = 0; limit < kAucLimitsDeg.size(); ++limit) {
      entry["pose_auc"][std::to_string(kAucLimitsDeg[limit]) + "_deg"] =
          or_null(summary.auc[limit]);
    }
    if (row.true_focal_px) {
      entry["focal"] = {{"true_px", *row.true_focal_px},
                        {"median_px", or_null(summary.median_focal_px)},
                        {"median_error_percent", or_null(summary.median_focal_error_percent)}};
    }
    if (row.family != "kitti") {
      entry["dataset"] = row.family;
    }
    if (row.masked_share > 0.0) {
      entry["masked_share"] = row.masked_share;
    }
    if (row.is_outside) {
      entry["outside"] = true;
    }
    if (!row.doubt.empty()) {
      entry["warning"] = row.doubt;
    }
    if (!row.truth_id.empty()) {
      entry["truth_id"] = row.truth_id;
    }
    add_provenance(report.results, row, summary, entry);
    list.push_back(std::move(entry));
  }
  return list;
}

Json table_row_json(const ErrorTable& table, const ErrorTable::Row& row,
                    const detail::Standouts& standouts) {
  Json cells = Json::object();
  for (std::size_t column = 0; column < table.methods.size(); ++column) {
    if (row.cells[column] == nullptr) {
      continue;
    }
    const auto published = table.published(row, column);
    Json ours;
    Json theirs;
    for (std::size_t i = 0; i < table.errors.size(); ++i) {
      const ErrorKind kind = table.errors[i];
      ours[kErrorFields[kind]] = or_null(row.cells[column]->median[kind]);
      if (published) {
        theirs[kErrorFields[kind]] = published->at(i);
      }
    }
    const MethodResults& results = row.report->results_of(*row.cells[column]);
    if (detail::is_metric(results)) {
      ours[detail::error_field(kMetres)] = or_null(figure_of(row.cells[column]->metric.median));
    }
    cells[table.methods[column]] = {{"ours", ours}};
    if (detail::is_metric(results)) {
      cells[table.methods[column]]["depth"] = results.depth;
    }
    if (table.kind != TableKind::general) {
      cells[table.methods[column]]["published"] = theirs;
    }
    if (const auto& over = row.cells[column]->over_seeds) {
      for (const ErrorKind kind : table.errors) {
        Json& cell = cells[table.methods[column]];
        cell["over_seeds"]["mean"][kErrorFields[kind]] = or_null(over->mean[kind]);
        cell["over_seeds"]["sd"][kErrorFields[kind]] = or_null(over->sd[kind]);
        cell["tied"][kErrorFields[kind]] = standouts.tied.contains({row.cells[column], kind});
      }
    }
  }
  return {{"sequence", row.sequence},
          {"run", row.report->name},
          {"whole_sequence", row.whole_sequence},
          {"pairs", row.pairs},
          {"vertical", row.vertical},
          {"methods", cells}};
}

Json table_json(TableKind kind, std::span<const Report> reports) {
  const ErrorTable table = make_table(kind, reports);
  const detail::Standouts standouts = detail::find_standouts(table);
  Json rows = Json::array();
  for (const ErrorTable::Row& row : table.rows) {
    rows.push_back(table_row_json(table, row, standouts));
  }
  return {{"title", table.title},
          {"errors", Json::array({kErrorFields[table.errors[0]], kErrorFields[table.errors[1]]})},
          {"methods", table.methods},
          {"rows", rows},
          {"notes", table.notes}};
}

Json tables_json(std::span<const Report> reports) {
  Json tables;
  for (const auto& [kind, key, file] : tables_for(families_of(reports))) {
    tables[key] = table_json(kind, reports);
  }
  if (Json whole = table_json(TableKind::planar_whole, reports); !whole.at("rows").empty()) {
    tables["planar_beside_others"] = std::move(whole);
  }
  return tables;
}

}  // namespace

Json detail::figures_json(std::span<const double> figures) {
  Json list = Json::array();
  for (const double figure : figures) {
    list.push_back(or_null(figure_of(figure)));
  }
  return list;
}

Json detail::interval_json(const std::optional<Interval>& interval) {
  return interval ? figures_json(std::array{interval->low, interval->high}) : Json();
}

Json intrinsics_json(const CameraModel& camera) {
  constexpr std::array<std::size_t, 3> kCounts{0, 8, 4};
  const auto [fx, fy, cx, cy] = camera.pinhole();
  const auto model = static_cast<std::size_t>(camera.distortion().model);
  const auto* const first = camera.distortion().coefficients.data();
  return {{"fx", fx},
          {"fy", fy},
          {"cx", cx},
          {"cy", cy},
          {"distortion_model", kDistortionNames.at(model)},
          {"distortion", std::vector(first, first + kCounts.at(model))}};
}

Json to_json(const RecordedSettings& settings) {
  Json json{{"features", settings.features},
            {"raw_affine", or_null(settings.raw_affine)},
            {"protocol", settings.protocol},
            {"mode", settings.mode},
            {"iterations", settings.iterations},
            {"threshold_px", settings.threshold_px},
            {"seed", settings.seed},
            {"vertical_sigma_deg", or_null(settings.vertical_sigma_deg)},
            {"frames", settings.frames},
            {"every", settings.every},
            {"gap", settings.gap},
            {"affinities", detail::affinities_of(settings)},
            {"outliers", settings.outlier_share},
            {"seeds", settings.seeds},
            {"max_pairs", or_null(settings.max_pairs)}};
  if (!settings.depth.empty()) {
    json["depth"] = settings.depth;
  }
  return json;
}

Json to_json(const Report& report) {
  Json json{{"schema", kReportSchema},
            {"settings", to_json(report.results.settings)},
            {"results", results_json(report)},
            {"tables", tables_json({&report, 1})}};
  if (const std::optional<ShardRecord>& shard = report.results.shard) {
    json["shard"] = {{"index", shard->index},
                     {"count", shard->count},
                     {"run", shard->run},
                     {"whole_sequences", shard->whole_sequences}};
    for (const auto& [sequence, pairs] : shard->affinity_residuals) {
      std::ranges::transform(
          pairs, std::back_inserter(json["shard"]["affinity_residuals"][sequence]), residual_json);
    }
    if (!shard->true_steps_m.empty()) {
      json["shard"]["true_steps_m"] = shard->true_steps_m;
    }
  }
  add_choices(report.results, json);
  return json;
}

Json to_json(const std::vector<Difference>& differences) {
  const auto side_json = [](const Difference::Side& side, const std::string& unit) {
    Json json{{"run", side.run},
              {"method", side.method},
              {"vertical", side.vertical},
              {"median" + unit, or_null(figure_of(side.median_deg))},
              {"seeds", side.seeds}};
    if (!side.depth.empty()) {
      json["depth"] = side.depth;
    }
    return json;
  };
  Json list = Json::array();
  for (const Difference& d : differences) {
    const std::string unit = d.error == kMetres ? "_m" : "_deg";
    list.push_back({{"sequence", d.sequence},
                    {"error", detail::error_field(d.error)},
                    {"first", side_json(d.first, unit)},
                    {"second", side_json(d.second, unit)},
                    {"pairs", d.pairs},
                    {"interval" + unit, interval_json(d.interval)},
                    {"verdict", d.verdict()},
                    {"pooled", d.is_pooled},
                    {"seeds_first_is_lower", or_null(d.seeds_first_is_lower)}});
    if (!d.claimed_lower.empty()) {
      list.back()["claim"] = {{"lower", d.claimed_lower}, {"outcome", detail::claim_outcome(d)}};
    }
  }
  return list;
}

RunResults results_from_json(const Json& report) {
  const Json& s = report.at("settings");
  RunResults results{
      .settings = {.features = s.at("features"),
                   .raw_affine = optional_from<bool>(s.at("raw_affine")),
                   .protocol = s.at("protocol"),
                   .mode = s.at("mode"),
                   .iterations = s.at("iterations"),
                   .threshold_px = s.at("threshold_px"),
                   .seed = s.at("seed"),
                   .vertical_sigma_deg = optional_from<double>(s.at("vertical_sigma_deg")),
                   .frames = s.at("frames"),
                   .every = s.at("every"),
                   .gap = s.at("gap"),
                   .has_identity_affinities = s.value("affinities", "") == "identity",
                   .outlier_share = s.value("outliers", 0.0),
                   .seeds = s.value("seeds", 1),
                   .max_pairs = optional_from<int>(s.value("max_pairs", Json())),
                   .depth = s.value("depth", "")}};
  read_choices(report, results);
  for (const Json& entry : report.at("results")) {
    results.rows.push_back({.sequence = entry.at("sequence"),
                            .method = entry.at("method"),
                            .vertical = entry.at("vertical"),
                            .camera = entry.at("camera"),
                            .whole_sequence = entry.at("whole_sequence"),
                            .missing = entry.at("missing"),
                            .true_focal_px = optional_from<double>(
                                entry.contains("focal") ? entry.at("focal").at("true_px") : Json()),
                            .family = entry.value("dataset", "kitti"),
                            .is_outside = entry.value("outside", false),
                            .truth_id = entry.value("truth_id", ""),
                            .doubt = entry.value("warning", ""),
                            .masked_share = entry.value("masked_share", 0.0)});
    if (entry.contains("affinity_residual")) {
      results.rows.back().affinity_residual = residual_from(entry.at("affinity_residual"));
    }
    if (const std::string depth = entry.value("depth", "none"); depth != "none") {
      results.rows.back().depth = depth;
    }
    results.rows.back().median_true_step_m =
        optional_from<double>(entry.value("median_true_step_m", Json()));
    if (entry.contains("solver")) {
      const Json& own = entry.at("solver");
      results.rows.back().own_solver = {own.at("source"), own.at("motion"), own.at("sample_size"),
                                        own.at("needs_affinities"), own.at("votes")};
    }
  }
  if (report.contains("shard")) {
    const Json& shard = report.at("shard");
    results.shard = {shard.at("index"), shard.at("count"), shard.at("run"),
                     shard.at("whole_sequences")};
    results.shard->true_steps_m = shard.value("true_steps_m", detail::TrueSteps());
    const Json residuals = shard.value("affinity_residuals", Json::object());
    for (const auto& [sequence, pairs] : residuals.items()) {
      std::ranges::transform(pairs, std::back_inserter(results.shard->affinity_residuals[sequence]),
                             residual_from);
    }
  }
  return results;
}

Json comparison_json(std::span<const Report> reports) {
  return detail::comparison_json(reports, reports);
}

Json detail::comparison_json(std::span<const Report> reports, std::span<const Report> tabled) {
  Json runs = Json::array();
  for (const Report& report : reports) {
    runs.push_back({{"name", report.name},
                    {"settings", oneac::to_json(report.results.settings)},
                    {"results", results_json(report)}});
    add_choices(report.results, runs.back());
  }
  return {{"schema", kReportSchema},
          {"kind", "comparison"},
          {"runs", runs},
          {"tables", tables_json(tabled)}};
}

}  // namespace oneac
