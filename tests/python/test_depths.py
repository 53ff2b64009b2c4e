"""Poses in metres from the user's own depths, on scenes that are built here from planes."""

import cv2
import numpy as np
import oneac
import pytest

K = np.array([[700.0, 0, 603.5], [0, 650, 181.25], [0, 0, 1]])
R = cv2.Rodrigues(np.array([0.03, 0.1, -0.05]))[0]
T = np.array([0.3, -0.1, -0.6])
METRIC = [None, "auto", "1ac-depth", "3pt-p3p"]


def scene(count=60, lens=None):
    """Affinities come from differences, between the pixels that OpenCV projects."""
    random = np.random.default_rng(1)
    depths = random.uniform(4, 20, count)
    points = np.c_[random.uniform([-0.6, -0.25], [0.6, 0.25], (count, 2)), np.ones(count)]
    points *= depths[:, None]
    normals = random.normal([0, 0.3, 1], 0.3, (count, 3))

    def views(places):
        return [cv2.projectPoints(p, np.zeros(3), np.zeros(3), K, lens)[0][:, 0]
                for p in (places, places @ R.T + T)]

    steps = [1e-4 * np.cross(normals, axis) for axis in np.eye(3)[:2]]
    first, second = np.stack([np.subtract(views(points + s), views(points - s)) for s in steps], -1)
    points1, points2 = views(points)
    return {
        "points1": points1, "points2": points2, "K": K if lens is None else oneac.Camera(K, lens),
        "affinities": second @ np.linalg.inv(first), "depths": depths,
        "normals": normals * random.choice([-7, 0.1], (count, 1)),
    }


def is_true(found):
    return found.status == "ok" and np.allclose(found.step_m * found.t, T, atol=1e-4)


@pytest.mark.parametrize("lens", [None, np.array([-0.2, 0.05, 0.001, -0.002])])
@pytest.mark.parametrize("method, protocol", [
    *((name, "refined") for name in METRIC), ("1ac-depth", "paper"), ("3pt-p3p", "paper"),
])
def test_the_step_is_in_metres(method, protocol, lens):
    given = scene(lens=lens)
    given["points2"][::4] += [30, -40]
    given["points1"][1] = np.nan
    given["depths"][[2, 3, 5]] = [np.nan, 0, -1]
    given["normals"][[6, 7]] = [[0, 0, 0], [np.nan] * 3]
    found = oneac.estimate_relative_pose(**given, method=method, protocol=protocol)
    assert is_true(found) and np.allclose(found.R, R, atol=1e-5)
    assert np.linalg.norm(found.t) == pytest.approx(1)
    assert found.inliers.tolist() == [i for i in range(60) if i % 4 and i != 1]


def test_points_and_depths_alone_will_do():
    given = scene()
    plain = [given[name] for name in ("points1", "points2", "K")]
    assert is_true(oneac.estimate_relative_pose(*plain, depths=given["depths"].tolist()))
    down = [[0, 1, 0], R[:, 1]]
    assert is_true(oneac.estimate_relative_pose(*plain, down=down, depths=given["depths"][:, None]))
    assert oneac.estimate_relative_pose(*plain).step_m is None
    assert oneac.estimate_relative_pose(**given, method="5pt-nister").step_m is None
    unknown = oneac.estimate_relative_pose(*plain, depths=np.zeros(60))
    assert unknown.status == "ok" and unknown.step_m is None


def test_an_infinite_depth_is_a_point_that_only_turns():
    given = scene()
    given["depths"][:10] = np.inf
    turned = np.c_[given["points1"][:5], np.ones(5)] @ (K @ R @ np.linalg.inv(K)).T
    given["points2"][:5] = turned[:, :2] / turned[:, 2:]
    found = oneac.estimate_relative_pose(**given)
    assert is_true(found) and found.inlier_mask[:10].tolist() == [True] * 5 + [False] * 5


def test_a_batch_gives_each_problem_its_own_step():
    given = scene()
    problems = [{**given, "depths": k * given["depths"], "method": m}
                for k, m in enumerate(METRIC, 1)]
    steps = [found.step_m for found in oneac.estimate_relative_poses(problems, threads=2)]
    assert steps == pytest.approx(np.linalg.norm(T) * np.arange(1, 5), rel=1e-4)


@pytest.mark.parametrize("method, size", [("1ac-depth", 1), ("3pt-p3p", 3)])
def test_the_solvers_give_metres(method, size):
    given = scene(size)
    focal = np.diag(K)[:2]
    found = oneac.solve(
        method, *((given[name] - K[:2, 2]) / focal for name in ("points1", "points2")),
        given["affinities"] * focal / focal[:, None], depths=given["depths"],
        normals=given["normals"],
    )
    assert min(np.abs(s.R - R).max() + np.abs(s.t - T).max() for s in found) < 1e-5


@pytest.mark.parametrize("message, change", [
    ("1ac-depth needs normals", {"method": "1ac-depth", "normals": None}),
    ("3pt-p3p needs depths", {"method": "3pt-p3p", "normals": None, "depths": None}),
    ("normals are of no use without depths", {"depths": None}),
    (r"depths must have the shape \(60,\)", {"depths": np.ones(59)}),
    ("Look a depth map up", {"depths": np.ones((6, 10))}),
    (r"normals must have the shape \(N, 3\)", {"normals": np.ones((60, 2))}),
    (r"normals must have the shape \(60, 3\)", {"normals": np.ones((6, 3))}),
    ("depths must be an array of real numbers", {"depths": "stereo"}),
])
def test_wrong_input_is_named(message, change):
    with pytest.raises(ValueError, match=message):
        oneac.estimate_relative_pose(**{**scene(), **change})
    with pytest.raises(ValueError, match=r"problems\[1\]: .*" + message):
        oneac.estimate_relative_poses([scene(), {**scene(), **change}])
