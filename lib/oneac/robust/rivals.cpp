#include <oneac/robust/rivals.hpp>

#include <oneac/geometry/interruption.hpp>
#include <oneac/robust/coherence.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace oneac::detail {
namespace {

/// A point of the image that has fewer, with the matches onto it.
struct Hub {
  Point2 place;
  std::size_t first = 0;  ///< Its matches are the rivals from `first` up to `last`.
  std::size_t last = 0;
  std::vector<const Hub*> neighbours{};  ///< Only if one of its matches has a rival.
};

class Contest {
 public:
  Contest(std::span<const AffineCorrespondence> pixels, std::vector<Rival> rivals)
      : rivals_(std::move(rivals)), counts_(pixels.size()) {
    for (const Rival& rival : rivals_) {
      ++counts_[rival.points[0]][0];
      ++counts_[rival.points[1]][1];
    }
    const auto points_in = [this](std::size_t image) {
      return std::ranges::count_if(counts_, [image](const auto& n) { return n[image] > 0; });
    };
    const std::size_t side = points_in(1) <= points_in(0) ? 1 : 0;
    // No neighbours could single out one of so many.
    constexpr std::size_t kMostRivals = 1024;
    std::erase_if(rivals_,
                  [&](const Rival& r) { return counts_[r.points[side]][side] > kMostRivals; });
    std::ranges::sort(rivals_, {},
                      [side](const Rival& r) { return std::pair(r.points[side], r.match); });
    for (std::size_t i = 0; i < rivals_.size(); ++i) {
      const AffineCorrespondence& ac = pixels[rivals_[i].match];
      if (i == 0 || rivals_[i].points[side] != rivals_[i - 1].points[side]) {
        hubs_.push_back({side == 1 ? ac.p2 : ac.p1, i});
      }
      hubs_.back().last = i + 1;
      ends_.push_back(side == 1 ? ac.p1 : ac.p2);
      weights_.push_back(1.0 / static_cast<double>(counts_[rivals_[i].points[side]][side]));
    }
    scores_.resize(rivals_.size());
    area_ = area_of_ends();
    find_neighbours();
  }

  [[nodiscard]] std::vector<std::size_t> winners() && {
    constexpr int kRounds = 3;
    // Repeated patterns can feign a turn, so it must also explain the matches better than none.
    const Affinity turned = common_turn();
    const double if_turned = score_all(turned);
    const bool is_turned = if_turned > score_all(Affinity::Identity());
    for (int round = is_turned ? 0 : 1; round < kRounds; ++round) {
      for (std::size_t i = 0; i < hubs_.size() && round > 0; ++i) {
        weigh(hubs_[i]);
      }
      score_all(is_turned ? turned : Affinity::Identity());
    }
    std::vector<std::pair<double, std::size_t>> order;
    std::vector<bool> is_chosen(counts_.size());
    for (std::size_t i = 0; i < rivals_.size(); ++i) {
      const auto [first, second] = rivals_[i].points;
      if (counts_[first][0] == 1 && counts_[second][1] == 1) {
        is_chosen[rivals_[i].match] = true;
      } else {
        order.emplace_back(-scores_[i], i);
      }
    }
    std::ranges::sort(order);
    for (const auto& [score, i] : order) {
      const auto [first, second] = rivals_[i].points;
      if (counts_[first][0] > 0 && counts_[second][1] > 0) {
        counts_[first][0] = counts_[second][1] = 0;
        is_chosen[rivals_[i].match] = true;
      }
    }
    std::vector<std::size_t> chosen;
    chosen.reserve(rivals_.size());
    for (std::size_t match = 0; match < is_chosen.size(); ++match) {
      if (is_chosen[match]) {
        chosen.push_back(match);
      }
    }
    return chosen;
  }

 private:
  void find_neighbours() {
    constexpr std::size_t kNeighbours = 12;
    constexpr std::size_t kReach = 48;
    constexpr double kSamePlacePx = 3.0;
    std::vector<Point2> places;
    std::ranges::transform(hubs_, std::back_inserter(places), &Hub::place);
    const std::vector<std::size_t> order = along_z_curve(places);
    std::array<std::pair<double, std::size_t>, kNeighbours> near;
    for (std::size_t at = 0; at < order.size(); ++at) {
      Hub& hub = hubs_[order[at]];
      const auto [first, second] = rivals_[hub.first].points;
      if (counts_[first][0] == 1 && counts_[second][1] == 1) {
        continue;
      }
      // Outwards along the curve, so that few of the later ones have to be sorted in.
      near.fill({INFINITY, 0});
      const auto offer = [&](std::size_t i) {
        const std::pair entry((places[order[i]] - hub.place).squaredNorm(), order[i]);
        if (entry < near.back() && entry.first > kSamePlacePx * kSamePlacePx) {
          std::size_t to = kNeighbours - 1;
          for (; to > 0 && entry < near[to - 1]; --to) {
            near[to] = near[to - 1];
          }
          near[to] = entry;
        }
      };
      for (std::size_t step = 1; step <= kReach; ++step) {
        if (step <= at) {
          offer(at - step);
        }
        if (step < kReach && at + step < order.size()) {
          offer(at + step);
        }
      }
      hub.neighbours.reserve(kNeighbours);
      for (std::size_t i = 0; i < kNeighbours && near[i].first < INFINITY; ++i) {
        hub.neighbours.push_back(&hubs_[near[i].second]);
      }
    }
  }

  /// How one image is turned against the other. Of the offsets that keep their length, the false
  /// ones turn every way, and cancel.
  [[nodiscard]] Affinity common_turn() const {
    constexpr double kMostGrowth = 2.0;  // Of a squared length.
    Point2 sum = Point2::Zero();
    for (const Hub& hub : hubs_) {
      for (const Hub* other : hub.neighbours) {
        const Point2 a = other->place - hub.place;
        for (std::size_t i = hub.first; i < hub.last; ++i) {
          for (std::size_t j = other->first; j < other->last; ++j) {
            const Point2 b = ends_[j] - ends_[i];
            if (b.squaredNorm() < kMostGrowth * a.squaredNorm() &&
                a.squaredNorm() < kMostGrowth * b.squaredNorm()) {
              sum += weights_[i] * weights_[j] *
                     Point2(a.dot(b), a.x() * b.y() - a.y() * b.x()).normalized();
            }
          }
        }
      }
    }
    const Point2 unit = sum.normalized();
    Affinity turn;
    turn << unit.x(), -unit.y(), unit.y(), unit.x();
    return turn;
  }

  /// That of the rectangle over which evenly spread points would vary as much.
  [[nodiscard]] double area_of_ends() const {
    Eigen::Array2d mean = Eigen::Array2d::Zero();
    Eigen::Array2d square = Eigen::Array2d::Zero();
    for (const Point2& end : ends_) {
      mean += end.array() / static_cast<double>(ends_.size());
      square += end.array().square() / static_cast<double>(ends_.size());
    }
    return 12.0 * std::sqrt((square - mean.square()).abs().prod());
  }

  /// Gives the sum of each hub's best score.
  double score_all(const Affinity& turn) {
    double sum = 0.0;
    for (const Hub& hub : hubs_) {
      score(hub, turn);
      sum += std::ranges::max(std::span(scores_).subspan(hub.first, hub.last - hub.first));
    }
    return sum;
  }

  /// The logarithm of how much likelier the neighbours' matches are if a match is true than if they
  /// lay anywhere.
  void score(const Hub& hub, const Affinity& turn) {
    constexpr double kNoisePx = 2.0;
    constexpr double kBend = 0.22;
    constexpr double kMatchedOdds = 0.5;  // That a neighbour has a true match at all.
    constexpr double kLeastLength = 0.1;  // Squared, and of the expected one.
    for (std::size_t i = hub.first; i < hub.last && !hub.neighbours.empty(); ++i) {
      allow_interruption();
      double odds = 1.0;
      for (const Hub* other : hub.neighbours) {
        const Point2 expected = turn * (other->place - hub.place);
        const double variance = kNoisePx * kNoisePx + kBend * kBend * expected.squaredNorm();
        double density = 0.0;
        for (std::size_t j = other->first; j < other->last; ++j) {
          const Point2 offset = ends_[j] - ends_[i];
          const double miss = (offset - expected).squaredNorm();
          // Student's, of four degrees. A branch here would often be mispredicted.
          const int counts =
              static_cast<int>(miss < 16.0 * variance) &
              static_cast<int>(offset.squaredNorm() > kLeastLength * expected.squaredNorm());
          const double tail = variance + 0.5 * miss;
          density +=
              counts * weights_[j] * variance * variance / (std::numbers::pi * tail * tail * tail);
        }
        odds *= 1.0 + kMatchedOdds * area_ * density;
      }
      scores_[i] = std::log(odds);
    }
  }

  /// A hub that has no neighbours listed has one match, which keeps its weight.
  void weigh(const Hub& hub) {
    constexpr double kIndependence = 0.3;  // The neighbours' votes echo each other.
    if (hub.neighbours.empty()) {
      return;
    }
    auto sum = static_cast<double>(hub.last - hub.first);  // For none of them being true.
    for (std::size_t i = hub.first; i < hub.last; ++i) {
      sum += weights_[i] = std::exp(kIndependence * scores_[i]);
    }
    for (std::size_t i = hub.first; i < hub.last; ++i) {
      weights_[i] /= sum;
    }
  }

  std::vector<Rival> rivals_;
  std::vector<std::array<std::size_t, 2>> counts_;  ///< Of the matches on a point of each image.
  std::vector<Hub> hubs_;
  double area_ = 0.0;
  // For each rival.
  std::vector<Point2> ends_;  ///< Its point in the other image.
  std::vector<double> weights_;
  std::vector<double> scores_;
};

}  // namespace

[[gnu::flatten]] std::vector<std::size_t> choose_among_rivals(
    std::span<const AffineCorrespondence> pixels, std::vector<Rival> rivals) {
  return Contest(pixels, std::move(rivals)).winners();
}

}  // namespace oneac::detail
