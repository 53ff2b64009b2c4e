"""Affine correspondences from images and files."""

from __future__ import annotations

import os
from typing import NamedTuple, Optional, Sequence, Union

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Array, PathLike, word
from ._files import existing, messages
from ._images import Depth, ImageLike, mask_pixels


class Matches(NamedTuple):
    """N x 2 pixels in each image, and N x 2 x 2 derivatives of the second by the first."""

    points1: Array
    points2: Array
    affinities: Array


def read_image(path: PathLike) -> NDArray[np.uint8]:
    """An image file as 8-bit grey, as the command reads it."""
    return Depth().narrow(path=os.fsdecode(path))[0]


def match(
    image1: ImageLike, image2: ImageLike, features: str = "asift", *, raw_affine: bool = False,
    mask: Optional[ImageLike] = None,
) -> Matches:
    """The affine correspondences of two images, as the command finds them.

    An image is a file's path, or an array in grey, BGR or BGRA. Floats run from 0 to 1 or to 255,
    and integers may fill up to 16 bits; both are scaled alike. `features` is "asift", "asift-full",
    or "tracked" for neighbouring frames. `raw_affine` skips photometric refinement. `mask` is
    a picture of the images' size, which is black, 0 or False where they are to be left out.
    """
    first, second = Depth().narrow(image1=image1, image2=image2)
    kind = word(features, "features")
    return Matches(*_core.match(first, second, kind, bool(raw_affine), mask_pixels(mask)))


def find_mask(footage: Union[PathLike, Sequence[ImageLike]]) -> NDArray[np.uint8]:
    """What stays fixed while the scene moves, as --mask auto finds it: 0 there, and 255 elsewhere.

    `footage` is the path of a video or of a folder of images, or a list of upright images. It takes
    eight different views or more to find anything.
    """
    if isinstance(footage, (str, os.PathLike)):
        with messages({}):
            return _core.mask_of_footage(existing(footage))
    if len(footage) == 0:
        raise ValueError("footage has no images")
    return _core.mask_of_images(Depth().narrow(**{f"image {i}": x for i, x in enumerate(footage)}))


def read_correspondences(path: PathLike) -> Matches:
    """One of the files that `kitti-eval extract` writes. Points alone get the identity."""
    return Matches(*_core.read_correspondences(existing(path)))
