#!/usr/bin/env python3
"""Puts OpenCV's estimator in kitti-eval's tables. Replace `estimate` with a method of your own.

    kitti-eval extract DATASET --out matches
    python3 opencv_method.py matches DATASET opencv.csv
    kitti-eval DATASET --correspondences matches --protocol refined --estimates opencv=opencv.csv
"""

import argparse
import time
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import oneac

# Where KITTI and EuRoC keep a sequence's calibration, from the dataset's folder or the sequence's.
CALIBRATIONS = ("sequences/{}/calib.txt", "{}/calib.txt", "calib.txt",
                "{}/mav0/cam0/sensor.yaml", "mav0/cam0/sensor.yaml")


def estimate(matches: oneac.Matches, camera: oneac.Camera) -> tuple[Any, float]:
    """R and t of X2 = R X1 + t, or None if there is no pose, and the estimator's seconds.

    The time leaves out recoverPose, which triangulates every point four times only to pick a sign,
    and takes far longer than MAGSAC. With it, OpenCV would look much slower than it need be.
    """
    # OpenCV's estimator knows no lens, so it gets the pixels that a pinhole would have seen.
    pinhole = oneac.Camera(camera.K)
    both = np.stack([pinhole.project(camera.unproject(points)) for points in matches[:2]])
    first, second = both[:, np.isfinite(both).all(axis=(0, 2))]
    if len(first) < 5:
        return None, 0.0
    start = time.perf_counter()
    E, inliers = cv2.findEssentialMat(first, second, camera.K, cv2.USAC_MAGSAC, 0.999, 1.0)
    seconds = time.perf_counter() - start
    if E is None:
        return None, seconds
    # The default ignores points beyond 50 steps, which in slow driving is all of them.
    _, R, t, *_ = cv2.recoverPose(E[:3], first, second, camera.K, distanceThresh=1e9, mask=inliers)
    return (R, t), seconds


def camera_of(sequence: str, dataset: Path) -> oneac.Camera:
    for file in (dataset, *(dataset / place.format(sequence) for place in CALIBRATIONS)):
        if file.is_file():
            return oneac.read_calibration(file)
    raise ValueError(f"{dataset}: has no calibration for {sequence}. Give its file instead")


def run(matches: Path, dataset: Path, out: Path) -> None:
    files = sorted(matches.glob("*/*.txt"))
    if not files:
        raise ValueError(f"{matches}: is no folder of matches. Write one with kitti-eval extract")
    cameras = {name: camera_of(name, dataset) for name in {file.parent.name for file in files}}
    rows = []
    for file in files:
        found = oneac.read_correspondences(file)
        pose, seconds = estimate(found, cameras[file.parent.name])
        rows.append((file.parent.name, int(file.stem), pose, seconds))
    oneac.write_estimates(out, rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("matches", type=Path, help="the folder that extract wrote")
    parser.add_argument("dataset", type=Path, help="a folder of KITTI or EuRoC, or a calibration")
    parser.add_argument("out", type=Path, help="the table to write")
    try:
        run(**vars(parser.parse_args()))
    except (OSError, ValueError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
