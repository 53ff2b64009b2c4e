#include <oneac/evaluation/summary.hpp>

#include <oneac/evaluation/statistics.hpp>

#include <cmath>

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

}  // namespace

std::vector<double> errors_of(const MethodResults& results, ErrorKind kind) {
  std::vector<double> errors;
  for (const PairResult& pair : results.pairs) {
    if (const std::optional<double>& error = pair.errors[kind]) {
      errors.push_back(*error);
    }
  }
  return errors;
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
  for (const ErrorKind kind : kErrorKinds) {
    if (const std::vector<double> errors = errors_of(results, kind); !errors.empty()) {
      summary.median[kind] = median(errors);
      summary.median_interval[kind] = median_interval(errors);
      summary.mean[kind] = mean(errors);
      summary.rmse[kind] = root_mean_square(errors);
      summary.p90[kind] = quantile(errors, 0.9);
    }
  }
  for (std::size_t i = 0; i < kAucLimitsDeg.size(); ++i) {
    summary.auc[i] = area_under_curve(results, kAucLimitsDeg[i]);
  }
  if (results.true_focal_px) {
    summarise_focal(results, *results.true_focal_px, summary);
  }
  return summary;
}

}  // namespace oneac
