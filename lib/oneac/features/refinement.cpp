#include <oneac/features/refinement.hpp>

#include <oneac/features/mat_view.hpp>
#include <oneac/features/neighbours.hpp>
#include <oneac/features/patch_alignment.hpp>

#include <Eigen/LU>

#include <algorithm>
#include <cmath>

namespace oneac {
namespace {

using Vector8 = Eigen::Matrix<float, 8, 1>;
using Matrix8 = Eigen::Matrix<float, 8, 8>;

// A larger patch gives a steadier affinity, but more often spans two surfaces.
constexpr double kPatchRadius = 12.11;  // It holds the 112 squares of the pattern.
constexpr double kPatchSigma = 7.0;
constexpr int kMaxSteps = 16;
/// Beyond the error of any detector here. A patch that slides further has found another place.
constexpr double kMaxDriftPx = 5.0;
constexpr double kMinCorrelation = 0.9;
/// Up to this much over the limit, a fit that has stopped gaining still gets its steps.
constexpr double kHopefulExcess = 1.1;
/// One grey level, so that a flat patch cannot look certain because it fits perfectly.
constexpr double kLeastNoiseVariance = 1.0;

const detail::PatchPattern& disc_pattern() {
  static const detail::PatchPattern pattern = [] {
    detail::PatchPattern disc;
    std::size_t quad = 0;
    for (int y = -11; y <= 11; y += 2) {
      for (int x = -11; x <= 11; x += 2) {
        if (std::hypot(std::abs(x) + 0.5, std::abs(y) + 0.5) <= kPatchRadius) {
          disc.set_quad(quad++, x, y, static_cast<float>(kPatchSigma));
        }
      }
    }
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

/// The offset at which the fitted warp has the least variance: the centre of the texture.
Point2 best_located_offset(const Matrix8& covariance) {
  const Eigen::Matrix2f spread = covariance.block<2, 2>(2, 2) + covariance.block<2, 2>(4, 4);
  const Eigen::Vector2f pull = covariance.block<2, 1>(2, 0) + covariance.block<2, 1>(4, 1);
  return -(spread.inverse() * pull).cast<double>();
}

}  // namespace

PatchImage::PatchImage(const cv::Mat& grey) {
  if (grey.rows < 2 || grey.cols < 2) {
    return;
  }
  // The smoothing keeps bilinear sampling from favouring whole-pixel shifts.
  const cv::Mat padded(grey.rows, grey.cols + 3, CV_32S);
  detail::pack_blocks(detail::view_of<const std::uint8_t>(grey),
                      detail::view_of<std::int32_t>(padded));
  blocks_ = padded({0, 0, grey.cols - 1, grey.rows - 1});
}

PatchImage::PatchImage(const detail::Patch& patch) {
  constexpr int kSide = detail::Patch::kSide;
  cv::Mat_<std::int32_t> padded(kSide, kSide + 3, 0);
  std::array<std::uint32_t, kSide> words{};
  for (int y = kSide - 1; y >= 0; --y) {
    for (std::size_t x = 0; x < words.size(); ++x) {
      words[x] = words[x] << 8U | patch.rows[static_cast<std::size_t>(y)][x];
      padded[y][x] = static_cast<std::int32_t>(words[x]);
    }
  }
  blocks_ = padded({0, 0, kSide - 1, kSide - 1});
}

detail::Patch PatchImage::patch_at(const Point2& pixel) const {
  constexpr int kSide = detail::Patch::kSide;
  detail::Patch patch{pixel};
  const Eigen::Vector2i corner = (pixel - patch.inside()).array().round().cast<int>();
  // Past the edges, the last pixels repeat.
  const int left = std::clamp(-corner.x(), 0, kSide - 1);
  const int right = std::clamp(blocks_.cols + 1 - corner.x(), left + 1, kSide);
  const int first = std::clamp(corner.x() + left, 0, blocks_.cols);
  for (int y = 0; y < kSide; ++y) {
    const int row = std::clamp(corner.y() + y, 0, blocks_.rows + 2);
    const int above = std::max(row + 1 - blocks_.rows, 0);  // A word also holds the rows below.
    const auto* words = blocks_.ptr<std::uint32_t>(row - above) + first;
    std::uint8_t* out = patch.rows[static_cast<std::size_t>(y)].data();
    std::transform(words, words + (right - left), out + left, [above](std::uint32_t word) {
      return static_cast<std::uint8_t>(word >> (8 * above));
    });
    std::fill_n(out, left, out[left]);
    std::fill(out + right, out + kSide, out[right - 1]);
  }
  return patch;
}

bool PatchImage::holds(const Point2& centre, const Affinity& affinity, double radius) const {
  constexpr double kRounding = 0.01;
  const Point2 reach = radius * affinity.rowwise().norm().array() + kRounding;
  return centre.x() > reach.x() && centre.y() > reach.y() &&
         centre.x() + reach.x() < blocks_.cols && centre.y() + reach.y() < blocks_.rows &&
         (clearance_.empty() || clearance_(static_cast<int>(centre.y()),
                                           static_cast<int>(centre.x())) > reach.maxCoeff());
}

void detail::prefetch_patches(const PatchImage& first, const PatchImage& second,
                              const AffineCorrespondence& guess) {
  constexpr int kReach = 12;
  const auto prefetch = [](const PatchImage& image, const Point2& centre, int row_step) {
    const cv::Size size = image.size();
    if (!(centre.minCoeff() > kReach && centre.x() < size.width - kReach - 1 &&
          centre.y() < size.height - kReach - 1)) {
      return;
    }
    const BlockView view = image.view();
    const std::int32_t* middle =
        view.blocks + std::ptrdiff_t{view.width} * cvRound(centre.y()) + cvRound(centre.x());
    for (std::ptrdiff_t y = -kReach; y < kReach; y += row_step) {
      for (const int x : {-kReach, 0, kReach}) {
        __builtin_prefetch(middle + y * view.width + x, 0, 2);
      }
    }
  };
  prefetch(first, guess.p1, 2);  // The template's squares all start in every second row.
  prefetch(second, guess.p2, 1);
}

std::optional<PatchFit> align_patch(const PatchImage& first, const PatchImage& second,
                                    const AffineCorrespondence& guess) {
  return detail::fit_patch(first, second, guess, {});
}

std::optional<PatchFit> align_patch_within(const PatchImage& first, const PatchImage& second,
                                           const AffineCorrespondence& guess,
                                           double affinity_deviation) {
  return detail::fit_patch(first, second, guess, {affinity_deviation});
}

std::optional<PatchFit> detail::fit_patch(const PatchImage& first, const PatchImage& second,
                                          const AffineCorrespondence& guess,
                                          const AlignmentLimits& limits) {
  const double most_variance = limits.affinity_deviation * limits.affinity_deviation;
  // The samples then lie midway between pixels, where bilinear sampling gives centred gradients.
  const Point2 centre = (guess.p1.array() + 0.5).floor();
  AffineCorrespondence ac = moved_to(guess, centre);
  if (!first.holds(centre, Affinity::Identity(), kPatchRadius) ||
      !second.holds(ac.p2, ac.affinity, kPatchRadius)) {
    return std::nullopt;
  }
  const detail::PatchPattern& pattern = disc_pattern();
  detail::PatchTemplate patch;
  detail::sample_template(first.view(), pattern, static_cast<float>(centre.x()),
                          static_cast<float>(centre.y()), patch);
  const Matrix8 inverse_gram(patch.inverse_gram[0].data());
  const double affinity_spread = inverse_gram.diagonal().segment<4>(2).sum();
  if (!(affinity_spread > 0.0 && kLeastNoiseVariance * affinity_spread < most_variance)) {
    return std::nullopt;
  }
  const Point2 start = ac.p2;
  const double area = patch.gram[7][7];
  const double contrast = patch.gram[6][6] - patch.gram[7][6] * patch.gram[7][6] / area;
  // The most that a fit may leave, by its correlation and by the affinity's variance.
  const double allowed = std::min(contrast * (1.0 / (kMinCorrelation * kMinCorrelation) - 1.0),
                                  area * (most_variance / affinity_spread - kLeastNoiseVariance));
  double before = INFINITY;
  for (int step = 0; step < kMaxSteps && second.holds(ac.p2, ac.affinity, kPatchRadius); ++step) {
    const detail::PatchSums sums =
        detail::compare_patch(second.view(), pattern, patch, to_warp(ac));
    const Vector8 projection(sums.projection.data());
    const Vector8 fit = inverse_gram.lazyProduct(projection);
    const double per_gain = 1.0 / (1.0 + fit[6]);
    const double unexplained =
        std::max(sums.squared - fit.dot(projection), 0.0F) * per_gain * per_gain;
    // A patch that would not pass even after another gain like its last is given up.
    if (!(fit[6] > -0.9) ||
        unexplained - std::max(before - unexplained, 0.0) > kHopefulExcess * allowed) {
      return std::nullopt;
    }
    before = unexplained;
    const Point2 shift = per_gain * fit.head<2>().cast<double>();
    const Affinity deformation = per_gain * Affinity{{fit[2], fit[3]}, {fit[4], fit[5]}};
    ac.affinity = ac.affinity * (Affinity::Identity() + deformation).inverse();
    ac.p2 -= ac.affinity * shift;
    if (!((ac.p2 - start).squaredNorm() < kMaxDriftPx * kMaxDriftPx &&
          ac.affinity.determinant() > 0.0)) {
      break;
    }
    if (shift.norm() + kPatchSigma * deformation.norm() < limits.settled_px) {
      if (!(unexplained < allowed)) {
        break;
      }
      return PatchFit{moved_to(ac, ac.p1 + best_located_offset(inverse_gram)),
                      unexplained / (contrast + unexplained),
                      (kLeastNoiseVariance + unexplained / area) * ac.affinity *
                          inverse_gram.topLeftCorner<2, 2>().cast<double>() *
                          ac.affinity.transpose()};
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
