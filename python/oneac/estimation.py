"""The robust estimator and the minimal solvers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, correspondences, matched, numbers, shaped, whole
from .camera import CameraLike, _model_of


@dataclass(eq=False)
class Estimate:
    """A relative pose, X2 = R X1 + t, and how far to trust it.

    status: "ok"; a pose in doubt: "ambiguous", "uncertain", "contradicted"; a rotation alone:
        "stationary"; no pose: "sparse", "degenerate", "inconsistent".
    R, t: None where the status gives none. t has length 1.
    inliers: the indices of the matches that agree, ascending.
    focal_px: from a method that estimates it.
    covariance: 6x6, of (w, dt), where the true pose is exp([w]x) R and t + dt. It covers the
        points' noise alone, as do the two sigmas.
    seconds: the time that the estimate took in C++.
    match_count: how many matches were given.
    """

    status: str
    R: Optional[Array]
    t: Optional[Array]
    inliers: NDArray[np.int64]
    focal_px: Optional[float]
    covariance: Optional[Array]
    rotation_sigma_deg: Optional[float]
    translation_sigma_deg: Optional[float]
    iterations: int
    seconds: float
    match_count: int = 0

    @property
    def inlier_mask(self) -> NDArray[np.bool_]:
        """For each match that was given, whether it agrees."""
        mask = np.zeros(self.match_count, dtype=bool)
        mask[self.inliers] = True
        return mask

    @property
    def E(self) -> Optional[Array]:
        """The essential matrix [t]x R, for calibrated points. None without t."""
        if self.R is None or self.t is None:
            return None
        x, y, z = self.t
        essential: Array = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ self.R
        return essential

    @property
    def cam2_from_cam1(self) -> Optional[Array]:
        """R and t as a 4x4 matrix. None without R, and with no step for a "stationary" camera."""
        if self.R is None:
            return None
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.R, 0.0 if self.t is None else self.t
        return matrix


class Solution(NamedTuple):
    """One answer of a minimal solver. `focal` is in the points' unit, so 1 if calibrated."""

    R: Array
    t: Array
    focal: float


class Solver(NamedTuple):
    """What a minimal solver takes. `motion` is "planar", "vertical" or "general"."""

    sample_size: int
    motion: str
    estimates_focal: bool


SOLVERS: dict[str, Solver] = {row[0]: Solver(*row[1:]) for row in _core.solvers()}


def _down(down: Optional[ArrayLike]) -> Optional[list[float]]:
    if down is None:
        return None
    array = numbers(down, "down")
    both: list[float] = (
        shaped(array.reshape(2, 3) if array.shape == (6,) else array, "down", 2, 3).ravel().tolist()
    )
    return both


def estimate_relative_pose(
    points1: Any,
    points2: Any,
    K: CameraLike,
    affinities: Optional[ArrayLike] = None,
    down: Optional[ArrayLike] = None,
    *,
    matches: Any = None,
    K2: Optional[CameraLike] = None,
    method: Optional[str] = None,
    protocol: str = "refined",
    threshold_px: Optional[float] = None,
    iterations: Optional[int] = None,
    seed: int = 0,
    vertical_sigma_deg: float = 0.01,
) -> Estimate:
    """The pose of the second view from the first, by RANSAC. The same input gives the same result.

    points1, points2: N x 2 pixels, or N matched cv2.KeyPoint, whose sizes and angles then give
        rough affinities. A row with NaN is an outlier.
    matches: cv2.DMatch objects or N x 2 indices, if points1 and points2 are all of each image's.
    K: a 3x3 camera matrix; a Camera, for one with a lens; or PoseLib's dict with "model" and
        "params", from whose principal point 0.5 is taken. K2 is the second view's, if it differs.
    affinities: N x 2 x 2, the derivative of each second point by its first.
    down: 2 x 3, gravity in each camera's axes. vertical_sigma_deg is how well it gives the change
        in roll and pitch.
    method: as for the command's --method. By default "auto", or "1ac-vertical" with `down`.
    protocol: "refined", or "paper" for 100 samples at 2 px with no polishing.

    Poor data gives a status, and never an exception.
    """
    first = _model_of(K)
    if matches is not None:
        points1, points2 = matched(points1, points2, matches)
    given = correspondences(points1, points2, affinities)
    return Estimate(*_core.estimate(
        *given, first, first if K2 is None else _model_of(K2), _down(down), method, protocol,
        threshold_px, None if iterations is None else whole(iterations, "iterations", 1),
        whole(seed, "seed", bits=64), vertical_sigma_deg,
    ), len(given[0]))


def solve(
    method: str,
    points1: ArrayLike,
    points2: ArrayLike,
    affinities: Optional[ArrayLike] = None,
    down: Optional[ArrayLike] = None,
) -> list[Solution]:
    """All solutions of one of SOLVERS for one minimal sample, in calibrated coordinates.

    A degenerate sample has none. A solver may give t with either sign.
    """
    if method not in SOLVERS:
        raise ValueError(f"method is {method!r}, and must be one of {', '.join(SOLVERS)}")
    if affinities is None and method[1:3] == "ac":
        raise ValueError(f"{method} needs affinities")
    found = _core.solve(method, *correspondences(points1, points2, affinities), _down(down))
    return [Solution(*solution) for solution in found]


def pair_seed(sequence: str, frame: int, method: str, seed: int = 0) -> int:
    """The seed that a run of kitti-eval with --seed gives a method on the pair from `frame`."""
    return _core.pair_seed(whole(seed, "seed", bits=64), sequence, whole(frame, "frame"), method)
