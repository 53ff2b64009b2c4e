#pragma once

// What `pair` works on: two images, or a frame of a dataset.

#include "command.hpp"

#include <oneac/evaluation/methods.hpp>
#include <oneac/frames/frame_source.hpp>
#include <oneac/robust/estimator.hpp>

#include <opencv2/core.hpp>

namespace cli {

struct PairInput {
  std::array<cv::Mat, 2> images{};  ///< Black where there is none.
  std::array<oneac::CameraModel, 2> cameras{oneac::Camera(), oneac::Camera()};
  std::vector<oneac::AffineCorrespondence> matches{};
  std::string features{};
  oneac::Method method{};
  oneac::EstimatorOptions options{};
  int frame = 0;
  std::optional<oneac::Vertical> vertical{};
  std::string vertical_source = "none";  ///< Or "given", "ground-truth", "oxts" or "imu".
  std::optional<oneac::Pose> truth{};
  double stationary_step_m = 0.0;
  /// A status and its cause, if the method cannot run.
  std::optional<std::pair<std::string, std::string>> obstacle{};
  std::filesystem::path calibration_file{};  ///< Of the first camera, if it has one.
  bool has_exif_calibration = false;
  std::optional<oneac::Framing> framing{};
  std::array<int, 2> mask_numbers{0, 1};    ///< Of the images, in a folder of masks.
  std::string depth_kind{};                 ///< As in `Sequence`.
  std::vector<oneac::MatchDepth> depths{};  ///< Of each match. Empty unless one is known.
};

[[nodiscard]] PairInput read_pair_input(const Arguments& arguments);

}  // namespace cli
