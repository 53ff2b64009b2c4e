#include <oneac/solvers/essential.hpp>

#include <oneac/geometry/cheirality.hpp>

#include <algorithm>

namespace oneac::detail {
namespace {

/// Some unit vector at right angles to a unit vector.
Vec3 across(const Vec3& v) {
  return normalized(std::abs(v.x) < 0.7 ? Vec3{0.0, v.z, -v.y} : Vec3{-v.z, 0.0, v.x});
}

/// Turns v by about |w| radians about w, exactly keeping its length (Cayley's formula).
Vec3 turned(const Vec3& w, const Vec3& v) {
  const Vec3 once = cross(w, v);
  return v + (1.0 / (1.0 + 0.25 * squared_norm(w))) * (once + 0.5 * cross(w, once));
}

}  // namespace

bool has_usable_points(std::span<const AffineCorrespondence> sample) {
  double motion = 0.0;
  for (const AffineCorrespondence& ac : sample) {
    motion += (ac.p2 - ac.p1).squaredNorm();
  }
  return std::isnormal(motion);
}

[[gnu::flatten]] std::optional<Pose> pose_from_essential(
    const Mat3& e, std::span<const AffineCorrespondence> sample, double focal) {
  // With E = U diag(1, 1, 0) V', U's last column is t, and its others may be any that complete it.
  const Vec3 t = normalized(common_normal(e.x, e.y, e.z));
  const Vec3 u1 = across(t);
  const Vec3 u2 = cross(t, u1);
  const Vec3 a = e.transposed() * u1;
  const Vec3 b = e.transposed() * u2;
  const Vec3 v3 = normalized(cross(a, b));
  const Vec3 v1 = normalized(a + cross(b, v3));
  const Mat3 v_transposed = Mat3{v1, cross(v3, v1), v3}.transposed();
  if (!(std::abs(squared_norm(t) + squared_norm(v1) + squared_norm(v3) - 3.0) +
            std::abs(dot(v1, v3)) <
        1e-9)) {
    return std::nullopt;
  }
  for (const double twist : {1.0, -1.0}) {
    const Mat3 rotation = Mat3{twist * u2, -twist * u1, t} * v_transposed;
    int forward = 0;
    int backward = 0;
    for (const AffineCorrespondence& ac : sample) {
      const double sign = cheirality_sign(rotation * ray_of(ac.p1, focal), ray_of(ac.p2, focal), t);
      forward += static_cast<int>(sign > 0.0);
      backward += static_cast<int>(sign < 0.0);
    }
    const auto count = static_cast<int>(sample.size());
    if (forward + backward == count && std::min(forward, backward) <= 1) {
      return Pose{rotation.to_eigen(), ((forward >= backward ? 1.0 : -1.0) * t).to_eigen()};
    }
  }
  return std::nullopt;
}

template <std::size_t N>
bool sharpen(std::span<const AffineCorrespondence, N> sample, Hypothesis& hypothesis) {
  constexpr int kMaxSteps = 8;
  Mat3 rotation(hypothesis.pose.rotation);
  Vec3 t{hypothesis.pose.translation.x(), hypothesis.pose.translation.y(),
         hypothesis.pose.translation.z()};
  double focal = hypothesis.focal;
  for (int step = 0; step < kMaxSteps; ++step) {
    const Vec3 side = across(t);
    const Vec3 up = cross(t, side);
    Table<N, N + 1> system;
    double error = 0.0;
    for (std::size_t i = 0; i < N; ++i) {
      const Vec3 p = rotation * ray_of(sample[i].p1, focal);
      const Vec3 q = ray_of(sample[i].p2, focal);
      const Vec3 normal = cross(p, q);
      const Vec3 by_rotation = cross(p, cross(q, t));
      system[i] = {by_rotation.x, by_rotation.y, by_rotation.z, dot(side, normal), dot(up, normal)};
      if constexpr (N == 6) {
        system[i][5] = dot(rotation.z, cross(q, t)) + cross(t, p).z;
      }
      system[i][N] = -dot(t, normal);
      error += std::abs(system[i][N]);
    }
    if (error < 1e-13) {
      hypothesis = {{rotation.to_eigen(), t.to_eigen()}, focal};
      return focal > 0.0 && std::abs(squared_norm(t) + squared_norm(rotation.x) - 2.0) < 1e-9;
    }
    if (!eliminate(system)) {
      break;
    }
    const Vec3 w{system[0][N], system[1][N], system[2][N]};
    rotation = {turned(w, rotation.x), turned(w, rotation.y), turned(w, rotation.z)};
    t = normalized(t + system[3][N] * side + system[4][N] * up);
    if constexpr (N == 6) {
      focal += system[5][N];
    }
  }
  return false;
}

template bool sharpen(std::span<const AffineCorrespondence, 5>, Hypothesis&);
template bool sharpen(std::span<const AffineCorrespondence, 6>, Hypothesis&);

}  // namespace oneac::detail
