#include <oneac/robust/coherence.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace oneac::detail {
namespace {

/// A repeated match says nothing new. Further off, the surface may bend by a share of the way.
bool predicts(const AffineCorrespondence& ac, const AffineCorrespondence& other) {
  constexpr double kSamePlacePx = 3.0;
  constexpr double kNoisePx = 2.0;
  constexpr double kBend = 0.2;
  const Point2 apart = other.p1 - ac.p1;
  const Point2 expected = ac.affinity * apart;
  return apart.squaredNorm() > kSamePlacePx * kSamePlacePx &&
         (other.p2 - ac.p2 - expected).squaredNorm() <
             kNoisePx * kNoisePx + kBend * kBend * expected.squaredNorm();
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

std::vector<std::size_t> along_z_curve(std::span<const Point2> points) {
  constexpr double kCells = 63.0;
  Eigen::AlignedBox2d box;
  for (const Point2& point : points) {
    box.extend(point);
  }
  const auto interleaved = [](double cell) {
    auto bits = static_cast<std::uint64_t>(cell >= 0.0 && cell <= kCells ? cell : kCells);
    bits = (bits | bits << 4U) & 0x0f0fU;
    bits = (bits | bits << 2U) & 0x3333U;
    return (bits | bits << 1U) & 0x5555U;
  };
  const double per_pixel = kCells / std::max(box.sizes().maxCoeff(), 1.0);
  std::vector<std::uint64_t> order;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point2 cell = per_pixel * (points[i] - box.min());
    order.push_back((interleaved(cell.x()) | interleaved(cell.y()) << 1U) << 32U | i);
  }
  std::ranges::sort(order);
  std::vector<std::size_t> indices(order.size());
  std::ranges::transform(order, indices.begin(), [](std::uint64_t e) { return e & 0xffffffffU; });
  return indices;
}

std::vector<std::size_t> coherent_matches(std::span<const AffineCorrespondence> pixels) {
  constexpr std::size_t kReach = 8;
  std::vector<std::size_t> usable;
  std::vector<Point2> points;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    if (is_well_formed(pixels[i])) {
      usable.push_back(i);
      points.push_back(pixels[i].p1);
    }
  }
  const std::vector<std::size_t> order = along_z_curve(points);
  const auto index = [&](std::size_t at) { return usable[order[at]]; };
  std::vector<std::size_t> coherent;
  for (std::size_t at = 0; at < order.size(); ++at) {
    int predicted = 0;
    for (std::size_t step = 1; step <= kReach && predicted < 2; ++step) {
      for (const std::size_t other : {at - step, at + step}) {
        predicted +=
            other < order.size() && predicts(pixels[index(at)], pixels[index(other)]) ? 1 : 0;
      }
    }
    if (predicted >= 2) {
      coherent.push_back(index(at));
    }
  }
  return coherent;
}

std::vector<float> prior_weights(const Observations& observations) {
  constexpr float kIncoherent = 0.5F;
  // Cells are about 4 degrees wide, and repeat far outside any image.
  constexpr double kCellsAFocalLength = 14.0;
  constexpr std::size_t kCells = 64;
  const PointColumns points = observations.columns();
  const auto cell_of = [&](std::size_t i) {
    const auto index = [&](float x) {
      return static_cast<std::size_t>(std::lround(kCellsAFocalLength * x)) % kCells;
    };
    return kCells * index(points.y1[i]) + index(points.x1[i]);
  };
  std::vector<float> weights(observations.size(), kIncoherent);
  for (const std::size_t i : coherent_matches(observations.pixels())) {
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
