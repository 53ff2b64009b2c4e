"""scripts/setup.sh, with stand-ins for the package tools of other systems."""

import os
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]


def install(folder, offered, packages):
    """Nothing is installed there, and apt offers these versions. Gives what it was asked for."""
    cases = "".join(f"{name}) echo '  Candidate: {v}';; " for name, v in offered.items())
    tools = {"dpkg-query": "exit 1", "sudo": 'exec "$@"', "apt-get": f'echo "$@" >>{folder}/asked',
             "apt-cache": f"case $2 in {cases} esac"}
    for name, body in tools.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c",
         f"source '{TOP}/scripts/setup.sh'; install_missing {packages}"],
        env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"}, text=True,
        capture_output=True,
    )
    return done, (folder / "asked").read_text()


def test_old_versions_stop_it_before_anything_is_installed(tmp_path):
    offered = {"libhwy-dev": "0.16.0-2", "libfmt-dev": "8.1.1+ds1-2", "libeigen3-dev": "3.4.0-2",
               "g++": "4:11.2.0-1", "pybind11-dev": "2.9.1-2"}
    done, asked = install(tmp_path, offered, " ".join(offered))
    assert done.returncode == 2 and "install" not in asked
    assert "libhwy-dev 0.16.0 (1.0.3 is needed)" in done.stderr and "Containerfile" in done.stderr
    assert all(name in done.stderr for name in ("libfmt-dev 8.1.1", "g++ 11.2.0", "pybind11-dev"))
    assert "eigen" not in done.stderr and done.stderr.count("\n") == 1


def test_a_browser_that_apt_lacks_is_left_out(tmp_path):
    offered = {"libeigen3-dev": "5.0.0-1", "chromium": "(none)", "python3-selenium": "4.18"}
    done, asked = install(tmp_path, offered, 'libeigen3-dev --optional chromium python3-selenium')
    assert done.returncode == 0, done.stderr
    assert asked.endswith(" libeigen3-dev\n")
    offered["chromium"] = "140"
    asked = install(tmp_path, offered, "libeigen3-dev --optional chromium python3-selenium")[1]
    assert asked.endswith(" libeigen3-dev chromium python3-selenium\n")
