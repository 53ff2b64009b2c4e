"""The robust estimator and the minimal solvers."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any, Callable, Mapping, NamedTuple, Optional, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import (
    Array, correspondences, matched, numbers, optional_real, real, shaped, surfaces, whole, word,
)
from .camera import Camera, CameraLike, _model_of
from .own_solver import CustomSolver, compiled, in_use

# Short names keep the signatures that `help` prints readable.
Values = Optional[ArrayLike]
Method = Union[str, CustomSolver, None]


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
    step_m: the length of the step, so that the translation in metres is step_m * t. It is 0 for a
        "stationary" camera, and None without depths, or if they do not fix it or are contradicted.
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
    step_m: Optional[float] = None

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
        """R and t as a 4x4 matrix. None without R, and with no step for a "stationary" camera.

        Its translation is t, of length 1, with depths too. For metres, multiply that by step_m.
        """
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


SOLVERS: dict[str, Solver] = {row[0]: Solver(*row[1:]) for row in _core.solvers(False)}
_DEPTH_SOLVERS = [row[0] for row in _core.solvers(True)]


def _down(down: Values) -> Optional[list[float]]:
    if down is None:
        return None
    array = numbers(down, "down")
    both: list[float] = (
        shaped(array.reshape(2, 3) if array.shape == (6,) else array, "down", 2, 3).ravel().tolist()
    )
    return both


def _needs_affinities(method: Union[str, CustomSolver]) -> bool:
    if isinstance(method, CustomSolver):
        return method.needs_affinities
    return word(method, "method")[1:3] == "ac"


def _check_depths(method: Method, depths: Any, normals: Any) -> None:
    if isinstance(method, str) and method in _DEPTH_SOLVERS:
        if depths is None:
            raise ValueError(f"{method} needs depths: one for each match, in metres")
        if normals is None and _needs_affinities(method):
            raise ValueError(
                f"{method} needs normals: N x 3, in the first camera's axes. Without them, leave "
                "method out or name 3pt-p3p"
            )


def _name(method: Union[str, CustomSolver]) -> str:
    return method.name if isinstance(method, CustomSolver) else method


_T = TypeVar("_T")


def _with_method(method: Method, call: Callable[[Any], _T]) -> _T:
    if not isinstance(method, CustomSolver):
        return call(method)
    with in_use([method]) as (own,):
        return call(own)


def _check_fourth_argument(affinities: Any) -> None:
    """Other libraries take a second camera or the matches there."""
    if isinstance(affinities, (Camera, Mapping)) or getattr(affinities, "shape", None) == (3, 3):
        raise ValueError("the fourth argument is affinities. Give a second camera as K2=")
    if isinstance(affinities, (list, tuple)) and affinities and hasattr(affinities[0], "queryIdx"):
        raise ValueError("the fourth argument is affinities. Give DMatches as matches=")


def _posed(given: Mapping[str, Any], chosen: Any, doubts: list[str]) -> _core.Problem:
    """From all of estimate_relative_pose's arguments. `chosen` is the method, ready for C++."""
    _check_fourth_argument(given["affinities"])
    first = _model_of(given["K"])
    second = first if given["K2"] is None else _model_of(given["K2"])
    points1, points2, method = given["points1"], given["points2"], given["method"]
    if given["matches"] is not None:
        points1, points2 = matched(points1, points2, given["matches"])
    points1, points2, affinities = correspondences(points1, points2, given["affinities"])
    origin = word(given["points_origin"], "points_origin")
    if origin == "corner":
        points1, points2 = points1 - 0.5, points2 - 0.5
    elif origin not in ("centre", "center"):
        raise ValueError(f"points_origin is {origin!r}, and must be 'centre' or 'corner'")
    if method is not None and _needs_affinities(method) and len(points1) > 0:
        if affinities is None or (affinities == np.eye(2)).all():
            doubts.append(
                f"{_name(method)} needs affinities, and from points alone its pose may be far "
                "off whatever its status. Leave method out, or name a point solver"
            )
    depths, normals = surfaces(given["depths"], given["normals"], len(points1))
    _check_depths(method, depths, normals)
    iterations = given["iterations"]
    problem = _core.Problem(
        points1, points2, affinities, first, second, _down(given["down"]), chosen,
        word(given["protocol"], "protocol"), optional_real(given["threshold_px"], "threshold_px"),
        None if iterations is None else whole(iterations, "iterations", 1),
        whole(given["seed"], "seed", bits=64),
        real(given["vertical_sigma_deg"], "vertical_sigma_deg"), depths, normals,
    )
    if doubt := problem.warning:
        doubts.append(doubt)
    return problem


def _estimate(given: Mapping[str, Any], doubts: list[str]) -> Estimate:
    return Estimate(*_with_method(
        given["method"], lambda chosen: _core.estimate(_posed(given, chosen, doubts))
    ))


def estimate_relative_pose(
    points1: Any,
    points2: Any,
    K: CameraLike,
    affinities: Values = None,
    down: Values = None,
    *,
    matches: Any = None,
    K2: Optional[CameraLike] = None,
    method: Method = None,
    protocol: str = "refined",
    threshold_px: Optional[float] = None,
    iterations: Optional[int] = None,
    seed: int = 0,
    vertical_sigma_deg: float = 0.01,
    points_origin: str = "centre",
    depths: Values = None,
    normals: Values = None,
) -> Estimate:
    """The pose of the second view from the first, by RANSAC. The same input gives the same result.

    points1, points2: N x 2 pixels, or N matched cv2.KeyPoint, whose sizes and angles then give
        rough affinities. A row with NaN is an outlier.
    matches: cv2.DMatch objects or N x 2 indices, if points1 and points2 are all of each image's.
    points_origin: where (0, 0) is for the points: at the top-left pixel's "centre", as in OpenCV,
        or at the image's "corner", as for COLMAP's keypoints. It says nothing about K.
    K: a 3x3 camera matrix or a Camera, which count from that centre; or a dict with "model" and
        "params", which counts from the corner. K2 is the second view's, if it differs. PoseLib
        takes a dict and its points to share one origin: for that, give points_origin="corner".
    affinities: N x 2 x 2, the derivative of each second point by its first.
    down: 2 x 3, gravity in each camera's axes. vertical_sigma_deg is how well it gives the change
        in roll and pitch.
    depths: for each match, that of its first point along the optical axis. They must be metric,
        and in metres: a network's relative depths will not do. NaN, 0 or less is unknown, and inf
        is a point at infinity. "auto", "1ac-depth" and "3pt-p3p" then give step_m, and the other
        methods ignore them.
    normals: N x 3, of the surface at each first point, in the first camera's axes, of either sign
        and any length. NaN or 0 is unknown. "1ac-depth" needs them.
    method: as for the command's --method, or a CustomSolver. By default "auto". With `down` and no
        depths it is "1ac-vertical", or "3pt-sweeney" for points alone.
    protocol: "refined", or "paper" for 100 samples at 2 px with no polishing.

    Poor data gives a status. Only input of which no row is finite raises ValueError. Points that
    do not fit the camera's image get a warning.
    """
    given = dict(locals())
    doubts: list[str] = []
    found = _estimate(given, doubts)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return found


def solve(
    method: Union[str, CustomSolver],
    points1: ArrayLike,
    points2: ArrayLike,
    affinities: Values = None,
    down: Values = None,
    *,
    depths: Values = None,
    normals: Values = None,
) -> list[Solution]:
    """All solutions of one of SOLVERS, or a CustomSolver, for one sample in calibrated coordinates.

    A degenerate sample has none. A solver may give t with either sign.

    It also takes "3pt-p3p" with depths, and "1ac-depth" with depths and normals, which are as for
    `estimate_relative_pose`. Their t is in metres, and has its true sign.
    """
    names = [*SOLVERS, *_DEPTH_SOLVERS]
    if not isinstance(method, CustomSolver) and method not in names:
        raise ValueError(f"method is {method!r}, and must be one of {', '.join(names)}")
    if affinities is None and _needs_affinities(method):
        raise ValueError(f"{_name(method)} needs affinities")
    sample = correspondences(points1, points2, affinities)
    known = surfaces(depths, normals, len(sample[0]))
    _check_depths(method, *known)
    found = _with_method(method, lambda chosen: _core.solve(chosen, *sample, _down(down), *known))
    return [Solution(*solution) for solution in found]


def pair_seed(sequence: str, frame: int, method: Union[str, CustomSolver], seed: int = 0) -> int:
    """The seed that a run of kitti-eval with --seed gives a method on the pair from `frame`."""
    name = compiled(method, []).samples_of if isinstance(method, CustomSolver) else method
    return _core.pair_seed(whole(seed, "seed", bits=64), sequence, whole(frame, "frame"), name)
