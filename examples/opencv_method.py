#!/usr/bin/env python3
"""Puts OpenCV's estimator in kitti-eval's tables. Replace `estimate` with a method of your own.

    kitti-eval extract DATASET --out matches
    python3 opencv_method.py matches DATASET/sequences opencv.csv
    kitti-eval DATASET --correspondences matches --protocol refined --estimates opencv=opencv.csv
"""

import argparse
import csv
import time
from pathlib import Path

import cv2
import numpy as np
import oneac

COLUMNS = "sequence,frame,qw,qx,qy,qz,tx,ty,tz,microseconds".split(",")


def estimate(matches: oneac.Matches, camera: oneac.Camera) -> list[float]:
    """The quaternion and translation of X2 = R X1 + t, or nothing if there is no pose."""
    points = matches.points1, matches.points2
    if len(matches.points1) < 5:
        return []
    E, inliers = cv2.findEssentialMat(*points, camera.K, cv2.USAC_MAGSAC, 0.999, 1.0)
    if E is None:
        return []
    # The default ignores points beyond 50 steps, which in slow driving is all of them.
    _, R, t, _, _ = cv2.recoverPose(E[:3], *points, camera.K, distanceThresh=1e9, mask=inliers)
    turn = cv2.Rodrigues(R)[0].ravel()
    angle = float(np.linalg.norm(turn))
    return [np.cos(angle / 2), *(turn * np.sinc(angle / (2 * np.pi)) / 2), *t.ravel()]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("matches", type=Path, help="the folder that extract wrote")
    parser.add_argument("sequences", type=Path, help="the folder with each SEQ/calib.txt")
    parser.add_argument("out", type=Path, help="the table to write")
    arguments = parser.parse_args()
    with open(arguments.out, "w", newline="") as out:
        table = csv.writer(out)
        table.writerow(COLUMNS)
        for file in sorted(arguments.matches.glob("*/*.txt")):
            sequence = file.parent.name
            camera = oneac.read_calibration(arguments.sequences / sequence / "calib.txt")
            matches = oneac.read_correspondences(file)
            start = time.perf_counter()
            pose = estimate(matches, camera)
            microseconds = 1e6 * (time.perf_counter() - start)
            table.writerow([sequence, int(file.stem), *(pose or [np.nan] * 7), microseconds])


if __name__ == "__main__":
    main()
