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
  make_writable_folder(sequence / "image_0");
  make_writable_folder(folder / "poses");
  for (const auto& [frame, file] :
       numbered_files(sequence / "image_0", std::array<std::string_view, 1>{".png"})) {
    if (frame >= options.frames) {
      std::filesystem::remove(file);
    }
  }

  const Street street = make_route(options.route, options.frames);
  const Renderer renderer(camera, {1216, 368});
  std::mutex reporting;
  tbb::task_arena(usable_threads(threads)).execute([&] {
    tbb::parallel_for(std::size_t{0}, street.world_from_camera.size(), [&](std::size_t frame) {
      write_png(
          sequence / "image_0" / fmt::format("{:06}.png", frame),
          renderer.render(street.panels, street.world_from_camera[frame], derive_seed(0, frame)));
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
  write_file(sequence / "calib.txt", fmt::format("P0: {} 0 {} 0 0 {} {} 0 0 0 1 0\n", camera.fx,
                                                 camera.cx, camera.fy, camera.cy));
  write_file(sequence / "times.txt", times);
  write_file(folder / "poses" / "sample.txt", poses);
}

}  // namespace oneac
