#include <oneac/odometry/places.hpp>

#include <oneac/features/neighbours.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/odometry/alignment.hpp>
#include <oneac/odometry/locating.hpp>
#include <oneac/odometry/tracker.hpp>
#include <oneac/robust/estimator.hpp>

#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>

#include <Eigen/LU>
#include <bit>
#include <cstring>
#include <set>

namespace oneac::detail {
namespace {

constexpr std::size_t kHashTables = 14;
constexpr std::size_t kKeyBits = 18;

/// The tables' bits are disjoint, and spread over the descriptor.
std::uint32_t key_of(const OrbDescriptor& word, std::size_t table) {
  std::uint32_t key = 0;
  for (std::size_t i = 0; i < kKeyBits; ++i) {
    const std::size_t bit = i * kHashTables + table;
    key = key << 1U | static_cast<std::uint32_t>(word[bit / 64] >> bit % 64 & 1U);
  }
  return key;
}

int bits_apart(const OrbDescriptor& a, const OrbDescriptor& b) {
  int count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    count += std::popcount(a[i] ^ b[i]);
  }
  return count;
}

/// One keyframe's landmarks, anchored in it and in its axes, and where another frame sees them.
struct Transfer {
  Reconstruction local;
  std::vector<TrackObservation> observations{};
  std::optional<Pose> pose{};  ///< Of that frame, if enough of them agree on one.
};

/// `motion` and `inliers` go from the keyframe to the other frame.
Transfer transfer_points(const Reconstruction& scene, const Keyframe& keyframe,
                         const PatchImage& from, const PatchImage& to, const Pose& motion,
                         std::span<const AffineCorrespondence> inliers, const CameraModel& camera) {
  constexpr double kErrorPx = 0.5;  // Of an old map, seen from another side.
  const Neighbours neighbours(inliers);
  Transfer transfer{{.focal_px = scene.focal_px,
                     .intrinsics = scene.intrinsics,
                     .median_error_px = kErrorPx,
                     .keyframes = {Keyframe()}}};
  std::vector<Track> tracks;
  for (const Observation& seen : keyframe.observations) {
    const double inverse_depth = scene.inverse_depth_in(keyframe, seen);
    const auto guess = inverse_depth > 0.0
                           ? neighbours.predict(camera.project(seen.measured()).point)
                           : std::nullopt;
    if (const auto found = guess ? align_point(from, to, *guess) : std::nullopt;
        found && camera.unproject(found->correspondence.p2)) {
      const Point2 corrected = scene.lens().corrected(seen.measured());
      transfer.local.landmarks[seen.landmark] = {
          .parameters = {corrected.x(), corrected.y(), inverse_depth}, .observations = 2};
      tracks.push_back({.id = seen.landmark,
                        .pixel = found->correspondence.p2,
                        .from_anchor = found->correspondence,
                        .whitening = found->whitening});
    }
  }
  transfer.observations = observations_of(tracks, camera);
  Pose guess{motion.rotation.transpose()};
  const Eigen::Vector3d direction = -(guess.rotation * motion.translation);
  guess.translation =
      step_length(transfer.local, transfer.observations, guess, direction).value_or(0.0) *
      direction;
  transfer.pose = locate(transfer.local, transfer.observations, guess);
  if (transfer.pose) {
    transfer.observations = unbiased_observations(tracks, transfer.local, *transfer.pose, camera);
    transfer.pose = locate(transfer.local, transfer.observations, *transfer.pose);
  }
  return transfer;
}

std::vector<Observation> agreeing_points(const Transfer& transfer) {
  constexpr double kAgreesPx = 4.0;
  std::vector<Observation> points;
  for (const TrackObservation& seen : transfer.observations) {
    if (transfer.pose && transfer.local.error_px({.world_from_camera = *transfer.pose},
                                                 Observation(seen)) < kAgreesPx) {
      points.emplace_back(seen);
    }
  }
  return points;
}

/// The earlier map's units in one of the later's, from the points that both have a depth for.
std::optional<double> ratio_of_units(const Transfer& transfer, const Reconstruction& scene,
                                     const Keyframe& later) {
  constexpr double kSamePointPx = 10.0;
  constexpr std::size_t kLeastShared = 4;
  constexpr double kWidestQuartiles = 1.25;
  std::vector<double> ratios;
  for (const TrackObservation& observation : transfer.observations) {
    double inverse_depth = 0.0;  // Of the nearest that has one.
    double least = std::pow(kSamePointPx / scene.focal_px, 2);
    for (const Observation& own : later.observations) {
      if (const double apart = (own.measured() - observation.point).squaredNorm();
          apart < least && scene.inverse_depth_in(later, own) > 0.0) {
        least = apart;
        inverse_depth = scene.inverse_depth_in(later, own);
      }
    }
    if (inverse_depth > 0.0) {
      const Landmark& landmark = transfer.local.landmarks.at(observation.track);
      ratios.push_back(transfer.local.seen_from(transfer.pose.value(), landmark).z() /
                       landmark.parameters.z() * inverse_depth);
    }
  }
  std::ranges::sort(ratios);
  const std::size_t count = ratios.size();
  return count >= kLeastShared && ratios[3 * count / 4] < kWidestQuartiles * ratios[count / 4]
             ? std::optional(ratios[count / 2])
             : std::nullopt;
}

}  // namespace

std::vector<OrbDescriptor> describe_place(const cv::Mat& grey) {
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
  std::vector<OrbDescriptor> words(keypoints.size());
  for (int i = 0; i < descriptors.rows; ++i) {
    std::memcpy(words[static_cast<std::size_t>(i)].data(), descriptors.ptr(i),
                sizeof(OrbDescriptor));
  }
  return words;
}

PlaceIndex::PlaceIndex(std::vector<std::span<const OrbDescriptor>> places)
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
  constexpr int kLeastVotes = 10;
  // A key this common says little, and skipping it bounds the time of a query.
  constexpr std::ptrdiff_t kFullBucket = 200;
  std::map<std::size_t, int> votes;
  for (const OrbDescriptor& word : places_[place]) {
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
  constexpr std::size_t kLeastInliers = 20;
  // Of a grid of 8 by 8. One poster or shop front that two places share mostly covers fewer.
  constexpr std::size_t kLeastCells = 9;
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
  if (!estimate.has_rotation() || inliers.size() < std::max(kLeastInliers, matches.size() / 2) ||
      cells.size() < kLeastCells) {
    return {};
  }
  motion = estimate.pose;
  return inliers;
}

std::optional<PlaceLink> link_keyframes(const Reconstruction& scene, const Keyframe& earlier,
                                        const AnalysedFrame& earlier_image, const Keyframe& later,
                                        const AnalysedFrame& later_image, const CameraModel& camera,
                                        std::uint64_t seed) {
  const CameraModel reduced = camera.reduced(later_image.reduction());
  Pose motion;
  std::vector<AffineCorrespondence> inliers =
      verify_place(earlier_image, later_image, reduced, seed, motion);
  const Transfer forward = transfer_points(scene, earlier, earlier_image.patches(),
                                           later_image.patches(), motion, inliers, reduced);
  if (!forward.pose) {
    return std::nullopt;
  }
  double scale = ratio_of_units(forward, scene, later).value_or(0.0);
  if (scale <= 0.0) {
    return std::nullopt;
  }
  if (later.is_in_metres) {
    constexpr double kMostMismatch = 0.2;  // More, and the place only looks alike.
    if (std::abs(std::log(scale)) > kMostMismatch) {
      return std::nullopt;
    }
    scale = 1.0;
  }
  for (AffineCorrespondence& ac : inliers) {
    ac = {ac.p2, ac.p1, ac.affinity.inverse()};
  }
  const Transfer back = transfer_points(scene, later, later_image.patches(),
                                        earlier_image.patches(), inverse(motion), inliers, reduced);
  return PlaceLink{{*forward.pose, scale}, agreeing_points(back), agreeing_points(forward)};
}

}  // namespace oneac::detail
