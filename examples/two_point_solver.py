"""A two-point solver for planar motion, compared with the built-in ones.

docs/own-solver.md derives it.

Usage: python two_point_solver.py DATASET OUT_DIR
"""

import sys
from typing import Any, Optional

import numpy as np
from numpy.typing import NDArray

import oneac

Array = NDArray[np.float64]


def solve(
    points1: Array, points2: Array, affinities: Optional[Array], down: Optional[Array]
) -> list[tuple[Array, Array]]:
    (u1, v1), (u2, v2) = points1.T, points2.T
    # Each match gives one row of C x = 0, for x = (sin a, cos a, sin h, cos h).
    C = np.stack([v1, v1 * u2, v2, -u1 * v2], axis=1)
    null = np.linalg.svd(C)[2][2:].T
    # For x = null @ w, both halves of x have one length where w' Q w = 0.
    Q = null[:2].T @ null[:2] - null[2:].T @ null[2:]
    (low, high), axes = np.linalg.eigh(Q)
    if not low < 0 < high:
        return []
    poses = []
    for sign in (1, -1):
        x = null @ axes @ [np.sqrt(high), sign * np.sqrt(-low)]
        a, heading = np.arctan2(x[0], x[1]), np.arctan2(x[2], x[3])
        c, s = np.cos(a + heading), np.sin(a + heading)
        R = np.array([[c, 0, -s], [0, 1, 0], [s, 0, c]])
        poses.append((R, np.array([np.sin(a), 0, -np.cos(a)])))
    return poses


SOLVER = oneac.CustomSolver("2pt-mine", solve, 2, "planar", needs_affinities=False)


def compare(dataset: str, out: str) -> dict[str, Any]:
    return oneac.run(
        dataset, method=[SOLVER, "2pt-choi", "1ac-cs", "straight"], out=out,
        seeds=3, baseline="2pt-choi", sweep={"outliers": [0, 0.5, 0.8, 0.9]},
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    compare(sys.argv[1], sys.argv[2])
    print(f"Open {sys.argv[2]}/report.html. The files for a paper are in report.parts beside it.")
