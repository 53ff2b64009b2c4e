"""Two builds on different libraries agree, open each other's files, and share no matches.

Usage: two_builds.py FIRST_PROGRAM SECOND_PROGRAM DATASET [options of run]
"""

import json
import subprocess
import sys
from pathlib import Path

programs, job = sys.argv[1:3], sys.argv[3:]


def run(build, *arguments):
    subprocess.run([programs[build], *arguments], check=True, stdout=subprocess.DEVNULL)


def read(folder, name):
    return json.loads(Path(folder, name + ".json").read_text())


def disagreements(first, second):
    """Voting draws nothing at random, so its spread is no measure. It gets a twentieth."""
    found = []
    for a, b in zip(first, second, strict=True):
        for error, mean in a["over_seeds"]["mean"].items():
            other = b["over_seeds"]["mean"][error]
            spread = max(a["over_seeds"]["sd"][error], b["over_seeds"]["sd"][error])
            if abs(mean - other) > (spread if spread > 1e-9 else 0.05 * mean):
                found.append(f"{a['method']} {error}: {mean:.4f} and {other:.4f}, sd {spread:.4f}")
    return found


for build in (0, 1):
    run(build, *job, "--seeds", "10", "--cache", "both", "--out", f"run{build}", "--quiet")
    about = read(f"run{build}", "run")
    print(about["libraries"])
    assert about["counts"]["pairs_cached"] == 0, "it took the other build's matches"
results = [read(f"run{build}", "report")["results"] for build in (0, 1)]
assert not disagreements(*results), disagreements(*results)
# The control: other matches, which do give other medians.
run(0, *job, "--seeds", "10", "--cache", "both", "--affinities", "identity", "--out", "control",
    "--quiet")
assert read("control", "run")["counts"]["pairs_cached"] > 0, "it did not find its own matches"
assert disagreements(results[0], read("control", "report")["results"])

for writer, reader in ((0, 1), (1, 0)):
    run(reader, "report", f"run{writer}", "--out", f"opened{writer}")
    for stored, opened in zip(results[writer], read(f"opened{writer}", "report")["results"],
                              strict=True):
        assert (opened["method"], opened["median"]) == (stored["method"], stored["median"])
    run(writer, "extract", *job, "--cache", "both", "--out", f"matches{writer}", "--quiet")
    run(reader, *job, "--correspondences", f"matches{writer}", "--seeds", "10",
        "--out", f"given{writer}", "--quiet")
    assert not disagreements(results[writer], read(f"given{writer}", "report")["results"])
