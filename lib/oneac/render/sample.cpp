#include <oneac/render/sample.hpp>

#include <oneac/dataset/kitti_layout.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/geometry/angles.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/io/files.hpp>
#include <oneac/pipeline/threads.hpp>
#include <oneac/poses/pose_file.hpp>
#include <oneac/render/renderer.hpp>

#include <fmt/format.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <mutex>

namespace oneac {
namespace {

constexpr double kSampleBaselineM = 0.54;

/// Makes room for this many frames, so that none is left of an earlier sample.
void prepare_frames(const std::filesystem::path& folder, int frames) {
  for (const auto& [frame, file] :
       numbered_files(folder, std::array<std::string_view, 1>{".png"})) {
    if (frame >= frames) {
      std::filesystem::remove(file);
    }
  }
  if (std::error_code holds_more; frames == 0) {
    std::filesystem::remove(folder, holds_more);
  } else {
    make_writable_folder(folder);
  }
}

/// What lies beyond the 65.5 m that 16 bits hold is unknown.
cv::Mat in_millimetres(const cv::Mat_<float>& metres) {
  cv::Mat map;
  metres.convertTo(map, CV_16U, 1000.0);
  return map.setTo(0, map == UINT16_MAX);
}

std::string projection_line(int number, const Camera& camera, double offset_m) {
  return fmt::format("P{}: {} 0 {} {} 0 {} {} 0 0 0 1 0\n", number, camera.fx, camera.cx,
                     camera.fx * offset_m, camera.fy, camera.cy);
}

}  // namespace

void write_sample(const std::filesystem::path& folder, int frames, int threads,
                  const std::function<void()>& on_frame) {
  write_route(folder, {.frames = frames}, threads, on_frame);
}

void write_route(const std::filesystem::path& folder, const SampleOptions& options, int threads,
                 const std::function<void()>& on_frame) {
  const double focal_px = options.field_of_view_deg
                              ? 608.0 / std::tan(to_radians(0.5 * *options.field_of_view_deg))
                              : 700.0;
  const Camera camera{.fx = focal_px, .fy = focal_px, .cx = 603.5, .cy = 181.25};
  const std::filesystem::path sequence = folder / "sequences" / "sample";
  prepare_frames(sequence / "image_0", options.frames);
  prepare_frames(sequence / "image_1", options.has_second_camera ? options.frames : 0);
  prepare_frames(sequence / "depth_0", options.has_depth_maps ? options.frames : 0);
  make_writable_folder(folder / "poses");

  const Street street = make_route(options.route, options.frames);
  const Renderer renderer(camera, {1216, 368});
  std::mutex reporting;
  tbb::task_arena(usable_threads(threads)).execute([&] {
    tbb::parallel_for(std::size_t{0}, street.world_from_camera.size(), [&](std::size_t frame) {
      const std::string name = fmt::format("{:06}.png", frame);
      const Pose& pose = street.world_from_camera[frame];
      write_png(sequence / "image_0" / name,
                renderer.render(street.panels, pose, derive_seed(0, frame)));
      if (options.has_second_camera) {
        const Pose second = pose * Pose{.translation = {kSampleBaselineM, 0.0, 0.0}};
        write_png(sequence / "image_1" / name,
                  renderer.render(street.panels, second, derive_seed(1, frame)));
      }
      if (options.has_depth_maps) {
        write_png(sequence / "depth_0" / name,
                  in_millimetres(renderer.depth_map(street.panels, pose)));
      }
      if (const std::lock_guard lock(reporting); on_frame) {
        on_frame();
      }
    });
  });

  std::string times;
  std::string poses;
  for (std::size_t frame = 0; frame < street.world_from_camera.size(); ++frame) {
    times += fmt::format("{:.1f}\n", static_cast<double>(frame) * Street::kFrameIntervalS);
    poses += format_kitti_pose(street.world_from_camera[frame]);
  }
  write_file(sequence / "calib.txt",
             projection_line(0, camera, 0.0) +
                 (options.has_second_camera ? projection_line(1, camera, -kSampleBaselineM) : ""));
  write_file(sequence / "times.txt", times);
  write_file(folder / "poses" / "sample.txt", poses);
}

}  // namespace oneac
