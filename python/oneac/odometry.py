"""Monocular odometry as a stream."""

from __future__ import annotations

import warnings
from typing import NamedTuple, Optional

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, optional_real, shaped, to_matrices, whole, word
from ._images import Depth, ImageLike, mask_pixels
from .camera import CameraLike, _model_of


class TrackedPose(NamedTuple):
    """A 4x4 world-from-camera pose, in the first frame's axes and the map's own unit.

    state: "starting" while the map has no depth; "tracking"; "lost" if the pose is extrapolated;
        "skipped" for a bad frame, which gets the last good one's pose.
    """

    pose: Array
    state: str


class OdometryResult(NamedTuple):
    """N frame numbers and their N x 4 x 4 world-from-camera poses, as corrected since.

    is_metric: a camera height was given, and the road was measured over most of the drive.
    breaks: the frames at which tracking was lost. scale_breaks: those at which only the scale was.
    guessed: the frames whose poses were not measured. faults: a message for each skipped frame.
    """

    frames: list[int]
    poses: Array
    is_metric: bool
    breaks: list[int]
    scale_breaks: list[int]
    guessed: list[int]
    faults: list[str]


class VisualOdometry:
    """Push an image, and get a pose.

    camera_height_m: over the road. It gives `result` in metres.
    frame_interval_s: the usual time between frames. With it their times, and not their numbers,
        say how long a step took.
    bits: how many bits the camera's values fill, from 8 to 16, for images that are not uint8. By
        default it is the most that any image so far has filled, with a warning if that rises.
    mask: a picture that is black where the frames are to be left out, as from `find_mask`.
    """

    def __init__(
        self,
        K: CameraLike,
        *,
        features: str = "tracked",
        camera_height_m: Optional[float] = None,
        frame_interval_s: Optional[float] = None,
        seed: int = 0,
        bits: Optional[int] = None,
        mask: Optional[ImageLike] = None,
    ) -> None:
        self._depth = Depth(bits)
        self._camera = _model_of(K)
        self._has_seen_image = False
        self._odometry = _core.Odometry(
            self._camera[0], word(features, "features"),
            optional_real(camera_height_m, "camera_height_m"),
            optional_real(frame_interval_s, "frame_interval_s"),
            whole(seed, "seed", bits=64), mask_pixels(mask),
        )

    def push(
        self,
        image: Optional[ImageLike],
        *,
        number: Optional[int] = None,
        time_s: Optional[float] = None,
        down: Optional[ArrayLike] = None,
        vertical_sigma_deg: Optional[float] = None,
    ) -> TrackedPose:
        """Takes an image as `match` does, or None for a frame that was lost.

        `number` must rise, and by default counts from 0. `down` is gravity in the camera's axes.
        """
        pixels = None if image is None else self._depth.narrow(image=image)[0]
        if pixels is not None and pixels.size > 0 and not self._has_seen_image:
            self._has_seen_image = True
            if doubt := _core.calibration_warning(*self._camera, (pixels.shape[1], len(pixels))):
                warnings.warn(doubt, stacklevel=2)
        rotation, translation, state = self._odometry.push(
            pixels,
            None if number is None else whole(number, "number"),
            optional_real(time_s, "time_s"),
            None if down is None else list(shaped(down, "down", 3)),
            optional_real(vertical_sigma_deg, "vertical_sigma_deg"),
        )
        return TrackedPose(to_matrices([(0, rotation, translation)])[0], state)

    def result(self) -> OdometryResult:
        """Every pose so far, with those of skipped frames interpolated. Warns of a suspect path."""
        found = self._odometry.result()
        for message in found[7]:
            warnings.warn(f"the path is suspect: {message}", stacklevel=2)
        if found[6]:
            warnings.warn(f"the path is not in metres, since {found[6]}", stacklevel=2)
        return OdometryResult([pose[0] for pose in found[0]], to_matrices(found[0]), *found[1:6])
