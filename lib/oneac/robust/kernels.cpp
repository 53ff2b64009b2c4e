#include <oneac/robust/kernels.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/robust/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <oneac/robust/lanes.hpp>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::HWY_NAMESPACE {

HWY_INLINE Floats dot(const std::array<float, 3>& a, const Triple& b) {
  return hn::MulAdd(all(a[0]), b.x, hn::MulAdd(all(a[1]), b.y, hn::Mul(all(a[2]), b.z)));
}

/// One vector of points against a model. Distances in pixels are error / sqrt(slope2).
struct Epipolar {
  std::size_t at;
  const Floats& x1;
  const Floats& y1;
  const Floats& x2;
  const Floats& y2;
  const Floats& used;
  Triple line2;  ///< E p1.
  const Floats& line1_x;
  const Floats& line1_y;
  const Floats& error;
  const Floats& slope2;
};

/// Entry `axis` of C (x, y), where C is the spread of a vector of points in one view.
HWY_INLINE Floats spread(const PointColumns& points, std::size_t at, std::size_t view,
                         std::size_t axis, Floats x, Floats y) {
  const float* column = points.spreads + (3 * view + axis) * points.padded_size + at;
  return hn::MulAdd(hn::LoadU(Tag(), column), x,
                    hn::Mul(hn::LoadU(Tag(), column + points.padded_size), y));
}

/// `sum` + (x, y) C (x, y).
HWY_INLINE Floats add_variance(const PointColumns& points, std::size_t at, std::size_t view,
                               Floats x, Floats y, Floats sum) {
  return hn::MulAdd(x, spread(points, at, view, 0, x, y),
                    hn::MulAdd(y, spread(points, at, view, 1, x, y), sum));
}

/// The usual case has a loop of its own.
HWY_INLINE bool is_plain(const PointColumns& points, const EpipolarModel& model) {
  return points.spreads == nullptr && model.scale == 1.0F;
}

HWY_INLINE std::size_t end_of(const PointColumns& points) {
  return std::min(points.padded_size, points.limit);
}

/// Calls `visit` with an `Epipolar` for each vector of points from `from` up to `to`.
template <bool IsPlain, class Visit>
HWY_INLINE void for_each_between(const PointColumns points, const EpipolarModel model,
                                 std::size_t from, std::size_t to, const Visit& visit) {
  // Keeps a point that lies exactly on both epipoles from dividing zero by zero.
  constexpr float kMinSlope2 = 1e-24F;
  const std::array<float, 9>& e = model.essential;
  for (std::size_t at = from; at < to; at += hn::Lanes(Tag())) {
    const auto load = [&](const float* column) HWY_ATTR {
      return IsPlain ? hn::LoadU(Tag(), column + at)
                     : hn::Mul(all(model.scale), hn::LoadU(Tag(), column + at));
    };
    const Floats x1 = load(points.x1);
    const Floats y1 = load(points.y1);
    const Floats x2 = load(points.x2);
    const Floats y2 = load(points.y2);
    const Triple l{apply(e, 0, x1, y1), apply(e, 1, x1, y1), apply(e, 2, x1, y1)};
    const Floats mx = line(e[0], e[3], e[6], x2, y2);
    const Floats my = line(e[1], e[4], e[7], x2, y2);
    const Floats slope2 =
        !IsPlain && points.spreads != nullptr
            ? add_variance(points, at, 0, mx, my,
                           add_variance(points, at, 1, l.x, l.y, all(kMinSlope2)))
            : hn::MulAdd(all(model.weight_x), hn::MulAdd(l.x, l.x, square(mx)),
                         hn::MulAdd(all(model.weight_y), hn::MulAdd(l.y, l.y, square(my)),
                                    all(kMinSlope2)));
    const Floats used = hn::LoadU(Tag(), points.used + at);
    const Floats error = hn::MulAdd(l.x, x2, hn::MulAdd(l.y, y2, l.z));
    visit(Epipolar{at, x1, y1, x2, y2, used, l, mx, my, error, slope2});
  }
}

template <class Visit>
HWY_INLINE void for_each_vector(const PointColumns& points, const EpipolarModel& model,
                                std::size_t from, std::size_t to, const Visit& visit) {
  if (is_plain(points, model)) {
    for_each_between<true>(points, model, from, to, visit);
  } else {
    for_each_between<false>(points, model, from, to, visit);
  }
}

template <class Visit>
HWY_INLINE void for_each_vector(const PointColumns& points, const EpipolarModel& model,
                                const Visit& visit) {
  for_each_vector(points, model, 0, end_of(points), visit);
}

/// A loop with a long chain of steps waits on them, and one with many values spills them. So the
/// longer kernels take several short passes over a block of points that stays in the cache.
constexpr std::size_t kBlockSize = 256;
using Block = std::array<float, kBlockSize>;

HWY_INLINE Floats get(const Block& block, std::size_t at) {
  return hn::Load(Tag(), block.data() + at);
}
HWY_INLINE void put(Floats v, Block& block, std::size_t at) {
  hn::Store(v, Tag(), block.data() + at);
}

/// `sum`, with the weighted logarithms of `count` excesses.
HWY_INLINE Floats add_losses(const Block& excesses, const float* used, std::size_t count,
                             Floats sum) {
  for (std::size_t i = 0; i < count; i += hn::Lanes(Tag())) {
    sum = hn::MulAdd(hn::LoadU(Tag(), used + i), log_of_excess(get(excesses, i)), sum);
  }
  return sum;
}

/// The step from R p1 to p2 along the epipolar line, in the unit of `error`. It has the sign of the
/// point's depth in the second view.
HWY_INLINE Floats parallax(const Epipolar& p, const EpipolarModel& model) {
  const std::array<float, 9>& r = model.rotation;
  const Triple q{apply(r, 0, p.x1, p.y1), apply(r, 1, p.x1, p.y1), apply(r, 2, p.x1, p.y1)};
  return hn::MulSub(p.line2.x, hn::MulSub(p.y2, q.z, q.y),
                    hn::Mul(p.line2.y, hn::MulSub(p.x2, q.z, q.x)));
}

HWY_INLINE Floats squared_error_with_cheirality(const Epipolar& p, Floats along) {
  const Floats behind = hn::Min(along, hn::Zero(Tag()));
  return hn::MulAdd(behind, behind, square(p.error));
}

HWY_FLATTEN ScoreSums score(const PointColumns& points, const EpipolarModel& model,
                            float threshold_px, bool cheirality) {
  const Floats threshold2 = all(threshold_px * threshold_px);
  Floats inliers = hn::Zero(Tag());
  Floats cost = hn::Zero(Tag());
  alignas(64) Block errors2;
  alignas(64) Block limits;
  for (std::size_t from = 0; from < end_of(points); from += kBlockSize) {
    const std::size_t count = std::min(kBlockSize, end_of(points) - from);
    for_each_vector(points, model, from, from + count, [&](const Epipolar& p) HWY_ATTR {
      put(cheirality ? squared_error_with_cheirality(p, parallax(p, model)) : square(p.error),
          errors2, p.at - from);
      put(hn::Mul(threshold2, p.slope2), limits, p.at - from);
    });
    for (std::size_t i = 0; i < count; i += hn::Lanes(Tag())) {
      const Floats used = hn::LoadU(Tag(), points.used + from + i);
      const Floats share = hn::Div(get(errors2, i), get(limits, i));
      const auto is_inlier = hn::Le(share, all(1.0F));
      inliers = hn::Add(inliers, hn::IfThenElseZero(is_inlier, used));
      cost = hn::Add(cost, hn::IfThenElseZero(is_inlier, hn::Mul(used, share)));
    }
  }
  return {total(inliers), total(hn::Sub(inliers, cost))};
}

HWY_FLATTEN ScoreSums rate(const PointColumns& points, const EpipolarModel& model,
                           float threshold_px, float loss_scale_px, float cutoff_px) {
  const float most = hn::GetLane(log_of_excess(excess(all(INFINITY), loss_scale_px, cutoff_px)));
  Floats inliers = hn::Zero(Tag());
  Floats support = hn::Zero(Tag());
  alignas(64) Block excesses;
  for (std::size_t from = 0; from < end_of(points); from += kBlockSize) {
    const std::size_t count = std::min(kBlockSize, end_of(points) - from);
    for_each_vector(points, model, from, from + count, [&](const Epipolar& p) HWY_ATTR {
      const Floats residual2 =
          hn::Div(squared_error_with_cheirality(p, parallax(p, model)), p.slope2);
      inliers =
          hn::Add(inliers, hn::IfThenElseZero(hn::Le(residual2, all(threshold_px * threshold_px)),
                                              hn::Ceil(p.used)));
      put(excess(residual2, loss_scale_px, cutoff_px), excesses, p.at - from);
    });
    for (std::size_t i = 0; i < count; i += hn::Lanes(Tag())) {
      support = hn::MulAdd(hn::LoadU(Tag(), points.used + from + i),
                           hn::Sub(all(most), log_of_excess(get(excesses, i))), support);
    }
  }
  return {total(inliers), total(support) / most};
}

HWY_FLATTEN void weigh(const PointColumns& points, const EpipolarModel& model, float cutoff_px,
                       float long_parallax_px, float* weights) {
  for_each_vector(points, model, [&](const Epipolar& p) HWY_ATTR {
    const Floats along = parallax(p, model);
    const auto is_in_front = hn::Le(square(hn::Min(along, hn::Zero(Tag()))),
                                    hn::Mul(all(cutoff_px * cutoff_px), p.slope2));
    const Floats reach = hn::Div(
        p.slope2,
        hn::MulAdd(square(along), all(1.0F / (long_parallax_px * long_parallax_px)), p.slope2));
    hn::StoreU(hn::IfThenElseZero(is_in_front, hn::Mul(p.used, reach)), Tag(), weights + p.at);
  });
}

HWY_FLATTEN float cost(const PointColumns& points, const EpipolarModel& model,
                       const PolishInput& input) {
  Floats sum = hn::Zero(Tag());
  alignas(64) Block excesses;
  for (std::size_t from = 0; from < end_of(points); from += kBlockSize) {
    const std::size_t count = std::min(kBlockSize, end_of(points) - from);
    for_each_vector(points, model, from, from + count, [&, input](const Epipolar& p) HWY_ATTR {
      const Floats residual2 = hn::Mul(square(p.error), hn::Div(all(1.0F), p.slope2));
      put(excess(residual2, input.loss_scale_px, input.cutoff_px), excesses, p.at - from);
    });
    sum = add_losses(excesses, points.used + from, count, sum);
  }
  return input.loss_scale_px * input.loss_scale_px * total(sum);
}

HWY_FLATTEN void measure(const PointColumns& points, const EpipolarModel& model, float* distance_px,
                         float* parallax_px) {
  for_each_vector(points, model, [&](const Epipolar& p) HWY_ATTR {
    const Floats to_pixels = hn::Div(all(1.0F), hn::Sqrt(p.slope2));
    hn::StoreU(
        hn::IfThenElse(hn::Gt(p.used, hn::Zero(Tag())), hn::Mul(p.error, to_pixels), all(INFINITY)),
        Tag(), distance_px + p.at);
    hn::StoreU(hn::Mul(parallax(p, model), to_pixels), Tag(), parallax_px + p.at);
  });
}

/// What the passes of `linearise` hand on, for one block of points.
struct alignas(64) Linearised {
  /// First x1, y1, x2 and y2, moved onto each other's epipolar lines, and then the derivatives.
  std::array<Block, 6> columns;
  Block error;
  Block weight;
  Block excess;
};

template <bool IsPlain>
HWY_NOINLINE void project(const PointColumns& points, const EpipolarModel model,
                          const PolishInput input, std::size_t from, std::size_t to,
                          Linearised& out) {
  const Floats cutoff2 = all(input.cutoff_px * input.cutoff_px);
  for_each_between<IsPlain>(points, model, from, to, [&](const Epipolar& p) HWY_ATTR {
    const Floats per_slope2 = hn::Div(all(1.0F), p.slope2);
    const Floats residual2 = hn::Mul(square(p.error), per_slope2);
    const Floats inverse_slope2 = hn::IfThenElseZero(hn::Le(residual2, cutoff2), per_slope2);
    const Floats step = hn::Mul(p.error, inverse_slope2);
    const auto move = [&](std::size_t view, std::size_t axis, Floats line_x, Floats line_y,
                          Floats start) HWY_ATTR {
      put(!IsPlain && points.spreads != nullptr
              ? hn::NegMulAdd(step, spread(points, p.at, view, axis, line_x, line_y), start)
              : hn::NegMulAdd(hn::Mul(step, all(axis == 0 ? model.weight_x : model.weight_y)),
                              axis == 0 ? line_x : line_y, start),
          out.columns[2 * view + axis], p.at - from);
    };
    move(0, 0, p.line1_x, p.line1_y, p.x1);
    move(0, 1, p.line1_x, p.line1_y, p.y1);
    move(1, 0, p.line2.x, p.line2.y, p.x2);
    move(1, 1, p.line2.x, p.line2.y, p.y2);
    put(p.error, out.error, p.at - from);
    put(hn::Mul(p.used, inverse_slope2), out.weight, p.at - from);
    put(excess(residual2, input.loss_scale_px, input.cutoff_px), out.excess, p.at - from);
  });
}

/// The derivatives of `error`, taken at the moved points. Divided by sqrt(slope2), they are the
/// derivatives of the Sampson distance, denominator included.
template <std::size_t Unknowns>
HWY_NOINLINE void differentiate(const EpipolarModel model, const PolishInput input,
                                std::size_t count, Linearised& block) {
  const std::array<float, 9>& r = model.rotation;
  const Triple t{all(input.translation[0]), all(input.translation[1]), all(input.translation[2])};
  for (std::size_t i = 0; i < count; i += hn::Lanes(Tag())) {
    const Floats x1 = get(block.columns[0], i);
    const Floats y1 = get(block.columns[1], i);
    const Triple p2{get(block.columns[2], i), get(block.columns[3], i), all(1.0F)};
    const Triple q{apply(r, 0, x1, y1), apply(r, 1, x1, y1), apply(r, 2, x1, y1)};
    const Triple normal{cross_x(p2, t), cross_y(p2, t), cross_z(p2, t)};
    put(cross_x(q, normal), block.columns[0], i);
    put(cross_y(q, normal), block.columns[1], i);
    put(cross_z(q, normal), block.columns[2], i);
    const Triple by_translation{cross_x(q, p2), cross_y(q, p2), cross_z(q, p2)};
    put(dot(input.tangents[0], by_translation), block.columns[3], i);
    put(dot(input.tangents[1], by_translation), block.columns[4], i);
    if constexpr (Unknowns == 6) {
      // Scaling both points by 1 / f changes p2' E p1 only through E's last row and column.
      const std::array<float, 9>& e = model.essential;
      put(hn::Add(apply(e, 2, x1, y1), line(e[2], e[5], e[8], p2.x, p2.y)), block.columns[5], i);
    }
    put(hn::Div(get(block.weight, i), get(block.excess, i)), block.weight, i);
  }
}

/// Few enough rows for their sums to stay in 16 registers.
template <std::size_t Unknowns, std::size_t From, std::size_t To>
HWY_INLINE void add_rows(const Sums<Unknowns>& sums, const Linearised& block, std::size_t count) {
  const std::array<Block, 6>& c = block.columns;
  for (std::size_t i = 0; i < count; i += hn::Lanes(Tag())) {
    const Jacobian jacobian{{{get(c[0], i)},
                             {get(c[1], i)},
                             {get(c[2], i)},
                             {get(c[3], i)},
                             {get(c[4], i)},
                             {get(c[Unknowns - 1], i)}}};
    add_residual<Unknowns, From, To>(sums, jacobian, get(block.weight, i), get(block.error, i));
  }
}

template <std::size_t Unknowns, std::size_t... Each>
NormalEquations linearise_for(const PointColumns& points, const EpipolarModel& model,
                              const PolishInput& input, std::index_sequence<Each...> /*sums*/) {
  Floats losses = hn::Zero(Tag());
  const std::array<Element, sizeof...(Each)> sums{{{zero(Each)}...}};
  Linearised block;
  for (std::size_t from = 0; from < end_of(points); from += kBlockSize) {
    const std::size_t count = std::min(kBlockSize, end_of(points) - from);
    (is_plain(points, model) ? project<true> : project<false>)(points, model, input, from,
                                                               from + count, block);
    differentiate<Unknowns>(model, input, count, block);
    losses = add_losses(block.excess, points.used + from, count, losses);
    add_rows<Unknowns, 0, 3>(sums, block, count);
    add_rows<Unknowns, 3, 5>(sums, block, count);
    if constexpr (Unknowns == 6) {
      add_rows<Unknowns, 5, 6>(sums, block, count);
    }
  }
  return totals<Unknowns>(sums, input.loss_scale_px * input.loss_scale_px * total(losses));
}

NormalEquations linearise(const PointColumns& points, const EpipolarModel& model,
                          const PolishInput& input) {
  return input.with_focal ? linearise_for<6>(points, model, input, Places<6>())
                          : linearise_for<5>(points, model, input, Places<5>());
}

const char* target_name() {
  return hwy::TargetName(HWY_TARGET);
}

}  // namespace oneac::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {

HWY_EXPORT(score);
HWY_EXPORT(rate);
HWY_EXPORT(weigh);
HWY_EXPORT(cost);
HWY_EXPORT(measure);
HWY_EXPORT(linearise);
HWY_EXPORT(target_name);

const char* instruction_set() {
  return HWY_DYNAMIC_DISPATCH(target_name)();
}

ScoreSums score_points(const PointColumns& points, const EpipolarModel& model, float threshold_px,
                       bool cheirality) {
  return HWY_DYNAMIC_DISPATCH(score)(points, model, threshold_px, cheirality);
}

ScoreSums rate_points(const PointColumns& points, const EpipolarModel& model, float threshold_px,
                      float loss_scale_px, float cutoff_px) {
  return HWY_DYNAMIC_DISPATCH(rate)(points, model, threshold_px, loss_scale_px, cutoff_px);
}

void weigh_points(const PointColumns& points, const EpipolarModel& model, float cutoff_px,
                  float long_parallax_px, float* weights) {
  HWY_DYNAMIC_DISPATCH(weigh)(points, model, cutoff_px, long_parallax_px, weights);
}

float cost_of_points(const PointColumns& points, const EpipolarModel& model,
                     const PolishInput& input) {
  return HWY_DYNAMIC_DISPATCH(cost)(points, model, input);
}

void measure_points(const PointColumns& points, const EpipolarModel& model, float* distance_px,
                    float* parallax_px) {
  HWY_DYNAMIC_DISPATCH(measure)(points, model, distance_px, parallax_px);
}

NormalEquations linearise_points(const PointColumns& points, const EpipolarModel& model,
                                 const PolishInput& input) {
  return HWY_DYNAMIC_DISPATCH(linearise)(points, model, input);
}

}  // namespace oneac::detail
#endif
