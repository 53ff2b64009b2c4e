"""From what users give to the contiguous arrays that the extension takes."""

from __future__ import annotations

import operator
import os
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
PathLike = Union[str, "os.PathLike[str]"]


class WrongTypeError(TypeError, ValueError):
    """An argument is of the wrong type."""


def word(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise WrongTypeError(f"{name} must be a name, as a string, and is {value!r}")
    return value


def real(value: Any, name: str) -> float:
    if not hasattr(value, "__float__") or getattr(value, "size", 1) != 1:
        raise WrongTypeError(f"{name} must be a number, and is {value!r}")
    return float(value)


def optional_real(value: Any, name: str) -> Optional[float]:
    return None if value is None else real(value, name)


def numbers(value: Any, name: str) -> Array:
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiubO" or value is None:
            raise TypeError(f"its type is {'None' if value is None else array.dtype}")
        if isinstance(value, np.ma.MaskedArray):
            array = np.where(value.mask, np.nan, array)
        return np.ascontiguousarray(array, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None


def shaped(value: Any, name: str, *shape: int) -> Array:
    """Finite, and of this shape but for axes of length 1, such as OpenCV's."""
    array = numbers(value, name)
    if array.squeeze().shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, and has {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} is not finite")
    return array.reshape(shape)


def rows(value: Any, name: str, *row: int) -> Array:
    """Any number of rows of one shape. One row, N x 1 x 2 and a batch of one will do."""
    array = numbers(value, name)
    if array.shape[1:] == row:
        return array
    has_axis_of_one = array.shape[2:] == row and 1 in array.shape[:2]
    if array.shape not in (row, (0,)) and not has_axis_of_one:
        raise ValueError(
            f"{name} must have the shape (N, {', '.join(map(str, row))}), and has {array.shape}"
        )
    return array.reshape(-1, *row)


def whole(value: Any, name: str, least: int = 0, bits: int = 31) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, and is {value!r}") from None
    if not least <= number < 1 << bits:
        raise ValueError(f"{name} must be from {least} to 2**{bits} - 1, and is {number}")
    return number


def _are_keypoints(value: Any) -> bool:
    return hasattr(value, "__len__") and len(value) > 0 and hasattr(next(iter(value)), "pt")


def matched(points1: Any, points2: Any, pairs: Any) -> tuple[Any, Any]:
    """The points that cv2.DMatch objects, or rows of two indices, pick from each image's."""
    if len(pairs) > 0 and hasattr(next(iter(pairs)), "queryIdx"):
        pairs = [(pair.queryIdx, pair.trainIdx) for pair in pairs]
    try:
        indices = rows(pairs, "matches", 2).astype(np.int64).T
    except ValueError:
        raise ValueError(
            "matches must be cv2.DMatch objects, or N x 2 indices. Of knnMatch's lists, give the "
            "first entries of those that pass your ratio test"
        ) from None
    picked = []
    for name, points, chosen in zip(("points1", "points2"), (points1, points2), indices):
        are_keypoints = _are_keypoints(points)
        points = points if are_keypoints else rows(points, name, 2)
        if len(chosen) > 0 and not 0 <= chosen.min() <= chosen.max() < len(points):
            raise ValueError(f"matches has an index that is not among the {len(points)} of {name}")
        picked.append([points[i] for i in chosen] if are_keypoints else points[chosen])
    return picked[0], picked[1]


def correspondences(
    points1: Any, points2: Any, affinities: Any
) -> tuple[Array, Array, Optional[Array]]:
    """Keypoints give rough affinities by their sizes and angles."""
    first, second = (
        numbers([(*k.pt, k.size, k.angle) for k in side], "keypoints")
        if getattr(side, "dtype", object) == object and _are_keypoints(side) else None
        for side in (points1, points2)
    )
    if affinities is None and first is not None and second is not None:
        if len(first) == len(second) and first[:, 2].all() and second[:, 2].all():
            turn = np.radians(second[:, 3] - first[:, 3])
            c, s = second[:, 2] / first[:, 2] * np.array([np.cos(turn), np.sin(turn)])
            affinities = np.stack([c, -s, s, c], axis=1).reshape(-1, 2, 2)
    return (
        rows(points1 if first is None else first[:, :2], "points1", 2),
        rows(points2 if second is None else second[:, :2], "points2", 2),
        None if affinities is None else rows(affinities, "affinities", 2, 2),
    )


def surfaces(depths: Any, normals: Any, count: int) -> tuple[Optional[Array], Optional[Array]]:
    """A depth and a normal for each of `count` matches, as far as they are given."""
    if depths is None:
        if normals is not None:
            raise ValueError("normals are of no use without depths. Give both")
        return None, None
    lengths = numbers(depths, "depths")
    if lengths.shape not in ((count,), (count, 1), (1, count)):
        is_map = lengths.ndim > 1 and min(lengths.shape[:2]) > 3
        raise ValueError(
            f"depths must have the shape ({count},), one for each match, and has {lengths.shape}"
            + (". Look a depth map up at points1" if is_map else "")
        )
    directions = None if normals is None else rows(normals, "normals", 3)
    if directions is not None and len(directions) != count:
        raise ValueError(
            f"normals must have the shape ({count}, 3), one for each match, and has "
            f"{directions.shape}"
        )
    return lengths.ravel(), directions


def to_matrices(poses: Sequence[tuple[int, Array, Array]]) -> Array:
    matrices = np.tile(np.eye(4), (len(poses), 1, 1))
    for matrix, (_, rotation, translation) in zip(matrices, poses):
        matrix[:3, :3], matrix[:3, 3] = rotation, translation
    return matrices
