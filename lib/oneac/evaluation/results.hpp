#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace oneac {

enum ErrorKind : std::size_t { kRotation, kTranslation, kYaw, kHeading };

inline constexpr std::array<ErrorKind, 4> kErrorKinds{kRotation, kTranslation, kYaw, kHeading};
inline constexpr std::array<std::string_view, 4> kErrorWords{"rotation", "translation", "yaw",
                                                             "heading"};
inline constexpr std::array<std::string_view, 4> kErrorFields{"rotation_deg", "translation_deg",
                                                              "yaw_deg", "heading_deg"};

/// In degrees, indexed by `ErrorKind`. Empty where an error does not apply.
using Errors = std::array<std::optional<double>, 4>;

/// One method on one pair: a row of pairs.csv.
struct PairResult {
  int frame = 0;
  std::string status{};
  std::optional<int> correspondences{};
  std::optional<int> inliers{};
  /// All empty without ground truth. Translation and heading are empty if the car stood still.
  Errors errors{};
  std::optional<std::array<double, 4>> quaternion{};  ///< w, x, y, z.
  std::optional<std::array<double, 3>> translation{};
  std::optional<double> focal_px{};
  /// The estimate's own RMS uncertainty. Refined only.
  std::optional<double> rotation_sigma_deg{};
  std::optional<double> translation_sigma_deg{};
};

/// One method on one sequence.
struct MethodResults {
  std::string sequence{};
  std::string method{};
  std::string vertical = "none";  ///< Or "ground-truth", "oxts" or "imu".
  int camera = 0;
  bool whole_sequence = false;
  int missing = 0;  ///< Pairs that would have been selected, had their files been there.
  std::optional<double> true_focal_px{};  ///< For a method that estimates it.
  std::vector<PairResult> pairs{};
  std::string family = "kitti";  ///< That of the `Sequence`.
  bool is_outside = false;       ///< The poses are another program's.
  std::string truth_id{};        ///< That of the `Sequence`, or empty if it was not recorded.
  std::string doubt{};           ///< Why an outside method's poses seem misread, if they do.
  double masked_share = 0.0;     ///< Of each frame.
};

/// Every setting that affects a result, with the defaults filled in.
struct RecordedSettings {
  std::string features{};  ///< "external" for files that do not say how they were made.
  std::optional<bool> raw_affine{};
  std::string protocol{};
  std::string mode{};
  std::size_t iterations = 0;
  double threshold_px = 0.0;
  std::uint64_t seed = 0;
  std::optional<double> vertical_sigma_deg{};
  std::string frames = "all";
  int every = 1;
  int gap = 1;

  bool operator==(const RecordedSettings&) const = default;
};

/// What a shard must say for its run to be put together again.
struct ShardRecord {
  int index = 0;
  int count = 1;
  std::string run{};                           ///< A hash that the shards of one run share.
  std::vector<std::string> whole_sequences{};  ///< Those that all the shards together cover.
};

/// What a run found, and all that its reports are made from.
struct RunResults {
  RecordedSettings settings{};
  std::vector<MethodResults> rows{};
  std::optional<ShardRecord> shard{};
};

}  // namespace oneac
