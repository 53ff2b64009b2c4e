// COLMAP puts the centre of the top-left pixel at (0.5, 0.5), counts from 1, and stores
// camera-from-world.

#include <oneac/runs/colmap_export.hpp>

#include <oneac/features/settings.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/other_images.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/odometry/export.hpp>
#include <oneac/pipeline/threads.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <Eigen/Geometry>

namespace oneac::detail {
namespace {

constexpr std::string_view kColmapHeader = "# kitti-eval COLMAP export, version 1\n";

std::string cameras_text(const CameraModel& camera, ImageSize size) {
  const auto& [model, k] = camera.distortion();
  const bool is_rational = std::any_of(k.begin() + 4, k.end(), [](double v) { return v != 0.0; });
  const auto [name, count] = model == Distortion::Model::none ? std::pair("PINHOLE", 0)
                             : model == Distortion::Model::equidistant
                                 ? std::pair("OPENCV_FISHEYE", 4)
                             : is_rational ? std::pair("FULL_OPENCV", 8)
                                           : std::pair("OPENCV", 4);
  const Camera& pinhole = camera.pinhole();
  std::vector parameters{pinhole.fx, pinhole.fy, pinhole.cx + 0.5, pinhole.cy + 0.5};
  parameters.insert(parameters.end(), k.begin(), k.begin() + count);
  return fmt::format("{}1 {} {} {} {}\n", kColmapHeader, name, size.width, size.height,
                     fmt::join(parameters, " "));
}

/// COLMAP's number for a landmark, which is its place among the ids.
std::size_t place_among(std::span<const std::uint64_t> ids, std::uint64_t id) {
  return static_cast<std::size_t>(std::lower_bound(ids.begin(), ids.end(), id) - ids.begin());
}

std::string images_text(const Reconstruction& scene, const CameraModel& camera,
                        std::span<const std::uint64_t> ids, const std::vector<std::string>& names) {
  std::string text(kColmapHeader);
  for (std::size_t i = 0; i < scene.keyframes.size(); ++i) {
    const Pose pose = inverse(scene.keyframes[i].world_from_camera);
    const Eigen::Quaterniond q = Eigen::Quaterniond(pose.rotation).normalized();
    text += fmt::format("{} {} {} {} {} {} {} {} 1 {}\n", i + 1, q.w(), q.x(), q.y(), q.z(),
                        pose.translation.x(), pose.translation.y(), pose.translation.z(), names[i]);
    for (const Observation& seen : scene.keyframes[i].observations) {
      const Point2 pixel = camera.project(seen.measured()).point;
      text += fmt::format("{}{:.3f} {:.3f} {}", text.back() == '\n' ? "" : " ", pixel.x() + 0.5,
                          pixel.y() + 0.5, place_among(ids, seen.landmark) + 1);
    }
    text += '\n';
  }
  return text;
}

/// `colours` has one for each observation of each keyframe.
std::string points_text(const Reconstruction& scene, const CameraModel& camera,
                        std::span<const std::uint64_t> ids,
                        const std::vector<std::vector<cv::Vec3b>>& colours) {
  std::vector<std::string> tracks(ids.size());
  std::vector<cv::Vec3b> last_colours(ids.size());
  std::vector<double> sums_px(ids.size());
  for (std::size_t i = 0; i < scene.keyframes.size(); ++i) {
    const Keyframe& keyframe = scene.keyframes[i];
    for (std::size_t j = 0; j < keyframe.observations.size(); ++j) {
      const std::size_t point = place_among(ids, keyframe.observations[j].landmark);
      tracks[point] += fmt::format(" {} {}", i + 1, j);
      last_colours[point] = colours[i][j];
      sums_px[point] += plain_error_px(scene, camera, keyframe, keyframe.observations[j]);
    }
  }
  std::string text(kColmapHeader);
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const Landmark& landmark = scene.landmarks.at(ids[i]);
    const Eigen::Vector3d position = scene.position_of(landmark);
    text += fmt::format("{} {} {} {} {} {} {} {:.3f}{}\n", i + 1, position.x(), position.y(),
                        position.z(), last_colours[i][2], last_colours[i][1], last_colours[i][0],
                        sums_px[i] / landmark.observations, tracks[i]);
  }
  return text;
}

std::vector<cv::Vec3b> colours_in(const cv::Mat& picture, const CameraModel& camera,
                                  const Keyframe& keyframe) {
  std::vector<cv::Vec3b> colours;
  for (const Observation& seen : keyframe.observations) {
    const Point2 pixel = camera.project(seen.measured()).point;
    const cv::Point at(std::clamp(cvRound(pixel.x()), 0, picture.cols - 1),
                       std::clamp(cvRound(pixel.y()), 0, picture.rows - 1));
    colours.push_back(picture.channels() == 3 ? picture.at<cv::Vec3b>(at)
                                              : cv::Vec3b::all(picture.at<std::uint8_t>(at)));
  }
  return colours;
}

/// The ending of a frame's own file if COLMAP reads that as we do, and otherwise empty.
std::string ending_to_copy(const Sequence& sequence, int frame) {
  if (!sequence.images.contains(frame) || sequence.shown_orientation > 1) {
    return "";
  }
  const std::string bytes = read_file(sequence.images.at(frame), kMaxImageBytes);
  return other_image_of(bytes) || is_sixteen_bit(bytes) ? ""
         : bytes.starts_with("\x89PNG")                 ? ".png"
                                                        : ".jpg";
}

std::vector<std::string> sparse_files(const Sequence& sequence) {
  const std::string sparse = sequence.name + ".colmap/sparse/0/";
  return {sparse + "cameras.txt", sparse + "images.txt", sparse + "points3D.txt"};
}

}  // namespace

std::vector<std::string> colmap_files(const Sequence& sequence, std::span<const int> frames) {
  std::vector<std::string> files = sparse_files(sequence);
  for (const int frame : frames) {
    for (const std::string_view ending : {"png", "jpg"}) {
      files.push_back(fmt::format("{}.colmap/images/{:06}.{}", sequence.name, frame, ending));
    }
  }
  return files;
}

void write_colmap(const Reconstruction& scene, const CameraModel& camera, const Sequence& sequence,
                  int threads, const std::filesystem::path& folder) {
  constexpr std::size_t kAtOnce = 8;
  std::vector<std::string> endings;
  std::vector<std::string> names;
  std::vector<std::string> files;
  std::vector<int> numbers;
  for (const Keyframe& keyframe : scene.keyframes) {
    numbers.push_back(scene.number_of(keyframe));
    endings.push_back(ending_to_copy(sequence, numbers.back()));
    names.push_back(
        fmt::format("{:06}{}", numbers.back(), endings.back().empty() ? ".png" : endings.back()));
    files.push_back(sequence.name + ".colmap/images/" + names.back());
  }
  std::vector<std::vector<cv::Vec3b>> colours(names.size());
  const std::unique_ptr<FrameReader> reader = sequence.frames->open();
  tbb::task_arena arena(usable_threads(threads));
  for (std::size_t first = 0; first < names.size(); first += kAtOnce) {
    std::vector<cv::Mat> pictures;
    for (std::size_t i = first; i < std::min(first + kAtOnce, names.size()); ++i) {
      if (pictures.emplace_back(reader->fetch_picture(numbers[i])).empty()) {
        throw InputError(
            fmt::format("{}: frame {} can no longer be read", sequence.name, numbers[i]));
      }
    }
    const auto write = [&](std::size_t i) {
      colours[i] = colours_in(pictures[i - first], camera, scene.keyframes[i]);
      if (endings[i].empty()) {
        write_png(folder / files[i], pictures[i - first]);
      } else {
        write_file(folder / files[i], read_file(sequence.images.at(numbers[i]), kMaxImageBytes));
      }
    };
    arena.execute([&] { tbb::parallel_for(first, first + pictures.size(), write); });
  }
  const std::vector<std::string> sparse = sparse_files(sequence);
  const std::vector<std::uint64_t> ids = scene.landmarks_from(0);
  write_file(folder / sparse[0], cameras_text(camera, sequence.image_size));
  write_file(folder / sparse[1], images_text(scene, camera, ids, names));
  write_file(folder / sparse[2], points_text(scene, camera, ids, colours));
}

}  // namespace oneac::detail
