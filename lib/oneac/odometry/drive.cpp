#include <oneac/odometry/drive.hpp>

#include <oneac/geometry/interruption.hpp>
#include <oneac/io/error.hpp>
#include <oneac/odometry/depth_check.hpp>
#include <oneac/odometry/finished_drive.hpp>
#include <oneac/odometry/loops.hpp>
#include <oneac/odometry/self_check.hpp>

namespace oneac {
namespace {

VisualOdometry::View view_of(const DecodedFrame& frame, const OdometryInput& input) {
  const int number = frame.about.number;
  const auto entry = [number](const auto& map) {
    return map.contains(number) ? std::optional(map.at(number)) : std::nullopt;
  };
  return {frame.image,
          {number, frame.about.time_s, entry(input.down), entry(input.vertical_sigma_deg),
           frame.about.name},
          frame.about.fault_message,
          frame.depth};
}

detail::FinishedDrive follow_frames(const OdometryInput& input,
                                    const std::shared_ptr<const FrameSource>& frames,
                                    const PipelineOptions& options,
                                    const std::function<void()>& on_pair) {
  const std::vector<int>& numbers = input.frames ? input.numbers : frames->numbers();
  std::vector<PairSource> sources;
  for (std::size_t i = 1; i < numbers.size(); ++i) {
    sources.push_back(
        {.frames = frames, .numbers = {numbers[i - 1], numbers[i]}, .depth = input.depth});
  }
  VisualOdometry odometry({input.camera, input.distortion},
                          {.features = options.features,
                           .camera_height_m = input.depth ? std::nullopt : input.camera_height_m,
                           .frame_interval_s = input.frame_interval_s,
                           .seed = input.seed,
                           .keeps_views = input.keeps_views || input.closes_loops,
                           .framing = frames->framing(),
                           .describes_views = input.closes_loops});

  struct Ready {
    std::array<VisualOdometry::View, 2> views;
    std::optional<VisualOdometry::Step> step{};
    std::array<std::string, 2> depth_faults{};
  };
  std::vector<std::unique_ptr<Ready>> ready(sources.size());
  const auto prepare = [&](std::size_t i, const MatchedPair& pair) {
    ready[i] = std::make_unique<Ready>(
        Ready{{view_of(pair.frames[0], input), view_of(pair.frames[1], input)}});
    ready[i]->depth_faults = {i == 0 ? pair.frames[0].depth_fault : "", pair.frames[1].depth_fault};
    if (pair.content.fault.empty()) {
      ready[i]->step =
          odometry.relate(ready[i]->views[0], ready[i]->views[1], pair.content.correspondences);
    }
  };
  PipelineOptions decoding = options;
  decoding.keeps_images = true;
  decoding.gives_matches_depths = false;  // Only the keyframes' tracks need them.
  std::vector<std::string> depth_faults;
  const PipelineStatistics statistics =
      stream_pairs(sources, decoding, prepare, [&](std::size_t i) {
        const std::unique_ptr<Ready> pair = std::move(ready[i]);
        if (i == 0) {
          odometry.push_view(pair->views[0]);
        }
        odometry.push_view(pair->views[1], std::move(pair->step));
        std::ranges::remove_copy(pair->depth_faults, std::back_inserter(depth_faults), "");
        detail::allow_interruption();
        if (on_pair) {
          on_pair();
        }
      });

  detail::FinishedDrive drive = detail::finish(std::move(odometry));
  if (drive.faults.size() + 2 > numbers.size()) {
    throw InputError((drive.faults.empty() ? "" : drive.faults.back() + ", and ") +
                     "odometry needs two frames that can be read");
  }
  drive.pipeline = statistics;
  drive.depth_faults = std::move(depth_faults);
  if (input.depth) {
    drive.why_not_metric =
        drive.suspect.empty() ? lack_of_depths(drive.scene) : detail::doubt_of_scale(drive.suspect);
    drive.scene.is_metric = drive.why_not_metric.empty();
  }
  return drive;
}

}  // namespace

detail::FinishedDrive detail::reconstruct(const OdometryInput& input,
                                          const PipelineOptions& options,
                                          const std::function<void()>& on_pair) {
  const auto frames = input.frames ? input.frames : open_images(input.images, input.image_size);
  FinishedDrive drive = follow_frames(input, frames, options, on_pair);
  if (input.closes_loops && !drive.scene.keyframes.empty()) {
    close_loops(*frames, {input.camera, input.distortion}, input.seed, options.threads,
                drive.scene);
  }
  return drive;
}

OdometryOutput run_odometry(const OdometryInput& input, const PipelineOptions& options,
                            const std::function<void()>& on_pair) {
  return output_of(detail::reconstruct(input, options, on_pair),
                   input.keeps_views || input.closes_loops);
}

}  // namespace oneac
