#include "bindings.hpp"

#include <oneac/dataset/dataset.hpp>
#include <oneac/features/mask.hpp>
#include <oneac/frames/bit_depth.hpp>
#include <oneac/frames/image.hpp>
#include <oneac/io/files.hpp>
#include <oneac/odometry/visual_odometry.hpp>
#include <oneac/pipeline/survey.hpp>

#include <opencv2/imgproc.hpp>

#include <mutex>

namespace oneac::python {
namespace {

/// A grey copy, as deep as the array, which has 8 or 16 bits and is grey or BGR.
cv::Mat to_grey(const py::array& image) {
  // By value: an unpickled array may have a dtype of its own.
  const bool is_deep = py::isinstance<py::array_t<std::uint16_t>>(image);
  const bool is_colour = image.ndim() == 3 && image.shape(2) == 3;
  if ((!is_deep && !py::isinstance<py::array_t<std::uint8_t>>(image)) ||
      (!is_colour && image.ndim() != 2) || (image.flags() & py::array::c_style) == 0) {
    throw std::invalid_argument("an image must be contiguous, grey or BGR, and of 8 or 16 bits");
  }
  if (image.size() == 0 ||
      static_cast<std::size_t>(std::max(image.shape(0), image.shape(1))) > kMaxImageSide ||
      static_cast<std::size_t>(image.shape(0) * image.shape(1)) > kMaxImagePixels) {
    throw std::invalid_argument(
        "an image must have from 1 to 16,000 pixels a side, and at most 128 million");
  }
  const cv::Mat given(static_cast<int>(image.shape(0)), static_cast<int>(image.shape(1)),
                      CV_MAKETYPE(is_deep ? CV_16U : CV_8U, is_colour ? 3 : 1),
                      const_cast<void*>(image.data()));
  const py::gil_scoped_release unlocked;
  cv::Mat grey;
  if (is_colour) {
    cv::cvtColor(given, grey, cv::COLOR_BGR2GRAY);
  } else {
    given.copyTo(grey);
  }
  return grey;
}

py::array to_array(const cv::Mat& grey) {
  if (grey.depth() == CV_16U) {
    return py::array_t<std::uint16_t>({grey.rows, grey.cols}, grey.ptr<std::uint16_t>());
  }
  return py::array_t<std::uint8_t>({grey.rows, grey.cols}, grey.data);
}

FeatureKind feature_kind(const std::string& name) {
  return static_cast<FeatureKind>(choose("features", name, kFeatureNames));
}

py::array load_image(const std::string& path) {
  cv::Mat grey;
  {
    const py::gil_scoped_release unlocked;
    grey = detail::decode_as_stored(read_file(path, kMaxImageBytes), path);
  }
  return to_array(grey);
}

py::tuple match_arrays(const py::array& first, const py::array& second, const std::string& features,
                       bool raw_affine, const std::optional<py::array>& mask) {
  const FeatureSettings settings{feature_kind(features), raw_affine};
  const std::array images{narrow_grey(to_grey(first)), narrow_grey(to_grey(second))};
  if (settings.kind == FeatureKind::tracked && images[0].size() != images[1].size()) {
    throw std::invalid_argument("tracked features need two images of one size");
  }
  Framing framing{.mask = mask ? detail::Mask::from_picture(to_grey(*mask)) : nullptr};
  std::vector<AffineCorrespondence> found;
  {
    const Interruptible unlocked;
    framing.softness = detail::softness_of_images(images, framing.mask.get());
    found = as_stored(match_frames({images[0], settings, framing}, {images[1], settings, framing}));
  }
  return to_arrays(found);
}

class FramesInMemory : public FrameSource {
 public:
  FramesInMemory(std::vector<int> numbers, std::vector<cv::Mat> images)
      : FrameSource(std::move(numbers), {images.at(0).cols, images.at(0).rows}, {}),
        images_(std::move(images)) {}

  [[nodiscard]] const std::filesystem::path& file_of(int /*number*/) const override {
    return file_;
  }
  [[nodiscard]] std::unique_ptr<FrameReader> open() const override {
    return std::make_unique<Reader>(images_);
  }

 private:
  class Reader : public FrameReader {
   public:
    explicit Reader(const std::vector<cv::Mat>& images) : images_(images) {}
    PendingFrame fetch(int number) override {
      return PendingFrame({.number = number, .grey = images_.at(static_cast<std::size_t>(number))});
    }

   private:
    const std::vector<cv::Mat>& images_;
  };

  std::vector<cv::Mat> images_;
  std::filesystem::path file_;
};

py::array picture_of(const Framing& framing, ImageSize size) {
  return to_array(framing.mask ? framing.mask->picture()
                               : cv::Mat(size.height, size.width, CV_8U, 255.0));
}

py::array mask_of_images(const std::vector<py::array>& arrays) {
  std::vector<int> numbers;
  std::vector<cv::Mat> images;
  for (const py::array& array : arrays) {
    numbers.push_back(static_cast<int>(images.size()));
    images.push_back(narrow_grey(to_grey(array)));
    if (images.back().size() != images[0].size()) {
      throw std::invalid_argument("the images must have one size");
    }
  }
  const FramesInMemory frames(std::move(numbers), std::move(images));
  Framing framing;
  {
    const Interruptible unlocked;
    framing = detail::survey_framing(frames, {}, true);
  }
  return picture_of(framing, frames.size());
}

py::array mask_of_footage(const std::string& path) {
  Dataset dataset;
  {
    const Interruptible unlocked;
    dataset = open_dataset(
        {.root = path, .needs_calibration = false, .mask = "auto", .orientation = "stored"},
        TruthNeed::unused);
  }
  if (dataset.sequences.size() != 1) {
    throw std::invalid_argument(path + ": holds several sequences. Give one of them");
  }
  return picture_of(dataset.sequences[0].framing, dataset.sequences[0].image_size);
}

/// Without the GIL, two threads could push at once.
class LockedOdometry {
 public:
  LockedOdometry(const CameraModel& camera, const std::string& features,
                 std::optional<double> camera_height_m, std::optional<double> frame_interval_s,
                 std::uint64_t seed, const std::optional<py::array>& mask)
      : odometry_(camera, {.features = {feature_kind(features)},
                           .camera_height_m = camera_height_m,
                           .frame_interval_s = frame_interval_s,
                           .seed = seed,
                           .mask = mask ? to_grey(*mask) : cv::Mat()}) {}

  auto push(const std::optional<py::array>& image, std::optional<int> number,
            std::optional<double> time_s, const std::optional<std::array<double, 3>>& down,
            std::optional<double> vertical_sigma_deg) {
    constexpr std::array kStates{"starting", "tracking", "lost", "skipped"};
    const cv::Mat grey = image ? narrow_grey(to_grey(*image)) : cv::Mat();
    const py::gil_scoped_release unlocked;
    const std::lock_guard lock(mutex_);
    const auto gravity = down ? std::optional(Eigen::Vector3d(down->data())) : std::nullopt;
    const auto [pose, state] = odometry_.push(grey, {number, time_s, gravity, vertical_sigma_deg});
    return std::tuple(pose.rotation, pose.translation, kStates.at(static_cast<std::size_t>(state)));
  }

  auto result() {
    const py::gil_scoped_release unlocked;
    const std::lock_guard lock(mutex_);
    const OdometryOutput out = odometry_.result();
    std::vector<std::tuple<int, Eigen::Matrix3d, Eigen::Vector3d>> poses;
    for (const auto& [frame, pose] : out.world_from_camera) {
      poses.emplace_back(frame, pose.rotation, pose.translation);
    }
    std::vector<std::string> suspect;
    std::ranges::transform(out.suspect, std::back_inserter(suspect), &Suspicion::message);
    return std::tuple(poses, out.is_metric, out.breaks, out.scale_breaks, out.guessed, out.faults,
                      out.why_not_metric, suspect);
  }

 private:
  std::mutex mutex_;
  VisualOdometry odometry_;
};

}  // namespace

void bind_images(py::module_& module) {
  module.def("read_image", &load_image)
      .def("filled_bits", [](const py::array& deep) { return detail::filled_bits(to_grey(deep)); })
      .def("narrow",
           [](const py::array& deep, int bits) {
             return to_array(detail::to_eight_bits(to_grey(deep), std::clamp(bits, 8, 16)));
           })
      .def("mask_of_images", &mask_of_images)
      .def("mask_of_footage", &mask_of_footage)
      .def("match", &match_arrays)
      .def("read_correspondences", [](const std::string& path) {
        std::vector<AffineCorrespondence> found;
        {
          const py::gil_scoped_release unlocked;
          found = parse_correspondences(TextReader(path)).correspondences;
        }
        return to_arrays(found);
      });
  py::class_<LockedOdometry>(module, "Odometry", py::module_local())
      .def(py::init<const CameraModel&, const std::string&, std::optional<double>,
                    std::optional<double>, std::uint64_t, const std::optional<py::array>&>())
      .def("push", &LockedOdometry::push)
      .def("result", &LockedOdometry::result);
}

}  // namespace oneac::python
