#include <oneac/evaluation/trajectory_result.hpp>

#include <algorithm>
#include <cmath>

namespace oneac::detail {
namespace {

Json spread_json(const std::optional<ErrorSpread>& spread) {
  const auto field = [&spread](double ErrorSpread::*member) {
    return spread ? Json(*spread.*member) : Json();
  };
  return {{"rmse", field(&ErrorSpread::rmse)},
          {"mean", field(&ErrorSpread::mean)},
          {"median", field(&ErrorSpread::median)},
          {"max", field(&ErrorSpread::max)},
          {"count", spread ? spread->count : 0}};
}

/// JSON writes a number that is not finite as null.
double number_in(const Json& json, const char* key) {
  return optional_from<double>(json.value(key, Json())).value_or(NAN);
}

ErrorSpread read_spread(const Json& json) {
  return {number_in(json, "rmse"), number_in(json, "mean"), number_in(json, "median"),
          number_in(json, "max"), json.value("count", std::size_t{0})};
}

Drift read_drift(const Json& json) {
  return {number_in(json, "percent"), number_in(json, "deg_per_100m"), json.at("segments")};
}

TrajectoryOptions read_options(const Json& errors) {
  const auto* const alignment =
      std::ranges::find(kAlignments, errors.at("alignment").get<std::string>());
  if (alignment == kAlignments.end()) {
    throw Json::other_error::create(501, "unknown alignment " + errors.at("alignment").dump(),
                                    nullptr);
  }
  const Json& rpe = errors.at("rpe_m");
  TrajectoryOptions options{.alignment = static_cast<Alignment>(alignment - kAlignments.begin()),
                            .step_frames = rpe.value("step_frames", 1),
                            .delta_m = optional_from<double>(rpe.value("delta_m", Json()))};
  options.delta_frames = options.delta_m ? 1 : rpe.at("delta_frames").get<int>();
  const std::string axis =
      errors.value(Json::json_pointer("/ate_m_by_alignment/posyaw/vertical_axis"), "z");
  options.vertical_axis = axis == "x" ? 0 : axis == "y" ? 1 : 2;
  return options;
}

}  // namespace

std::string_view alignment_name(const TrajectoryErrors& errors) {
  return kAlignments.at(static_cast<std::size_t>(errors.options.alignment));
}

std::string vertical_name(const TrajectoryErrors& errors) {
  return std::string("xyz").substr(
      static_cast<std::size_t>(errors.options.vertical_axis.value_or(2)), 1);
}

double deviation_of(const ErrorSpread& spread) {
  return std::sqrt(std::max(spread.rmse * spread.rmse - spread.mean * spread.mean, 0.0));
}

Json errors_json(const TrajectoryErrors& errors) {
  const auto labelled = [&errors](Json json, bool is_relative) {
    json["alignment"] = alignment_name(errors);
    if (is_relative) {
      json["delta_frames"] = errors.options.delta_m ? Json() : Json(errors.options.delta_frames);
      if (errors.options.delta_m) {
        json["delta_m"] = *errors.options.delta_m;
      }
      json["step_frames"] = errors.options.step_frames;
    }
    return json;
  };
  Json by_alignment;
  for (std::size_t i = 0; i < kAlignmentNames.size(); ++i) {
    by_alignment[kAlignmentNames[i]] = spread_json(errors.ate_m[i]);
  }
  if (errors.options.alignment == Alignment::posyaw) {
    by_alignment["posyaw"] = spread_json(errors.posyaw_ate_m);
    by_alignment["posyaw"]["vertical_axis"] = vertical_name(errors);
  }
  if (errors.options.alignment == Alignment::origin) {
    by_alignment["origin"] = spread_json(errors.origin_ate_m);
  }
  const std::optional<Drift>& drift = errors.drift;
  Json json{{"frames", errors.ate().count},
            {"alignment", alignment_name(errors)},
            {"scale", errors.scale},
            {"reference_length_m", errors.reference_length_m},
            {"estimate_length", errors.estimate_length},
            {"ate_m", labelled(spread_json(errors.ate()), false)},
            {"ate_m_by_alignment", by_alignment},
            {"rpe_m", labelled(spread_json(errors.rpe_m), true)},
            {"rpe_deg", labelled(spread_json(errors.rpe_deg), true)},
            {"drift", labelled({{"percent", drift ? Json(drift->percent) : Json()},
                                {"deg_per_100m", drift ? Json(drift->deg_per_100m) : Json()},
                                {"segments", drift ? drift->segments : 0}},
                               false)},
            {"ate_deg", labelled(spread_json(errors.ate_deg), false)}};
  if (errors.options.snippet_frames) {
    Json& snippets = json["snippet_ate_m"] = spread_json(errors.snippet_ate_m);
    snippets["sd"] = errors.snippet_ate_m ? Json(deviation_of(*errors.snippet_ate_m)) : Json();
    snippets["frames"] = *errors.options.snippet_frames;
  }
  return json;
}

Json drifts_json(const TrajectoryErrors& errors) {
  Json list = Json::array();
  for (const auto& [length_m, drift] : errors.drift_by_length) {
    list.push_back({{"length_m", length_m},
                    {"percent", drift.percent},
                    {"deg_per_100m", drift.deg_per_100m},
                    {"segments", drift.segments}});
  }
  return list;
}

TrajectoryErrors read_errors(const Json& errors, const Json& drifts) {
  TrajectoryErrors read{.options = read_options(errors),
                        .scale = number_in(errors, "scale"),
                        .reference_length_m = errors.at("reference_length_m"),
                        .estimate_length = number_in(errors, "estimate_length")};
  const Json by_alignment = errors.value("ate_m_by_alignment", Json::object());
  for (std::size_t i = 0; i < kAlignments.size(); ++i) {
    ErrorSpread& ate = i < read.ate_m.size()    ? read.ate_m[i]
                       : i == read.ate_m.size() ? read.posyaw_ate_m
                                                : read.origin_ate_m;
    ate = read_spread(static_cast<Alignment>(i) == read.options.alignment
                          ? errors.at("ate_m")
                          : by_alignment.value(std::string(kAlignments[i]), Json::object()));
    ate.count = errors.at("frames");
  }
  if (!errors.at("rpe_m").at("rmse").is_null()) {
    read.rpe_m = read_spread(errors.at("rpe_m"));
    read.rpe_deg = read_spread(errors.at("rpe_deg"));
  }
  for (const auto& [key, spread] :
       {std::pair("ate_deg", &read.ate_deg), {"snippet_ate_m", &read.snippet_ate_m}}) {
    if (errors.contains(key) && !errors[key].at("rmse").is_null()) {
      *spread = read_spread(errors[key]);
    }
  }
  if (errors.contains("snippet_ate_m")) {
    read.options.snippet_frames = errors["snippet_ate_m"].at("frames").get<int>();
  }
  if (errors.at("drift").at("segments") != 0) {
    read.drift = read_drift(errors.at("drift"));
  }
  for (const Json& drift : drifts) {
    read.drift_by_length[drift.at("length_m")] = read_drift(drift);
  }
  return read;
}

Json figures_json(const TrajectoryResult& result) {
  if (!result.errors) {
    return {};
  }
  Json json = errors_json(*result.errors);
  json["drift_by_length"] = drifts_json(*result.errors);
  if (!result.doubts.empty()) {
    json["doubts"] = result.doubts;
  }
  if (const std::optional<DriveSummary>& drive = result.drive) {
    json["metric_ate_m"] = or_null(drive->metric_ate_m);
    json["breaks"] = drive->breaks;
    json["guessed"] = drive->guessed;
    json["suspect"] = drive->suspect;
  }
  return json;
}

Json paths_json(const PathsFromAbove& paths) {
  return {{"north", paths.north}, {"reference", paths.reference}, {"estimate", paths.estimate}};
}

std::optional<PathsFromAbove> read_paths(const Json& paths) {
  return paths.is_object() ? std::optional(PathsFromAbove{paths.at("north"), paths.at("reference"),
                                                          paths.at("estimate")})
                           : std::nullopt;
}

}  // namespace oneac::detail
