#pragma once

#include <oneac/render/street.hpp>

#include <filesystem>
#include <functional>
#include <optional>

namespace oneac {

/// Renders a street drive into `folder` in KITTI's layout, as sequence `sample`, with its exact
/// poses. Replaces an earlier sample. `on_frame` is called by one thread at a time.
void write_sample(const std::filesystem::path& folder, int frames, int threads = 0,
                  const std::function<void()>& on_frame = {});

struct SampleOptions {
  Route route = Route::street;
  int frames = 100;
  std::optional<double> field_of_view_deg{};  ///< Across the image. By default KITTI's, of 82.
  bool has_second_camera = false;  ///< In image_1, rectified and 0.54 m to the right, as KITTI's.
  bool has_depth_maps = false;     ///< Of the first camera, in depth_0, in millimetres.
};

/// The same with another route or camera.
void write_route(const std::filesystem::path& folder, const SampleOptions& options, int threads = 0,
                 const std::function<void()>& on_frame = {});

}  // namespace oneac
