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

// Keyframes.

/// Enough for a depth good to a few percent.
inline constexpr double kKeyframeParallaxPx = 15.0;
/// A frame also becomes a keyframe when it has under this share of the last one's tracks.
inline constexpr double kRunningOutShare = 0.5;
/// Or when its tracks are under this share of its matches, as they are after a blurred keyframe.
inline constexpr double kUnusedShare = 0.3;
/// The window that is adjusted. Every older keyframe that sees its landmarks holds it in place.
inline constexpr std::size_t kFreeKeyframes = 10;
/// Older ones are forgotten, with their landmarks, so that memory stays flat.
inline constexpr std::size_t kKeptKeyframes = 200;
/// So many of a map's last keyframes can be recognised after a loss.
inline constexpr std::size_t kRecalledKeyframes = 16;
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
/// An old one is not looked for after a way of this many scene depths. The drift is then more than
/// a window can take up, and is left to a loop.
inline constexpr double kLongestWay = 8.0;
/// An old one is looked for from within this angle of where it was first seen.
inline constexpr double kWidestViewDeg = 30.0;

// The robust loss and outliers: in pixels for footage as good as KITTI's, and in median errors for
// worse.

inline constexpr double kLossPx = 0.6;
inline constexpr double kLossMedians = 2.0;
inline constexpr double kOutlierPx = 1.5;
inline constexpr double kOutlierMedians = 5.0;

/// How far one window may move `Lens::readout`, against an error of one pixel.
inline constexpr double kReadoutStep = 0.003;

}  // namespace oneac::detail::tuning
