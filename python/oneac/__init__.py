"""Relative camera pose from a single affine correspondence (Guan et al., CVPR 2020).

    matches = oneac.match(image1, image2)
    found = oneac.estimate_relative_pose(matches.points1, matches.points2, K, matches.affinities)
    if found.status == "ok":
        print(found.R, found.t, found.inlier_mask)

A relative pose is second-from-first, X2 = R X1 + t, with x right, y down and z forward. Arrays may
have any real dtype and any strides. Wrong input raises ValueError, and a missing file an error that
is also FileNotFoundError. The work releases the GIL, and Ctrl-C stops it.
"""

from . import _core
from ._files import MissingFileError
from .batch import estimate_relative_poses
from .camera import Camera, read_calibration
from .errors import PoseErrors, Poses, pose_errors, read_poses, trajectory_errors
from .estimation import (
    SOLVERS, Estimate, Solution, Solver, estimate_relative_pose, pair_seed, solve,
)
from .jobs import run, synthetic
from .matching import Matches, find_mask, match, read_correspondences, read_image
from .odometry import OdometryResult, TrackedPose, VisualOdometry
from .own_solver import CustomSolver
from .tables import write_estimates
from .drive import Drive, odometry  # Last, since it replaces the module of that name.

__version__: str = _core.version

__all__ = [
    "SOLVERS", "Camera", "CustomSolver", "Drive", "Estimate", "Matches", "MissingFileError",
    "OdometryResult", "PoseErrors", "Poses", "Solution", "Solver", "TrackedPose", "VisualOdometry",
    "estimate_relative_pose", "estimate_relative_poses", "find_mask", "match", "odometry",
    "pair_seed", "pose_errors", "read_calibration", "read_correspondences", "read_image",
    "read_poses", "run", "solve", "synthetic", "trajectory_errors", "write_estimates",
]
