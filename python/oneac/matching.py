"""Affine correspondences from images and files."""

import os
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Array, PathLike
from ._images import Depth, ImageLike


class Matches(NamedTuple):
    """N x 2 pixels in each image, and N x 2 x 2 derivatives of the second by the first."""

    points1: Array
    points2: Array
    affinities: Array


def read_image(path: PathLike) -> NDArray[np.uint8]:
    """A PNG or JPEG file as 8-bit grey, as the command reads it."""
    return Depth().narrow(path=os.fsdecode(path))[0]


def match(
    image1: ImageLike, image2: ImageLike, features: str = "asift", *, raw_affine: bool = False
) -> Matches:
    """The affine correspondences of two images, as the command finds them.

    An image is a file's path, or an array in grey, BGR or BGRA. Floats run from 0 to 1 or to 255,
    and integers may fill up to 16 bits; both are scaled alike. `features` is "asift", "asift-full",
    or "tracked" for neighbouring frames. `raw_affine` skips photometric refinement.
    """
    first, second = Depth().narrow(image1=image1, image2=image2)
    return Matches(*_core.match(first, second, features, raw_affine))


def read_correspondences(path: PathLike) -> Matches:
    """One of the files that `kitti-eval extract` writes."""
    return Matches(*_core.read_correspondences(os.fsencode(path)))
