"""Odometry on a whole video or folder."""

from __future__ import annotations

import json
import os
import tempfile
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np

from ._arrays import Array, PathLike
from ._files import existing, flags, messages, run_command
from ._images import mask_pixels
from .camera import Camera, CameraLike, _camera_of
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


def _calibration(calib: Union[PathLike, CameraLike, None], folder: Path) -> Optional[PathLike]:
    if calib is None or (isinstance(calib, str) and (calib == "auto" or calib.count(",") >= 3)):
        return calib
    if isinstance(calib, (str, os.PathLike)):
        return os.fsdecode(existing(calib))
    camera = _camera_of(calib)
    keys = {"camera_matrix": camera.K.tolist(), "distortion_model": camera.model,
            "distortion_coefficients": camera.distortion.tolist()}
    (folder / "calib").write_text(json.dumps(keys))
    return folder / "calib"


def _mask(mask: Any, folder: Path) -> Any:
    pixels = mask_pixels(mask) if isinstance(mask, np.ndarray) else None
    if pixels is None:
        return mask
    (folder / "mask").write_bytes(b"P5 %d %d 255\n" % pixels.shape[::-1] + pixels.tobytes())
    return folder / "mask"


def _read_drive(out: Path, doubts: list[str]) -> Drive:
    results = json.loads((out / "report.json").read_text(encoding="utf-8"))["results"]
    if len(results) != 1:
        names = ", ".join(result["sequence"] for result in results)
        raise ValueError(f"the footage has the sequences {names}. Choose one with --sequences")
    report = results[0]
    found = read_poses(out / f"{report['sequence']}.kitti.txt")
    first = report["first_frame"]
    drive = Drive(
        found.frames or list(range(first, first + len(found.poses))), found.poses, report["metric"],
        report["breaks"], report["scale_breaks"], report["guessed"], list(doubts),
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
        colmap=True, mask="none", frames="0-99", sequences="07", poses="truth.txt" and so on.
        `mask` may also be an array.

    The command's warnings are issued as Python's, and kept in `faults`.
    """
    source = os.path.abspath(os.fsdecode(existing(footage)))
    if out is None and (options.get("colmap") or options.get("ply")):
        raise ValueError("colmap and ply write files, so give out, the folder for them")
    with tempfile.TemporaryDirectory() as scratch, messages({}) as doubts:
        folder = Path(scratch, "out") if out is None else Path(out)
        options.update(calib=_calibration(calib, Path(scratch)), out=folder, quiet=True)
        options.update(mask=_mask(options.get("mask"), Path(scratch)))
        run_command(["odometry", *flags(options), source], scratch, doubts)
        return _read_drive(folder, doubts)


# In the package, this function hides the module of its name. Programs still reach that one's names.
vars(odometry).update(
    OdometryResult=OdometryResult, TrackedPose=TrackedPose, VisualOdometry=VisualOdometry
)
