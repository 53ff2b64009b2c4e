"""From images as users have them to the 8 bits that the extension takes."""

from __future__ import annotations

import os
import warnings
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import PathLike, numbers, whole
from ._files import existing

ImageLike = Union[ArrayLike, PathLike]

# In place of a number of bits, for floats that run from 0 to 1.
_UNIT = 0


def _checked(image: ImageLike, name: str) -> NDArray[Any]:
    if isinstance(image, (str, os.PathLike)):
        return _core.read_image(existing(image))
    array = np.asarray(image)
    while array.ndim > 2 and len(array) == 1 and (array.ndim > 3 or array.shape[2] > 4):
        array = array[0]  # A batch of one.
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
    if values.min() < -0.25 * values.max() or values.max() > 65535:
        raise ValueError(f"{name} must have values from 0 to 1, to 255 or to at most 65535")
    if array.dtype.kind in "fb":
        return values
    return _deep(values)


def _deep(values: NDArray[Any]) -> NDArray[np.uint16]:
    deep: NDArray[np.uint16] = np.rint(values).clip(0, 65535).astype(np.uint16)
    return deep


def _bits_of(image: NDArray[Any]) -> int:
    if image.dtype.kind == "f" and image.max() < 320:
        return _UNIT if image.max() < 2 else 8
    return _core.filled_bits(_deep(image))


class Depth:
    """One scale of brightness for all the images of a pair or a stream.

    Unless `bits` fixes it, it is the least that has held them all, so it never falls.
    """

    def __init__(self, bits: Optional[int] = None) -> None:
        if bits is not None and not 8 <= whole(bits, "bits") <= 16:
            raise ValueError(f"bits must be from 8 to 16, and is {bits}")
        self._bits = bits
        self._is_fixed = bits is not None
        self._has_shown_detail = False

    def narrow(self, **named: ImageLike) -> list[NDArray[np.uint8]]:
        images = [_checked(image, name) for name, image in named.items()]
        deep = [image for image in images if image.dtype != np.uint8]
        if deep and not self._is_fixed:
            bits = max(self._bits or _UNIT, *map(_bits_of, deep))
            if self._has_shown_detail and bits != self._bits:
                warnings.warn(
                    f"this image fills {bits} bits and the earlier ones fewer, so the stream's "
                    f"brightness jumps here. Give VisualOdometry bits={bits}",
                    stacklevel=3,
                )
            self._bits = bits
            self._has_shown_detail = self._has_shown_detail or np.ptp(deep[0]) > 0
        gain = 255 if self._bits == _UNIT else 1
        return [
            image if image.dtype == np.uint8
            else _core.narrow(_deep(gain * image.astype(float)), self._bits or 8)
            for image in images
        ]


def _is_lossy(image: ImageLike) -> bool:
    if not isinstance(image, (str, os.PathLike)):
        return False
    with open(existing(image), "rb") as file:
        start = file.read(64)
    return start.startswith(b"\xff\xd8") or (start.startswith(b"RIFF") and b"VP8 " in start)


def mask_pixels(mask: Optional[ImageLike]) -> Optional[NDArray[np.uint8]]:
    if mask is None:
        return None
    if isinstance(mask, str) and mask == "auto":
        raise ValueError("mask must be a picture. oneac.find_mask finds one")
    image = _checked(mask, "mask")
    # Lossy compression leaves black a little grey, and resampling does so to floats.
    black = 0.125 * image.max() if _is_lossy(mask) else 0.5 / 255
    kept = (image > black).any(axis=2) if image.ndim == 3 else image > black
    pixels: NDArray[np.uint8] = np.ascontiguousarray(255 * kept, np.uint8)
    if not pixels.any():
        raise ValueError("mask is all black, so it leaves out everything")
    return pixels
