"""A table of one's own poses, for the command's --estimates."""

from __future__ import annotations

import csv
from typing import Any, Iterable, Mapping, Optional, Union

import numpy as np

from ._arrays import Array, PathLike, numbers, shaped, whole
from .estimation import Estimate

_COLUMNS = "sequence,frame,status,qw,qx,qy,qz,tx,ty,tz,microseconds".split(",")


def quaternion_of(rotation: Array, name: str) -> list[float]:
    """w, x, y and z: the leading eigenvector of Bar-Itzhack's matrix, which suits every angle."""
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-3) or np.linalg.det(rotation) < 0:
        raise ValueError(f"{name} is not a rotation")
    trace = np.trace(rotation)
    axis = (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    matrix = np.block([[trace, axis], [axis[:, None], rotation + rotation.T - trace * np.eye(3)]])
    found = np.linalg.eigh(matrix)[1][:, -1]
    quaternion: list[float] = (found if found[0] >= 0 else -found).tolist()
    return quaternion


def _cells(pose: Any, name: str, metric: bool) -> tuple[list[Any], Optional[float]]:
    """From the status to tz, and the step's length in metres if it is known."""
    status, step_m = None, None
    if isinstance(pose, Estimate):
        status, R, t, step_m = pose.status, pose.R, pose.t, pose.step_m
    elif pose is None:
        R, t = None, None
    elif len(pose) == 2:
        R, t = pose
    else:
        matrix = numbers(pose, name)
        if matrix.shape not in ((3, 4), (4, 4)):
            raise ValueError(f"{name} must be an Estimate, (R, t), a 4x4 matrix or None")
        R, t = matrix[:3, :3], matrix[:3, 3]
    if R is None:
        return [status or "failed", *[""] * 7], None
    step = np.zeros(3) if t is None else shaped(t, f"t of {name}", 3)
    if metric and not isinstance(pose, Estimate):
        step_m = float(np.linalg.norm(step))
    return [
        status or ("ok" if step.any() else "stationary"),
        *quaternion_of(shaped(R, f"R of {name}", 3, 3), f"R of {name}"),
        *(step.tolist() if step.any() else [""] * 3),
    ], step_m


def write_estimates(
    path: PathLike,
    estimates: Union[Mapping[tuple[str, int], Any], Iterable[tuple[Any, ...]]],
    vertical: Optional[str] = None,
    metric: bool = False,
) -> None:
    """Writes the table that `kitti-eval DATASET --estimates NAME=FILE` puts beside its own methods.

    estimates: rows of (sequence, frame, pose) or (sequence, frame, pose, seconds), or a dict from
        (sequence, frame) to the pose. `frame` is the number of the pair's first frame.
    A pose is second-from-first: an Estimate, a pair (R, t), a 4x4 matrix, or None for a failure.
    vertical: "ground-truth", "oxts" or "imu", if the method was given the direction of gravity. It
        then stays out of Table 1, and competes only with methods that had a vertical too.
    metric: whether the length of each t is in metres. The method is then scored in metres too, and
        competes with those that had depth. An Estimate that has a step_m is scored so anyway.
    """
    if vertical not in (None, "none", "ground-truth", "oxts", "imu"):
        raise ValueError(f'vertical is {vertical!r}, and must be "ground-truth", "oxts" or "imu"')
    source = [] if vertical is None else [vertical]
    given: Iterable[tuple[Any, ...]] = (
        ((*key, pose) if isinstance(key, tuple) else (key, pose) for key, pose
         in estimates.items())
        if isinstance(estimates, Mapping) else estimates
    )
    table: list[list[Any]] = [_COLUMNS + ["vertical"] * len(source)]
    steps: list[Optional[float]] = []
    for row in given:
        if len(row) not in (3, 4):
            raise ValueError("each of the estimates needs a sequence, a frame and a pose")
        sequence, frame, pose, *timed = row
        seconds = timed[0] if timed else getattr(pose, "seconds", None)
        number = whole(frame, "frame")
        cells, step_m = _cells(pose, f"frame {frame} of {sequence}", metric)
        steps.append(step_m)
        table.append([
            sequence, number, *cells,
            "" if seconds is None else 1e6 * float(seconds), *source,
        ])
    if any(step_m is not None for step_m in steps):
        table = [[*line, last] for line, last in zip(table, ["step_m", *steps])]
    with open(path, "w", newline="", encoding="utf-8") as out:
        csv.writer(out).writerows(table)
