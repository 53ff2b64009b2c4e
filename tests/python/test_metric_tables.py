"""Tables of estimates that state their steps in metres."""

import csv

import numpy as np

import oneac


def rows_of(path):
    with open(path, newline="") as table:
        return list(csv.DictReader(table))


def test_a_step_is_written_only_if_it_is_said_to_be_metric(tmp_path):
    poses = {("a", 0): (np.eye(3), [0.3, 0.0, -0.4]), ("a", 1): (np.eye(3), None), ("a", 2): None}
    oneac.write_estimates(tmp_path / "free.csv", poses)
    oneac.write_estimates(tmp_path / "metric.csv", poses, metric=True)
    assert "step_m" not in rows_of(tmp_path / "free.csv")[0]
    assert [row["step_m"] for row in rows_of(tmp_path / "metric.csv")] == ["0.5", "0.0", ""]
