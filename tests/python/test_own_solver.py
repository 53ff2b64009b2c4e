"""oneac.run, oneac.synthetic, and a solver of one's own."""

import csv
import json
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

import oneac

TOP = Path(__file__).resolve().parents[2]
QUICK = dict(features="tracked", frames="0-3")


def wrapped(name, **more):
    about = oneac.SOLVERS[name]
    return oneac.CustomSolver(
        "mine", lambda *sample: oneac.solve(name, *sample), about.sample_size, about.motion,
        name[1:3] == "ac", **more,
    )


def poses(folder, method):
    with open(folder / "pairs.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["method"] == method]
    assert len(rows) == 3
    return np.array([[float(row[key]) for key in "qx qy qz tx ty tz".split()] for row in rows])


def test_run_gives_the_commands_report_and_starts_no_process(street, tmp_path, monkeypatch):
    street.run(f"kitti-eval kitti --features tracked --frames 0-3 --seeds 2 --out '{tmp_path}/a'")
    street.run(f"kitti-eval synthetic --trials 3 --outliers 0.5 --out '{tmp_path}/study'")
    monkeypatch.delattr(subprocess, "Popen")
    report = oneac.run(street.folder / "kitti", out=tmp_path / "b", seeds=2, **QUICK)
    assert report == json.loads((tmp_path / "a/report.json").read_text())
    assert (tmp_path / "b/pairs.csv").read_bytes() == (tmp_path / "a/pairs.csv").read_bytes()
    study = oneac.synthetic(trials=3, outliers=0.5)
    assert study == json.loads((tmp_path / "study/synthetic.json").read_text())


@pytest.mark.parametrize("protocol", ["paper", "refined"])
@pytest.mark.parametrize(
    "name, more",
    [("1ac-cs", {}), ("2pt-choi", {}), ("1ac-vertical", {}), ("5pt-nister", {}),
     ("1ac-ls", {"samples_of": "1ac-ls"}), ("1ac-unknownf", {"estimates_focal": True})],
)
def test_a_wrapped_solver_gives_the_built_in_poses(street, tmp_path, name, more, protocol):
    oneac.run(
        street.folder / "kitti", [name, wrapped(name, **more)], tmp_path, protocol=protocol,
        outliers=0.3, seed=5, **QUICK,
    )
    # The down vectors are levelled again, which rounds differently.
    tolerance = 1e-6 if name == "1ac-vertical" else 0
    np.testing.assert_allclose(poses(tmp_path, "mine"), poses(tmp_path, name), 0, tolerance)


def test_the_same_algebra_succeeds_as_often_as_a_built_in(street):
    """A stricter test of cheirality in the built-in once cost it a third of its successes."""
    solve = runpy.run_path(TOP / "examples/two_point_solver.py")["solve"]
    mine = oneac.CustomSolver("mine", solve, 2, "planar", False)
    report = oneac.run(
        street.folder / "kitti", [mine, "2pt-choi"], seeds=40, sweep={"outliers": [0.9]}, **QUICK
    )
    built_in, own = (
        curve["points"][0]["success_percent"]["value"] for curve in report["sweeps"][0]["curves"]
    )
    assert own > 40 and built_in == pytest.approx(own, abs=5)


def test_it_votes_and_stands_wherever_a_name_does(street, tmp_path):
    mine = wrapped("1ac-cs")
    oneac.run(street.folder / "kitti", ["1ac-cs", mine], tmp_path, mode="voting", **QUICK)
    np.testing.assert_array_equal(poses(tmp_path, "mine-voting"), poses(tmp_path, "1ac-voting"))

    camera = oneac.read_calibration(street.calibration)
    points1, points2, affinities = oneac.match(*street.frames[:2], features="tracked")
    ours, theirs = (
        oneac.estimate_relative_pose(points1, points2, camera, affinities, method=method, seed=2)
        for method in ("1ac-cs", mine)
    )
    np.testing.assert_array_equal(theirs.cam2_from_cam1, ours.cam2_from_cam1)

    study = oneac.synthetic(["1ac-cs", mine], trials=3)
    assert study["stability"]["mine"] == study["stability"]["1ac-cs"]
    assert study["sweeps"][0]["methods"]["mine"] == study["sweeps"][0]["methods"]["1ac-cs"]


def test_the_example_solves_exact_problems():
    solver = runpy.run_path(str(TOP / "examples/two_point_solver.py"))["SOLVER"]
    assert oneac.synthetic(solver, trials=30)["stability"]["2pt-mine"]["found_percent"] >= 99


def fails(*sample):
    raise ZeroDivisionError("no luck")


@pytest.mark.parametrize("solve, words", [
    (fails, "ZeroDivisionError: no luck"),
    (lambda *_: None, "returned None"),
    (lambda *_: (np.eye(3), np.ones(3)), "malformed"),
    (lambda *_: [(np.eye(4), np.ones(3))], "malformed"),
    (lambda *_: [(np.eye(3) + 0j, np.ones(3))], "complex"),
    (lambda *_: [(2 * np.eye(3), np.ones(3))], "no rotation"),
    (lambda *_: [(np.eye(3), [np.nan, 0, 1])], "not finite"),
    (lambda *_: [(np.eye(3), np.zeros(3))], "length 0"),
    (lambda *_: [(np.eye(3), np.ones(3))] * 17, "17 solutions"),
])
def test_a_fault_names_the_solver(street, solve, words):
    broken = oneac.CustomSolver("broken", solve, 2, "planar", False)
    for call in (lambda: oneac.run(street.folder / "kitti", broken, **QUICK),
                 lambda: oneac.synthetic(broken, trials=1)):
        with pytest.raises(ValueError, match=f"solver 'broken'.*{words}") as caught:
            call()
        assert isinstance(caught.value.__cause__, ZeroDivisionError) == (solve is fails)


def test_an_interrupt_inside_the_solver_stops_the_run(street):
    def interrupted(*sample):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        oneac.run(street.folder / "kitti", oneac.CustomSolver("mine", interrupted, 1), **QUICK)


def test_wrong_arguments_are_refused_before_any_work(street, tmp_path):
    for arguments in [("1ac-cs", fails, 1), ("a,b", fails, 1), ("a", fails, 0), ("a", fails, 9),
                      ("a", fails, 1, "level"), ("a", None, 1)]:
        with pytest.raises(ValueError):
            oneac.CustomSolver(*arguments)
    for options, words in [
        (dict(outliers=1), "share"), (dict(seeds=0), "whole number"), (dict(sedes=2), "no option"),
        (dict(baseline="2pt-choi"), "not in the report"),
        (dict(sweep={"gap": [0]}), "sweep of gap"),
    ]:
        with pytest.raises(ValueError, match=words):
            oneac.run(street.folder / "kitti", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_an_outside_method_with_a_vertical_stays_out_of_table_1(street, tmp_path):
    rows = [("sample", frame, (np.eye(3), [0, 0, -1])) for frame in range(3)]
    oneac.write_estimates(tmp_path / "free.csv", rows)
    oneac.write_estimates(tmp_path / "aided.csv", rows, vertical="imu")
    tables = oneac.run(
        street.folder / "kitti", "1ac-cs", **QUICK,
        estimates={name: tmp_path / f"{name}.csv" for name in ("free", "aided")},
    )["tables"]
    assert tables["planar"]["methods"] == ["1ac-cs", "free"]
    assert "aided" in tables["vertical"]["methods"]
