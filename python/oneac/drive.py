"""Odometry on a whole video or folder."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np

from . import _core
from ._arrays import Array, PathLike
from ._files import existing, messages
from ._options import option_texts, with_files
from .camera import Camera, CameraLike
from .errors import read_poses
from .odometry import OdometryResult, TrackedPose, VisualOdometry


class Drive(OdometryResult):
    """What `odometry` gives: the fields of OdometryResult, and three more.

    times: of the frames, in seconds.
    camera: the one that was given or found.
    report: the sequence's entry in report.json, with its loops and, given true poses, its errors.
    """

    times: Array
    camera: Camera
    report: dict[str, Any]


def _read_drive(out: Path, results: list[dict[str, Any]], warned: list[str]) -> Drive:
    if len(results) != 1:
        names = ", ".join(result["sequence"] for result in results)
        raise ValueError(f"the footage has the sequences {names}. Choose one with --sequences")
    report = results[0]
    found = read_poses(out / f"{report['sequence']}.kitti.txt")
    first = report["first_frame"]
    drive = Drive(
        found.frames or list(range(first, first + len(found.poses))), found.poses, report["metric"],
        report["breaks"], report["scale_breaks"], report["guessed"], list(warned),
    )
    own = report["intrinsics"]
    K = [[own["fx"], 0, own["cx"]], [0, own["fy"], own["cy"]], [0, 0, 1]]
    drive.times = np.loadtxt(out / f"{report['sequence']}.tum.txt", usecols=0)
    lens = own["distortion"]  # The report leaves out the zeros at its end.
    count = 4 if own["model"] == "equidistant" else 8
    drive.camera = Camera(K, lens + [0.0] * (count - len(lens)), own["model"])
    drive.report = report
    return drive


def odometry(
    footage: PathLike,
    calib: Union[PathLike, CameraLike, None] = None,
    *,
    out: Optional[PathLike] = None,
    **options: Any,
) -> Drive:
    """A pose for every frame of a video, a folder of images or one sequence of a dataset.

    calib: a calibration file, a camera as `estimate_relative_pose` takes it, or "auto" to find it
        from the drive. By default the dataset's.
    out: a folder for the trajectory files, the plots and the report. `colmap` and `ply` need one.
    options: those of `kitti-eval odometry`, with underscores: camera_height=1.65, loops=True,
        colmap=True, undistort=True, mask="none", frames="0-99", sequences="07", poses="truth.txt"
        and so on. `mask` may also be an array.

    The command's warnings are issued as Python's, and kept in `faults`.
    """
    source = existing(footage)
    if out is None and (options.get("colmap") or options.get("ply")):
        raise ValueError("colmap and ply write files, so give out, the folder for them")
    with tempfile.TemporaryDirectory() as scratch, messages({}, scratch) as warned:
        options = with_files({**options, "calib": calib}, out, scratch)
        report, found = _core.odometry(source, option_texts(options, _core.odometry_options()))
        warned.extend(found)
        return _read_drive(Path(options["out"]), json.loads(report)["results"], warned)


# In the package, this function hides the module of its name. Programs still reach that one's names.
vars(odometry).update(
    OdometryResult=OdometryResult, TrackedPose=TrackedPose, VisualOdometry=VisualOdometry
)
