"""What users of OpenCV, PoseLib and evo expect."""

import csv
import inspect
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import cv2
import numpy as np
import oneac
import pytest
from test_package import K, R, T, TOP, pixels


def test_the_mask_the_essential_matrix_and_the_4x4_agree_with_the_geometry():
    first, second, _ = pixels()
    second[3] += 40
    first[7] = np.nan
    found = oneac.estimate_relative_pose(first[None], second[None], K[None])
    assert found.inlier_mask.tolist() == [i not in (3, 7) for i in range(60)]
    assert np.allclose(found.cam2_from_cam1, [*np.c_[R, T], [0, 0, 0, 1]], atol=1e-4)
    _, turn, step, _ = cv2.recoverPose(found.E, first[8:], second[8:], K)
    assert np.allclose(turn, R, atol=1e-4) and np.allclose(step.ravel(), T, atol=1e-4)
    nothing = oneac.estimate_relative_pose(first[:1], second[:1], K, method="5pt-nister")
    assert (nothing.E, nothing.cam2_from_cam1, list(nothing.inlier_mask)) == (None, None, [False])


def test_poselibs_camera_has_colmaps_pixel_centres():
    first, second, _ = pixels()
    camera = {"model": "SIMPLE_PINHOLE", "width": 1216, "height": 368,
              "params": np.array([700, 604, 181.75])}
    assert np.array_equal(oneac.estimate_relative_pose(first, second, camera).t,
                          oneac.estimate_relative_pose(first, second, K).t)
    with pytest.raises(ValueError, match="FOV"):
        oneac.estimate_relative_pose(first, second, {"model": "FOV", "params": [7, 7, 6, 1, 1]})
    assert oneac.Camera(K, [0.1, 0, 0, 0], "plumb_bob").model == "radial-tangential"
    assert oneac.Camera(K, [0.1, 0, 0, 0], "KannalaBrandt8").model == "equidistant"


def test_keypoints_come_with_their_dmatches():
    first, second, _ = pixels()
    keypoints = [[cv2.KeyPoint(*point, 3) for point in side] for side in (first, second[::-1])]
    pairs = [cv2.DMatch(i, 59 - i, 0) for i in range(50)]
    for given in (pairs, [(i, 59 - i) for i in range(50)]):
        found = oneac.estimate_relative_pose(*keypoints, K, matches=given)
        assert np.allclose(found.t, T, atol=1e-3) and found.inlier_mask.tolist() == [True] * 50
    with pytest.raises(ValueError, match="knnMatch"):
        oneac.estimate_relative_pose(*keypoints, K, matches=[pairs[:2]] * 9)
    with pytest.raises(ValueError, match="not among the 60 of points2"):
        oneac.estimate_relative_pose(first, second, K, matches=[(0, -1)])


def test_written_estimates_get_their_own_errors(street):
    truth = oneac.read_poses(street.poses).poses
    steps = [np.linalg.solve(after, before) for before, after in zip(truth, truth[1:4])]
    own = oneac.estimate_relative_pose(*oneac.match(*street.frames[3:5], "tracked")[:2], K)
    poses = [steps[0], (steps[1][:3, :3], steps[1][:3, 3:]), None, own]
    table = {("sample", frame): pose for frame, pose in enumerate(poses)}
    oneac.write_estimates(street.folder / "own.csv", table)
    street.run("kitti-eval kitti --frames 0-4 --method none --estimates own=own.csv --out own")
    rows = list(csv.DictReader((street.folder / "own/pairs.csv").open()))
    assert [row["status"] for row in rows] == ["ok", "ok", "failed", "ok"]
    errors = [float(row[key]) for row in rows for key in ("rotation_deg", "translation_deg")]
    assert max(errors[:4]) < 1e-6 and errors[4:6] == [180, 180] and max(errors[6:]) < 0.2


@pytest.mark.filterwarnings("ignore:only the 19 frames")
def test_odometry_runs_a_whole_folder_with_the_commands_options(street, tmp_path):
    street.run("kitti-eval odometry kitti --frames 2-20 --camera-height 1.65 --out whole")
    drive = oneac.odometry(street.folder / "kitti", K, frames="2-20", camera_height=1.65)
    assert drive.frames == list(range(2, 21)) and drive.is_metric and len(drive.times) == 19
    assert np.array_equal(drive.camera.K, K) and drive.report["keyframes"] > 3
    saved = oneac.read_poses(street.folder / "whole/sample.kitti.txt")
    assert np.allclose(drive.poses, saved.poses)
    assert oneac.trajectory_errors(street.poses, drive)["ate_m"]["rmse"] < 0.2
    truth = oneac.read_poses(street.poses).poses[2:21]
    by_time = oneac.trajectory_errors(oneac.Poses(None, truth, drive.times + 1e-4), drive)
    assert by_time["ate_m"]["count"] == 19 and by_time["ate_m"]["rmse"] < 0.2
    by_time = oneac.trajectory_errors(street.folder / "whole/sample.tum.txt", drive)
    assert by_time["ate_m"]["rmse"] < 1e-4
    mask = np.ones(oneac.read_image(street.frames[0]).shape, bool)
    mask[-92:] = False
    masked = oneac.odometry(street.folder / "kitti", frames="0-5", mask=mask)
    assert masked.report["masked_share"] == pytest.approx(0.25, abs=0.02)
    for option in ("mask", "poses"):
        with pytest.raises(FileNotFoundError, match="nowhere"):
            oneac.odometry(street.folder / "kitti", **{option: "nowhere"})
    oneac.odometry(street.folder / "kitti", frames="0-9", colmap=True, out=tmp_path / "out")
    assert (tmp_path / "out/sample.colmap/sparse/0/images.txt").exists()
    oneac.odometry(street.folder / "kitti", frames="0-9", colmap=True, undistort=True,
                   out=tmp_path / "out")
    assert " PINHOLE 1208 " in (tmp_path / "out/sample.colmap/sparse/0/cameras.txt").read_text()
    with pytest.raises(ValueError, match="needs colmap"):
        oneac.odometry(street.folder / "kitti", undistort=True)
    with pytest.raises(ValueError, match="camera_height") as refusal:
        oneac.odometry(street.folder / "kitti", camera_height=-1)
    assert "--" not in str(refusal.value)
    assert oneac.odometry.VisualOdometry is oneac.VisualOdometry


@pytest.mark.filterwarnings("ignore:only the 100 frames", "ignore:delta counts")
def test_two_tum_files_are_paired_by_time_and_conventions_are_doubted(street, tmp_path):
    angles = np.linspace(0, 5, 200)
    axes = np.c_[np.sin(3 * angles), np.ones(200), np.cos(2 * angles)]
    halves = axes / np.linalg.norm(axes, axis=1)[:, None] * np.sin(angles / 2)[:, None]
    table = np.c_[100 + angles * 4, np.cos(angles), angles / 9, np.sin(angles), halves,
                  np.cos(angles / 2)]
    np.savetxt(tmp_path / "true.txt", table)
    np.savetxt(tmp_path / "own.txt", table[::2] + [0.002, 1, 0, 0, 0, 0, 0, 0])
    files = tmp_path / "true.txt", tmp_path / "own.txt"
    for given in (files, map(oneac.read_poses, files)):
        errors = oneac.trajectory_errors(*given, align="none")["ate_m"]
        assert errors["count"] == 100 and errors["rmse"] == pytest.approx(1)
    poses = oneac.read_poses(files[0]).poses
    with pytest.warns(UserWarning, match='estimate_format="inverse"'):
        oneac.trajectory_errors(poses, np.linalg.inv(poses))
    mended = oneac.trajectory_errors(poses, np.linalg.inv(poses), estimate_format="inverse")
    assert mended["ate_m"]["rmse"] < 1e-9


def test_arrays_are_joined_in_this_process_by_their_frames(street, tmp_path, monkeypatch):
    monkeypatch.delattr("subprocess.Popen")
    assert oneac.odometry(street.folder / "kitti", frames="0-3").frames == [0, 1, 2, 3]
    poses = oneac.read_poses(street.poses).poses[:20]
    late = dict(zip(range(5, 25), poses))
    assert oneac.trajectory_errors(poses, late)["frames"] == 20
    with pytest.warns(UserWarning, match="only the 15 frames"):
        assert oneac.trajectory_errors(poses, late, max_time_diff=0.1)["frames"] == 15
    seconds = {1_700_000_000 + i: pose for i, pose in reversed(list(enumerate(poses)))}
    assert oneac.trajectory_errors(seconds, seconds)["rpe_m"]["count"] == 19
    oneac.trajectory_errors(poses, poses, out=tmp_path)
    with pytest.raises(ValueError, match="overwrite"):
        oneac.trajectory_errors(poses, poses[1] @ poses, out=tmp_path)


@pytest.mark.parametrize("call", [
    oneac.read_image, oneac.read_poses, oneac.read_calibration, oneac.read_correspondences,
    oneac.find_mask, oneac.odometry, lambda path: oneac.trajectory_errors(path, path),
    lambda path: oneac.trajectory_errors(np.eye(4)[None], np.eye(4)[None], times=path),
])
def test_a_missing_file_is_both_kinds_of_error(call):
    with pytest.raises(FileNotFoundError, match="nowhere") as missing:
        call("nowhere")
    assert isinstance(missing.value, ValueError)


@pytest.mark.filterwarnings("error")
def test_input_that_would_give_a_wrong_pose_is_doubted():
    first, second = np.random.default_rng(0).uniform(0, [640, 480], (2, 50, 2))
    camera = oneac.Camera([[500, 0, 320], [0, 500, 240], [0, 0, 1]], size=(640, 480))
    as_dict = {"model": "PINHOLE", "width": 640, "height": 480, "params": [500, 500, 320, 240]}
    for given in (camera, as_dict):
        oneac.estimate_relative_pose(first, second, given)
        for factor in (0.5, 2):
            with pytest.warns(UserWarning, match="640x480"):
                oneac.estimate_relative_pose(factor * first, factor * second, given)
    with pytest.warns(UserWarning, match="must be in pixels"):
        oneac.estimate_relative_pose(camera.unproject(first), camera.unproject(second), camera.K)
    with pytest.warns(UserWarning, match="2ac-barath needs affinities"):
        oneac.estimate_relative_pose(first, second, camera, method="2ac-barath")


@pytest.mark.parametrize("said, call", [
    ("method must be a name", lambda p: oneac.estimate_relative_pose(p, p, K, method=cv2.RANSAC)),
    ("threshold_px must be a", lambda p: oneac.estimate_relative_pose(p, p, K, threshold_px="1")),
    ("K2=", lambda p: oneac.estimate_relative_pose(p, p, K, K)),
    ("matches=", lambda p: oneac.estimate_relative_pose(p, p, K, [cv2.DMatch(0, 0, 0)])),
    ("as down", lambda p: oneac.estimate_relative_pose(p, p, K, method="3pt-sweeney")),
    ("align must be a name", lambda p: oneac.trajectory_errors(p, p, align=True)),
    ("a sequence, a frame", lambda p: oneac.write_estimates("unwritten", {0: None})),
])
def test_other_libraries_habits_get_a_short_answer(said, call):
    with pytest.raises(ValueError, match=said):
        call(np.ones((9, 2)))


def test_messages_and_signatures_are_pythons(street):
    with pytest.raises(ValueError, match="camera=0") as refusal:
        oneac.read_calibration(street.calibration, 7)
    assert "--" not in str(refusal.value)
    for name in oneac.__all__:
        if inspect.isfunction(getattr(oneac, name)) or name in ("Camera", "VisualOdometry"):
            assert len(str(inspect.signature(getattr(oneac, name)))) < 450, name


@pytest.mark.parametrize("protocol", ["paper", "refined"])
def test_ctrl_c_stops_an_endless_estimate(protocol):
    noise = np.random.default_rng(0).uniform(0, 600, (2, 3000, 2))
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            oneac.estimate_relative_pose(*noise, K, method="5pt-nister", protocol=protocol,
                                         iterations=2**31 - 1)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_pip_installed_the_command_and_its_configs(street):
    prefix = Path(sys.prefix)
    assert "Table 2" in street.run(
        f"'{prefix}/bin/kitti-eval' batch '{prefix}/share/kitti-eval/configs/realtime.json' "
        "--dataset kitti --out installed"
    )


def test_the_example_names_a_missing_folder_and_takes_eurocs_lens(street):
    example = [sys.executable, TOP / "examples/opencv_method.py"]
    done = subprocess.run([*example, "nowhere", "kitti", "no.csv"], cwd=street.folder,
                          capture_output=True, text=True)
    assert done.returncode == 2 and "nowhere: is no folder of matches" in done.stderr
    assert not (street.folder / "no.csv").exists()
    if not os.environ.get("KITTI_EVAL_DATA"):
        pytest.skip("the rest needs the real data")
    drone = Path(os.environ["KITTI_EVAL_DATA"]).resolve().parent / "cameras/euroc/MH_01_easy"
    pairs = f"'{drone}' --frames 50-110 --gap 10 --every 10"
    street.run(f"""kitti-eval extract {pairs} --out drone
        '{example[0]}' '{example[1]}' drone '{drone}' drone.csv
        kitti-eval {pairs} --method none --estimates opencv=drone.csv --out flown""")
    median = json.loads((street.folder / "flown/report.json").read_text())["results"][0]["median"]
    assert median["rotation_deg"] < 0.3 and median["translation_deg"] < 3
