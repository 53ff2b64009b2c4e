#pragma once

#include <cstddef>

namespace oneac::detail {

/// The thresholds that decide a status.
struct VerdictThresholds {
  // `stationary`: a rotation alone explains most inliers.

  /// Most points move less than this. A step of 1 cm moves a typical point further.
  double still_px = 0.1;
  /// Two points fit a rotation almost exactly, however the camera moved.
  std::size_t least_at_rest = 6;
  /// Added to the noise, for exact data.
  double rounding_px = 0.003;
  /// In median Sampson distances. Without parallax, Gaussian noise leaves 70% of the points within
  /// the first of a rotation, and 97% within the second.
  double most_at_rest = 3.3;
  double nearly_all_at_rest = 5.5;
  /// If such points are a minority of over this share, the status is `ambiguous`. They may be the
  /// background behind a passing lorry, or the far distance.
  double minority_at_rest = 0.2;
  /// That is, if they stand apart: three times the limit takes in under this many times as many.
  /// In slow motion the parallax spreads evenly upwards from zero.
  double apart_at_rest = 1.25;

  // Matches that are fixed in the image while the others move, as an overlay's are. Over
  // `minority_at_rest` of them make the status `ambiguous`, and fewer weigh as one match.

  /// They move less than this, which allows for a video's compression.
  double fixed_px = 0.5;
  /// Three times that distance takes in under this many times as many. Around an epipole it takes
  /// in three to nine times as many.
  double apart_when_fixed = 2.0;

  // `inconsistent` and `sparse`: chance explains the inliers.

  /// Any five points fit some pose, and a search finds a few more.
  std::size_t free_inliers = 9;
  /// And so many, if it had twice as many matches to choose from.
  std::size_t lucky_inliers = 11;
  /// Near misses are counted between these many thresholds, past the tail of the true inliers.
  /// Their density says how many inliers chance would give.
  double near_misses_from = 3.0;
  double near_misses_to = 9.0;
  /// A search picks the luckiest of many poses, so the margin over that number is wide.
  double chance_sigmas = 6.0;
  /// Under `free_inliers` only the affinities can confirm a pose. This is a few times their noise.
  double agreeing_affinity = 0.05;
  /// The covariance leaves the affinities out, and those this close fix the pose of a few matches.
  double exact_affinity = 0.002;

  // `uncertain`: the inliers do not fix the pose.

  double largest_sigma_deg = 2.0;
  /// A calibration is seldom better, so the points' error counts as at least this.
  double least_error_px = 0.2;

  // `ambiguous`: a competing model explains the matches too.

  /// Poses closer than this are one answer.
  double distinct_deg = 5.0;
  /// The best pose must beat every other by so many standard errors, in Vuong's test.
  double least_lead_sigmas = 1.8;
  /// It must also stay ahead under a loss this wide, by so many inliers. On a plane, an error of
  /// the calibration can favour the wrong one of its two poses at the scale of the noise.
  double wide_loss_px = 1.0;
  double least_wide_lead = 2.0;
  /// A second motion with this share of the inliers, in points of its own, may be the background's.
  double second_motion_share = 1.0 / 3.0;
  /// Unless the two explain this share of the matches, false ones may have made it.
  double few_outliers_share = 0.85;
  double second_motion_share_among_outliers = 2.0 / 3.0;
  /// Inliers that are under this share of the matches, and span under this share of their extent,
  /// may be one repeated pattern or one object.
  double patch_inlier_share = 1.0 / 3.0;
  double patch_extent_share = 0.7;

  // `contradicted`: the images prefer another vertical.

  double least_tilt_deg = 1.0;
  double tilt_sigmas = 5.0;
  /// A wrong vertical loses inliers, unless the points have overruled it. So it fails if a pose
  /// without it has this many times as many.
  double contradicting_inliers = 1.5;

  // With depths.

  /// Any three matches fit a pose in metres, and two more confirm it.
  std::size_t confirming_depths = 5;
  /// A step within this of zero is `stationary`: 99.9% of chi-square with three degrees of freedom.
  double still_chi_square = 16.3;
  /// As shares of the step: the sigma beyond which it is `uncertain`, and that beyond which it is
  /// not given at all.
  double largest_step_sigma = 0.05;
  double useless_step_sigma = 0.25;
  /// Depths may be noisier than their sigmas say, up to this share of themselves.
  double most_depth_noise = 0.05;
  /// If most matches miss the parallax that their depths predict by these shares of it, the pose is
  /// `uncertain`, and then `contradicted`.
  double doubtful_miss = 0.05;
  double contradicting_miss = 0.1;
  /// Depths are also `contradicted` if a pose that ignores them explains this many times as many of
  /// their matches.
  double contradicting_depths = 2.0;
};

inline const VerdictThresholds kVerdict;

}  // namespace oneac::detail
