#include <oneac/odometry/places.hpp>

#include <oneac/features/neighbours.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/odometry/adjustment.hpp>
#include <oneac/robust/estimator.hpp>

#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>

#include <bit>
#include <cstring>
#include <set>

namespace oneac::detail {
namespace {

constexpr std::size_t kHashTables = 14;
constexpr std::size_t kKeyBits = 18;

/// The tables' bits are disjoint, and spread over the descriptor.
std::uint32_t key_of(const PlaceWord& word, std::size_t table) {
  std::uint32_t key = 0;
  for (std::size_t i = 0; i < kKeyBits; ++i) {
    const std::size_t bit = i * kHashTables + table;
    key = key << 1U | static_cast<std::uint32_t>(word[bit / 64] >> bit % 64 & 1U);
  }
  return key;
}

int bits_apart(const PlaceWord& a, const PlaceWord& b) {
  int count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    count += std::popcount(a[i] ^ b[i]);
  }
  return count;
}

/// The earlier view's landmarks, in its own axes, and where the later frame sees them.
struct Transfer {
  Map map;
  std::vector<Sighting> sightings;
};

Transfer transfer_points(const KeyView& view, const AnalysedFrame& earlier,
                         const AnalysedFrame& later, const Lens& later_lens,
                         std::span<const AffineCorrespondence> inliers, const CameraModel& camera) {
  const Neighbours neighbours(inliers);
  const PatchImage from = earlier.patches();
  const PatchImage to = later.patches();
  Transfer transfer{.map = {.lens = later_lens}, .sightings = {}};
  for (const KeyView::Point& point : view.points) {
    const Point2 pixel = camera.project(point.seen).point;
    const auto guess = point.inverse_depth > 0.0 ? neighbours.predict(pixel) : std::nullopt;
    const auto found = guess ? refine_affine(from, to, *guess) : std::nullopt;
    if (const auto seen = found ? camera.unproject(moved_to(*found, pixel).p2) : std::nullopt) {
      const Point2 corrected = view.lens.corrected(point.seen);
      transfer.map.landmarks[point.track] = {
          {}, {corrected.x(), corrected.y(), point.inverse_depth}, 2};
      transfer.sightings.push_back({point.track, seen->point});
    }
  }
  return transfer;
}

/// The earlier map's units in one of the later's, from the points that both have a depth for.
std::optional<double> ratio_of_units(const Transfer& transfer, const Pose& earlier_from_later,
                                     const KeyView& later, double focal_px) {
  constexpr double kSamePointPx = 8.0;
  constexpr std::size_t kLeastShared = 15;
  constexpr double kWidestQuartiles = 1.25;
  std::vector<double> ratios;
  for (const Sighting& sighting : transfer.sightings) {
    const auto apart = [&](const KeyView::Point& p) { return (p.seen - sighting.point).norm(); };
    const auto nearest = std::ranges::min_element(later.points, {}, apart);
    if (nearest != later.points.end() && focal_px * apart(*nearest) < kSamePointPx &&
        nearest->inverse_depth > 0.0) {
      const Landmark& landmark = transfer.map.landmarks.at(sighting.track);
      ratios.push_back(landmark.seen_from(earlier_from_later).z() / landmark.parameters.z() *
                       nearest->inverse_depth);
    }
  }
  std::ranges::sort(ratios);
  const std::size_t count = ratios.size();
  return count >= kLeastShared && ratios[3 * count / 4] < kWidestQuartiles * ratios[count / 4]
             ? std::optional(ratios[count / 2])
             : std::nullopt;
}

}  // namespace

std::vector<PlaceWord> describe_place(const cv::Mat& grey) {
  constexpr int kWords = 400;
  constexpr double kPixels = 150'000.0;
  constexpr int kLeastSide = 64;
  const double shrink = std::min(std::sqrt(kPixels / static_cast<double>(grey.total() + 1)), 1.0);
  if (shrink * std::min(grey.cols, grey.rows) < kLeastSide) {
    return {};
  }
  cv::Mat small;
  cv::resize(grey, small, {}, shrink, shrink, cv::INTER_AREA);
  std::vector<cv::KeyPoint> keypoints;
  cv::Mat descriptors;
  cv::ORB::create(kWords, 1.25F, 4, 19, 0, 2, cv::ORB::HARRIS_SCORE, 31, 10)
      ->detectAndCompute(small, cv::noArray(), keypoints, descriptors);
  std::vector<PlaceWord> words(keypoints.size());
  for (int i = 0; i < descriptors.rows; ++i) {
    std::memcpy(words[static_cast<std::size_t>(i)].data(), descriptors.ptr(i), sizeof(PlaceWord));
  }
  return words;
}

PlaceIndex::PlaceIndex(std::vector<std::vector<PlaceWord>> places)
    : places_(std::move(places)), tables_(kHashTables) {
  for (std::size_t table = 0; table < kHashTables; ++table) {
    for (std::uint32_t place = 0; place < places_.size(); ++place) {
      for (std::uint32_t word = 0; word < places_[place].size(); ++word) {
        tables_[table].push_back({key_of(places_[place][word], table), place, word});
      }
    }
    std::ranges::sort(tables_[table]);
  }
}

std::optional<std::size_t> PlaceIndex::recall(
    std::size_t place, const std::function<bool(std::size_t)>& is_allowed) const {
  constexpr int kAlikeBits = 45;
  constexpr int kLeastVotes = 12;
  // A key this common says little, and skipping it bounds the time of a query.
  constexpr std::ptrdiff_t kFullBucket = 200;
  std::map<std::size_t, int> votes;
  for (const PlaceWord& word : places_[place]) {
    std::pair<int, std::size_t> nearest{kAlikeBits, place};
    for (std::size_t table = 0; table < kHashTables; ++table) {
      const auto bucket =
          std::ranges::equal_range(tables_[table], key_of(word, table), {}, &Entry::key);
      for (const Entry& entry : bucket) {
        if (entry.place >= place || std::ssize(bucket) > kFullBucket) {
          break;
        }
        const int bits = bits_apart(word, places_[entry.place][entry.word]);
        if (bits < nearest.first && is_allowed(entry.place)) {
          nearest = {bits, entry.place};
        }
      }
    }
    votes[nearest.second] += nearest.second == place ? 0 : 1;
  }
  const auto best = std::ranges::max_element(votes, {}, [](const auto& v) { return v.second; });
  return best != votes.end() && best->second >= kLeastVotes ? std::optional(best->first)
                                                            : std::nullopt;
}

std::vector<AffineCorrespondence> verify_place(const AnalysedFrame& earlier,
                                               const AnalysedFrame& later,
                                               const CameraModel& camera, std::uint64_t seed,
                                               Pose& motion) {
  constexpr std::size_t kLeastInliers = 60;
  // Of a grid of 8 by 8. One poster or shop front that two places share covers fewer.
  constexpr std::size_t kLeastCells = 14;
  const std::vector<AffineCorrespondence> matches =
      match_features(earlier.features(), later.features());
  const Estimate estimate = estimate_relative_pose(matches, camera, std::nullopt, {.seed = seed});
  std::vector<AffineCorrespondence> inliers;
  std::set<std::pair<int, int>> cells;
  for (const std::size_t i : estimate.inliers) {
    inliers.push_back(matches[i]);
    cells.emplace(static_cast<int>(8.0 * matches[i].p2.x() / later.image().cols),
                  static_cast<int>(8.0 * matches[i].p2.y() / later.image().rows));
  }
  if (!estimate.has_rotation() || estimate.status == Status::ambiguous ||
      inliers.size() < std::max(kLeastInliers, matches.size() / 2) || cells.size() < kLeastCells) {
    return {};
  }
  motion = estimate.pose;
  return inliers;
}

std::optional<Similarity> link_views(const KeyView& earlier_view, const AnalysedFrame& earlier,
                                     const KeyView& later_view, const AnalysedFrame& later,
                                     const CameraModel& camera, std::uint64_t seed) {
  const CameraModel reduced = camera.reduced(later.reduction());
  const double focal_px = reduced.pinhole().fx;
  Pose motion;
  const std::vector<AffineCorrespondence> inliers =
      verify_place(earlier, later, reduced, seed, motion);
  const Transfer transfer =
      transfer_points(earlier_view, earlier, later, later_view.lens, inliers, reduced);
  Pose guess{motion.rotation.transpose()};
  const Eigen::Vector3d direction = -(guess.rotation * motion.translation);
  guess.translation =
      step_length(transfer.map, transfer.sightings, guess, direction).value_or(0.0) * direction;
  const std::optional<Pose> pose = locate(transfer.map, transfer.sightings, guess, focal_px);
  const auto scale = pose ? ratio_of_units(transfer, *pose, later_view, focal_px) : std::nullopt;
  return pose && scale ? std::optional(Similarity{*pose, *scale}) : std::nullopt;
}

}  // namespace oneac::detail
