#pragma once

#include <filesystem>
#include <functional>

namespace oneac {

/// Renders a street drive into `folder` in KITTI's layout, as sequence `sample`, with its exact
/// poses. Replaces an earlier sample. `on_frame` is called by one thread at a time.
void write_sample(const std::filesystem::path& folder, int frames, int threads = 0,
                  const std::function<void()>& on_frame = {});

}  // namespace oneac
