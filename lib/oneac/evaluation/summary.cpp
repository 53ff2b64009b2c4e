#include <oneac/evaluation/summary.hpp>

#include <oneac/evaluation/metres.hpp>
#include <oneac/evaluation/resampling.hpp>
#include <oneac/evaluation/statistics.hpp>

#include <cmath>
#include <functional>

namespace oneac {
namespace {

void summarise_focal(const MethodResults& results, double true_focal_px, Summary& summary) {
  std::vector<double> lengths;
  std::vector<double> errors;
  for (const PairResult& pair : results.pairs) {
    if (pair.focal_px) {
      lengths.push_back(*pair.focal_px);
      errors.push_back(100.0 * std::abs(*pair.focal_px / true_focal_px - 1.0));
    } else if (!pair.quaternion) {
      errors.push_back(
          INFINITY);  // A failed pair counts against the median, as it does for angles.
    }
  }
  summary.median_focal_px = median(lengths);
  if (const std::optional<double> error = median(errors); error && std::isfinite(*error)) {
    summary.median_focal_error_percent = error;
  }
}

std::optional<double> area_under_curve(const MethodResults& results, double limit_deg) {
  std::vector<double> shares;
  for (const PairResult& pair : results.pairs) {
    if (const std::optional<double> error = pose_error(pair)) {
      shares.push_back(std::max(1.0 - *error / limit_deg, 0.0));
    }
  }
  return shares.empty() ? std::nullopt : std::optional(mean(shares));
}

/// What `read` gives for each pair that has it.
template <class Pair, class Read>
std::vector<double> present_values(const std::vector<Pair>& pairs, const Read& read) {
  std::vector<double> values;
  for (const Pair& pair : pairs) {
    if (const std::optional<double> value = read(pair)) {
      values.push_back(*value);
    }
  }
  return values;
}

std::vector<double> errors_of_seed(const MethodResults& results, std::size_t seed, ErrorKind kind) {
  if (kind == detail::kMetres && !detail::is_metric(results)) {
    return {};
  }
  return present_values(
      results.pairs, [=](const PairResult& pair) { return detail::error_under(pair, seed, kind); });
}

detail::MetricSummary summarise_metres(const MethodResults& results, detail::Resampler& resampler) {
  const std::vector<double> steps = present_values(results.pairs, std::mem_fn(&PairResult::step_m));
  detail::MetricSummary metric{
      .median_step_m = median(steps),
      .without_step = static_cast<int>(results.pairs.size() - steps.size())};
  if (const std::vector<double> errors = errors_of_seed(results, 0, detail::kMetres);
      !errors.empty()) {
    metric.median = median(errors);
    metric.median_interval = resampler.median({errors}).interval();
    metric.mean = mean(errors);
    metric.rmse = root_mean_square(errors);
    metric.p90 = quantile(errors, 0.9);
  }
  return metric;
}

}  // namespace

detail::OverSeeds detail::summarise_seeds(const MethodResults& results) {
  OverSeeds over;
  for (const ErrorKind kind : kKindsWithMetres) {
    std::vector<double>& medians = over.medians[kind];
    for (std::size_t seed = 0; seed <= results.pairs.front().later_seeds.size(); ++seed) {
      if (const std::optional<double> middle = median(errors_of_seed(results, seed, kind))) {
        medians.push_back(*middle);
      }
    }
    if (medians.size() > 1) {
      const double sd = detail::standard_deviation(medians);
      over.mean[kind] = sd > 0.0 ? mean(medians) : medians.front();
      over.sd[kind] =
          results.is_outside || !figure_of(over.mean[kind]) ? std::nullopt : std::optional(sd);
    }
  }
  return over;
}

void detail::set_affinity_residuals(const AffinityResiduals& of_pairs,
                                    std::vector<MethodResults>& rows) {
  for (MethodResults& row : rows) {
    const auto pairs = of_pairs.find(row.sequence);
    if (pairs != of_pairs.end()) {
      row.affinity_residual = {
          median(present_values(pairs->second, std::mem_fn(&AffinityResidual::measured))),
          median(present_values(pairs->second, std::mem_fn(&AffinityResidual::identity)))};
    }
  }
}

void detail::set_true_steps(const TrueSteps& of_pairs, std::vector<MethodResults>& rows) {
  for (MethodResults& row : rows) {
    const auto steps = of_pairs.find(row.sequence);
    row.median_true_step_m = steps == of_pairs.end() ? std::nullopt : median(steps->second);
  }
}

std::vector<double> errors_of(const MethodResults& results, ErrorKind kind) {
  return errors_of_seed(results, 0, kind);
}

Summary summarise(const MethodResults& results) {
  Summary summary{.pairs = static_cast<int>(results.pairs.size())};
  for (const PairResult& pair : results.pairs) {
    const bool has_truth = pair.errors[kRotation].has_value();
    const bool has_moved = pair.errors[kTranslation].has_value();
    summary.unscored += has_truth ? 0 : 1;
    summary.stationary += has_truth && !has_moved ? 1 : 0;
    summary.failed += has_failed(pair) ? 1 : 0;
  }
  detail::Resampler resampler;
  for (const ErrorKind kind : kErrorKinds) {
    if (const std::vector<double> errors = errors_of(results, kind); !errors.empty()) {
      summary.median[kind] = median(errors);
      summary.median_interval[kind] = resampler.median({errors}).interval();
      summary.mean[kind] = mean(errors);
      summary.rmse[kind] = root_mean_square(errors);
      summary.p90[kind] = quantile(errors, 0.9);
    }
  }
  for (std::size_t i = 0; i < kAucLimitsDeg.size(); ++i) {
    summary.auc[i] = area_under_curve(results, kAucLimitsDeg[i]);
  }
  if (detail::is_metric(results)) {
    summary.metric = summarise_metres(results, resampler);
  }
  if (results.true_focal_px) {
    summarise_focal(results, *results.true_focal_px, summary);
  }
  if (!results.pairs.empty() && !results.pairs.front().later_seeds.empty()) {
    summary.over_seeds = detail::summarise_seeds(results);
  }
  return summary;
}

}  // namespace oneac
