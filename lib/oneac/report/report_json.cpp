#include <oneac/report/report_json.hpp>

#include <oneac/report/tables.hpp>

namespace oneac {
namespace {

Json errors_json(const Errors& errors) {
  Json json;
  for (const ErrorKind kind : kErrorKinds) {
    json[kErrorFields[kind]] = or_null(errors[kind]);
  }
  return json;
}

Json interval_json(const std::optional<Interval>& interval) {
  return interval ? Json::array({interval->low, interval->high}) : Json();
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
    list.push_back(std::move(entry));
  }
  return list;
}

Json table_row_json(const ErrorTable& table, const ErrorTable::Row& row) {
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
    cells[table.methods[column]] = {{"ours", ours}};
    if (table.kind != TableKind::general) {
      cells[table.methods[column]]["published"] = theirs;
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
  Json rows = Json::array();
  for (const ErrorTable::Row& row : table.rows) {
    rows.push_back(table_row_json(table, row));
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
  return {{"features", settings.features},
          {"raw_affine", or_null(settings.raw_affine)},
          {"protocol", settings.protocol},
          {"mode", settings.mode},
          {"iterations", settings.iterations},
          {"threshold_px", settings.threshold_px},
          {"seed", settings.seed},
          {"vertical_sigma_deg", or_null(settings.vertical_sigma_deg)},
          {"frames", settings.frames},
          {"every", settings.every},
          {"gap", settings.gap}};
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
  }
  return json;
}

Json to_json(const std::vector<Difference>& differences) {
  const auto side_json = [](const Difference::Side& side) {
    return Json{{"run", side.run},
                {"method", side.method},
                {"vertical", side.vertical},
                {"median_deg", side.median_deg}};
  };
  Json list = Json::array();
  for (const Difference& d : differences) {
    list.push_back({{"sequence", d.sequence},
                    {"error", kErrorFields[d.error]},
                    {"first", side_json(d.first)},
                    {"second", side_json(d.second)},
                    {"pairs", d.pairs},
                    {"interval_deg", interval_json(d.interval)},
                    {"verdict", d.verdict()}});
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
                   .gap = s.at("gap")}};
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
  }
  if (report.contains("shard")) {
    const Json& shard = report.at("shard");
    results.shard = {shard.at("index"), shard.at("count"), shard.at("run"),
                     shard.at("whole_sequences")};
  }
  return results;
}

Json comparison_json(std::span<const Report> reports) {
  Json runs = Json::array();
  for (const Report& report : reports) {
    runs.push_back({{"name", report.name},
                    {"settings", to_json(report.results.settings)},
                    {"results", results_json(report)}});
  }
  return {{"schema", kReportSchema},
          {"kind", "comparison"},
          {"runs", runs},
          {"tables", tables_json(reports)}};
}

}  // namespace oneac
