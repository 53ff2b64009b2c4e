#include <oneac/features/refinement.hpp>

#include <oneac/features/neighbours.hpp>

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <opencv2/imgproc.hpp>

#include <cmath>

namespace oneac {
namespace {

using Vector8 = Eigen::Matrix<double, 8, 1>;
using Matrix8 = Eigen::Matrix<double, 8, 8>;

// A larger patch gives a steadier affinity, but more often spans two surfaces.
constexpr double kPatchRadius = 12.0;
constexpr double kPatchSigma = 7.0;
/// Enough to keep bilinear sampling from favouring whole-pixel shifts.
constexpr double kSmoothingSigma = 0.6;
constexpr int kMaxSteps = 16;
constexpr double kSettledPx = 0.03;
/// Beyond the error of any detector here. A patch that slides further has found another place.
constexpr double kMaxDriftPx = 5.0;
constexpr double kMinCorrelation = 0.9;
/// The most that the fit's own covariance may give the affinity, as a Frobenius norm.
constexpr double kMaxAffinityDeviation = 0.05;
/// One grey level, so that a flat patch cannot look certain because it fits perfectly.
constexpr double kLeastNoiseVariance = 1.0;

const detail::PatchPattern& disc_pattern() {
  static const detail::PatchPattern pattern = [] {
    detail::PatchPattern disc;
    const int reach = static_cast<int>(kPatchRadius);
    for (int y = -reach; y <= reach; ++y) {
      for (int x = -reach; x <= reach; ++x) {
        const double radius2 = x * x + y * y;
        if (radius2 <= kPatchRadius * kPatchRadius) {
          disc.x.at(disc.size) = static_cast<float>(x);
          disc.y.at(disc.size) = static_cast<float>(y);
          disc.weight.at(disc.size++) =
              static_cast<float>(std::exp(-0.5 * radius2 / (kPatchSigma * kPatchSigma)));
        }
      }
    }
    disc.size = (disc.size + 15) / 16 * 16;
    return disc;
  }();
  return pattern;
}

detail::PatchWarp to_warp(const AffineCorrespondence& ac) {
  const Eigen::Matrix2f a = ac.affinity.cast<float>();
  return {static_cast<float>(ac.p2.x()),
          static_cast<float>(ac.p2.y()),
          a(0, 0),
          a(0, 1),
          a(1, 0),
          a(1, 1)};
}

Matrix8 invert_gram(const detail::PatchTemplate& patch) {
  // Gauss-Jordan without pivoting is stable on a positive definite matrix, and its row operations
  // vectorise; Eigen's general inverse takes longer than the whole alignment.
  Matrix8 m;
  for (Eigen::Index i = 0; i < 8; ++i) {
    for (Eigen::Index j = 0; j <= i; ++j) {
      m(i, j) = m(j, i) = patch.gram[static_cast<std::size_t>(i)][static_cast<std::size_t>(j)];
    }
  }
  for (Eigen::Index k = 0; k < 8; ++k) {
    const double pivot = 1.0 / m(k, k);
    m(k, k) = 1.0;
    const Vector8 column = pivot * m.col(k);
    for (Eigen::Index j = 0; j < 8; ++j) {
      const double factor = m(k, j);
      m(k, j) = 0.0;
      m.col(j) -= factor * column;
    }
    m.col(k) = column;
  }
  return m;
}

/// The offset at which the fitted warp has the least variance: the centre of the texture.
Point2 best_located_offset(const Matrix8& covariance) {
  const Eigen::Matrix2d spread = covariance.block<2, 2>(2, 2) + covariance.block<2, 2>(4, 4);
  const Eigen::Vector2d pull = covariance.block<2, 1>(2, 0) + covariance.block<2, 1>(4, 1);
  return -(spread.inverse() * pull);
}

}  // namespace

PatchImage::PatchImage(const cv::Mat& grey) {
  if (grey.rows < 2 || grey.cols < 2) {
    return;
  }
  cv::Mat smooth;
  cv::GaussianBlur(grey, smooth, {5, 5}, kSmoothingSigma);
  blocks_.create(grey.rows - 1, grey.cols - 1, CV_32S);
  const int width = blocks_.cols;
  for (int y = 0; y < blocks_.rows; ++y) {
    const std::uint8_t* upper = smooth.ptr(y);
    const std::uint8_t* lower = smooth.ptr(y + 1);
    auto* row = blocks_.ptr<std::int32_t>(y);
    for (int x = 0; x < width; ++x) {
      row[x] = upper[x] | (upper[x + 1] << 8) | (lower[x] << 16) | (lower[x + 1] << 24);
    }
  }
}

bool PatchImage::holds(const Point2& centre, const Affinity& affinity, double radius) const {
  constexpr double kRounding = 0.01;
  const Point2 reach = radius * affinity.rowwise().norm().array() + kRounding;
  return centre.x() > reach.x() && centre.y() > reach.y() &&
         centre.x() + reach.x() < blocks_.cols && centre.y() + reach.y() < blocks_.rows;
}

std::optional<PatchFit> align_patch(const PatchImage& first, const PatchImage& second,
                                    const AffineCorrespondence& guess) {
  // Midway between pixels, bilinear sampling gives centred gradients.
  const Point2 centre = guess.p1.array().floor() + 0.5;
  AffineCorrespondence ac = moved_to(guess, centre);
  if (!first.holds(centre, Affinity::Identity(), kPatchRadius)) {
    return std::nullopt;
  }
  const detail::PatchPattern& pattern = disc_pattern();
  detail::PatchTemplate patch;
  detail::sample_template(first.view(), pattern, static_cast<float>(centre.x()),
                          static_cast<float>(centre.y()), patch);
  const Matrix8 inverse_gram = invert_gram(patch);
  const Point2 start = ac.p2;

  for (int step = 0; step < kMaxSteps && second.holds(ac.p2, ac.affinity, kPatchRadius); ++step) {
    const detail::PatchSums sums =
        detail::compare_patch(second.view(), pattern, patch, to_warp(ac));
    const Vector8 projection =
        Eigen::Map<const Eigen::Matrix<float, 8, 1>>(sums.projection.data()).cast<double>();
    const Vector8 fit = inverse_gram * projection;
    const double gain = 1.0 + fit[6];
    const Point2 shift = fit.head<2>() / gain;
    const Affinity strain = Affinity{{fit[2], fit[3]}, {fit[4], fit[5]}} / gain;
    ac.affinity = ac.affinity * (Affinity::Identity() + strain).inverse();
    ac.p2 -= ac.affinity * shift;
    if (!(gain > 0.1 && (ac.p2 - start).norm() < kMaxDriftPx && ac.affinity.determinant() > 0.0)) {
      break;
    }
    if (shift.norm() + kPatchSigma * strain.norm() < kSettledPx) {
      const double area = patch.gram[7][7];
      const double unexplained = std::max(sums.squared - fit.dot(projection), 0.0) / (gain * gain);
      const double contrast = patch.gram[6][6] - patch.gram[7][6] * patch.gram[7][6] / area;
      const double affinity_variance =
          (unexplained / area + kLeastNoiseVariance) * inverse_gram.diagonal().segment<4>(2).sum();
      if (contrast > kMinCorrelation * kMinCorrelation * (contrast + unexplained) &&
          affinity_variance > 0.0 &&
          affinity_variance < kMaxAffinityDeviation * kMaxAffinityDeviation) {
        return PatchFit{moved_to(ac, ac.p1 + best_located_offset(inverse_gram)),
                        unexplained / (contrast + unexplained)};
      }
      break;
    }
  }
  return std::nullopt;
}

std::optional<AffineCorrespondence> refine_affine(const PatchImage& first, const PatchImage& second,
                                                  const AffineCorrespondence& guess) {
  const std::optional<PatchFit> fit = align_patch(first, second, guess);
  return fit ? std::optional(fit->correspondence) : std::nullopt;
}

}  // namespace oneac
