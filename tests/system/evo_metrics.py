"""Sets `kitti-eval trajectory` against evo, on made-up drives in the current folder."""

import itertools
import json
import subprocess

import numpy as np
from evo.core import metrics, sync
from evo.core.trajectory import PoseTrajectory3D
from evo.core.units import Unit
from scipy.spatial.transform import Rotation

METRES = metrics.PoseRelation.translation_part
DEGREES = metrics.PoseRelation.rotation_angle_deg


def motion(turn, step):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), step
    return pose


def write_tum(name, times, poses):
    np.savetxt(name, [[time, *pose[:3, 3], *Rotation.from_matrix(pose[:3, :3]).as_quat()]
                      for time, pose in zip(times, poses)])


def write_drives(seed):
    """The estimate drifts, starts elsewhere, has its own scale and clock, and loses frames."""
    random = np.random.default_rng(seed)
    truth, estimate = [np.eye(4)], [motion(random.normal(0, 0.3, 3), random.normal(0, 5, 3))]
    for i in range(1, 600):
        turn = [0.004 * np.sin(0.2 * i), 0.03 * np.sin(0.03 * i + seed), 0.003 * np.cos(0.1 * i)]
        step = np.array([0, 0, 1 + 0.5 * np.sin(0.05 * i)])
        truth.append(truth[-1] @ motion(turn, step))
        estimate.append(estimate[-1] @ motion(turn + random.normal(0, 1e-3, 3),
                                              1.1 * step + random.normal(0, 0.02, 3)))
    times = 1.4e9 + 0.1 * np.arange(600)
    kept = random.random(600) > 0.05 * seed
    write_tum("truth.txt", times, truth)
    write_tum("estimate.txt", (times + random.uniform(-0.004, 0.004, 600))[kept],
              np.array(estimate)[kept])


def read_tum(name):
    rows = np.loadtxt(name)
    return PoseTrajectory3D(rows[:, 1:4], np.roll(rows[:, 4:], 1, axis=1), rows[:, 0])


def aligned(alignment):
    truth, estimate = sync.associate_trajectories(read_tum("truth.txt"), read_tum("estimate.txt"))
    if alignment == "origin":
        estimate.align_origin(truth)
    elif alignment != "none":
        estimate.align(truth, correct_scale=alignment == "sim3")
    return truth, estimate


def compare(ours, metric, both):
    metric.process_data(both)
    theirs = metric.get_all_statistics()
    assert ours["count"] == len(metric.error), (ours, len(metric.error))
    for name in ("rmse", "mean", "median", "max"):
        assert np.isclose(ours[name], theirs[name], rtol=1e-6), (name, ours, theirs)
    return max(abs(ours[name] / theirs[name] - 1) for name in ("rmse", "mean", "median", "max"))


SPANS = {
    "--delta 1": dict(delta=1),
    "--delta 10 --step 10": dict(delta=10),
    "--delta 10": dict(delta=10, all_pairs=True),
    "--delta 20m": dict(delta=20, delta_unit=Unit.meters, all_pairs=True,
                        pairs_from_reference=True),
}

differences = []
for seed in range(3):
    write_drives(seed)
    for alignment, span in itertools.product(("none", "se3", "sim3", "origin"), SPANS):
        command = f"kitti-eval trajectory truth.txt estimate.txt --json --align {alignment} {span}"
        found = json.loads(subprocess.run(command.split(), check=True, capture_output=True).stdout)
        pair = aligned(alignment)
        assert np.isclose(found["reference_length_m"], pair[0].path_length)
        for unit, relation in (("m", METRES), ("deg", DEGREES)):
            differences.append(compare(found[f"ate_{unit}"], metrics.APE(relation), pair))
            differences.append(
                compare(found[f"rpe_{unit}"], metrics.RPE(relation, **SPANS[span]), pair))
print(f"{len(differences)} metrics agree with evo, within a share of {max(differences):.0e}")
