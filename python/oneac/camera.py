"""Cameras and calibration files."""

from __future__ import annotations

import json
import os
import re
from typing import Any, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, PathLike, numbers, rows, whole
from ._files import existing, messages

_COUNTS = {"none": (0,), "radial-tangential": (4, 5, 8, 12, 14), "equidistant": (4,)}
_OTHER_NAMES = {
    "none": "none rectified",
    "radial-tangential": "radialtangential radtan plumbbob rationalpolynomial",
    "equidistant": "equidistant fisheye kannalabrandt8",
}
_MOST_SKEW_PX = 0.2
_LEAST_FOCAL_PX = 10


def _pinhole(K: ArrayLike) -> tuple[float, float, float, float]:
    matrix = numbers(K, "K")
    matrix = matrix[0] if matrix.shape == (1, 3, 3) else matrix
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


def _lens_model(name: str) -> str:
    for model, names in _OTHER_NAMES.items():
        if re.sub("[-_ ]", "", str(name).lower()) in names.split():
            return model
    raise ValueError(f"model is {name!r}, and must be one of {', '.join(_COUNTS)}")


class Camera:
    """A pinhole camera behind a lens. The centre of the top-left pixel is (0, 0).

    K is OpenCV's camera matrix. `distortion` is OpenCV's k1, k2, p1, p2[, k3[, k4, k5, k6]], or
    with model="equidistant" a fisheye's k1 to k4. The models may also be called as other tools call
    them: "radtan", "plumb_bob", "rational_polynomial", "fisheye" or "KannalaBrandt8".
    `size` is the image's width and height. Points that do not fit it get a warning. Without it,
    the principal point is taken to be near the image's centre.
    """

    def __init__(
        self, K: ArrayLike, distortion: Optional[ArrayLike] = None, model: Optional[str] = None,
        size: Optional[tuple[int, int]] = None,
    ) -> None:
        self.size = None if size is None else (
            whole(size[0], "the width", 1), whole(size[1], "the height", 1)
        )
        lens = [] if distortion is None else numbers(distortion, "distortion").ravel().tolist()
        model = _lens_model(model or ("radial-tangential" if any(lens) else "none"))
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

    def __reduce__(self) -> tuple[type, tuple[Array, Array, str, Optional[tuple[int, int]]]]:
        return Camera, (self.K, self.distortion, self.model, self.size)

    def __repr__(self) -> str:
        return f"Camera({self.K.tolist()}, {self.distortion.tolist()}, {self.model!r})"


CameraLike = Union[Camera, Mapping[str, Any], ArrayLike]


def _read(source: bytes, number: Optional[int], text: Optional[str]) -> Camera:
    with messages() as warned:
        (fx, fy, cx, cy), model, lens, size, found = _core.read_calibration(source, number, text)
        warned.extend(found)
    K = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
    lens = lens[:4] if model == "equidistant" else lens
    return Camera(K, lens, model, size if all(size) else None)


def _camera_of(camera: CameraLike) -> Camera:
    """A dict is PoseLib's or pycolmap's, whose pixel centres are COLMAP's."""
    if not isinstance(camera, Mapping):
        return camera if isinstance(camera, Camera) else Camera(camera)
    if not {"model", "params"} <= camera.keys():
        raise ValueError(f"K as a dict needs 'model' and 'params', and has {list(camera)}")
    keys = {"model": getattr(camera["model"], "name", str(camera["model"])),
            "params": numbers(camera["params"], "K's params").ravel().tolist()}
    try:
        found = _read(b"K", None, json.dumps(keys))
    except ValueError as error:
        raise ValueError(
            "K as a dict takes one of COLMAP's models with its params, such as PINHOLE with fx, "
            f"fy, cx and cy. For a lens by another name, use oneac.Camera ({error})"
        ) from None
    size = int(camera.get("width") or 0), int(camera.get("height") or 0)
    found.size = size if min(size) > 0 else None
    return found


def _model_of(camera: CameraLike) -> tuple[_core.CameraModel, tuple[int, int]]:
    """With the image's size, which is (0, 0) if it is not known."""
    if isinstance(camera, np.ndarray):
        return _core.CameraModel(*_pinhole(camera), "none", (0.0,) * 8), (0, 0)
    found = _camera_of(camera)
    return found._model, found.size or (0, 0)


def read_calibration(path: PathLike, camera: Optional[int] = None) -> Camera:
    """Reads a file of KITTI, OpenCV, Kalibr, EuRoC, ROS, ORB-SLAM or COLMAP, or a bare K.

    `camera` picks among several in the file, from 0.
    """
    are_numbers = re.fullmatch(r"[-+.\deE\s]+(,[-+.\deE\s]+)+", os.fsdecode(path))
    number = None if camera is None else whole(camera, "camera")
    return _read(os.fsencode(path) if are_numbers else existing(path), number, None)
