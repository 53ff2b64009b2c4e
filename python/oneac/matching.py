"""Affine correspondences from images and files."""

import os
from typing import Any, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, PathLike, numbers

ImageLike = Union[ArrayLike, PathLike]


class Matches(NamedTuple):
    """N x 2 pixels in each image, and N x 2 x 2 derivatives of the second by the first."""

    points1: Array
    points2: Array
    affinities: Array


def read_image(path: PathLike) -> NDArray[np.uint8]:
    """A PNG or JPEG file as 8-bit grey, as the command reads it."""
    return _core.read_image(os.fsencode(path))


def _pixels(image: ImageLike, name: str) -> NDArray[Any]:
    if isinstance(image, (str, os.PathLike)):
        return read_image(image)
    array = np.asarray(image)
    if array.ndim == 3 and array.shape[2] in (1, 3, 4):
        array = array[..., 0] if array.shape[2] == 1 else array[..., :3]
    elif array.ndim != 2:
        found = "is None" if image is None else f"has the shape {array.shape}"
        raise ValueError(f"{name} must be H x W, or H x W x 3 or 4, and {found}")
    if array.dtype == np.uint8 or array.size == 0:
        return np.ascontiguousarray(array, np.uint8)
    values = numbers(array, name)
    if not np.isfinite(values).all():
        raise ValueError(f"{name} is not finite")
    # Resampling overshoots a little, which is clipped.
    if array.dtype.kind in "fb" and values.max() < 2:
        values = 255 * values
    if values.min() < -0.25 * values.max() or values.max() > 65535:
        raise ValueError(f"{name} must have values from 0 to 1, to 255 or to at most 65535")
    narrow = array.dtype.kind == "f" and values.max() < 320
    return np.rint(values).clip(0, 255 if narrow else 65535).astype(np.uint16)


def match(
    image1: ImageLike, image2: ImageLike, features: str = "asift", *, raw_affine: bool = False
) -> Matches:
    """The affine correspondences of two images, as the command finds them.

    An image is a file's path, or an array in grey, BGR or BGRA. Floats run from 0 to 1 or to 255,
    and integers may fill up to 16 bits. `features` is "asift", "asift-full", or "tracked" for
    neighbouring frames. `raw_affine` skips photometric refinement.
    """
    images = _pixels(image1, "image1"), _pixels(image2, "image2")
    return Matches(*_core.match(*images, features, raw_affine))


def read_correspondences(path: PathLike) -> Matches:
    """One of the files that `kitti-eval extract` writes."""
    return Matches(*_core.read_correspondences(os.fsencode(path)))
