#include <oneac/robust/kernels.hpp>

#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/robust/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>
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

/// Calls `visit` with an `Epipolar` for each vector of points.
template <class Visit>
HWY_INLINE void for_each_vector(const PointColumns& points, const EpipolarModel& model,
                                const Visit& visit) {
  // Keeps a point that lies exactly on both epipoles from dividing zero by zero.
  constexpr float kMinSlope2 = 1e-24F;
  const std::array<float, 9>& e = model.essential;
  for (std::size_t at = 0; at < points.padded_size; at += hn::Lanes(Tag())) {
    const Floats scale = all(model.scale);
    const Floats x1 = hn::Mul(scale, hn::LoadU(Tag(), points.x1 + at));
    const Floats y1 = hn::Mul(scale, hn::LoadU(Tag(), points.y1 + at));
    const Floats x2 = hn::Mul(scale, hn::LoadU(Tag(), points.x2 + at));
    const Floats y2 = hn::Mul(scale, hn::LoadU(Tag(), points.y2 + at));
    const Triple l{apply(e, 0, x1, y1), apply(e, 1, x1, y1), apply(e, 2, x1, y1)};
    const Floats mx = line(e[0], e[3], e[6], x2, y2);
    const Floats my = line(e[1], e[4], e[7], x2, y2);
    const Floats slope2 =
        points.spreads != nullptr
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

ScoreSums score(const PointColumns& points, const EpipolarModel& model, float threshold_px,
                bool cheirality) {
  const Floats threshold2 = all(threshold_px * threshold_px);
  Floats inliers = hn::Zero(Tag());
  Floats cost = hn::Zero(Tag());
  for_each_vector(points, model, [&](const Epipolar& p) HWY_ATTR {
    const Floats error2 =
        cheirality ? squared_error_with_cheirality(p, parallax(p, model)) : square(p.error);
    const Floats share = hn::Div(error2, hn::Mul(threshold2, p.slope2));
    const auto is_inlier = hn::Le(share, all(1.0F));
    inliers = hn::Add(inliers, hn::IfThenElseZero(is_inlier, p.used));
    cost = hn::Add(cost, hn::IfThenElseZero(is_inlier, hn::Mul(p.used, share)));
  });
  return {total(inliers), total(hn::Sub(inliers, cost))};
}

ScoreSums rate(const PointColumns& points, const EpipolarModel& model, float threshold_px,
               float loss_scale_px, float cutoff_px) {
  const float most = std::log1p(cutoff_px * cutoff_px / (loss_scale_px * loss_scale_px));
  Floats inliers = hn::Zero(Tag());
  Floats support = hn::Zero(Tag());
  for_each_vector(points, model, [&](const Epipolar& p) HWY_ATTR {
    const Floats residual2 =
        hn::Div(squared_error_with_cheirality(p, parallax(p, model)), p.slope2);
    inliers = hn::Add(
        inliers,
        hn::IfThenElseZero(hn::Le(residual2, all(threshold_px * threshold_px)), hn::Ceil(p.used)));
    const Floats loss = hn::Log(Tag(), excess(residual2, loss_scale_px, cutoff_px));
    support = hn::MulAdd(p.used, hn::Sub(all(most), loss), support);
  });
  return {total(inliers), total(support) / most};
}

void weigh(const PointColumns& points, const EpipolarModel& model, float cutoff_px,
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

float cost(const PointColumns& points, const EpipolarModel& model, const PolishInput& input) {
  Floats sum = hn::Zero(Tag());
  for_each_vector(points, model, [&](const Epipolar& p) HWY_ATTR {
    const Floats residual2 = hn::Mul(square(p.error), hn::Div(all(1.0F), p.slope2));
    sum = hn::MulAdd(p.used,
                     hn::Log(Tag(), excess(residual2, input.loss_scale_px, input.cutoff_px)), sum);
  });
  return input.loss_scale_px * input.loss_scale_px * total(sum);
}

void measure(const PointColumns& points, const EpipolarModel& model, float* distance_px,
             float* parallax_px) {
  for_each_vector(points, model, [&](const Epipolar& p) HWY_ATTR {
    const Floats to_pixels = hn::Div(all(1.0F), hn::Sqrt(p.slope2));
    hn::StoreU(
        hn::IfThenElse(hn::Gt(p.used, hn::Zero(Tag())), hn::Mul(p.error, to_pixels), all(INFINITY)),
        Tag(), distance_px + p.at);
    hn::StoreU(hn::Mul(parallax(p, model), to_pixels), Tag(), parallax_px + p.at);
  });
}

/// The derivatives of `error`, taken at the points moved onto each other's epipolar lines. Divided
/// by sqrt(slope2), they are the derivatives of the Sampson distance, denominator included.
HWY_INLINE void differentiate(const PointColumns& points, const Epipolar& p,
                              const EpipolarModel& model, const PolishInput& input,
                              Floats inverse_slope2, Jacobian& jacobian) {
  const Floats step = hn::Mul(p.error, inverse_slope2);
  const auto moved = [&](std::size_t view, std::size_t axis, Floats line_x, Floats line_y,
                         Floats from) HWY_ATTR {
    return points.spreads != nullptr
               ? hn::NegMulAdd(step, spread(points, p.at, view, axis, line_x, line_y), from)
               : hn::NegMulAdd(hn::Mul(step, all(axis == 0 ? model.weight_x : model.weight_y)),
                               axis == 0 ? line_x : line_y, from);
  };
  const Floats x1 = moved(0, 0, p.line1_x, p.line1_y, p.x1);
  const Floats y1 = moved(0, 1, p.line1_x, p.line1_y, p.y1);
  const Triple p2{moved(1, 0, p.line2.x, p.line2.y, p.x2), moved(1, 1, p.line2.x, p.line2.y, p.y2),
                  all(1.0F)};
  const std::array<float, 9>& r = model.rotation;
  const Triple q{apply(r, 0, x1, y1), apply(r, 1, x1, y1), apply(r, 2, x1, y1)};
  const Triple t{all(input.translation[0]), all(input.translation[1]), all(input.translation[2])};
  const Triple normal{cross_x(p2, t), cross_y(p2, t), cross_z(p2, t)};
  jacobian[0].value = cross_x(q, normal);
  jacobian[1].value = cross_y(q, normal);
  jacobian[2].value = cross_z(q, normal);
  const Triple by_translation{cross_x(q, p2), cross_y(q, p2), cross_z(q, p2)};
  jacobian[3].value = dot(input.tangents[0], by_translation);
  jacobian[4].value = dot(input.tangents[1], by_translation);
  // Scaling both points by 1 / f changes p2' E p1 only through E's last row and column.
  const std::array<float, 9>& e = model.essential;
  jacobian[5].value = hn::Add(apply(e, 2, x1, y1), line(e[2], e[5], e[8], p2.x, p2.y));
}

template <std::size_t Unknowns, std::size_t... Each>
NormalEquations linearise_for(const PointColumns& points, const EpipolarModel& model,
                              const PolishInput& input, std::index_sequence<Each...> /*sums*/) {
  Floats losses = hn::Zero(Tag());
  const Floats cutoff2 = all(input.cutoff_px * input.cutoff_px);
  const std::array<Element, sizeof...(Each)> sums{{{zero(Each)}...}};
  // On SVE, GCC would not inline this by itself, and the sums would then live in memory.
  const auto add = [&](const Epipolar& p) HWY_ATTR __attribute__((always_inline)) {
    const Floats per_slope2 = hn::Div(all(1.0F), p.slope2);
    const Floats residual2 = hn::Mul(square(p.error), per_slope2);
    const Floats cauchy = excess(residual2, input.loss_scale_px, input.cutoff_px);
    losses = hn::MulAdd(p.used, hn::Log(Tag(), cauchy), losses);
    const Floats inverse_slope2 = hn::IfThenElseZero(hn::Le(residual2, cutoff2), per_slope2);
    const Floats weight = hn::Div(hn::Mul(p.used, inverse_slope2), cauchy);
    Jacobian jacobian{{{zero(0)}, {zero(1)}, {zero(2)}, {zero(3)}, {zero(4)}, {zero(5)}}};
    differentiate(points, p, model, input, inverse_slope2, jacobian);
    add_residual<Unknowns>(sums, jacobian, weight, p.error);
  };
  for_each_vector(points, model, add);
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
