"""Builds the extension and the command with CMake.

ONEAC_BUILD_DIR names a build folder to use again.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

TOP = Path(__file__).resolve().parent


def version() -> str:
    found = re.search(r"project\(oneac VERSION (\S+)", (TOP / "CMakeLists.txt").read_text())
    assert found is not None
    return found.group(1)


def jobs() -> int:
    """One for each core, or for each 2.5 GB of memory if that is fewer."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, memory // (5 * 2**29)))


def pybind11_options() -> list[str]:
    """pip's pybind11 if the build has it, and otherwise the system's."""
    try:
        import pybind11
    except ImportError:
        return []
    return [f"-Dpybind11_DIR={pybind11.get_cmake_dir()}"]


class BuildWithCMake(build_ext):
    def build_extension(self, ext: Extension) -> None:
        build = Path(os.environ.get("ONEAC_BUILD_DIR", self.build_temp)).resolve()
        options = ["-DONEAC_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
        options += pybind11_options()
        if shutil.which("ninja") and not (build / "CMakeCache.txt").exists():
            options.append("-GNinja")
        try:
            subprocess.run(["cmake", "-S", TOP, "-B", build, *options], check=True)
        except (OSError, subprocess.CalledProcessError):
            sys.exit("oneac: the build lacks a package. docs/installing.md lists them")
        targets = ["oneac-python", "kitti-eval"]
        subprocess.run(
            ["cmake", "--build", build, "--target", *targets, "-j", str(jobs())], check=True
        )
        target = Path(self.get_ext_fullpath(ext.name))  # type: ignore[no-untyped-call]
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(build / "python" / target.name, target)
        shutil.copy(build / "kitti-eval", target.parent)
        for library in build.glob("python/liboneac-ffmpeg.so"):  # With ONEAC_BUNDLE.
            shutil.copy(library, target.parent)


setup(
    version=version(),
    ext_modules=[Extension("oneac._core", [])],
    cmdclass={"build_ext": BuildWithCMake},
)
