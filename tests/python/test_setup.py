"""scripts/setup.sh, with stand-ins for the package tools of other systems."""

import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("dpkg"), reason="dpkg compares the versions")
TOP = Path(__file__).resolve().parents[2]


def install(folder, offered, packages, function="install_missing", **more_tools):
    """Nothing is installed there, and apt offers these versions. Gives what it was asked for."""
    cases = "".join(f"{name}) echo '  Candidate: {v}';; " for name, v in offered.items())
    tools = {"dpkg-query": "exit 1", "sudo": '[ "$1" = -n ] || exec "$@"',
             "apt-get": f'echo "$@" >>{folder}/asked', "apt-cache": f"case $2 in {cases} esac",
             **more_tools}
    for name in ("awk", "bash", "dirname", "dpkg", "env", "id", "ln", "mkdir", "realpath", "rm",
                 "sed", "touch", "tr"):
        if not (folder / name).exists():
            (folder / name).symlink_to(shutil.which(name))
    for name, body in tools.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c",
         f"source '{TOP}/scripts/setup.sh'; {function} {packages}"],
        env={"PATH": str(folder), "ONEAC_BUILD_DIR": str(folder / "build")}, text=True,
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


OLD = {"libhwy-dev": "0.16.0-2"}
# It makes the folder that follows --prefix.
CONDA = 'echo "$@" >>"$(dirname "$0")/asked"; mkdir -p "$5/conda-meta"'


@pytest.mark.parametrize("tool", ["micromamba", "mamba", "conda"])
def test_old_versions_lead_to_conda_forge_alone_and_only_once(tmp_path, tool):
    for _ in range(2):
        done, asked = install(tmp_path, OLD, 'libhwy-dev; echo "$build $CXX"', "install_by_route",
                              **{tool: CONDA})
        assert done.returncode == 0, done.stderr
    assert done.stdout == f"{tmp_path}/build/conda {tmp_path}/build/conda-env/bin/c++\n"
    assert "libhwy-dev 0.16.0" in done.stderr and "install" not in asked
    assert asked.count(" --override-channels --channel conda-forge binutils ") == 1
    assert (tmp_path / "build/kitti-eval").readlink() == Path("conda/kitti-eval")


def test_without_a_conda_tool_one_line_says_how_to_get_one(tmp_path):
    done, _ = install(tmp_path, OLD, "libhwy-dev", "install_by_route")
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert "libhwy-dev 0.16.0" in done.stderr and "install micromamba" in done.stderr


def test_an_environment_that_failed_is_made_again(tmp_path):
    failed, _ = install(tmp_path, OLD, "libhwy-dev", "install_by_route", conda=CONDA + "; exit 1")
    done, asked = install(tmp_path, OLD, "libhwy-dev", "install_by_route", conda=CONDA)
    assert (failed.returncode, done.returncode, asked.count("create")) == (1, 0, 2)


def test_the_packages_name_one_version_and_the_same_libraries():
    def names(file):
        return set(re.findall(r"^ +- ([a-z][\w-]*)", (TOP / file).read_text(), re.M))

    version = re.search(r"project\(oneac VERSION (\S+)", (TOP / "CMakeLists.txt").read_text())[1]
    assert f"version: {version}\n" in (TOP / "packaging/recipe.yaml").read_text()
    libraries = names("environment.yml") - {
        "conda-forge", "nodefaults", "binutils", "c-compiler", "cxx-compiler", "git", "python",
        "numpy", "gmock", "gtest", "py-opencv", "pytest"}
    assert "libopencv" in libraries
    assert libraries <= names("packaging/wheel.yml") & names("packaging/recipe.yaml")


@pytest.mark.parametrize("licence, is_refused", [
    ("GPL-2.0-or-later", True), ("BSD-3-Clause AND GPL-2.0-or-later", True), ("AGPL-3.0", True),
    ("LGPL-2.1-or-later", False), ("GPL-2.0-only OR FTL", False), ("MIT", False),
    ("GPL-3.0-only WITH GCC-exception-3.1", False)])
def test_the_wheel_refuses_the_gpl(licence, is_refused):
    assert runpy.run_path(str(TOP / "packaging/bundle.py"))["is_gpl"](licence) == is_refused


def test_a_folder_of_the_users_is_never_deleted(tmp_path):
    (tmp_path / "build/conda/thesis").mkdir(parents=True)
    done, asked = install(tmp_path, OLD, "libhwy-dev", "install_by_route", conda=CONDA)
    assert done.returncode == 2 and "did not make" in done.stderr and "create" not in asked
    assert (tmp_path / "build/conda/thesis").is_dir()


def test_an_update_that_cannot_be_had_leaves_the_environment(tmp_path):
    install(tmp_path, OLD, "libhwy-dev", "install_by_route", conda=CONDA)
    stamp = tmp_path / "build/conda-env/conda-meta/oneac-packages"
    stamp.write_text("other packages")
    done, _ = install(tmp_path, OLD, "libhwy-dev", "install_by_route", conda="exit 1")
    assert done.returncode == 1 and stamp.exists()
