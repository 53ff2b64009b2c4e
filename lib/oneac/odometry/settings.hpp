#pragma once

// The numbers that tune tracking and mapping. Pixels are those of the working scale.

#include <cstddef>

namespace oneac::detail::tuning {

// Tracks.

/// Closer patches overlap so much that they repeat each other.
inline constexpr int kTrackSpacingPx = 8;
/// Bounds the time that a frame takes.
inline constexpr std::size_t kMostTracks = 800;
/// A patch whose area has grown by more than this factor is no longer one point of the scene.
inline constexpr double kMostGrowth = 4.0;
/// Under this many, a track that no longer matches its first observation, as in a blurred frame, is
/// carried from frame to frame.
inline constexpr std::size_t kScarceTracks = 100;
/// A track's alignment stops at a step this small, which is half the limit for a pair's matches.
/// A fit that ends early lags behind the motion, which makes the scale drift.
inline constexpr double kTrackSettledPx = 0.03;
/// The error of a track whose patch fits perfectly.
inline constexpr double kTrackNoisePx = 0.1;
/// Neighbouring pixels err alike, so a patch fit's covariance is about this many times too small.
inline constexpr double kCovarianceFactor = 4.0;
/// The error of a usual track. Whitening keeps that one's pixels as they are.
inline constexpr double kUsualNoisePx = 0.25;
/// So many must go on from one frame to the next to show that the camera is still.
inline constexpr std::size_t kLeastWitnesses = 12;

// A frame's pose.

/// A landmark agrees with a pose if its error is under so many times the loss's scale.
inline constexpr double kAgreesLosses = 5.0;
/// So many must agree while tracking, and so many where no frame before supports the pose.
inline constexpr std::size_t kLeastAgreeing = 10;
inline constexpr std::size_t kLeastAgreeingAlone = 12;
/// In a quicker turn from one frame to the next, a rolling shutter's skew passes for parallax.
inline constexpr double kQuickTurnRad = 0.02;
/// So many frames keep their observations while a map waits for its first depths.
inline constexpr std::size_t kMostWaiting = 128;

// Keyframes.

/// Enough for a depth good to a few percent.
inline constexpr double kKeyframeParallaxPx = 15.0;
/// A frame also becomes a keyframe when it has under this share of the last one's tracks.
inline constexpr double kRunningOutShare = 0.5;
/// Or when its tracks are under this share of its matches, as they are after a blurred keyframe.
inline constexpr double kUnusedShare = 0.3;
/// Tracks start only at keyframes. So with under this many, and more matches, less parallax will
/// do.
inline constexpr std::size_t kFewTracks = 75;
inline constexpr double kParallaxIfFewPx = 6.0;
/// With measured depths a keyframe needs no parallax. So while the tracks are under half of their
/// limit, a turn by this much makes one too.
inline constexpr double kKeyframeTurnRad = 0.05;
/// The window that is adjusted. Every older keyframe that sees its landmarks holds it in place.
inline constexpr std::size_t kFreeKeyframes = 10;
/// Each keyframe is adjusted again as the window passes over it, by one step. A map's first windows
/// need more, since they start from the 1AC estimate alone. So does one with few landmarks, whose
/// scale is loose, and whose steps cost little.
inline constexpr int kStepsIfWeak = 3;
inline constexpr std::size_t kFewLandmarks = 1000;
/// Older ones retire, and their landmarks lose their patches, so that memory stays flat.
inline constexpr std::size_t kActiveKeyframes = 200;
/// So many of a map's last keyframes can be recognised after a loss.
inline constexpr std::size_t kRecalledKeyframes = 16;
/// And so many of all lost maps together.
inline constexpr std::size_t kMostLostKeyframes = 24;
/// How long a lost map is looked for. Later, only a loop can be checked well enough.
inline constexpr std::size_t kSearchKeyframes = 30;
/// A move that shifts the scene by less is noise, and the position is held.
inline constexpr double kStillPx = 0.15;
/// A point that moves by less, from one frame to another, has stayed where it was.
inline constexpr double kStayedPx = 0.3;
/// Less parallax than this gives no depth worth having.
inline constexpr double kOnTheSpotPx = 0.7;

// Landmarks.

/// One has a depth if its inverse depth is known to this share of the scene's.
inline constexpr double kDepthShare = 0.2;
/// With fewer of those in sight, the scale is lost.
inline constexpr std::size_t kLeastWithDepth = 6;
/// Moving one by this many of the scene's inverse depths costs as much as a pixel. That holds those
/// with no parallax; a stiffer prior makes the scale drift.
inline constexpr double kDepthPrior = 10.0;
/// One that so many keyframes have seen outlives a wrong observation.
inline constexpr int kProvenObservations = 5;
/// An old one is not looked for after a way of this many scene depths. The drift is then more than
/// a window can take up, and is left to a loop.
inline constexpr double kLongestWay = 8.0;
/// An old one is looked for from within this angle of where it was first seen.
inline constexpr double kWidestViewDeg = 30.0;

// Measured depths.

/// The scale of their robust loss.
inline constexpr double kDepthLossSigmas = 2.5;
/// So many give a map its unit.
inline constexpr std::size_t kLeastMeasured = 10;
/// In a frame interval. A camera that starts at rest is expected to go on at this speed.
inline constexpr double kLeastSpeedM = 1e-3;

// The robust loss and outliers: in pixels for footage as good as KITTI's, and in median errors for
// worse.

inline constexpr double kLossPx = 0.6;
inline constexpr double kLossMedians = 2.0;
inline constexpr double kOutlierPx = 1.5;
inline constexpr double kOutlierMedians = 5.0;

/// How far one window may move `Lens::readout`, against an error of one pixel.
inline constexpr double kReadoutStep = 0.003;
/// Measured depths keep a skew from passing for the scene's shape, so it is free from the start.
inline constexpr double kReadoutStepWithDepths = 0.1;

}  // namespace oneac::detail::tuning
