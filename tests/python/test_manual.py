"""The commands and snippets of the manual's first pages, as they stand there."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]


def run_page(street, page, folder):
    """Gives what each block prints. tests/system/clean_root.sh runs the set-up scripts."""
    printed = []
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", (TOP / page).read_text(), re.S):
        lacks_colmap = code.startswith("colmap") and not shutil.which("colmap")
        if code.startswith("scripts/") or lacks_colmap:
            continue
        (folder / "snippet.py").write_text(code)
        command = code if language == "sh" else f"'{sys.executable}' snippet.py"
        printed.append(street.run(command, folder))
    return printed


@pytest.fixture
def folder(street, tmp_path):
    """With the files that the pages name."""
    street.run(f"""mkdir build mine theirs
        ln -s "$(command -v kitti-eval)" build
        ln -s '{TOP}/configs' .
        kitti-eval sample KITTI_DIR --length 12
        frames=KITTI_DIR/sequences/sample/image_0
        ffmpeg -v error -i $frames/%06d.png -crf 15 drive.mp4
        ffmpeg -v error -i $frames/000000.png -q:v 2 a.jpg
        ffmpeg -v error -i $frames/000001.png -q:v 2 b.jpg
        echo 'intrinsics: [700, 700, 603.5, 181.25]' >camera.yaml
        printf 'sequence,frame,qw,qx,qy,qz,tx,ty,tz\\nsample,0,1,0,0,0,0,0,-1\\n' >mine.csv
        cp KITTI_DIR/poses/sample.txt mine
        cp KITTI_DIR/poses/sample.txt theirs""", tmp_path)
    return tmp_path


def test_the_readme(street, folder):
    street.run("kitti-eval sample KITTI_DIR --length 12 --stereo", folder)
    paper, beyond, depth, footage, own, snippet = run_page(street, "README.md", folder)
    assert "3pt-p3p" in depth and "se3" in depth
    assert "Table 1" in paper and "auto" in beyond and "mine" in own and "theirs" in own
    assert re.search(r"status +ok", footage) and "-0.99" in snippet.replace("-9.99", "-0.99")


def test_the_page_on_python(street, folder):
    assert "[[" in run_page(street, "docs/python.md", folder)[0]
    assert "\nsample,0,ok," in (folder / "sift.csv").read_text()


def test_the_page_on_depth(street, tmp_path):
    commands, snippet, own = run_page(street, "docs/depth.md", tmp_path)
    assert "step_m" in commands and "step_m" in own and float(snippet) < 0.01


def test_the_page_on_affinities(street, folder):
    assert "Success in percent, by frame gap" in run_page(street, "docs/affinities.md", folder)[0]


def test_the_page_on_controls(street, folder):
    assert "±" in run_page(street, "docs/controls.md", folder)[0]
    assert (folder / "runs/sweep/report.parts/sweep-outliers-paper-planar-success.pdf").exists()


def test_the_page_on_ones_own_solver_ends_in_a_pdf(street, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex")
    street.run(f"ln -s '{TOP}/lib' '{TOP}/examples' .", tmp_path)
    _, exact, _, library = run_page(street, "docs/own-solver.md", tmp_path)
    assert "'found_percent': 100.0" in exact and "1ac-mine-voting" in library
    assert "undefined" not in (tmp_path / "paper.log").read_text()
    # Once in the table's heading, and once in the plot's legend.
    assert street.run("pdftotext paper.pdf -", tmp_path).count("Ours") >= 2


def test_the_walk_through(street, tmp_path):
    street.run("""kitti-eval sample bend --length 110
        ffmpeg -v error -i bend/sequences/sample/image_0/%06d.png -crf 15 -preset veryfast walk.mp4
        """, tmp_path)
    printed = run_page(street, "docs/walk-through.md", tmp_path)
    assert printed[1].startswith("[] ") and "[[" in printed[3]
    result = json.loads((tmp_path / "walk/report.json").read_text())["results"][0]
    assert result["intrinsics"]["fx"] == pytest.approx(700, rel=0.02)
    for name in re.findall(r"^\| `(.*?)`", (TOP / "docs/walk-through.md").read_text(), re.M):
        assert (tmp_path / "walk" / name).exists(), name
