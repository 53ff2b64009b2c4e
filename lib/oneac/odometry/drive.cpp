#include <oneac/odometry/drive.hpp>

#include <oneac/frames/image.hpp>
#include <oneac/geometry/random.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/odometry/road.hpp>

#include <Eigen/Geometry>
#include <algorithm>

namespace oneac {
namespace {

OdometryFrame read_frame(const OdometryInput& input, int number) {
  OdometryFrame frame;
  if (input.down.contains(number)) {
    frame.down = input.down.at(number);
  }
  try {
    const std::filesystem::path& file = input.images.at(number);
    frame.image = std::make_shared<const PatchImage>(
        decode_grey(read_file(file, kMaxImageBytes), file.string(), input.bits));
  } catch (const InputError&) {
    frame.image = nullptr;  // The pipeline reports it, as a fault of the frame's pairs.
  }
  return frame;
}

/// Why a frame cannot be used, or empty. Knowing it beforehand lets its neighbours be matched.
std::string fault_of(const std::filesystem::path& file, const OdometryInput& input) {
  try {
    const cv::Mat grey = decode_grey(read_file(file, kMaxImageBytes), file.string(), input.bits);
    require_size({grey.cols, grey.rows}, input.image_size, file.string());
    return is_blank(grey) ? file.string() + ": the image is blank" : "";
  } catch (const InputError& error) {
    return error.what();
  }
}

/// Between the nearest poses on both sides, or at the nearest if there is only one.
Pose interpolated(const std::map<int, Pose>& poses, int number) {
  const auto after = poses.upper_bound(number);
  if (after == poses.begin() || after == poses.end()) {
    return after == poses.begin() ? after->second : poses.rbegin()->second;
  }
  const auto& [first, from] = *std::prev(after);
  const double share = static_cast<double>(number - first) / (after->first - first);
  return {Eigen::Quaterniond(from.rotation)
              .slerp(share, Eigen::Quaterniond(after->second.rotation))
              .toRotationMatrix(),
          from.translation + share * (after->second.translation - from.translation)};
}

void add_poses(const OdometryInput& input, const Odometry& odometry,
               const std::vector<int>& numbers, std::span<const RoadMeasurement> road,
               OdometryOutput& output) {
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
  for (const int number : output.guessed) {
    output.world_from_camera.emplace(number, interpolated(output.world_from_camera, number));
  }
  const auto number_of = [&numbers](std::size_t index) { return numbers[index]; };
  std::ranges::transform(odometry.breaks(), std::back_inserter(output.breaks), number_of);
  std::ranges::transform(odometry.guessed(), std::back_inserter(output.guessed), number_of);
  std::ranges::sort(output.guessed);
  output.keyframes = odometry.keyframe_count();
}

}  // namespace

OdometryOutput run_odometry(const OdometryInput& input, const PipelineOptions& options,
                            const std::function<void()>& on_pair) {
  OdometryOutput output;
  std::vector<int> numbers;
  std::vector<PairSource> sources;
  for (const auto& [number, file] : input.images) {
    if (std::string fault = fault_of(file, input); !fault.empty()) {
      output.faults.push_back(std::move(fault));
      output.guessed.push_back(number);
      if (on_pair) {
        on_pair();
      }
      continue;
    }
    if (!numbers.empty()) {
      sources.push_back({.first = input.images.at(numbers.back()),
                         .second = file,
                         .size = input.image_size,
                         .bits = input.bits});
    }
    numbers.push_back(number);
  }
  if (sources.empty()) {
    throw InputError((output.faults.empty() ? "" : output.faults.back() + ", and ") +
                     "odometry needs two frames that can be read");
  }
  Odometry odometry(input.camera, input.seed);
  odometry.add(read_frame(input, numbers.at(0)));
  std::vector<std::unique_ptr<OdometryFrame>> ready(sources.size());
  std::vector<std::string> faults(sources.size());
  std::vector<RoadMeasurement> road(numbers.size());

  const auto prepare = [&](std::size_t i, const MatchedPair& pair) {
    auto frame = std::make_unique<OdometryFrame>(read_frame(input, numbers[i + 1]));
    frame->intervals = numbers[i + 1] - numbers[i];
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
  output.pipeline = stream_pairs(sources, options, prepare, [&](std::size_t i) {
    odometry.add(*std::exchange(ready[i], nullptr));
    if (!faults[i].empty() && std::ranges::count(output.faults, faults[i]) == 0) {
      output.faults.push_back(faults[i]);
    }
    if (on_pair) {
      on_pair();
    }
  });

  add_poses(input, odometry, numbers, road, output);
  return output;
}

}  // namespace oneac
