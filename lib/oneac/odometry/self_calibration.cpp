#include <oneac/odometry/self_calibration.hpp>

#include <oneac/geometry/errors.hpp>
#include <oneac/io/error.hpp>
#include <oneac/odometry/camera_adjustment.hpp>
#include <oneac/odometry/finished_drive.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace oneac {
namespace {

struct Stretch {
  std::size_t first = 0;
  std::size_t end = 0;
  double turn_deg = 0.0;
};

/// The run of keyframes in one map with the most turning in it.
Stretch most_turning(const detail::Reconstruction& scene) {
  constexpr std::size_t kMostViews = 120;
  // Over so many keyframes, bumps cancel and bends do not.
  constexpr std::size_t kStride = 4;
  const std::vector<detail::Keyframe>& views = scene.keyframes;
  const auto rotation = [&](std::size_t i) { return views[i].world_from_camera.rotation; };
  Stretch best;
  for (std::size_t first = 0; first < views.size(); ++first) {
    double turn_deg = 0.0;
    std::size_t end = first + 1;
    for (; end < std::min(first + kMostViews, views.size()) && views[end].map == views[first].map;
         ++end) {
      turn_deg +=
          rotation_error_deg(rotation(end), rotation(end - std::min(kStride, end - first))) /
          kStride;
    }
    if (turn_deg > best.turn_deg) {
      best = {first, end, turn_deg};
    }
  }
  return best;
}

constexpr std::string_view kTurnAdvice = "Use a drive with a turn, or give --calib a calibration";
constexpr std::string_view kLensAdvice =
    "The lens may be a fisheye or a panorama, which --calib auto does not fit. Filming again will "
    "not help, so give --calib a calibration";
/// Through a pinhole, a panorama seems to turn far less than it does.
constexpr std::string_view kShapeAdvice =
    "The frames have the shape of a panorama, and --calib auto fits neither that nor a fisheye. "
    "With "
    "a plain lens, the drive must turn more";

[[noreturn]] void refuse_drive(std::string_view why, std::string_view advice) {
  throw InputError(fmt::format("the drive does not fix the focal length: {}. {}", why, advice));
}

}  // namespace

SelfCalibration calibrate_from_drive(OdometryInput input, const PipelineOptions& options) {
  constexpr double kFirstGuess = 0.65;  // Of the longer side: a view 75 degrees wide.
  constexpr int kMostRounds = 6;
  constexpr double kSettled = 0.03;
  constexpr double kLeastTurnDeg = 15.0;
  constexpr double kLargestSigma = 0.04;
  if (!input.frames) {
    input.frames = open_images(input.images, input.image_size);
    input.numbers = input.frames->numbers();
  }
  const ImageSize size = input.frames->size();
  const double aspect = input.frames->tags().pixel_aspect;  // And so fy over fx.
  const double guess_px = kFirstGuess * std::max(1.0 * size.width, size.height / aspect);
  input.camera = {guess_px, aspect * guess_px, 0.5 * (size.width - 1), 0.5 * (size.height - 1)};
  input.distortion = {};
  input.down.clear();
  input.camera_height_m.reset();
  input.keeps_views = true;
  input.closes_loops = false;
  std::string_view advice = size.width == 2 * size.height ? kShapeAdvice : kTurnAdvice;
  for (int round = 0; round < kMostRounds; ++round) {
    const detail::FinishedDrive drive = detail::reconstruct(input, options);
    const detail::Reconstruction& scene = drive.scene;
    advice = std::ranges::count(drive.suspect, "lens", &Suspicion::kind) > 0 ? kLensAdvice : advice;
    const Stretch stretch = most_turning(scene);
    if (stretch.turn_deg < kLeastTurnDeg) {
      refuse_drive(fmt::format("while it is tracked it turns by only about {:.0f} degrees",
                               stretch.turn_deg),
                   advice);
    }
    Camera& camera = input.camera;
    detail::CameraAdjustment adjustment(scene, stretch.first, stretch.end);
    detail::Intrinsics found = adjustment.solve(false);
    const auto has_settled = [&found] {
      return std::abs(found[detail::kZoom] - 1.0) < kSettled &&
             std::abs(found[detail::kRadial]) < kSettled;
    };
    const bool is_last = has_settled();
    found = is_last ? adjustment.solve(true) : found;
    const double zoom = found[detail::kZoom];
    const double radial =
        (input.distortion.coefficients[0] - found[detail::kRadial]) / (zoom * zoom);
    if (!(zoom > 0.2 && zoom < 5.0 && std::abs(radial) < 1.0)) {
      break;
    }
    camera = {camera.fx / zoom, camera.fy / zoom, camera.cx + camera.fx * found[detail::kShiftX],
              camera.cy + camera.fy * found[detail::kShiftY]};
    input.distortion = {Distortion::Model::radial_tangential, {radial}};
    if (is_last) {
      const detail::Intrinsics sigma = adjustment.sigmas();
      if (!(sigma[detail::kZoom] < kLargestSigma)) {
        refuse_drive(fmt::format("it gives {:.0f} px, give or take {:.0f}", camera.fx,
                                 camera.fx * sigma[detail::kZoom]),
                     advice);
      }
      return {camera, input.distortion, camera.fx * sigma[detail::kZoom], sigma[detail::kRadial]};
    }
    if (round > 0) {  // With the first guess, tracking may have broken in the turns.
      std::erase_if(input.numbers, [&](int number) {
        return number < scene.number_of(scene.keyframes[stretch.first]) ||
               number > scene.number_of(scene.keyframes[stretch.end - 1]);
      });
    }
  }
  refuse_drive("the estimate does not settle", kLensAdvice);
}

}  // namespace oneac
