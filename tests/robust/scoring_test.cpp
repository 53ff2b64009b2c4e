// The vector code against plain double-precision geometry.

#include "support/instruction_sets.hpp"
#include "support/problems.hpp"

#include <oneac/robust/observations.hpp>

#include <Eigen/Geometry>
#include <Eigen/LU>

namespace oneac::test {
namespace {

constexpr Camera kOblong{.fx = 700.0, .fy = 640.0, .cx = 610.0, .cy = 175.0};

Eigen::Matrix3d camera_matrix(double focal) {
  return Eigen::Matrix3d{{focal * kOblong.fx, 0.0, kOblong.cx},
                         {0.0, focal * kOblong.fy, kOblong.cy},
                         {0.0, 0.0, 1.0}};
}

double plain_sampson_px(const AffineCorrespondence& pixels, const Hypothesis& h) {
  const Eigen::Matrix3d from_pixels = camera_matrix(h.focal).inverse();
  const Eigen::Matrix3d f = from_pixels.transpose() * essential_matrix(h.pose) * from_pixels;
  const Eigen::Vector3d line2 = f * ray(pixels.p1);
  const Eigen::Vector3d line1 = f.transpose() * ray(pixels.p2);
  return ray(pixels.p2).dot(line2) / std::hypot(line2.head<2>().norm(), line1.head<2>().norm());
}

class Scoring : public testing::Test {
 protected:
  Scoring() {
    Random random(1);
    truth_ = car_scene(random).pose;
    add_inliers(truth_, 201, {0.8, 0.0}, random, pixels_, kOblong);  // No multiple of any vector.
    add_outliers(50, random, pixels_);
    near_ = {Pose{rotation_from_vector({2e-4, -3e-4, 1e-4})} * truth_, 1.01};
  }

  Pose truth_;
  Hypothesis near_;
  std::vector<AffineCorrespondence> pixels_;
};

TEST_F(Scoring, CountsAndDistancesAgreeWithPlainCode) {
  pixels_[7].p1.x() = NAN;
  pixels_[8].p2.y() = 1e30;
  Score expected;
  for (const AffineCorrespondence& ac : pixels_) {
    if (const double share = std::pow(plain_sampson_px(ac, near_) / 1.5, 2); share <= 1.0) {
      ++expected.inliers;
      expected.support += 1.0 - share;
    }
  }
  ASSERT_GT(expected.inliers, 150U);
  const Observations observations(pixels_, kOblong);
  on_every_instruction_set([&] {
    const Score score = observations.score(near_, 1.5, Residual::sampson);
    EXPECT_EQ(score.inliers, expected.inliers);
    EXPECT_NEAR(score.support, expected.support, 0.01);
    const Measurements measured = observations.measure(near_);
    EXPECT_EQ(measured.distance_px[7], INFINITY);
    for (std::size_t i = 9; i < pixels_.size(); ++i) {
      // Single precision on coordinates of up to 1000 px.
      ASSERT_NEAR(measured.distance_px[i], plain_sampson_px(pixels_[i], near_), 1e-3);
    }
  });
}

TEST_F(Scoring, OnlyCheiralityTellsForwardFromBackward) {
  const Observations observations(pixels_, kOblong);
  const Hypothesis backward{{truth_.rotation, -truth_.translation}};
  on_every_instruction_set([&] {
    const std::size_t inliers = observations.score({truth_}, 2.0, Residual::sampson).inliers;
    EXPECT_EQ(observations.score(backward, 2.0, Residual::sampson).inliers, inliers);
    EXPECT_GE(observations.score({truth_}, 2.0, Residual::cheirality).inliers, 198U);
    // What remains has under 2 px of parallax.
    EXPECT_LT(observations.score(backward, 2.0, Residual::cheirality).inliers, 20U);
  });
}

TEST_F(Scoring, NormalEquationsAgreeWithNumericalDerivatives) {
  using Vector6 = Eigen::Matrix<double, 6, 1>;
  pixels_.resize(201);
  const Eigen::Vector3d t = near_.pose.translation;
  const Eigen::Vector3d across = t.unitOrthogonal();
  const Eigen::Vector3d up = t.cross(across);
  const auto stepped = [&](const Vector6& x) {
    return Hypothesis{
        {rotation_from_vector(x.head<3>()) * near_.pose.rotation, t + x[3] * across + x[4] * up},
        near_.focal * std::exp(x[5])};
  };
  Eigen::Matrix<double, 6, 6> hessian = Eigen::Matrix<double, 6, 6>::Zero();
  Vector6 gradient = Vector6::Zero();
  for (const AffineCorrespondence& ac : pixels_) {
    Vector6 jacobian;
    for (int k = 0; k < 6; ++k) {
      jacobian[k] = (plain_sampson_px(ac, stepped(1e-6 * Vector6::Unit(k))) -
                     plain_sampson_px(ac, stepped(-1e-6 * Vector6::Unit(k)))) /
                    2e-6;
    }
    const double residual = plain_sampson_px(ac, near_);
    const double weight = 1.0 / (1.0 + residual * residual / 0.25);
    hessian += weight * jacobian * jacobian.transpose();
    gradient += weight * jacobian * residual;
  }

  const auto floats = [](const Eigen::Vector3f& v) { return std::array{v.x(), v.y(), v.z()}; };
  const Observations observations(pixels_, kOblong);
  on_every_instruction_set([&] {
    for (const int unknowns : {5, 6}) {
      const detail::NormalEquations sums =
          detail::linearise_points(observations.columns(), observations.model(near_),
                                   {floats(t.cast<float>()),
                                    {floats(across.cast<float>()), floats(up.cast<float>())},
                                    0.5F,
                                    50.0F,
                                    unknowns == 6});
      for (int i = 0; i < unknowns; ++i) {
        // Relative to each unknown's own scale. The kernel leaves out a term in residual squared.
        const auto row = static_cast<std::size_t>(i);
        EXPECT_NEAR(sums.gradient[row], gradient[i], 0.01 * std::sqrt(hessian(i, i)));
        for (int j = 0; j <= i; ++j) {
          EXPECT_NEAR(sums.hessian[row][static_cast<std::size_t>(j)], hessian(i, j),
                      1e-3 * std::sqrt(hessian(i, i) * hessian(j, j)));
        }
      }
    }
  });
}

}  // namespace
}  // namespace oneac::test
