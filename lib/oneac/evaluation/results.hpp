#pragma once

#include <array>
#include <cstdint>
#include <map>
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

namespace detail {

/// The distance between the estimated and the true translation. It is no index into `Errors`, and
/// only functions in `detail` take it or give it.
inline constexpr auto kMetres = static_cast<ErrorKind>(kErrorKinds.size());
inline constexpr std::array<ErrorKind, 5> kKindsWithMetres{kRotation, kTranslation, kYaw, kHeading,
                                                           kMetres};

/// How far affinities are from agreeing with the true pose, and how far the identity is.
struct AffinityResidual {
  std::optional<double> measured{};
  std::optional<double> identity{};
};

/// Those of each sequence's pairs.
using AffinityResiduals = std::map<std::string, std::vector<AffinityResidual>>;

/// The lengths in metres, for each sequence's pairs that have ground truth.
using TrueSteps = std::map<std::string, std::vector<double>>;

/// One method on one pair under one seed: a row of seeds.csv.
struct SeedResult {
  std::string status{};
  std::optional<int> inliers{};
  std::optional<int> iterations{};
  Errors errors{};
  std::optional<double> step_m{};
  std::optional<double> translation_m{};
};

/// What the tables need to know of a user's solver.
struct SolverRecord {
  std::string source{};  ///< "python" or "library".
  std::string motion{};
  int sample_size = 0;
  bool needs_affinities = false;
  bool votes = false;
};

/// Makes a run one point of a batch's curves.
struct SweepPoint {
  std::string run{};  ///< The name in the config.
  std::string option{};
  std::string value{};
};

inline constexpr int kMaxDigits = 8;

/// What a user has chosen for a report. No result depends on it.
struct Presentation {
  std::string baseline{};  ///< The method that all others are tested against, if any.
  // These three are for the files in report.parts.
  std::vector<std::string> columns{};  ///< Methods, in their order. Empty for all.
  std::map<std::string, std::string> names{};
  std::vector<int> digits{};  ///< For a cell's two errors, or one number for both.
};

}  // namespace detail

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
  std::optional<int> iterations{};  ///< Samples drawn, or votes cast.
  /// In a run with several seeds, the fields above are the first one's.
  std::vector<detail::SeedResult> later_seeds{};
  std::optional<double> step_m{};  ///< The length of the estimated step, if it is known.
  /// The distance between that step and the true one. Empty without either.
  std::optional<double> translation_m{};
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
  std::optional<detail::SolverRecord> own_solver{};  ///< If the method is a user's solver.
  detail::AffinityResidual affinity_residual{};      ///< Of the sequence's matches.
  /// The source of the depths that the method was given, as in `Sequence::depth_kind`, or "own" for
  /// another program that states its steps. Such a method is scored in metres too. Else empty.
  std::string depth{};
  std::optional<double> median_true_step_m{};  ///< In a run that is scored in metres.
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
  bool has_identity_affinities = false;
  double outlier_share = 0.0;
  int seeds = 1;
  std::optional<int> max_pairs{};
  std::string depth{};  ///< As `Sequence::depth_kind`.

  bool operator==(const RecordedSettings&) const = default;
};

/// What a shard must say for its run to be put together again.
struct ShardRecord {
  int index = 0;
  int count = 1;
  std::string run{};                               ///< A hash that the shards of one run share.
  std::vector<std::string> whole_sequences{};      ///< Those that all the shards together cover.
  detail::AffinityResiduals affinity_residuals{};  ///< For their medians over all the shards.
  detail::TrueSteps true_steps_m{};                ///< The same, in a run that is scored in metres.
};

/// What a run found, and all that its reports are made from.
struct RunResults {
  RecordedSettings settings{};
  std::vector<MethodResults> rows{};
  std::optional<ShardRecord> shard{};
  std::optional<detail::SweepPoint> sweep{};
  detail::Presentation presentation{};
};

}  // namespace oneac
