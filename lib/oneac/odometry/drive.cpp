#include <oneac/odometry/drive.hpp>

#include <oneac/features/image.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/io/error.hpp>
#include <oneac/odometry/road.hpp>

#include <algorithm>

namespace oneac {
namespace {

OdometryFrame read_frame(const OdometryInput& input, int number) {
  OdometryFrame frame;
  if (input.down.contains(number)) {
    frame.down = input.down.at(number);
  }
  try {
    frame.image = std::make_shared<const PatchImage>(read_grey(input.images.at(number)));
  } catch (const InputError&) {
    frame.image = nullptr;  // The pipeline reports it, as a fault of the frame's pairs.
  }
  return frame;
}

}  // namespace

OdometryOutput run_odometry(const OdometryInput& input, const PipelineOptions& options,
                            const std::function<void()>& on_pair) {
  std::vector<int> numbers;
  std::vector<PairSource> sources;
  for (const auto& [number, file] : input.images) {
    if (!numbers.empty()) {
      sources.push_back(
          {.first = input.images.at(numbers.back()), .second = file, .size = input.image_size});
    }
    numbers.push_back(number);
  }
  Odometry odometry(input.camera, input.seed);
  odometry.add(read_frame(input, numbers.at(0)));
  std::vector<std::unique_ptr<OdometryFrame>> ready(sources.size());
  std::vector<std::string> faults(sources.size());
  std::vector<RoadMeasurement> road(numbers.size());

  const auto prepare = [&](std::size_t i, const MatchedPair& pair) {
    auto frame = std::make_unique<OdometryFrame>(read_frame(input, numbers[i + 1]));
    frame->correspondences = pair.content.correspondences;
    const auto vertical = frame->down && input.down.contains(numbers[i])
                              ? std::optional(Vertical(input.down.at(numbers[i]), *frame->down))
                              : std::nullopt;
    frame->motion = estimate_relative_pose(
        frame->correspondences, input.camera, vertical,
        {.seed = derive_seed(input.seed, static_cast<std::uint64_t>(numbers[i]))});
    road[i + 1] = measure_road(*frame, input.camera);
    faults[i] = pair.fault_message;
    ready[i] = std::move(frame);
  };
  OdometryOutput output;
  output.pipeline = stream_pairs(sources, options, prepare, [&](std::size_t i) {
    odometry.add(*std::exchange(ready[i], nullptr));
    if (!faults[i].empty() && std::ranges::count(output.faults, faults[i]) == 0) {
      output.faults.push_back(faults[i]);
    }
    if (on_pair) {
      on_pair();
    }
  });

  std::vector<Pose> poses = odometry.trajectory();
  if (auto metric = input.camera_height_m
                        ? to_metres(poses, road, odometry.breaks(), *input.camera_height_m)
                        : std::nullopt) {
    poses = *std::move(metric);
    output.is_metric = true;
  }
  for (std::size_t i = 0; i < poses.size(); ++i) {
    output.world_from_camera.emplace(numbers[i], poses[i]);
  }
  for (const std::size_t index : odometry.breaks()) {
    output.breaks.push_back(numbers[index]);
  }
  output.keyframes = odometry.keyframe_count();
  return output;
}

}  // namespace oneac
