"""Plain nearest neighbours against cross-checked ones, with the second image spoiled.

Usage: unfiltered.py CAMERAS_FOLDER
"""

from __future__ import annotations

import sys
import warnings
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple

import cv2
import numpy as np

import oneac

SEEDS = 3
SPOILERS: dict[str, Callable[[Any], Any]] = {
    "dark": lambda image: image // 4,
    "blurred": lambda image: cv2.GaussianBlur(image, (0, 0), 3),
}
DETECTORS = {
    "SIFT": (cv2.SIFT_create(2000), cv2.NORM_L2),
    "ORB": (cv2.ORB_create(2000), cv2.NORM_HAMMING),
}


class Pair(NamedTuple):
    first: Any
    second: Any
    camera: oneac.Camera
    motion: Any  # Second-from-first.


def pairs_of(images: list[Any], poses: Path, camera: Path, gap: int, every: int) -> Iterator[Pair]:
    truth = oneac.read_poses(poses).poses
    for i in range(0, len(images) - gap, every):
        yield Pair(images[i], images[i + gap], oneac.read_calibration(camera),
                   np.linalg.inv(truth[i + gap]) @ truth[i])


def photographs(folder: Path) -> Iterator[Pair]:
    for scene in sorted((folder / "sequences").iterdir()):
        images = [cv2.imread(str(file), 0) for file in sorted((scene / "image_0").iterdir())]
        poses = folder / "poses" / f"{scene.name}.txt"
        yield from pairs_of(images, poses, scene / "calib.txt", 1, 1)


def videos(folder: Path) -> Iterator[Pair]:
    for name, gap, every in (("kitchen", 20, 40), ("office", 3, 9)):
        video, images = cv2.VideoCapture(str(folder / f"{name}.mp4")), []
        while video.grab():
            images.append(cv2.cvtColor(video.retrieve()[1], cv2.COLOR_BGR2GRAY))
        yield from pairs_of(images, folder / f"{name}.txt", folder / f"{name}.yaml", gap, every)


def answers(pair: Pair, detector: str, spoiler: str) -> Iterator[tuple[float, bool]]:
    """The larger error and whether it is `ok`, for each seed, first without a cross-check."""
    finder, norm = DETECTORS[detector]
    (ours, words), (theirs, others) = (
        finder.detectAndCompute(image, None)
        for image in (pair.first, SPOILERS[spoiler](pair.second)))
    for is_checked in (False, True):
        matches = cv2.BFMatcher(norm, is_checked).match(words, others) if ours and theirs else []
        points = np.reshape(
            [(ours[m.queryIdx].pt, theirs[m.trainIdx].pt) for m in matches], (-1, 2, 2))
        for seed in range(SEEDS):
            found = oneac.estimate_relative_pose(points[:, 0], points[:, 1], pair.camera, seed=seed)
            if found.R is None or found.t is None:
                yield 180.0, False
                continue
            errors = oneac.pose_errors(found.R, found.t, pair.motion[:3, :3], pair.motion[:3, 3])
            yield max(errors.rotation_deg, errors.translation_deg), found.status == "ok"


def main(cameras: Path) -> None:
    warnings.simplefilter("ignore")
    print("| Images | Keypoints | Second image | AUC at 10°: no filter | Cross-check "
          "| `ok` and over 20° off, no filter |\n|---|---|---|--:|--:|--:|")
    for name, source in (("Photographs", photographs(cameras / "wide")),
                         ("Videos", videos(cameras / "handheld"))):
        pairs = list(source)
        for detector in DETECTORS:
            for spoiler in SPOILERS:
                found = np.reshape([list(answers(pair, detector, spoiler)) for pair in pairs],
                                   (-1, 2, SEEDS, 2))
                errors, is_ok = found[..., 0], found[..., 1] > 0
                auc = np.maximum(1 - errors / 10, 0).mean(axis=(0, 2))
                wrong = np.count_nonzero((is_ok & (errors > 20))[:, 0])
                print(f"| {name} | {detector} | {spoiler} | {auc[0]:.2f} | {auc[1]:.2f} "
                      f"| {wrong} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
