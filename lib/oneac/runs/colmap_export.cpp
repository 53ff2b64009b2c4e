#include <oneac/runs/colmap_export.hpp>

#include <oneac/features/mask_files.hpp>
#include <oneac/frames/colour.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/frames/jpeg.hpp>
#include <oneac/frames/orientation.hpp>
#include <oneac/frames/pinhole_view.hpp>
#include <oneac/frames/png.hpp>
#include <oneac/frames/portable_image.hpp>
#include <oneac/geometry/interruption.hpp>
#include <oneac/io/error.hpp>
#include <oneac/io/files.hpp>
#include <oneac/odometry/export.hpp>
#include <oneac/pipeline/threads.hpp>
#include <oneac/runs/colmap_folder.hpp>
#include <oneac/runs/colmap_model.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <opencv2/imgproc.hpp>

#include <atomic>

namespace oneac::detail {
namespace {

/// Writes keyframes' images and masks. Threads may share it.
class KeyframeWriter {
 public:
  /// `camera` is that of the images that are written, which are the `view` if there is one.
  KeyframeWriter(const Reconstruction& scene, const Sequence& sequence, const CameraModel& camera,
                 const std::optional<PinholeView>& view, const std::filesystem::path& folder)
      : scene_(scene),
        sequence_(sequence),
        camera_(camera),
        view_(view),
        folder_(folder),
        names_(colmap_image_names(sequence)),
        bits_(colour_bits(sequence.images)) {}

  /// Of those that observe anything. The result is indexed as the keyframes are.
  [[nodiscard]] std::vector<ModelImage> write_all(int threads) {
    constexpr std::size_t kAtOnce = 8;
    const std::vector<Keyframe>& keyframes = scene_.keyframes;
    const auto video = sequence_.images.empty() ? sequence_.frames->open() : nullptr;
    std::vector<ModelImage> images(keyframes.size());
    tbb::task_arena arena(usable_threads(threads));
    for (std::size_t first = 0; first < keyframes.size(); first += kAtOnce) {
      allow_interruption();
      const std::size_t end = std::min(first + kAtOnce, keyframes.size());
      std::array<cv::Mat, kAtOnce> decoded;
      for (std::size_t k = first; k < end && video; ++k) {
        decoded.at(k - first) = video->fetch_picture(scene_.number_of(keyframes[k]));
      }
      const auto write_one = [&](std::size_t k) {
        if (!keyframes[k].observations.empty()) {
          images[k] = write(keyframes[k], decoded.at(k - first));
        }
      };
      arena.execute([&] { tbb::parallel_for(first, end, write_one); });
    }
    return images;
  }

  [[nodiscard]] bool has_copied_grey() const { return has_copied_grey_; }

 private:
  /// `picture` is a video's frame. An image file is decoded here.
  [[nodiscard]] ModelImage write(const Keyframe& keyframe, cv::Mat picture) {
    const int number = scene_.number_of(keyframe);
    const std::string& name = names_.at(number);
    std::optional<std::string> copy;
    if (const auto file = sequence_.images.find(number); file != sequence_.images.end()) {
      const std::string bytes = read_file(file->second, kMaxImageBytes);
      picture = displayed(decode_colour(bytes, file->second.string(), bits_),
                          sequence_.shown_orientation);
      copy = has_jpeg_name(name) ? portable_jpeg(bytes) : portable_png(bytes);
    }
    if (ImageSize{picture.cols, picture.rows} != sequence_.image_size) {
      throw InputError(fmt::format("{}: frame {} can no longer be read",
                                   sequence_.frames->file_of(number).string(), number));
    }
    const bool is_grey = picture.channels() == 1;
    if (sequence_.shown_orientation != 1 || (view_ && (is_grey || !view_->is_whole_frame()))) {
      copy.reset();
    }
    if (view_) {
      picture = view_->of_picture(picture);
    }
    if (is_grey) {
      cv::cvtColor(picture.clone(), picture, cv::COLOR_GRAY2BGR);
    }
    if (!copy) {
      copy = has_jpeg_name(name) ? encode_jpeg(picture) : encode_png(picture);
    } else if (is_grey) {
      has_copied_grey_ = true;
    }
    write_file(folder_ / colmap_image_path(sequence_, name), *copy);
    if (sequence_.framing.mask) {
      write_png(folder_ / colmap_mask_path(sequence_, name), mask_of(number));
    }
    return {name, colours_in(picture, keyframe)};
  }

  /// Trainers want one for every image or for none.
  [[nodiscard]] cv::Mat mask_of(int number) const {
    const std::shared_ptr<const Mask> mask = framing_of_frame(sequence_.framing, number).mask;
    const auto [width, height] = sequence_.image_size;
    const cv::Mat kept = mask ? mask->picture() : cv::Mat(height, width, CV_8U, cv::Scalar(255));
    return view_ ? view_->of_mask(kept) : kept;
  }

  [[nodiscard]] std::vector<cv::Vec3b> colours_in(const cv::Mat& picture,
                                                  const Keyframe& keyframe) const {
    std::vector<cv::Vec3b> colours;
    for (const Observation& seen : keyframe.observations) {
      const Point2 pixel = camera_.project(seen.measured()).point;
      colours.push_back(picture.at<cv::Vec3b>(std::clamp(cvRound(pixel.y()), 0, picture.rows - 1),
                                              std::clamp(cvRound(pixel.x()), 0, picture.cols - 1)));
    }
    return colours;
  }

  const Reconstruction& scene_;
  const Sequence& sequence_;
  const CameraModel& camera_;
  const std::optional<PinholeView>& view_;
  const std::filesystem::path& folder_;
  std::map<int, std::string> names_;
  int bits_;
  std::atomic<bool> has_copied_grey_ = false;
};

/// A trainer takes all that one model holds as measured.
void warn_of_models(const Reconstruction& scene, std::span<const std::vector<std::size_t>> models,
                    std::vector<std::string>& warnings) {
  constexpr std::size_t kMostNamed = 5;
  std::vector<std::string> spans;
  for (std::size_t i = 0; i < models.size(); ++i) {
    const Keyframe& first = scene.keyframes[models[i].front()];
    const Keyframe& last = scene.keyframes[models[i].back()];
    if (i < kMostNamed) {
      spans.push_back(fmt::format("sparse/{} has {} images from frames {}-{}", i, models[i].size(),
                                  scene.number_of(first), scene.number_of(last)));
    }
    const auto is_within = [&](std::size_t frame) {
      return std::ranges::adjacent_find(models[i], [&](std::size_t a, std::size_t b) {
               return scene.keyframes[a].map == scene.keyframes[b].map &&
                      scene.keyframes[a].frame < frame && frame <= scene.keyframes[b].frame;
             }) != models[i].end();
    };
    if (const auto lost = std::ranges::find_if(scene.scale_breaks, is_within);
        lost != scene.scale_breaks.end()) {
      warnings.push_back(
          fmt::format("the COLMAP model in sparse/{} may have another scale from frame {} on", i,
                      scene.frames[*lost].number));
    }
  }
  if (models.size() > 1) {
    warnings.push_back(fmt::format(
        "the export has {} COLMAP models, since nothing measured connects their maps. A trainer "
        "reads only the first: {}",
        models.size(), fmt::join(spans, "; ")));
  }
}

void warn_of_images(const Sequence& sequence, std::span<const ModelImage> images,
                    std::vector<std::string>& warnings) {
  const auto spaced = std::ranges::find_if(images, [](const ModelImage& image) {
    return image.name.find_first_of(" \t") != std::string::npos;
  });
  if (spaced != images.end()) {
    warnings.push_back(fmt::format(
        "readers of COLMAP's text files cut the name '{}' at its space. For nerfstudio, which "
        "prefers those to the binary files, delete the model's cameras.txt",
        spaced->name));
  }
  if (sequence.images.empty()) {
    const std::filesystem::path& video = sequence.frames->file_of(sequence.numbers().front());
    if (const std::optional<std::string> fault = video_colour_fault(video)) {
      warnings.push_back(fmt::format(
          "the exported colours are not those that a player shows of {}, since {}. Convert it to "
          "BT.709 first",
          video.string(), *fault));
    }
  }
}

}  // namespace

ColmapOutcome write_colmap(Reconstruction scene, const CameraModel& given, const Sequence& sequence,
                           const ColmapOptions& options, const std::filesystem::path& folder) {
  ColmapOutcome outcome;
  CameraModel camera = fit_plain_camera(scene, given, sequence.image_size);
  ImageSize size = sequence.image_size;
  std::optional<PinholeView> view;
  if (options.undistorts) {
    view.emplace(camera, size);
    camera = view->camera();
    size = view->size();
  }
  keep_sound_landmarks(scene, camera, size);
  const std::vector<std::vector<std::size_t>> models = connected_maps(scene);
  if (models.empty()) {
    return {{"no COLMAP model is written, since no landmark has a depth"}};
  }
  KeyframeWriter writer(scene, sequence, camera, view, folder);
  const std::vector<ModelImage> images = writer.write_all(options.threads);
  for (std::size_t i = 0; i < models.size(); ++i) {
    write_colmap_model(scene, models[i], images, camera, size,
                       folder / colmap_model_path(sequence, i));
  }
  warn_of_models(scene, models, outcome.warnings);
  warn_of_images(sequence, images, outcome.warnings);
  if (view && !view->is_centred()) {
    outcome.warnings.emplace_back(
        "the principal point is too far from the middle of the frames to centre the exported "
        "images on it. The original Gaussian splatting assumes that they are");
  }
  const Point2 off_centre(camera.pinhole().cx - 0.5 * (size.width - 1),
                          camera.pinhole().cy - 0.5 * (size.height - 1));
  if (!camera.is_pinhole()) {
    outcome.advice = fmt::format("its camera is {}", colmap_camera_name(camera));
  } else if (writer.has_copied_grey()) {
    outcome.advice = "its images have one channel";
  } else if (!view && off_centre.norm() > 1.0) {
    outcome.advice = "its principal point is off the centre";
  }
  return outcome;
}

}  // namespace oneac::detail
