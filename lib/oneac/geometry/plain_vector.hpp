#pragma once

// Three-vectors for the inside of solvers. Eigen moves a three-vector as a pair and a single, and
// reading back as a pair what was just written as singles stalls the processor.

#include <oneac/geometry/affine_correspondence.hpp>

namespace oneac {

struct Vec3 {
  double x = 0.0;
  double y = 0.0;
  double z = 0.0;

  friend Vec3 operator+(const Vec3& a, const Vec3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend Vec3 operator-(const Vec3& a, const Vec3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend Vec3 operator*(double s, const Vec3& v) { return {s * v.x, s * v.y, s * v.z}; }
  friend double dot(const Vec3& a, const Vec3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
  friend double squared_norm(const Vec3& v) { return dot(v, v); }
  friend Vec3 cross(const Vec3& a, const Vec3& b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
  }

  friend Vec3 normalized(const Vec3& v) { return (1.0 / std::sqrt(dot(v, v))) * v; }

  [[nodiscard]] Eigen::Vector3d to_eigen() const { return {x, y, z}; }
};

[[nodiscard]] inline Vec3 ray_of(const Point2& point, double focal = 1.0) {
  return {point.x(), point.y(), focal};
}

/// A matrix as its three columns.
struct Mat3 {
  Mat3() = default;
  Mat3(const Vec3& first, const Vec3& second, const Vec3& third) : x(first), y(second), z(third) {}
  explicit Mat3(const Eigen::Matrix3d& m)
      : x{m(0, 0), m(1, 0), m(2, 0)}, y{m(0, 1), m(1, 1), m(2, 1)}, z{m(0, 2), m(1, 2), m(2, 2)} {}

  [[nodiscard]] Mat3 transposed() const {
    return {{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}};
  }
  friend Vec3 operator*(const Mat3& m, const Vec3& v) { return v.x * m.x + v.y * m.y + v.z * m.z; }

  friend Mat3 operator*(const Mat3& a, const Mat3& b) { return {a * b.x, a * b.y, a * b.z}; }

  [[nodiscard]] Eigen::Matrix3d to_eigen() const {
    Eigen::Matrix3d m;
    m << x.x, y.x, z.x, x.y, y.y, z.y, x.z, y.z, z.z;
    return m;
  }

  Vec3 x;
  Vec3 y;
  Vec3 z;
};

}  // namespace oneac
