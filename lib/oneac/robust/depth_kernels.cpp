#include <oneac/robust/depth_kernels.hpp>

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/robust/depth_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <oneac/robust/lanes.hpp>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::HWY_NAMESPACE {

struct Planar {
  const Floats& x;
  const Floats& y;
};

HWY_INLINE Floats dot(const Planar& a, const Planar& b) {
  return hn::MulAdd(a.x, b.x, hn::Mul(a.y, b.y));
}

/// One vector of points against a model, in the names of the header's formula.
struct Transfer {
  std::size_t at;
  const Floats& used;
  const Floats& inverse;
  const Triple& turned;     ///< R p1.
  const Triple& to_pixels;  ///< Its xx, xy and yy.
  const Planar& seen;       ///< u.
  const Planar& slide;      ///< m.
  const Planar& error_px;   ///< u - p2.
  const Planar& slide_px;
  const Floats& per_z;
  const Floats& per_new_z;
  const Floats& shift;     ///< d / z'.
  const Floats& firmness;  ///< The share of an error along the line that d cannot take away.
  const Floats& squared_px;
};

/// Calls `visit` with a `Transfer` for each vector of points.
template <class Visit>
HWY_INLINE void for_each_transfer(const DepthColumns& columns, const DepthModel& model,
                                  const Visit& visit) {
  // Gives the line a direction when there is no step.
  constexpr float kLeastSlidePx = 1e-12F;
  const std::array<float, 9>& r = model.rotation;
  const std::array<float, 3>& t = model.translation;
  const PointColumns& points = columns.points;
  for (std::size_t at = 0; at < points.padded_size; at += hn::Lanes(Tag())) {
    const auto load = [at](const float* column) HWY_ATTR { return hn::LoadU(Tag(), column + at); };
    const Floats x1 = load(points.x1);
    const Floats y1 = load(points.y1);
    const Floats inverse = load(columns.inverse);
    const Triple turned{apply(r, 0, x1, y1), apply(r, 1, x1, y1), apply(r, 2, x1, y1)};
    const Floats z = hn::MulAdd(inverse, all(t[2]), turned.z);
    const Floats per_z = hn::Div(all(1.0F), z);
    const Planar seen{hn::Mul(per_z, hn::MulAdd(inverse, all(t[0]), turned.x)),
                      hn::Mul(per_z, hn::MulAdd(inverse, all(t[1]), turned.y))};
    const Planar slide{hn::NegMulAdd(seen.x, all(t[2]), all(t[0])),
                       hn::NegMulAdd(seen.y, all(t[2]), all(t[1]))};
    const Triple l{load(columns.to_pixels), load(columns.to_pixels + points.padded_size),
                   load(columns.to_pixels + 2 * points.padded_size)};
    const Planar error{hn::Sub(seen.x, load(points.x2)), hn::Sub(seen.y, load(points.y2))};
    const Planar error_px{dot({l.x, l.y}, error), hn::Mul(l.z, error.y)};
    const Planar slide_px{dot({l.x, l.y}, slide), hn::MulAdd(l.z, slide.y, all(kLeastSlidePx))};
    const Floats stiffness =
        hn::Mul(load(columns.precision), square(hn::Mul(all(model.noise_px), z)));
    const Floats give = hn::Div(all(1.0F), hn::Add(stiffness, dot(slide_px, slide_px)));
    const Floats free_shift = hn::Neg(hn::Mul(give, dot(slide_px, error_px)));
    const auto is_bounded = hn::Lt(free_shift, load(columns.least));
    const Floats shift = hn::IfThenElse(is_bounded, load(columns.least), free_shift);
    const Planar left{hn::MulAdd(shift, slide_px.x, error_px.x),
                      hn::MulAdd(shift, slide_px.y, error_px.y)};
    const Floats per_new_z = hn::Mul(per_z, hn::NegMulAdd(shift, all(t[2]), all(1.0F)));
    const Floats squared_px =
        hn::IfThenElse(hn::Gt(per_new_z, hn::Zero(Tag())),
                       hn::MulAdd(stiffness, square(shift), dot(left, left)), all(INFINITY));
    const Floats firmness = hn::IfThenElse(is_bounded, all(1.0F), hn::Mul(stiffness, give));
    const Floats used = load(points.used);
    visit(Transfer{at, used, inverse, turned, l, seen, slide, error_px, slide_px, per_z, per_new_z,
                   shift, firmness, squared_px});
  }
}

ScoreSums score_transfers(const DepthColumns& columns, const DepthModel& model,
                          float threshold_px) {
  const Floats per_threshold2 = all(1.0F / (threshold_px * threshold_px));
  Floats inliers = hn::Zero(Tag());
  Floats support = hn::Zero(Tag());
  for_each_transfer(columns, model, [&](const Transfer& p) HWY_ATTR {
    const Floats left = hn::NegMulAdd(p.squared_px, per_threshold2, all(1.0F));
    const auto is_inlier = hn::Ge(left, hn::Zero(Tag()));
    inliers = hn::Add(inliers, hn::IfThenElseZero(is_inlier, p.used));
    support = hn::Add(support, hn::IfThenElseZero(is_inlier, hn::Mul(p.used, left)));
  });
  return {total(inliers), total(support)};
}

void measure_transfers(const DepthColumns& columns, const DepthModel& model,
                       const DepthResiduals& out) {
  for_each_transfer(columns, model, [&](const Transfer& p) HWY_ATTR {
    const Floats length = hn::Sqrt(dot(p.slide_px, p.slide_px));
    const Floats per_length = hn::Div(all(1.0F), length);
    const auto counts =
        hn::And(hn::Gt(p.used, hn::Zero(Tag())), hn::Lt(p.squared_px, all(INFINITY)));
    hn::StoreU(hn::IfThenElse(counts, p.squared_px, all(INFINITY)), Tag(), out.squared + p.at);
    hn::StoreU(hn::Mul(per_length, dot({p.slide_px.y, hn::Neg(p.slide_px.x)}, p.error_px)), Tag(),
               out.across + p.at);
    hn::StoreU(hn::Mul(per_length, dot(p.slide_px, p.error_px)), Tag(), out.along + p.at);
    hn::StoreU(hn::Mul(length, hn::Abs(p.per_z)), Tag(), out.reach + p.at);
  });
}

float cost_of_transfers(const DepthColumns& columns, const DepthModel& model, float loss_scale_px,
                        float cutoff_px) {
  Floats sum = hn::Zero(Tag());
  for_each_transfer(columns, model, [&](const Transfer& p) HWY_ATTR {
    sum = hn::MulAdd(p.used, log_of_excess(excess(p.squared_px, loss_scale_px, cutoff_px)), sum);
  });
  return loss_scale_px * loss_scale_px * total(sum);
}

/// The derivatives of the error along a unit direction in pixels, at the best inverse depth. They
/// are 0 for a point that does not count, whose numbers may not be finite.
HWY_INLINE void differentiate(const Transfer& p, const Planar& direction, hn::Mask<Tag> counts,
                              Jacobian& jacobian) {
  const Planar seen{hn::MulAdd(p.shift, p.slide.x, p.seen.x),
                    hn::MulAdd(p.shift, p.slide.y, p.seen.y)};
  const Planar flat{hn::Mul(direction.x, p.to_pixels.x),
                    dot(direction, {p.to_pixels.y, p.to_pixels.z})};
  const Triple by_point{hn::IfThenElseZero(counts, flat.x), hn::IfThenElseZero(counts, flat.y),
                        hn::IfThenElseZero(counts, hn::Neg(dot(flat, seen)))};
  const Floats by_turn = hn::IfThenElseZero(counts, p.per_new_z);
  const Floats by_step = hn::IfThenElseZero(counts, hn::MulAdd(p.inverse, p.per_new_z, p.shift));
  jacobian[0].value = hn::Mul(by_turn, cross_x(p.turned, by_point));
  jacobian[1].value = hn::Mul(by_turn, cross_y(p.turned, by_point));
  jacobian[2].value = hn::Mul(by_turn, cross_z(p.turned, by_point));
  jacobian[3].value = hn::Mul(by_step, by_point.x);
  jacobian[4].value = hn::Mul(by_step, by_point.y);
  jacobian[5].value = hn::Mul(by_step, by_point.z);
}

template <std::size_t... Each>
NormalEquations linearise_into(const DepthColumns& columns, const DepthModel& model,
                               float loss_scale_px, float cutoff_px,
                               std::index_sequence<Each...> /*sums*/) {
  Floats losses = hn::Zero(Tag());
  const std::array<Element, sizeof...(Each)> sums{{{zero(Each)}...}};
  const auto add = [&](const Transfer& p) HWY_ATTR __attribute__((always_inline)) {
    const Floats cauchy = excess(p.squared_px, loss_scale_px, cutoff_px);
    losses = hn::MulAdd(p.used, log_of_excess(cauchy), losses);
    const auto counts = hn::Le(p.squared_px, all(cutoff_px * cutoff_px));
    const Floats weight = hn::IfThenElseZero(counts, hn::Div(p.used, cauchy));
    const Floats per_length = hn::Div(all(1.0F), hn::Sqrt(dot(p.slide_px, p.slide_px)));
    const Planar along{hn::Mul(per_length, p.slide_px.x), hn::Mul(per_length, p.slide_px.y)};
    const Planar across{along.y, hn::Neg(along.x)};
    Jacobian jacobian{{{zero(0)}, {zero(1)}, {zero(2)}, {zero(3)}, {zero(4)}, {zero(5)}}};
    differentiate(p, across, counts, jacobian);
    add_residual<6>(sums, jacobian, weight, hn::IfThenElseZero(counts, dot(across, p.error_px)));
    differentiate(p, along, counts, jacobian);
    add_residual<6>(sums, jacobian, hn::IfThenElseZero(counts, hn::Mul(weight, p.firmness)),
                    hn::IfThenElseZero(counts, dot(along, p.error_px)));
  };
  for_each_transfer(columns, model, add);
  return totals<6>(sums, loss_scale_px * loss_scale_px * total(losses));
}

NormalEquations linearise_transfers(const DepthColumns& columns, const DepthModel& model,
                                    float loss_scale_px, float cutoff_px) {
  return linearise_into(columns, model, loss_scale_px, cutoff_px, Places<6>());
}

}  // namespace oneac::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {

HWY_EXPORT(score_transfers);
HWY_EXPORT(measure_transfers);
HWY_EXPORT(cost_of_transfers);
HWY_EXPORT(linearise_transfers);

ScoreSums score_with_depths(const DepthColumns& columns, const DepthModel& model,
                            float threshold_px) {
  return HWY_DYNAMIC_DISPATCH(score_transfers)(columns, model, threshold_px);
}

void measure_with_depths(const DepthColumns& columns, const DepthModel& model,
                         const DepthResiduals& out) {
  HWY_DYNAMIC_DISPATCH(measure_transfers)(columns, model, out);
}

float cost_with_depths(const DepthColumns& columns, const DepthModel& model, float loss_scale_px,
                       float cutoff_px) {
  return HWY_DYNAMIC_DISPATCH(cost_of_transfers)(columns, model, loss_scale_px, cutoff_px);
}

NormalEquations linearise_with_depths(const DepthColumns& columns, const DepthModel& model,
                                      float loss_scale_px, float cutoff_px) {
  return HWY_DYNAMIC_DISPATCH(linearise_transfers)(columns, model, loss_scale_px, cutoff_px);
}

}  // namespace oneac::detail
#endif
