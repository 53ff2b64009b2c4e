// COLMAP puts the centre of the top-left pixel at (0.5, 0.5), counts from 1, and stores
// camera-from-world. A binary file has the fields of the text, little-endian, and a 64-bit count
// before each list.

#include <oneac/runs/colmap_model.hpp>

#include <oneac/calibration/colmap_models.hpp>
#include <oneac/io/files.hpp>
#include <oneac/odometry/export.hpp>

#include <fmt/format.h>
#include <Eigen/Geometry>

#include <bit>

namespace oneac::detail {
namespace {

/// One of a model's files, in both forms.
class ModelFile {
 public:
  explicit ModelFile(std::size_t records) { count(records); }

  /// Each takes as many bytes as its type has.
  template <class... Numbers>
  void add(Numbers... numbers) {
    ((add_text(numbers), add_bytes(numbers)), ...);
  }
  void add_name(std::string_view name) {
    add_text(name);
    bytes_ += name;
    bytes_ += '\0';
  }
  /// A name in the text, and a number in binary.
  void add_choice(std::string_view name, std::int32_t number) {
    add_text(name);
    add_bytes(number);
  }
  void count(std::size_t entries) { add_bytes(std::uint64_t{entries}); }
  void end_line() { text_ += '\n'; }

  void write(const std::filesystem::path& folder, const std::string& stem) const {
    write_file(folder / (stem + ".txt"), text_);
    write_file(folder / (stem + ".bin"), bytes_);
  }

 private:
  template <class Value>
  void add_text(Value value) {
    fmt::format_to(std::back_inserter(text_), "{}{}", text_.back() == '\n' ? "" : " ", value);
  }

  template <class Number>
  void add_bytes(Number number) {
    auto bytes = std::bit_cast<std::array<char, sizeof number>>(number);
    if (std::endian::native == std::endian::big) {
      std::ranges::reverse(bytes);
    }
    bytes_.append(bytes.data(), bytes.size());
  }

  std::string text_ = "# kitti-eval COLMAP export, version 1\n";
  std::string bytes_;
};

constexpr std::uint32_t kOnlyCameraId = 1;

/// More digits of a pixel would only lengthen the text.
double in_thousandths(double pixels) {
  return std::round(1000.0 * pixels) / 1000.0;
}

std::uint32_t image_id_of(std::size_t keyframe) {
  return static_cast<std::uint32_t>(keyframe + 1);
}

/// COLMAP's number for a landmark is one more than its place among the ids.
std::size_t place_among(std::span<const std::uint64_t> ids, std::uint64_t id) {
  return static_cast<std::size_t>(std::lower_bound(ids.begin(), ids.end(), id) - ids.begin());
}

ModelFile cameras_file(const CameraModel& camera, ImageSize size) {
  const auto* model = std::ranges::find(calib::kColmapModels, colmap_camera_name(camera),
                                        &calib::ColmapModel::name);
  const Camera& pinhole = camera.pinhole();
  ModelFile file(1);
  file.add(kOnlyCameraId);
  file.add_choice(model->name, static_cast<std::int32_t>(model - calib::kColmapModels.begin()));
  file.add(static_cast<std::uint64_t>(size.width), static_cast<std::uint64_t>(size.height),
           pinhole.fx, pinhole.fy, pinhole.cx + 0.5, pinhole.cy + 0.5);
  for (std::size_t i = 0; i < model->coefficients; ++i) {
    file.add(camera.distortion().coefficients.at(i));
  }
  file.end_line();
  return file;
}

ModelFile images_file(const Reconstruction& scene, std::span<const std::size_t> keyframes,
                      std::span<const ModelImage> images, const CameraModel& camera,
                      std::span<const std::uint64_t> ids) {
  ModelFile file(keyframes.size());
  for (const std::size_t k : keyframes) {
    const Pose pose = inverse(scene.keyframes[k].world_from_camera);
    const Eigen::Quaterniond q = Eigen::Quaterniond(pose.rotation).normalized();
    file.add(image_id_of(k), q.w(), q.x(), q.y(), q.z(), pose.translation.x(), pose.translation.y(),
             pose.translation.z(), kOnlyCameraId);
    file.add_name(images[k].name);
    file.end_line();
    file.count(scene.keyframes[k].observations.size());
    for (const Observation& seen : scene.keyframes[k].observations) {
      const Point2 pixel = camera.project(seen.measured()).point;
      file.add(in_thousandths(pixel.x() + 0.5), in_thousandths(pixel.y() + 0.5),
               std::uint64_t{place_among(ids, seen.landmark) + 1});
    }
    file.end_line();
  }
  return file;
}

ModelFile points_file(const Reconstruction& scene, std::span<const std::size_t> keyframes,
                      std::span<const ModelImage> images, const CameraModel& camera,
                      std::span<const std::uint64_t> ids) {
  struct PointTrack {
    std::vector<std::pair<std::uint32_t, std::uint32_t>> sights;  ///< An image, and a place in it.
    cv::Vec3d colour_sum;
    double error_sum_px = 0.0;
  };
  std::vector<PointTrack> tracks(ids.size());
  for (const std::size_t k : keyframes) {
    const Keyframe& keyframe = scene.keyframes[k];
    for (std::uint32_t j = 0; j < keyframe.observations.size(); ++j) {
      PointTrack& track = tracks[place_among(ids, keyframe.observations[j].landmark)];
      track.sights.emplace_back(image_id_of(k), j);
      track.colour_sum += cv::Vec3d(images[k].colours[j]);
      track.error_sum_px += plain_error_px(scene, camera, keyframe, keyframe.observations[j]);
    }
  }
  ModelFile file(ids.size());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const Eigen::Vector3d position = scene.position_of(scene.landmarks.at(ids[i]));
    const auto length = static_cast<double>(tracks[i].sights.size());
    const cv::Vec3b colour = tracks[i].colour_sum / length;
    file.add(std::uint64_t{i + 1}, position.x(), position.y(), position.z(), colour[2], colour[1],
             colour[0], in_thousandths(tracks[i].error_sum_px / length));
    file.count(tracks[i].sights.size());
    for (const auto& [image, place] : tracks[i].sights) {
      file.add(image, place);
    }
    file.end_line();
  }
  return file;
}

}  // namespace

std::string_view colmap_camera_name(const CameraModel& camera) {
  const auto& [model, k] = camera.distortion();
  const bool is_rational = std::any_of(k.begin() + 4, k.end(), [](double v) { return v != 0.0; });
  return model == Distortion::Model::none          ? "PINHOLE"
         : model == Distortion::Model::equidistant ? "OPENCV_FISHEYE"
         : is_rational                             ? "FULL_OPENCV"
                                                   : "OPENCV";
}

void write_colmap_model(const Reconstruction& scene, std::span<const std::size_t> keyframes,
                        std::span<const ModelImage> images, const CameraModel& camera,
                        ImageSize size, const std::filesystem::path& folder) {
  const std::vector<std::uint64_t> ids = scene.landmarks_in(keyframes);
  cameras_file(camera, size).write(folder, "cameras");
  images_file(scene, keyframes, images, camera, ids).write(folder, "images");
  points_file(scene, keyframes, images, camera, ids).write(folder, "points3D");
}

}  // namespace oneac::detail
