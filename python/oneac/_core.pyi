from typing import Any, Optional, Sequence

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_Matches = tuple[_Array, _Array, _Array]
_Poses = list[tuple[int, _Array, _Array]]

version: str

class CameraModel:
    def __init__(
        self, fx: float, fy: float, cx: float, cy: float, model: str, lens: Sequence[float], /
    ) -> None: ...
    def map(self, points: _Array, to_pixels: bool, /) -> _Array: ...

class Odometry:
    def __init__(
        self, camera: CameraModel, features: str, height_m: Optional[float],
        interval_s: Optional[float], seed: int, /
    ) -> None: ...
    def push(
        self, image: Optional[NDArray[Any]], number: Optional[int], time_s: Optional[float],
        down: Optional[_Array], sigma_deg: Optional[float], /
    ) -> tuple[_Array, _Array, str]: ...
    def result(self) -> tuple[_Poses, bool, list[int], list[int], list[int], list[str]]: ...

def estimate(
    points1: _Array, points2: _Array, affinities: Optional[_Array], camera1: CameraModel,
    camera2: CameraModel, down: Optional[Sequence[float]], method: Optional[str], protocol: str,
    threshold_px: Optional[float], iterations: Optional[int], seed: int, sigma_deg: float, /
) -> tuple[
    str, Optional[_Array], Optional[_Array], NDArray[np.int64], Optional[float], Optional[_Array],
    Optional[float], Optional[float], int, float,
]: ...
def solve(
    method: str, points1: _Array, points2: _Array, affinities: Optional[_Array],
    down: Optional[Sequence[float]], /
) -> list[tuple[_Array, _Array, float]]: ...
def solvers() -> list[tuple[str, int, str, bool]]: ...
def pair_seed(seed: int, sequence: str, frame: int, method: str, /) -> int: ...
def match(first: NDArray[Any], second: NDArray[Any], features: str, raw: bool, /) -> _Matches: ...
def read_image(path: bytes, /) -> NDArray[np.uint8]: ...
def read_correspondences(path: bytes, /) -> _Matches: ...
def read_calibration(
    path: bytes, camera: Optional[int], /
) -> tuple[list[float], str, list[float], list[str]]: ...
def read_poses(
    path: bytes, words: str, /
) -> tuple[_Poses, bool, Optional[list[float]], list[str]]: ...
def pose_errors(r: _Array, t: _Array, r_true: _Array, t_true: _Array, /) -> list[float]: ...
def trajectory_errors(
    reference_frames: Sequence[int], reference: _Array, estimate_frames: Sequence[int],
    estimate: _Array, align: str, delta: int, step: int, /
) -> str: ...
