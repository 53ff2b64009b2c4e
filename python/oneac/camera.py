"""Cameras and calibration files."""

import os
import warnings
from typing import Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, PathLike, numbers, rows, whole

_COUNTS = {"none": (0,), "radial-tangential": (4, 5, 8, 12, 14), "equidistant": (4,)}
_MOST_SKEW_PX = 0.2
_LEAST_FOCAL_PX = 10


def _pinhole(K: ArrayLike) -> tuple[float, float, float, float]:
    matrix = numbers(K, "K")
    if matrix.shape != (3, 3):
        raise ValueError(f"K must have the shape (3, 3), and has {matrix.shape}")
    (fx, skew, cx), (zero, fy, cy), last = matrix.tolist()
    if zero != 0 or last != [0, 0, 1] or not abs(skew) <= _MOST_SKEW_PX:
        raise ValueError(f"K must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]: {matrix.tolist()}")
    if fx < _LEAST_FOCAL_PX:
        raise ValueError(
            f"K has a focal length of {fx}. It and the points must be in pixels, as thresholds are"
        )
    return fx, fy, cx, cy


class Camera:
    """A pinhole camera behind a lens. The centre of the top-left pixel is (0, 0).

    K is OpenCV's camera matrix. `distortion` is OpenCV's k1, k2, p1, p2[, k3[, k4, k5, k6]], or
    with model="equidistant" a fisheye's k1 to k4.
    """

    def __init__(
        self, K: ArrayLike, distortion: Optional[ArrayLike] = None, model: Optional[str] = None
    ) -> None:
        lens = [] if distortion is None else numbers(distortion, "distortion").ravel().tolist()
        model = model or ("radial-tangential" if any(lens) else "none")
        if model not in _COUNTS:
            raise ValueError(f"model is {model!r}, and must be one of {', '.join(_COUNTS)}")
        if (any(lens) and len(lens) not in _COUNTS[model]) or any(lens[8:]):
            raise ValueError(
                f"distortion has {len(lens)} values. A fisheye takes 4, and radial-tangential "
                "4, 5 or 8, with no thin-prism or tilt terms"
            )
        self._pinhole = _pinhole(K)
        self._lens = (lens + [0.0] * 8)[:8]
        self._name = model
        self._model = _core.CameraModel(*self._pinhole, model, self._lens)

    @property
    def K(self) -> Array:
        """The 3x3 camera matrix."""
        fx, fy, cx, cy = self._pinhole
        return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])

    @property
    def distortion(self) -> Array:
        """The coefficients, as OpenCV's functions take them."""
        count = 4 if self._name == "equidistant" else 8 if any(self._lens[5:]) else 5
        return np.array(self._lens[:count])

    @property
    def model(self) -> str:
        """One of "none", "radial-tangential" and "equidistant"."""
        return self._name

    def project(self, points: ArrayLike) -> Array:
        """From N x 2 calibrated coordinates to pixels."""
        return self._model.map(rows(points, "points", 2), True)

    def unproject(self, pixels: ArrayLike) -> Array:
        """From N x 2 pixels to calibrated coordinates. NaN where the lens has no inverse."""
        return self._model.map(rows(pixels, "pixels", 2), False)

    def __reduce__(self) -> tuple[type, tuple[Array, Array, str]]:
        return Camera, (self.K, self.distortion, self.model)

    def __repr__(self) -> str:
        return f"Camera({self.K.tolist()}, {self.distortion.tolist()}, {self.model!r})"


CameraLike = Union[Camera, ArrayLike]


def _model_of(camera: CameraLike) -> _core.CameraModel:
    if isinstance(camera, Camera):
        return camera._model
    return _core.CameraModel(*_pinhole(camera), "none", (0.0,) * 8)


def read_calibration(path: PathLike, camera: Optional[int] = None) -> Camera:
    """Reads a file of KITTI, OpenCV, Kalibr, EuRoC, ROS, ORB-SLAM or COLMAP, or a bare K.

    `camera` picks among several in the file, from 0.
    """
    number = None if camera is None else whole(camera, "camera")
    (fx, fy, cx, cy), model, lens, doubts = _core.read_calibration(os.fsencode(path), number)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    K = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
    return Camera(K, lens[:4] if model == "equidistant" else lens, model)
