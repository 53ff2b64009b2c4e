#pragma once

#include <oneac/report/chart.hpp>

#include <cmath>
#include <span>

namespace oneac {

/// Places an axis's values between 0 and 1, and chooses its ticks.
class Scale {
 public:
  struct Tick {
    double share = 0.0;
    std::string label;
  };

  /// Covers the values that the axis can show.
  Scale(Axis axis, std::span<const double> values);

  [[nodiscard]] bool shows(double value) const {
    return std::isfinite(value) && (!axis_.is_logarithmic || value >= axis_.floor);
  }
  [[nodiscard]] double share(double value) const;
  [[nodiscard]] std::vector<Tick> ticks() const;

  [[nodiscard]] double span() const { return high_ - low_; }
  /// Grows equally at both ends.
  void widen_to(double span);

 private:
  Axis axis_;
  double low_ = INFINITY;  ///< On a logarithmic axis, both ends are exponents.
  double high_ = -INFINITY;
};

}  // namespace oneac
