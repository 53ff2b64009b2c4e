"""Many pairs at once."""

import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import oneac
import pytest
from test_package import K, LEVEL, T, pixels


def problem(seed, **options):
    first, second, _ = pixels()
    noise = np.random.default_rng(seed).normal(0, 0.2, second.shape)
    return {"points1": first, "points2": second + noise, "K": K, "seed": seed, **options}


def content(estimate):
    return {name: np.asarray(value).tolist() for name, value in vars(estimate).items()
            if name != "seconds"}


def five_points(points1, points2, affinities, down):
    return oneac.solve("5pt-nister", points1, points2)


@pytest.mark.parametrize("threads", [1, 2, 64, None])
def test_the_results_are_those_of_single_calls(threads):
    with_nan = pixels()[0]
    with_nan[5] = np.nan
    kinds = [
        {}, {"affinities": pixels()[2]}, {"down": LEVEL}, {"points1": with_nan},
        {"method": "5pt-nister", "protocol": "paper"}, {"K2": oneac.Camera(K, [0.01, 0, 0, 0])},
        {"matches": [(i, i) for i in range(30)]}, {"points1": [], "points2": []},
    ]
    problems = [problem(i, **kinds[i % len(kinds)]) for i in range(150)]
    problems[90]["method"] = oneac.CustomSolver("mine", five_points, 5)
    found = oneac.estimate_relative_poses(problems, threads=threads)
    assert np.allclose(found[0].t, T, atol=0.05)
    assert [*map(content, found)] == [content(oneac.estimate_relative_pose(**p)) for p in problems]
    assert oneac.estimate_relative_poses([], threads) == []


def test_a_generator_may_reuse_its_arrays():
    problems = [problem(i) for i in range(40)]

    def reused():
        points = np.empty((60, 2))
        for each in problems:
            points[:] = each["points2"]
            yield {**each, "points2": points}

    assert [*map(content, oneac.estimate_relative_poses(reused()))] == [
        content(oneac.estimate_relative_pose(**p)) for p in problems
    ]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("wrong, said", [
    (problem(0, threshold_px=-1), "threshold_px must be positive"),
    (problem(0, K=np.eye(2)), "K must have the shape"),
    (problem(0, threshold=1), "'threshold' is not one of"),
    ({"points1": [], "points2": []}, "it lacks K"),
    (([], [], K), "it must be a dict"),
    (problem(0, method=oneac.CustomSolver("mine", lambda *_: 1 / 0, 5)), ".*ZeroDivisionError"),
])
def test_the_first_wrong_problem_is_named(wrong, said, threads):
    with pytest.raises(ValueError, match=rf"^problems\[3\]: {said}"):
        oneac.estimate_relative_poses([problem(0)] * 3 + [wrong, problem(0, iterations=0)], threads)


def test_a_warning_names_its_problem_and_the_callers_line():
    with pytest.warns(UserWarning) as caught:
        oneac.estimate_relative_poses([problem(0), problem(1, method="1ac-cs"), problem(2, K=K * [
            [4], [4], [1]
        ])])
    assert [str(w.message)[:28] for w in caught] == [
        "problems[1]: 1ac-cs needs af", "problems[2]: the calibration"
    ]
    assert {w.filename for w in caught} == {__file__}
    with pytest.raises(ValueError, match="list of dicts"):
        oneac.estimate_relative_poses(problem(0))


@pytest.mark.parametrize("count", [2, 500])
def test_ctrl_c_stops_every_thread(count):
    first, second = np.random.default_rng(0).uniform(0, [1200, 360], (2, 5000, 2))
    endless = {"points1": first, "points2": second, "K": K, "method": "5pt-nister",
               "protocol": "paper", "iterations": 10**9}
    before = len([*Path("/proc/self/task").iterdir()])
    timer = threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])
    start = time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        oneac.estimate_relative_poses([endless] * count, threads=2)
    timer.join()
    assert time.monotonic() - start < 10
    time.sleep(0.2)  # A thread that has been joined stays listed for a moment.
    assert len([*Path("/proc/self/task").iterdir()]) <= before
