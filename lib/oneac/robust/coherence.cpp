#include <oneac/robust/coherence.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>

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

std::vector<std::size_t> coherent_matches(std::span<const AffineCorrespondence> pixels) {
  // Along a Z-order curve, neighbours in the list are mostly neighbours in the image, however
  // unevenly the points are spread.
  constexpr std::size_t kReach = 8;
  constexpr double kCells = 63.0;
  Eigen::AlignedBox2d box;
  std::vector<std::size_t> usable;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    if (is_well_formed(pixels[i])) {
      box.extend(pixels[i].p1);
      usable.push_back(i);
    }
  }
  const auto interleaved = [](double cell) {
    auto bits = static_cast<std::uint64_t>(cell >= 0.0 && cell <= kCells ? cell : kCells);
    bits = (bits | bits << 4U) & 0x0f0fU;
    bits = (bits | bits << 2U) & 0x3333U;
    return (bits | bits << 1U) & 0x5555U;
  };
  const double per_pixel = kCells / std::max(box.sizes().maxCoeff(), 1.0);
  std::vector<std::uint64_t> order;
  for (const std::size_t i : usable) {
    const Point2 cell = per_pixel * (pixels[i].p1 - box.min());
    order.push_back((interleaved(cell.x()) | interleaved(cell.y()) << 1U) << 32U | i);
  }
  std::ranges::sort(order);
  const auto index = [&order](std::size_t at) { return order[at] & 0xffffffffU; };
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

}  // namespace oneac::detail
