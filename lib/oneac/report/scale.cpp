#include <oneac/report/scale.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {

Scale::Scale(Axis axis, std::span<const double> values) : axis_(std::move(axis)) {
  for (const double value : values) {
    if (shows(value)) {
      low_ = std::min(low_, axis_.is_logarithmic ? std::log10(value) : value);
      high_ = std::max(high_, axis_.is_logarithmic ? std::log10(value) : value);
    }
  }
  if (axis_.includes_zero || low_ > high_) {
    low_ = std::min(low_, 0.0);
    high_ = std::max(high_, 0.0);
  }
  if (span() <= 1e-9 * std::abs(high_) + 1e-300) {
    high_ = low_ + std::max(1.0, 0.1 * std::abs(low_));
  }
  // A margin keeps markers off the frame, and a logarithmic axis needs room for a few ticks.
  widen_to(std::max(1.06 * span(), axis_.is_logarithmic ? 0.8 : 0.0));
}

void Scale::widen_to(double span) {
  const double more = 0.5 * (span - this->span());
  low_ -= more;
  high_ += more;
}

double Scale::share(double value) const {
  return ((axis_.is_logarithmic ? std::log10(value) : value) - low_) / span();
}

std::vector<Scale::Tick> Scale::ticks() const {
  std::vector<Tick> ticks;
  const auto add = [&](double value) {
    if (share(value) >= 0.0 && share(value) <= 1.0) {
      ticks.push_back({share(value), fmt::format("{:.8g}", value + 0.0)});
    }
  };
  if (!axis_.marks.empty()) {
    for (const auto& [value, label] : axis_.marks) {
      ticks.push_back({share(value), label});
    }
    return ticks;
  }
  if (axis_.is_logarithmic) {
    const std::vector<double> digits = span() < 1.2   ? std::vector{1.0, 1.5, 2.0, 3.0, 5.0, 7.0}
                                       : span() < 2.5 ? std::vector{1.0, 2.0, 5.0}
                                                      : std::vector{1.0};
    const int stride = 1 + static_cast<int>(span() / 7.0);
    for (int exponent = stride * static_cast<int>(std::floor(low_ / stride)); exponent <= high_;
         exponent += stride) {
      for (const double digit : digits) {
        add(digit * std::pow(10.0, exponent));
      }
    }
    return ticks;
  }
  const double decade = std::pow(10.0, std::floor(std::log10(span() / 7.0)));
  double step = 10.0 * decade;
  for (const double digit : {5.0, 2.0, 1.0}) {
    step = span() / (digit * decade) <= 7.0 ? digit * decade : step;
  }
  for (int i = 0; i <= 8; ++i) {
    add((std::floor(low_ / step) + i) * step);
  }
  return ticks;
}

}  // namespace oneac
