#include <oneac/odometry/drive_bundle.hpp>

#include <oneac/odometry/reprojection.hpp>
#include <oneac/odometry/settings.hpp>

#include <algorithm>

namespace oneac::detail {

DriveBundle::DriveBundle(std::span<const KeyView> views,
                         const std::map<int, Pose>& world_from_camera, double focal_px,
                         std::size_t most_observations)
    : bundle{.focal_px = focal_px, .intrinsics = intrinsics_of(views.back().lens)} {
  struct Entry {
    std::uint64_t track;
    std::uint32_t view;
    std::uint32_t point;
    auto operator<=>(const Entry&) const = default;
  };
  std::vector<Entry> entries;
  std::vector<double> inverse_depths;
  for (std::uint32_t v = 0; v < views.size(); ++v) {
    bundle.views.push_back({world_from_camera.at(views[v].frame), views[v].velocity, v > 0});
    const std::optional<double> depth = views[v].median_depth();
    inverse_depths.push_back(depth ? 1.0 / *depth : v > 0 ? inverse_depths.back() : 0.0);
    for (std::uint32_t i = 0; i < views[v].points.size(); ++i) {
      entries.push_back({views[v].points[i].track, v, i});
    }
  }
  const std::size_t thinning = 1 + entries.size() / most_observations;
  std::erase_if(entries, [thinning](const Entry& entry) { return entry.track % thinning != 0; });
  std::ranges::sort(entries);
  bundle.observations.reserve(entries.size());
  for (auto first = entries.begin(), end = first; first != entries.end(); first = end) {
    end =
        std::find_if(first, entries.end(), [&](const Entry& e) { return e.track != first->track; });
    if (end - first < 2) {
      continue;
    }
    const KeyView::Point& point = views[first->view].points[first->point];
    const Point2 seen = views[first->view].lens.corrected(point.seen);
    const double scene = inverse_depths[first->view];
    Bundle::Point& added = bundle.points.emplace_back(
        Bundle::Point{nullptr,
                      {seen.x(), seen.y(), point.inverse_depth > 0.0 ? point.inverse_depth : scene},
                      tuning::kDepthPrior * scene,
                      bundle.observations.size()});
    for (const Entry& entry : std::span(first, end)) {
      const KeyView::Point& other = views[entry.view].points[entry.point];
      bundle.observations.push_back({entry.view, other.seen, other.weight});
    }
    added.end = bundle.observations.size();
    tracks.push_back(first->track);
  }
  // The depths of those that only two views saw were not kept.
  constexpr double kWideLossPx = 5.0;
  adjust_points(bundle, kWideLossPx);
}

void DriveBundle::update(std::span<KeyView> views) const {
  for (KeyView& view : views) {
    view.lens = {bundle.intrinsics[kRadial], bundle.intrinsics[kReadout]};
  }
  for (std::size_t i = 0; i < tracks.size(); ++i) {
    const Bundle::Point& point = bundle.points[i];
    const Landmark landmark{bundle.anchor_of(point), point.parameters};
    for (const Bundle::Observation& seen : bundle.observations_of(point)) {
      const double z = landmark.seen_from(bundle.views[seen.view].pose).z();
      std::ranges::lower_bound(views[seen.view].points, tracks[i], {}, &KeyView::Point::track)
          ->inverse_depth =
          point.end - point.first > 2 && z > 0.0 ? std::max(point.parameters.z() / z, 0.0) : 0.0;
    }
  }
}

void follow_keyframes(std::span<const KeyView> views, std::span<const Similarity> moved,
                      std::map<int, Pose>& world_from_camera) {
  std::size_t key = 0;
  Similarity change = moved[0] * Similarity{inverse(world_from_camera.at(views[0].frame))};
  for (auto& [number, pose] : world_from_camera) {
    if (key + 1 < views.size() && views[key + 1].frame == number) {
      change = moved[++key] * Similarity{inverse(pose)};
    }
    pose = (change * Similarity{pose}).pose;
  }
}

namespace {

/// Loops start a few pixels off.
constexpr double kFirstLossPx = 4.0;

/// The views and the lens of a drive's bundle adjustment.
Bundle adjusted_views(const std::vector<KeyView>& views,
                      const std::map<int, Pose>& world_from_camera, double focal_px,
                      bool refines_lens) {
  // As a share of a step. It only holds the unit, and maps that no landmark joins.
  constexpr double kStepSigma = 2.0;
  constexpr double kFreeSigma = 0.1;
  // A long drive is thinned, which bounds its time.
  constexpr std::size_t kLeastObservations = 400'000;
  constexpr std::size_t kObservationsAView = 120;
  Bundle bundle = DriveBundle(views, world_from_camera, focal_px,
                              std::max(kLeastObservations, kObservationsAView * views.size()))
                      .bundle;
  for (std::size_t i = 1; i < views.size(); ++i) {
    const double length =
        (bundle.views[i].pose.translation - bundle.views[i - 1].pose.translation).norm();
    const double least =
        views[i].median_depth().value_or(1.0) * tuning::kKeyframeParallaxPx / focal_px;
    bundle.baselines.push_back({i, length, kStepSigma * std::max(length, least)});
  }
  bundle.intrinsics_sigma[kRadial] = refines_lens ? kFreeSigma : 0.0;
  bundle.intrinsics_sigma[kReadout] = kFreeSigma;
  // A focal length that is a little off would bend the loop open again.
  bundle.intrinsics_sigma[kZoom] = kFreeSigma;
  adjust(bundle, {kFirstLossPx, 3, 1e-2, 2});
  adjust(bundle, {loss_for(middle_of(bundle.errors_px())), 8, 1e-3, 3});

  bundle.intrinsics[kZoom] = 1.0;  // The depths are for the camera that was given.
  return {.views = std::move(bundle.views), .intrinsics = bundle.intrinsics};
}

}  // namespace

void adjust_drive(std::vector<KeyView>& views, std::map<int, Pose>& world_from_camera,
                  double focal_px, bool refines_lens, bool is_metric) {
  const std::optional<Bundle> adjusted =
      is_metric ? std::nullopt
                : std::optional(adjusted_views(views, world_from_camera, focal_px, refines_lens));
  DriveBundle drive(views, world_from_camera, focal_px);
  Bundle& bundle = drive.bundle;
  if (!adjusted) {
    adjust_points(bundle, loss_for(middle_of(bundle.errors_px())));
    drive.update(views);
    return;
  }
  bundle.views = adjusted->views;
  bundle.intrinsics = adjusted->intrinsics;
  adjust_points(bundle, kFirstLossPx);

  std::vector<Similarity> moved;
  for (std::size_t i = 0; i < views.size(); ++i) {
    moved.push_back({bundle.views[i].pose, 1.0 / views[i].median_depth().value_or(NAN)});
  }
  drive.update(views);
  for (std::size_t i = 0; i < views.size(); ++i) {
    const double growth = moved[i].scale * views[i].median_depth().value_or(NAN);
    moved[i].scale = std::isnormal(growth) ? growth : 1.0;
    views[i].velocity.tail<3>() *= moved[i].scale;
  }
  follow_keyframes(views, moved, world_from_camera);
}

}  // namespace oneac::detail
