"""Pose files, and the errors of poses and trajectories."""

from __future__ import annotations

import io
import json
import os
from typing import Any, Mapping, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, PathLike, numbers, optional_real, shaped, to_matrices, whole, word
from ._files import existing, messages
from ._options import option_texts
from .odometry import OdometryResult
from .tables import quaternion_of


class PoseErrors(NamedTuple):
    """Angles in degrees, as in pairs.csv. Those of a true step of zero are NaN."""

    rotation_deg: float
    translation_deg: float
    yaw_deg: float
    heading_deg: float


class Poses(NamedTuple):
    """N x 4 x 4 world-from-camera poses, with frame numbers or times if the file has them."""

    frames: Optional[list[int]]
    poses: Array
    times: Optional[Array]


Trajectory = Union[PathLike, Poses, OdometryResult, Mapping[int, ArrayLike], ArrayLike]


def pose_errors(
    R: Optional[ArrayLike], t: Optional[ArrayLike], R_true: ArrayLike, t_true: ArrayLike
) -> PoseErrors:
    """The errors of a second-from-first pose. Lengths do not count, and signs do.

    As in the command's reports, a pose that lacks R, or lacks t although the camera moved, has
    errors of 180 degrees.
    """
    step = np.zeros(3) if t is None else shaped(t, "t", 3)
    true_step = shaped(t_true, "t_true", 3)
    rotation = np.eye(3) if R is None else shaped(R, "R", 3, 3)
    truth = [*shaped(R_true, "R_true", 3, 3).flat, *true_step]
    errors = PoseErrors(*_core.pose_errors([*rotation.flat, *step], truth))
    if R is None or (true_step.any() and not step.any()):
        errors = PoseErrors(180.0, 180.0, 180.0, 180.0)
    if not true_step.any():
        errors = errors._replace(translation_deg=np.nan, heading_deg=np.nan)
    return errors


def read_poses(path: PathLike, format: str = "") -> Poses:
    """Reads a pose file of KITTI, TUM, EuRoC, COLMAP or nerfstudio, or a table with a header.

    `format` says how to read a file in other conventions, in words such as "inverse,wxyz".
    """
    with messages({"--poses-format": "--format"}) as warned:
        poses, has_frames, times, found = _core.read_poses(existing(path), format)
        warned.extend(found)
    frames = [pose[0] for pose in poses] if has_frames else None
    return Poses(frames, to_matrices(poses), None if times is None else np.array(times))


def _by_frame(trajectory: Trajectory, name: str) -> tuple[Optional[list[int]], Array]:
    frames: Optional[list[int]] = None
    poses: Any = trajectory
    if isinstance(trajectory, (Poses, OdometryResult)):
        frames, poses = trajectory.frames, trajectory.poses
    elif isinstance(trajectory, Mapping):
        frames, poses = [whole(key, "a frame") for key in trajectory], list(trajectory.values())
    array = numbers(poses, name)
    if array.shape[1:] not in ((4, 4), (3, 4), (12,), (16,)):
        raise ValueError(f"{name} must be N x 4 x 4, N x 3 x 4 or N x 12, and is {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} is not finite")
    matrices = array.reshape(len(array), array[:1].size // 4 or 3, 4)
    if not np.allclose(matrices[:, 3:], [0, 0, 0, 1]):
        raise ValueError(f"the last row of each pose of the {name} must be 0, 0, 0, 1")
    return frames, np.ascontiguousarray(matrices[:, :3])


def _has_times(trajectory: Trajectory, format: Optional[str]) -> bool:
    if not isinstance(trajectory, (str, os.PathLike)):
        return isinstance(trajectory, Poses) and trajectory.times is not None
    path = existing(trajectory)
    try:
        return _core.read_poses(path, format or "")[2] is not None
    except ValueError:
        return True  # Positions alone, or a fault that the command will name.


def _to_pair_with(drive: Trajectory, other: Trajectory, format: Optional[str]) -> Trajectory:
    """What `odometry` gave has frames and times, and is paired by those that the other side has."""
    if isinstance(drive, OdometryResult) and hasattr(drive, "times") and _has_times(other, format):
        return Poses(None, drive.poses, getattr(drive, "times"))
    return drive


def _as_table(trajectory: Trajectory, name: str) -> tuple[str, list[int]]:
    """The text of a pose file, which the library checks and joins as any other, and its frames."""
    frames, poses = _by_frame(trajectory, name)
    text = io.StringIO()
    if isinstance(trajectory, Poses) and trajectory.times is not None:
        table = [[time, *pose[:, 3], *np.roll(quaternion_of(pose[:, :3], name), -1)]
                 for time, pose in zip(trajectory.times, poses)]
        np.savetxt(text, table, "%.17g", header="timestamp tx ty tz qx qy qz qw")
        return text.getvalue(), []
    by_frame = dict(zip(frames or [], poses))
    frames = sorted(by_frame)
    np.savetxt(text, np.reshape([by_frame[at] for at in frames] or poses, (-1, 12)), "%.17g")
    return text.getvalue(), frames


def trajectory_errors(
    reference: Trajectory, estimate: Trajectory, align: str = "se3", delta: int = 1, step: int = 1,
    *, delta_m: Optional[float] = None, **options: Any,
) -> dict[str, Any]:
    """ATE, RPE and KITTI's drift, with the fields and warnings of `kitti-eval trajectory --json`.

    Each side is world-from-camera poses: a file's path, an array with a row for each frame, a dict
    by frame number, or what `read_poses` or odometry gave. Frames that both have count, and poses
    with times are paired by them.
    `align` is "none", "se3", "sim3", "posyaw" or "origin". RPE compares frames i and i + delta, or
    frames `delta_m` metres apart along the reference, for every step-th i.
    `options` are the command's others: max_time_diff, time_offset, times, first_frame,
    reference_format, estimate_format, vertical_axis and snippet.
    """
    delta, step = whole(delta, "delta", 1), whole(step, "step", 1)
    align, delta_m = word(align, "align"), optional_real(delta_m, "delta_m")
    if not options.get("times"):
        estimate = _to_pair_with(estimate, reference, options.get("reference_format"))
        reference = _to_pair_with(reference, estimate, options.get("estimate_format"))
    options.update(align=align, step=step, delta=f"{delta_m}m" if delta_m else delta)
    sides, in_memory = [], {}
    for name, side in (("reference", reference), ("estimate", estimate)):
        if isinstance(side, (str, os.PathLike)):
            sides.append(os.path.abspath(existing(side)))
        else:
            sides.append(name.encode())
            in_memory[name.encode()] = _as_table(side, name)
    with messages({}) as warned:
        texts = option_texts(options, _core.trajectory_options())
        text, found = _core.trajectory(sides, in_memory, texts)
        warned.extend(found)
    errors: dict[str, Any] = json.loads(text)
    return errors
