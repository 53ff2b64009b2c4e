#include <oneac/features/flow_kernels.hpp>

#include <array>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/features/flow_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::flow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, kFlowWindow>;
using Floats = hn::Vec<Tag>;

HWY_INLINE Floats load(const float* at) {
  return hn::LoadU(Tag(), at);
}
HWY_INLINE float total(Floats v) {
  return hn::GetLane(hn::SumOfLanes(Tag(), v));
}

// These two are plain loops, which the compiler vectorises for each instruction set.

HWY_INLINE void square_gradients(const float* row, std::ptrdiff_t down, int count,
                                 float* HWY_RESTRICT xx, float* HWY_RESTRICT xy,
                                 float* HWY_RESTRICT yy) {
  for (int i = 0; i < count; ++i) {
    const float falling = row[i + down + 1] - row[i - down - 1];
    const float rising = row[i - down + 1] - row[i + down - 1];
    const float x = falling + rising + 2.0F * (row[i + 1] - row[i - 1]);
    const float y = falling - rising + 2.0F * (row[i + down] - row[i - down]);
    xx[i] = x * x;
    xy[i] = x * y;
    yy[i] = y * y;
  }
}

void strengths_of(const FlowView& image, const PixelView<float>& strengths) {
  constexpr float kScale = 0.5F / (12.0F * 255.0F) / (12.0F * 255.0F);
  const int width = image.width;
  const std::ptrdiff_t line = width + 2;
  // The three products for each of three rows, and their sums.
  std::vector<float> buffer(static_cast<std::size_t>(12 * line));
  const float* rows = buffer.data();
  float* sums = buffer.data() + 9 * line;
  for (int y = -1; y <= image.height; ++y) {
    float* newest = buffer.data() + (y + 1) % 3 * 3 * line;
    square_gradients(image.row(y) - 1, image.stride, width + 2, newest, newest + line,
                     newest + 2 * line);
    if (y < 1) {
      continue;
    }
    for (std::ptrdiff_t i = 0; i < 3 * line; ++i) {
      sums[i] = rows[i] + rows[i + 3 * line] + rows[i + 6 * line];
    }
    float* HWY_RESTRICT out = strengths.row(y - 1);
    for (std::ptrdiff_t x = 0; x < width; ++x) {
      const float xx = sums[x] + sums[x + 1] + sums[x + 2];
      const float xy = sums[line + x] + sums[line + x + 1] + sums[line + x + 2];
      const float yy = sums[2 * line + x] + sums[2 * line + x + 1] + sums[2 * line + x + 2];
      out[x] = kScale * (xx + yy - std::sqrt((xx - yy) * (xx - yy) + 4.0F * xy * xy));
    }
  }
}

/// A window's grey levels and gradients, and the sums of the gradients' products.
struct Window {
  using Pixels = std::array<float, kFlowWindow * kFlowWindow>;
  Pixels value;
  Pixels gradient_x;
  Pixels gradient_y;
  float xx;
  float xy;
  float yy;

  HWY_INLINE Window(const float* corner, std::ptrdiff_t down) {
    Floats sum_xx = hn::Zero(Tag());
    Floats sum_xy = hn::Zero(Tag());
    Floats sum_yy = hn::Zero(Tag());
    const Floats half = hn::Set(Tag(), 0.5F);
    for (std::size_t i = 0; i < value.size(); i += hn::Lanes(Tag())) {
      const float* at =
          corner + static_cast<std::ptrdiff_t>(i / kFlowWindow) * down + i % kFlowWindow;
      const Floats x = hn::Mul(half, hn::Sub(load(at + 1), load(at - 1)));
      const Floats y = hn::Mul(half, hn::Sub(load(at + down), load(at - down)));
      hn::StoreU(load(at), Tag(), &value[i]);
      hn::StoreU(x, Tag(), &gradient_x[i]);
      hn::StoreU(y, Tag(), &gradient_y[i]);
      sum_xx = hn::MulAdd(x, x, sum_xx);
      sum_xy = hn::MulAdd(x, y, sum_xy);
      sum_yy = hn::MulAdd(y, y, sum_yy);
    }
    xx = total(sum_xx);
    xy = total(sum_xy);
    yy = total(sum_yy);
  }
};

HWY_INLINE Floats between(Floats a, Floats b, Floats share) {
  return hn::MulAdd(share, hn::Sub(b, a), a);
}

Flow follow(const FlowView& from, const FlowView& to, int x, int y, Flow start) {
  constexpr int kMostSteps = 6;
  // Whatever comes next takes it from there.
  constexpr float kSettledPx = 0.2F;
  constexpr float kLeastEigenvalue = 0.1F * kFlowWindow * kFlowWindow;
  constexpr int kHalf = kFlowWindow / 2;
  const Window window(from.row(y - kHalf) + x - kHalf, from.stride);
  const float determinant = window.xx * window.yy - window.xy * window.xy;
  start.is_found = false;
  if (!(determinant > kLeastEigenvalue * (window.xx + window.yy))) {
    return start;
  }
  const float inverse = 1.0F / determinant;
  Flow flow{start.x, start.y, true};
  for (int step = 0; step < kMostSteps; ++step) {
    const float u = static_cast<float>(x) + flow.x;
    const float v = static_cast<float>(y) + flow.y;
    if (!(u > -kHalf && v > -kHalf && u < static_cast<float>(to.width + kHalf) &&
          v < static_cast<float>(to.height + kHalf))) {
      return start;
    }
    const Floats across = hn::Set(Tag(), u - std::floor(u));
    const Floats down = hn::Set(Tag(), v - std::floor(v));
    const float* corner =
        to.row(static_cast<int>(std::floor(v)) - kHalf) + static_cast<int>(std::floor(u)) - kHalf;
    Floats sum_x = hn::Zero(Tag());
    Floats sum_y = hn::Zero(Tag());
    for (std::size_t column = 0; column < kFlowWindow; column += hn::Lanes(Tag())) {
      const float* at = corner + column;
      Floats upper = between(load(at), load(at + 1), across);
      for (std::size_t i = column; i < window.value.size(); i += kFlowWindow) {
        at += to.stride;
        const Floats lower = between(load(at), load(at + 1), across);
        const Floats difference = hn::Sub(between(upper, lower, down), load(&window.value[i]));
        sum_x = hn::MulAdd(difference, load(&window.gradient_x[i]), sum_x);
        sum_y = hn::MulAdd(difference, load(&window.gradient_y[i]), sum_y);
        upper = lower;
      }
    }
    const float step_x = inverse * (window.xy * total(sum_y) - window.yy * total(sum_x));
    const float step_y = inverse * (window.xy * total(sum_x) - window.xx * total(sum_y));
    flow.x += step_x;
    flow.y += step_y;
    if (step_x * step_x + step_y * step_y < kSettledPx * kSettledPx) {
      break;
    }
  }
  return flow;
}

}  // namespace oneac::detail::flow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {
namespace flow {

HWY_EXPORT(strengths_of);
HWY_EXPORT(follow);

auto best_strengths_of() {
  return HWY_DYNAMIC_DISPATCH(strengths_of);
}
auto best_follow() {
  return HWY_DYNAMIC_DISPATCH(follow);
}

}  // namespace flow

void corner_strengths(const FlowView& image, const PixelView<float>& strengths) {
  flow::best_strengths_of()(image, strengths);
}

Flow follow_window(const FlowView& from, const FlowView& to, int x, int y, Flow start) {
  return flow::best_follow()(from, to, x, y, start);
}

}  // namespace oneac::detail
#endif
