#include <oneac/robust/coherence.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numeric>

namespace oneac::detail {
namespace {

/// Matches in the order of a Z-curve, one column for each coordinate and entry of the affinity.
using Neighbours = Eigen::Array<float, Eigen::Dynamic, 8>;
constexpr Eigen::Index kNeighbourReach = 8;

/// How many of the `kNeighbourReach` matches from `first` on the match `at` predicts. A repeated
/// match says nothing new. Further off, the surface may bend by a share of the way.
int count_predicted(const Neighbours& all, Eigen::Index at, Eigen::Index first) {
  constexpr float kSamePlacePx = 3.0F;
  constexpr float kNoisePx = 2.0F;
  constexpr float kBend = 0.2F;
  int count = 0;
#pragma GCC unroll 1  // Unrolled, it would not be vectorised.
  for (Eigen::Index i = 0; i < kNeighbourReach; ++i) {
    const float apart_x = all(first + i, 0) - all(at, 0);
    const float apart_y = all(first + i, 1) - all(at, 1);
    const float expected_x = all(at, 4) * apart_x + all(at, 5) * apart_y;
    const float expected_y = all(at, 6) * apart_x + all(at, 7) * apart_y;
    const float miss_x = all(first + i, 2) - all(at, 2) - expected_x;
    const float miss_y = all(first + i, 3) - all(at, 3) - expected_y;
    count +=
        static_cast<int>(apart_x * apart_x + apart_y * apart_y > kSamePlacePx * kSamePlacePx) &
        static_cast<int>(miss_x * miss_x + miss_y * miss_y <
                         kNoisePx * kNoisePx +
                             kBend * kBend * (expected_x * expected_x + expected_y * expected_y));
  }
  return count;
}

}  // namespace

bool has_affinities(std::span<const AffineCorrespondence> pixels) {
  return std::ranges::any_of(pixels, [](const AffineCorrespondence& ac) {
    return ac.affinity(0, 0) != ac.affinity(1, 1) || ac.affinity(0, 1) != -ac.affinity(1, 0);
  });
}

bool are_points_alone(std::span<const AffineCorrespondence> pixels) {
  return std::ranges::all_of(
      pixels, [](const AffineCorrespondence& ac) { return ac.affinity == Affinity::Identity(); });
}

[[gnu::flatten]] std::vector<std::size_t> along_z_curve(std::span<const Point2> points) {
  constexpr double kCells = 63.0;
  Eigen::AlignedBox2d box;
  for (const Point2& point : points) {
    box.extend(point);
  }
  const auto interleaved = [](double cell) {
    auto bits = static_cast<std::uint32_t>(cell >= 0.0 && cell <= kCells ? cell : kCells);
    bits = (bits | bits << 4U) & 0x0f0fU;
    bits = (bits | bits << 2U) & 0x3333U;
    return (bits | bits << 1U) & 0x5555U;
  };
  const double per_pixel = kCells / std::max(box.sizes().maxCoeff(), 1.0);
  // A counting sort, which keeps the order within a cell.
  std::vector<std::uint16_t> cells(points.size());
  std::array<std::uint32_t, 64 * 64 + 1> starts{};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point2 cell = per_pixel * (points[i] - box.min());
    cells[i] = static_cast<std::uint16_t>(interleaved(cell.x()) | interleaved(cell.y()) << 1U);
    ++starts[cells[i] + 1U];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::size_t> indices(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    indices[starts[cells[i]]++] = i;
  }
  return indices;
}

[[gnu::flatten]] std::vector<std::size_t> coherent_matches(
    std::span<const AffineCorrespondence> pixels) {
  std::vector<std::size_t> usable;
  std::vector<Point2> points;
  usable.reserve(pixels.size());
  points.reserve(pixels.size());
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    if (is_well_formed(pixels[i])) {
      usable.push_back(i);
      points.push_back(pixels[i].p1);
    }
  }
  const std::vector<std::size_t> order = along_z_curve(points);
  Neighbours all(std::ssize(order) + 2 * kNeighbourReach, 8);
  all.topRows<kNeighbourReach>() = NAN;
  all.bottomRows<kNeighbourReach>() = NAN;
  Eigen::Index at = kNeighbourReach;
  for (const std::size_t i : order) {
    const auto& [p1, p2, a] = pixels[usable[i]];
    const std::array row{p1.x(), p1.y(), p2.x(), p2.y(), a(0, 0), a(0, 1), a(1, 0), a(1, 1)};
    for (std::size_t column = 0; column < row.size(); ++column) {
      all(at, static_cast<Eigen::Index>(column)) = static_cast<float>(row[column]);
    }
    ++at;
  }
  std::vector<std::size_t> coherent(order.size());
  std::size_t count = 0;
  at = kNeighbourReach;
  for (const std::size_t i : order) {
    coherent[count] = usable[i];
    count += static_cast<std::size_t>(
        count_predicted(all, at, at - kNeighbourReach) + count_predicted(all, at, at + 1) >= 2);
    ++at;
  }
  coherent.resize(count);
  return coherent;
}

std::vector<float> prior_weights(const Observations& observations,
                                 std::span<const std::size_t> coherent) {
  constexpr float kIncoherent = 0.5F;
  // Cells are about 4 degrees wide, and repeat far outside any image.
  constexpr double kCellsAFocalLength = 14.0;
  constexpr std::size_t kCells = 64;
  const PointColumns points = observations.columns();
  const auto cell_of = [&](std::size_t i) {
    const auto index = [&](float x) {
      const double cell = kCellsAFocalLength * x;
      return static_cast<std::size_t>(static_cast<int>(cell + std::copysign(0.5, cell))) % kCells;
    };
    return kCells * index(points.y1[i]) + index(points.x1[i]);
  };
  std::vector<float> weights(observations.size(), kIncoherent);
  for (const std::size_t i : coherent) {
    weights[i] = 1.0F;
  }
  std::vector<float> counts(kCells * kCells);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    counts[cell_of(i)] += 1.0F;
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] /= std::sqrt(counts[cell_of(i)]);
  }
  return weights;
}

bool affinity_agrees(const AffineCorrespondence& ac, const Eigen::Matrix3d& essential, double focal,
                     double tolerance) {
  const Eigen::Vector2d first = (essential.transpose() * ray(ac.p2 / focal)).head<2>();
  const Eigen::Vector2d second = (essential * ray(ac.p1 / focal)).head<2>();
  return (ac.affinity.transpose() * second + first).norm() < tolerance * first.norm();
}

}  // namespace oneac::detail
