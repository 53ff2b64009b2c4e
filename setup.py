"""Builds the extension with CMake. ONEAC_BUILD_DIR names a build folder to use again."""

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
    """One for each core, or for each 2 GB of memory if that is fewer."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return max(1, min(len(os.sched_getaffinity(0)), memory // 2**31))


class BuildWithCMake(build_ext):
    def build_extension(self, ext: Extension) -> None:
        build = Path(os.environ.get("ONEAC_BUILD_DIR", self.build_temp)).resolve()
        options = ["-DONEAC_PYTHON=ON", f"-DPython_EXECUTABLE={sys.executable}"]
        if shutil.which("ninja") and not (build / "CMakeCache.txt").exists():
            options.append("-GNinja")
        try:
            subprocess.run(["cmake", "-S", TOP, "-B", build, *options], check=True)
        except (OSError, subprocess.CalledProcessError):
            sys.exit("oneac: the build lacks a package. scripts/python.sh installs them on Debian")
        subprocess.run(
            ["cmake", "--build", build, "--target", "oneac-python", "-j", str(jobs())], check=True
        )
        target = Path(self.get_ext_fullpath(ext.name))  # type: ignore[no-untyped-call]
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(build / "python" / target.name, target)


setup(
    version=version(),
    ext_modules=[Extension("oneac._core", [])],
    cmdclass={"build_ext": BuildWithCMake},
)
