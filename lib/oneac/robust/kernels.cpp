#include <oneac/robust/kernels.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "oneac/robust/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace oneac::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, kColumnPadding>;
using Floats = hn::Vec<Tag>;

struct Triple {
  Floats x;
  Floats y;
  Floats z;
};

HWY_INLINE Floats all(float value) {
  return hn::Set(Tag(), value);
}
HWY_INLINE float total(Floats v) {
  return hn::GetLane(hn::SumOfLanes(Tag(), v));
}

/// a x + b y + c.
HWY_INLINE Floats line(float a, float b, float c, Floats x, Floats y) {
  return hn::MulAdd(all(a), x, hn::MulAdd(all(b), y, all(c)));
}

/// m (x, y, 1).
HWY_INLINE Triple apply(const std::array<float, 9>& m, Floats x, Floats y) {
  return {line(m[0], m[1], m[2], x, y), line(m[3], m[4], m[5], x, y), line(m[6], m[7], m[8], x, y)};
}

HWY_INLINE Triple cross(const Triple& a, const Triple& b) {
  return {hn::MulSub(a.y, b.z, a.z * b.y), hn::MulSub(a.z, b.x, a.x * b.z),
          hn::MulSub(a.x, b.y, a.y * b.x)};
}

HWY_INLINE Floats dot(const std::array<float, 3>& a, const Triple& b) {
  return hn::MulAdd(all(a[0]), b.x, hn::MulAdd(all(a[1]), b.y, all(a[2]) * b.z));
}

/// One vector of points against a model. Distances in pixels are error / sqrt(slope2).
struct Epipolar {
  Floats x1;
  Floats y1;
  Floats x2;
  Floats y2;
  Floats used;
  Triple line2;  ///< E p1.
  Floats line1_x;
  Floats line1_y;
  Floats error;
  Floats slope2;
};

HWY_INLINE Epipolar evaluate(const PointColumns& points, std::size_t at,
                             const EpipolarModel& model) {
  // Keeps a point that lies exactly on both epipoles from dividing zero by zero.
  constexpr float kMinSlope2 = 1e-24F;
  const Floats scale = all(model.scale);
  const Floats x1 = scale * hn::LoadU(Tag(), points.x1 + at);
  const Floats y1 = scale * hn::LoadU(Tag(), points.y1 + at);
  const Floats x2 = scale * hn::LoadU(Tag(), points.x2 + at);
  const Floats y2 = scale * hn::LoadU(Tag(), points.y2 + at);
  const std::array<float, 9>& e = model.essential;
  const Triple l = apply(e, x1, y1);
  const Floats mx = line(e[0], e[3], e[6], x2, y2);
  const Floats my = line(e[1], e[4], e[7], x2, y2);
  const Floats slope2 =
      hn::MulAdd(all(model.weight_x), hn::MulAdd(l.x, l.x, mx * mx),
                 hn::MulAdd(all(model.weight_y), hn::MulAdd(l.y, l.y, my * my), all(kMinSlope2)));
  return {x1,
          y1,
          x2,
          y2,
          hn::LoadU(Tag(), points.used + at),
          l,
          mx,
          my,
          hn::MulAdd(l.x, x2, hn::MulAdd(l.y, y2, l.z)),
          slope2};
}

/// The step from R p1 to p2 along the epipolar line, in the unit of `error`. It has the sign of the
/// point's depth in the second view.
HWY_INLINE Floats parallax(const Epipolar& p, const EpipolarModel& model) {
  const Triple q = apply(model.rotation, p.x1, p.y1);
  return hn::MulSub(p.line2.x, hn::MulSub(p.y2, q.z, q.y), p.line2.y * hn::MulSub(p.x2, q.z, q.x));
}

HWY_INLINE Floats squared_error_with_cheirality(const Epipolar& p, Floats along) {
  const Floats behind = hn::Min(along, hn::Zero(Tag()));
  return hn::MulAdd(behind, behind, p.error * p.error);
}

ScoreSums score(const PointColumns& points, const EpipolarModel& model, float threshold_px,
                bool cheirality) {
  const Floats threshold2 = all(threshold_px * threshold_px);
  Floats inliers = hn::Zero(Tag());
  Floats cost = hn::Zero(Tag());
  for (std::size_t at = 0; at < points.padded_size; at += hn::Lanes(Tag())) {
    const Epipolar p = evaluate(points, at, model);
    const Floats error2 =
        cheirality ? squared_error_with_cheirality(p, parallax(p, model)) : p.error * p.error;
    const Floats share = error2 / (threshold2 * p.slope2);
    const auto is_inlier = share <= all(1.0F);
    inliers += hn::IfThenElseZero(is_inlier, p.used);
    cost += hn::IfThenElseZero(is_inlier, p.used * share);
  }
  return {total(inliers), total(inliers - cost)};
}

void measure(const PointColumns& points, const EpipolarModel& model, float* distance_px,
             float* parallax_px) {
  for (std::size_t at = 0; at < points.padded_size; at += hn::Lanes(Tag())) {
    const Epipolar p = evaluate(points, at, model);
    const Floats to_pixels = all(1.0F) / hn::Sqrt(p.slope2);
    hn::StoreU(p.error * to_pixels, Tag(), distance_px + at);
    hn::StoreU(parallax(p, model) * to_pixels, Tag(), parallax_px + at);
  }
}

/// The derivatives of `error`, taken at the points moved onto each other's epipolar lines. Divided
/// by sqrt(slope2), they are the derivatives of the Sampson distance, denominator included.
HWY_INLINE void differentiate(const Epipolar& p, const EpipolarModel& model,
                              const PolishInput& input, Floats inverse_slope2, Floats* jacobian) {
  const Floats step_x = p.error * inverse_slope2 * all(model.weight_x);
  const Floats step_y = p.error * inverse_slope2 * all(model.weight_y);
  const Floats x1 = hn::NegMulAdd(step_x, p.line1_x, p.x1);
  const Floats y1 = hn::NegMulAdd(step_y, p.line1_y, p.y1);
  const Triple p2{hn::NegMulAdd(step_x, p.line2.x, p.x2), hn::NegMulAdd(step_y, p.line2.y, p.y2),
                  all(1.0F)};
  const Triple q = apply(model.rotation, x1, y1);
  const Triple t{all(input.translation[0]), all(input.translation[1]), all(input.translation[2])};
  const Triple by_rotation = cross(q, cross(p2, t));
  const Triple by_translation = cross(q, p2);
  jacobian[0] = by_rotation.x;
  jacobian[1] = by_rotation.y;
  jacobian[2] = by_rotation.z;
  jacobian[3] = dot(input.tangents[0], by_translation);
  jacobian[4] = dot(input.tangents[1], by_translation);
  // Scaling both points by 1 / f changes p2' E p1 only through E's last row and column.
  const std::array<float, 9>& e = model.essential;
  jacobian[5] = line(e[6], e[7], e[8], x1, y1) + line(e[2], e[5], e[8], p2.x, p2.y);
}

template <std::size_t Unknowns>
NormalEquations linearise_for(const PointColumns& points, const EpipolarModel& model,
                              const PolishInput& input) {
  const Floats per_scale2 = all(1.0F / (input.loss_scale_px * input.loss_scale_px));
  const Floats per_parallax2 = all(1.0F / (input.long_parallax_px * input.long_parallax_px));
  const Floats cutoff2 = all(input.cutoff_px * input.cutoff_px);
  // Row i holds the sums for J_i J_0 ... J_i J_i, and then the one for J_i r.
  std::array<std::array<Floats, Unknowns + 1>, Unknowns> sums;
  for (auto& row : sums) {
    row.fill(hn::Zero(Tag()));
  }
  for (std::size_t at = 0; at < points.padded_size; at += hn::Lanes(Tag())) {
    const Epipolar p = evaluate(points, at, model);
    const Floats along = parallax(p, model);
    const auto counts = squared_error_with_cheirality(p, along) <= cutoff2 * p.slope2;
    const Floats inverse_slope2 = hn::IfThenElseZero(counts, all(1.0F) / p.slope2);
    const Floats cauchy = hn::MulAdd(p.error * p.error * inverse_slope2, per_scale2, all(1.0F));
    const Floats reach = hn::MulAdd(along * along * inverse_slope2, per_parallax2, all(1.0F));
    const Floats weight = p.used * inverse_slope2 / (cauchy * reach);
    std::array<Floats, 6> jacobian;
    differentiate(p, model, input, inverse_slope2, jacobian.data());
    HWY_UNROLL(6)
    for (std::size_t i = 0; i < Unknowns; ++i) {
      const Floats weighted = weight * jacobian[i];
      HWY_UNROLL(6)
      for (std::size_t j = 0; j <= i; ++j) {
        sums[i][j] = hn::MulAdd(weighted, jacobian[j], sums[i][j]);
      }
      sums[i][Unknowns] = hn::MulAdd(weighted, p.error, sums[i][Unknowns]);
    }
  }
  NormalEquations equations;
  for (std::size_t i = 0; i < Unknowns; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      equations.hessian[i][j] = total(sums[i][j]);
    }
    equations.gradient[i] = total(sums[i][Unknowns]);
  }
  return equations;
}

NormalEquations linearise(const PointColumns& points, const EpipolarModel& model,
                          const PolishInput& input) {
  return input.with_focal ? linearise_for<6>(points, model, input)
                          : linearise_for<5>(points, model, input);
}

}  // namespace oneac::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace oneac::detail {

HWY_EXPORT(score);
HWY_EXPORT(measure);
HWY_EXPORT(linearise);

ScoreSums score_points(const PointColumns& points, const EpipolarModel& model, float threshold_px,
                       bool cheirality) {
  return HWY_DYNAMIC_DISPATCH(score)(points, model, threshold_px, cheirality);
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
