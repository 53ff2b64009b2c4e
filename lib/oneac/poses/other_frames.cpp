// Whether the turns of some motions belong to other frames than those that they were paired with.

#include <oneac/poses/diagnosis.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace oneac::detail {
namespace {

constexpr int kMaxShift = 150;
constexpr std::size_t kLeastMotions = 10;
/// The other frames must halve the error, and explain most of how the turns vary.
constexpr double kShareLeft = 0.5;

class TurnFit {
 public:
  TurnFit(const std::map<int, Pose>& poses, std::span<const ObservedMotion> motions)
      : poses_(poses), motions_(motions) {
    Eigen::Vector3d mean = Eigen::Vector3d::Zero();
    for (const ObservedMotion& motion : motions) {
      turns_.push_back(rotation_to_vector(motion.first_from_second.rotation));
      mean += turns_.back() / static_cast<double>(motions.size());
    }
    for (const Eigen::Vector3d& turn : turns_) {
      variations_.push_back((turn - mean).norm());
    }
  }

  /// The errors' share of how the turns vary, if frame n is paired with `stride` n + `shift`.
  [[nodiscard]] double miss(int stride, int shift) const {
    double sum = 0.0;
    double variation = 0.0;
    std::size_t count = 0;
    for (std::size_t i = 0; i < motions_.size(); ++i) {
      if (const std::optional<double> own = error(i, stride, shift)) {
        sum += *own;
        variation += variations_[i];
        ++count;
      }
    }
    return count >= std::max(kLeastMotions, motions_.size() / 2) ? sum / (variation + 1e-9)
                                                                 : INFINITY;
  }

  /// Shifts that change on the way, if they are far better than the one `steady` shift.
  [[nodiscard]] std::optional<Diagnosis> lost_rows(int steady) const {
    constexpr double kChangeInMotions = 4.0;
    const double variation = std::accumulate(variations_.begin(), variations_.end(), 0.0);
    const double change_cost = kChangeInMotions * variation / static_cast<double>(motions_.size());
    const std::vector<int> shifts =
        best_shifts(std::abs(steady) > kMaxShift ? steady : 0, change_cost);
    double all = 0.0;
    double as_joined = 0.0;
    double where_changed = 0.0;
    double if_steady = 0.0;
    for (std::size_t i = 0; i < shifts.size(); ++i) {
      all += cost(i, shifts[i]);
      as_joined += cost(i, 0);
      where_changed += shifts[i] == steady ? 0.0 : cost(i, shifts[i]);
      if_steady += shifts[i] == steady ? 0.0 : cost(i, steady);
    }
    // Rows are lost from one of the two sides, so the shift only grows or only shrinks.
    if (shifts.front() == shifts.back() ||
        (!std::ranges::is_sorted(shifts) && !std::ranges::is_sorted(shifts, std::greater())) ||
        shifts.size() - static_cast<std::size_t>(std::ranges::count(shifts, steady)) <
            kLeastMotions ||
        where_changed > kShareLeft * if_steady || all > kShareLeft * variation) {
      return std::nullopt;
    }
    const auto change = std::ranges::adjacent_find(shifts, std::not_equal_to()) + 1;
    return Diagnosis{.kind = Diagnosis::Kind::lost_rows,
                     .shift = *change,
                     .lost_at = motions_[static_cast<std::size_t>(change - shifts.begin())].first,
                     .share_left = all / as_joined};
  }

 private:
  [[nodiscard]] std::optional<double> error(std::size_t i, int stride, int shift) const {
    const auto at = [&](int frame) {
      return poses_.find(frame < 10'000'000 ? stride * frame + shift : -1);
    };
    const auto first = at(motions_[i].first);
    const auto second = at(motions_[i].second);
    if (first == poses_.end() || second == poses_.end()) {
      return std::nullopt;
    }
    const Eigen::Matrix3d turn = first->second.rotation.transpose() * second->second.rotation;
    return (rotation_to_vector(turn) - turns_[i]).norm();
  }

  /// A motion without a partner is explained no better than by the mean turn.
  [[nodiscard]] double cost(std::size_t i, int shift) const {
    return error(i, 1, shift).value_or(variations_[i]);
  }

  /// For each motion, by Viterbi's algorithm.
  [[nodiscard]] std::vector<int> best_shifts(int around, double change_cost) const {
    constexpr std::size_t kShifts = 2 * kMaxShift + 1;
    const auto shift_of = [around](std::size_t s) {
      return around + static_cast<int>(s) - kMaxShift;
    };
    std::vector<double> totals(kShifts);
    const auto cheapest = [&totals] {
      return static_cast<std::size_t>(std::ranges::min_element(totals) - totals.begin());
    };
    std::vector<std::vector<std::size_t>> before(motions_.size(),
                                                 std::vector<std::size_t>(kShifts));
    for (std::size_t i = 0; i < motions_.size(); ++i) {
      const std::size_t best = cheapest();
      const double changed = totals[best] + change_cost;
      for (std::size_t s = 0; s < kShifts; ++s) {
        before[i][s] = changed < totals[s] ? best : s;
        totals[s] = std::min(changed, totals[s]) + cost(i, shift_of(s));
      }
    }
    std::vector<int> shifts(motions_.size());
    for (std::size_t i = shifts.size(), s = cheapest(); i-- > 0; s = before[i][s]) {
      shifts[i] = shift_of(s);
    }
    return shifts;
  }

  const std::map<int, Pose>& poses_;
  std::span<const ObservedMotion> motions_;
  std::vector<Eigen::Vector3d> turns_;
  std::vector<double> variations_;  ///< Each turn's distance from the mean one.
};

}  // namespace

std::optional<Diagnosis> diagnose_frames(const std::map<int, Pose>& world_from_camera,
                                         std::span<const ObservedMotion> motions, int most_ahead) {
  constexpr int kMaxStride = 30;
  constexpr int kMaxAhead = 5000;
  constexpr double kExact = 1e-3;
  const TurnFit fit(world_from_camera, motions);
  const double as_joined = fit.miss(1, 0);
  if (as_joined <= kExact || motions.size() < kLeastMotions) {
    return std::nullopt;
  }
  std::tuple best{kShareLeft * std::min(as_joined, 1.0), 1, 0};
  for (int shift = -kMaxShift; shift <= std::clamp(most_ahead, kMaxShift, kMaxAhead); ++shift) {
    best = std::min(best, {fit.miss(1, shift), 1, shift});
  }
  for (int stride = 2; stride <= kMaxStride && as_joined > kShareLeft; ++stride) {
    best = std::min(
        {best, {fit.miss(stride, 0), stride, 0}, {fit.miss(stride, -stride), stride, -stride}});
  }
  const auto [left, stride, shift] = best;
  if (std::optional<Diagnosis> lost = stride == 1 ? fit.lost_rows(shift) : std::nullopt) {
    return lost;
  }
  if (stride == 1 && shift == 0) {
    return std::nullopt;
  }
  return Diagnosis{.kind = Diagnosis::Kind::other_frames,
                   .stride = stride,
                   .shift = shift,
                   .share_left = left / as_joined};
}

}  // namespace oneac::detail
