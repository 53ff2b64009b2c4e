import subprocess

import pytest


class Street:
    """A rendered drive, in a folder where commands run."""

    def __init__(self, folder):
        self.folder = folder
        self.run("kitti-eval sample kitti --length 26")
        self.frames = sorted(folder.glob("kitti/sequences/sample/image_0/*.png"))
        self.calibration = folder / "kitti/sequences/sample/calib.txt"
        self.poses = folder / "kitti/poses/sample.txt"

    def run(self, command, cwd=None):
        done = subprocess.run(
            ["bash", "-ec", command], cwd=cwd or self.folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture(scope="session")
def street(tmp_path_factory):
    return Street(tmp_path_factory.mktemp("street"))
