#include <oneac/odometry/sparse_model.hpp>

#include <oneac/geometry/angles.hpp>
#include <oneac/odometry/drive_bundle.hpp>

namespace oneac::detail {
namespace {

CameraModel with_lens(const CameraModel& camera, const Lens& lens, ImageSize size) {
  const Camera& pinhole = camera.pinhole();
  const double corner = 0.5 * std::hypot(size.width / pinhole.fx, size.height / pinhole.fy);
  return camera.is_pinhole() && pinhole.fx * std::abs(lens.radial) * std::pow(corner, 3) > 1.0
             ? CameraModel(pinhole, {Distortion::Model::radial_tangential, {-lens.radial}})
             : camera;
}

}  // namespace

SparseModel sparse_model_of(const OdometryOutput& output, const CameraModel& camera,
                            const FrameSource& frames) {
  constexpr double kMostErrorPx = 2.0;
  constexpr double kLeastAngleDeg = 1.0;  // Under it, a depth is little more than a guess.
  if (output.views.empty()) {
    return {camera};
  }
  SparseModel model{with_lens(camera, output.views.back().lens, frames.size())};
  const double reduction = working_reduction(frames, {FeatureKind::tracked});
  DriveBundle drive(output.views, output.world_from_camera, camera.pinhole().fx / reduction);
  Bundle& bundle = drive.bundle;
  bundle.intrinsics = intrinsics_of({});
  std::vector<Point2> pixels;
  for (Bundle::Observation& seen : bundle.observations) {
    pixels.push_back(camera.project(seen.point).point);
    seen.point = model.camera.unproject(pixels.back()).value_or(MappedPoint{seen.point}).point;
  }
  adjust_points(bundle, 1.0);
  for (const KeyView& view : output.views) {
    model.images.push_back({view.frame, output.world_from_camera.at(view.frame)});
  }
  for (const Bundle::Point& point : bundle.points) {
    const Eigen::Vector3d position =
        bundle.anchor_of(point).rotation * ray(point.parameters.head<2>()) / point.parameters.z() +
        bundle.anchor_of(point).translation;
    std::vector<std::size_t> good;
    double sum_px = 0.0;
    double least_cosine = 1.0;
    const auto centre_of = [&](std::size_t at) {
      return bundle.views[bundle.observations[at].view].pose.translation;
    };
    for (std::size_t at = point.first; at < point.end && point.parameters.z() > 0.0; ++at) {
      const Eigen::Vector3d seen =
          bundle.views[bundle.observations[at].view].pose.rotation.transpose() *
          (position - centre_of(at));
      if (const double error_px =
              (model.camera.project(seen.hnormalized()).point - pixels[at]).norm();
          seen.z() > 0.0 && error_px < kMostErrorPx * reduction) {
        good.push_back(at);
        sum_px += error_px;
        least_cosine =
            std::min(least_cosine, (position - centre_of(at))
                                       .normalized()
                                       .dot((position - centre_of(good[0])).normalized()));
      }
    }
    if (least_cosine < std::cos(to_radians(kLeastAngleDeg))) {
      for (const std::size_t at : good) {
        model.images[bundle.observations[at].view].observations.push_back(
            {model.points.size(), pixels[at]});
      }
      model.points.push_back({position, sum_px / static_cast<double>(good.size())});
    }
  }
  return model;
}

}  // namespace oneac::detail
