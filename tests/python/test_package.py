import csv
import json
import pickle
import sys
import threading
from pathlib import Path

import cv2
import numpy as np
import oneac
import pytest

TOP = Path(__file__).resolve().parents[2]
K = np.array([[700.0, 0, 603.5], [0, 700, 181.25], [0, 0, 1]])
R = cv2.Rodrigues(np.array([0.0, 0.1, 0.0]))[0]
T = np.array([0.6, 0.0, -0.8])
LEVEL = [[0, 1, 0], [0, 1, 0]]


def exact(count, ground=False):
    """Calibrated points and affinities, each from the homography of a plane of its own."""
    random = np.random.default_rng(3)
    first = random.uniform([-0.5, 0.1], [0.5, 0.25], (count, 2))
    second, affinities = [], []
    for point in first:
        ray = np.append(point, 1)
        normal = np.array([0, 1, 0]) if ground else random.normal([0, 0.3, 1], 0.3)
        distance = 1.5 if ground else random.uniform(5, 15) * normal @ ray
        H = R + np.outer(T, normal) / distance
        *seen, depth = H @ ray
        second.append(np.array(seen) / depth)
        affinities.append((H[:2, :2] - np.outer(second[-1], H[2, :2])) / depth)
    return first, np.array(second), np.array(affinities)


def pixels(count=60):
    first, second, affinities = exact(count)
    return 700 * first + K[:2, 2], 700 * second + K[:2, 2], affinities


def test_it_is_the_installed_copy_with_its_types_and_docs():
    folder = Path(oneac.__file__).parent
    assert folder.parent.name == "site-packages"
    assert (folder / "py.typed").exists() and (folder / "_core.pyi").exists()
    assert f"VERSION {oneac.__version__} " in (TOP / "CMakeLists.txt").read_text()
    assert all(len(getattr(oneac, name).__doc__) > 30 for name in oneac.__all__)


@pytest.mark.parametrize("name", oneac.SOLVERS)
def test_every_solver_finds_the_exact_pose(name):
    sample = exact(oneac.SOLVERS[name].sample_size, ground="saurer" in name)
    found = oneac.solve(name, *sample, down=LEVEL)
    assert min(np.abs(s.R - R).max() + 1 - abs(s.t @ T) + abs(s.focal - 1) for s in found) < 1e-5


def test_any_dtype_and_stride_gives_the_pose_and_the_inliers():
    first, second, affinities = pixels()
    second[::4] += np.random.default_rng(1).uniform(20, 60, (15, 2)) * [0, -1]
    expected = oneac.estimate_relative_pose(first, second, K, affinities)
    assert expected.status == "ok"
    assert np.allclose(expected.R, R, atol=1e-5) and np.allclose(expected.t, T, atol=1e-4)
    assert expected.inliers.tolist() == [i for i in range(60) if i % 4]
    for change in (
        np.asfortranarray, np.ndarray.tolist, lambda a: np.repeat(a, 2, axis=0)[::2],
        lambda a: a[::-1].copy()[::-1], lambda a: a.astype(">f8"), lambda a: a.astype(object),
    ):
        found = oneac.estimate_relative_pose(*map(change, (first, second, K, affinities)))
        assert np.array_equal(found.R, expected.R)
    for change in (lambda a: a.astype("f4")[:, None], lambda a: a.round().astype("i2")):
        assert np.allclose(oneac.estimate_relative_pose(change(first), change(second), K).R, R,
                           atol=5e-3)
    assert oneac.estimate_relative_pose(first, second, K, affinities, LEVEL).status == "ok"
    nothing = oneac.estimate_relative_pose([], [], K)
    assert (nothing.status, nothing.R, nothing.t) == ("sparse", None, None)


def test_opencvs_keypoints_give_the_true_pose(street):
    images = [cv2.imread(str(frame)) for frame in street.frames[:2]]
    (k1, d1), (k2, d2) = (cv2.SIFT_create(1500).detectAndCompute(i, None) for i in images)
    pairs = cv2.BFMatcher(crossCheck=True).match(d1, d2)
    found = oneac.estimate_relative_pose(
        [k1[m.queryIdx] for m in pairs], tuple(k2[m.trainIdx] for m in pairs), K
    )
    truth = np.linalg.solve(*oneac.read_poses(street.poses).poses[1::-1])
    errors = oneac.pose_errors(found.R, found.t, truth[:3, :3], truth[:3, 3])
    assert errors.rotation_deg < 0.05 and errors.translation_deg < 1


@pytest.mark.parametrize("cause, call", [
    ("points2 has 3", lambda p: oneac.estimate_relative_pose(p, p[:3], K)),
    (r"points1 .*\(2, 60\)", lambda p: oneac.estimate_relative_pose(p.T, p.T, K)),
    ("row 0", lambda p: oneac.estimate_relative_pose(p * np.nan, p, K)),
    ("real numbers", lambda p: oneac.estimate_relative_pose(p * 1j, p, K)),
    ("affinities has 2", lambda p: oneac.estimate_relative_pose(p, p, K, np.ones((2, 2, 2)))),
    ("K must be", lambda p: oneac.estimate_relative_pose(p, p, K.T)),
    ("focal", lambda p: oneac.estimate_relative_pose(p, p, np.diag([0, 1, 1]))),
    ("in pixels", lambda p: oneac.estimate_relative_pose(p, p, np.eye(3))),
    ("down", lambda p: oneac.estimate_relative_pose(p, p, K, down=[0, 1, 0])),
    ("down vector", lambda p: oneac.estimate_relative_pose(p, p, K, down=np.zeros((2, 3)))),
    ("1ac-cs", lambda p: oneac.estimate_relative_pose(p, p, K, method="best")),
    ("seed", lambda p: oneac.estimate_relative_pose(p, p, K, seed=-1)),
    ("sample of 5", lambda p: oneac.solve("5pt-nister", p, p)),
    ("needs affinities", lambda p: oneac.solve("1ac-cs", p[0], p[0])),
    ("is None", lambda p: oneac.match(None, p)),
    ("tracked", lambda p: oneac.match(p, p, "orb")),
    ("pixels a side", lambda p: oneac.match(p[:0], p)),
    ("nowhere.png", lambda p: oneac.match("nowhere.png", p)),
    ("distortion has 3", lambda p: oneac.Camera(K, [1, 2, 3])),
    ("not a rotation", lambda p: oneac.pose_errors(K, T, R, T)),
    ("belong together", lambda p: oneac.trajectory_errors([np.eye(4)] * 3, [np.eye(4)] * 2)),
])
def test_wrong_input_raises_value_error_with_the_cause(cause, call):
    with pytest.raises(ValueError, match=cause):
        call(pixels()[0])


def test_lenses_and_their_files_agree_with_opencv(tmp_path):
    lens = np.array([[-0.2, 0.05, 0.001, -0.002, 0.01]])
    storage = cv2.FileStorage(str(tmp_path / "camera.yaml"), cv2.FILE_STORAGE_WRITE)
    storage.write("camera_matrix", K)
    storage.write("distortion_coefficients", lens)
    storage.release()
    camera = pickle.loads(pickle.dumps(oneac.read_calibration(tmp_path / "camera.yaml")))
    assert np.array_equal(camera.K, K) and np.array_equal(camera.distortion, lens[0])
    first, second, _ = exact(40)
    seen = [cv2.projectPoints(np.c_[p, np.ones(40)], 0 * T, 0 * T, K, lens)[0]
            for p in (first, second)]
    assert np.allclose(camera.project(first), seen[0][:, 0])
    assert np.allclose(camera.unproject(seen[0]), first)
    assert np.allclose(oneac.estimate_relative_pose(*seen, camera).R, R, atol=1e-5)


def test_python_and_the_command_give_the_same_matches_and_poses(street):
    street.run("""kitti-eval extract kitti --frames 3-4 --out three
        kitti-eval kitti --frames 3-4 --method auto,1ac-voting --out refined
        kitti-eval kitti --frames 3-4 --method 1ac-cs --out paper""")
    saved = oneac.read_correspondences(street.folder / "three/sample/000003.txt")
    grey = [oneac.read_image(frame) for frame in street.frames[3:5]]
    for images in (street.frames[3:5], [i / 255 for i in grey], [np.dstack([i] * 3) for i in grey],
                   [np.asfortranarray(i.astype(int) << 4) for i in grey]):
        assert all(map(np.array_equal, oneac.match(*images), saved))
    truth = np.linalg.solve(*oneac.read_poses(street.poses).poses[4:2:-1])
    for protocol in ("refined", "paper"):
        for row in csv.DictReader((street.folder / protocol / "pairs.csv").open()):
            found = oneac.estimate_relative_pose(
                *saved[:2], oneac.read_calibration(street.calibration), saved.affinities,
                method=row["method"], protocol=protocol,
                seed=oneac.pair_seed("sample", 3, row["method"]),
            )
            assert found.t.tolist() == [float(row[key]) for key in ("tx", "ty", "tz")]
            assert len(found.inliers) == int(row["inliers"])
            errors = oneac.pose_errors(found.R, found.t, truth[:3, :3], truth[:3, 3])
            assert errors == pytest.approx([float(row[key]) for key in errors._fields], abs=1e-8)
    assert oneac.pose_errors(None, None, R, T) == (180, 180, 180, 180)


def test_odometry_and_its_errors_are_the_commands(street):
    odometry = oneac.VisualOdometry(K, camera_height_m=1.65)
    states = [odometry.push(frame).state for frame in street.frames]
    assert (states[0], states[-1]) == ("starting", "tracking")
    street.run("kitti-eval odometry kitti --camera-height 1.65 --out drive")
    saved = street.folder / "drive/sample.kitti.txt"
    assert np.allclose(odometry.result().poses[:, :3].reshape(-1, 12), np.loadtxt(saved))
    errors = oneac.trajectory_errors(np.loadtxt(street.poses), odometry.result(), "sim3", delta=2)
    command = f"kitti-eval trajectory {street.poses} {saved} --align sim3 --delta 2 --json"
    expected = json.loads(street.run(command))
    for field in ("ate_m", "rpe_m", "rpe_deg"):
        assert errors[field] == pytest.approx(expected[field], rel=1e-5)
    (street.folder / "clip.txt").write_text("".join(saved.open().readlines()[5:]))
    with pytest.raises(ValueError, match="belong together"):
        oneac.trajectory_errors(*map(oneac.read_poses, (street.poses, street.folder / "clip.txt")))
    clip = dict(list(enumerate(oneac.read_poses(street.poses).poses))[5:])
    assert oneac.trajectory_errors(oneac.read_poses(street.poses), clip)["ate_m"]["max"] < 1e-9
    assert odometry.push(None).state == "skipped"


@pytest.mark.parametrize("job", ["estimate", "match", "push"])
def test_another_thread_runs_meanwhile(street, job):
    image = oneac.read_image(street.frames[0])
    noise = np.random.default_rng(0).uniform(0, [1200, 360], (2, 3000, 2))
    call = {"estimate": lambda: oneac.estimate_relative_pose(*noise, K),
            "match": lambda: oneac.match(image, image),
            "push": lambda: [o.push(image) for o in [oneac.VisualOdometry(K)] * 9]}[job]
    order = []
    worker = threading.Thread(target=lambda: (call(), order.append("worker")))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # Now only a thread that gives up the GIL lets another run.
    try:
        worker.start()
        order.append("main")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert order == ["main", "worker"]


def test_the_example_puts_opencv_beside_ours(street):
    table = street.run(f"""kitti-eval extract kitti --features tracked --out matches
        '{sys.executable}' '{TOP}/examples/opencv_method.py' matches kitti/sequences opencv.csv
        kitti-eval kitti --correspondences matches --protocol refined \\
          --estimates opencv=opencv.csv --out both""")
    assert "opencv" in table
    report = json.loads((street.folder / "both/report.json").read_text())
    opencv = next(entry for entry in report["results"] if entry["method"] == "opencv")
    assert (opencv["pairs"], opencv["failed"]) == (25, 0)
    assert opencv["median"]["rotation_deg"] < 0.05 and opencv["median"]["translation_deg"] < 0.5


def test_inliers_are_the_rows_numbers():
    first, second, affinities = pixels()
    inliers = oneac.estimate_relative_pose(first, second, K, affinities).inliers
    assert list(inliers) == list(range(60))


def test_a_stream_of_deep_images_keeps_one_brightness(street):
    # Every second frame is dark enough to fit in two bits fewer.
    images = [oneac.read_image(street.frames[i]) // (1 + 4 * (i % 2)) for i in range(8)]

    def poses(stream, **options):
        odometry = oneac.VisualOdometry(K, **options)
        for image in stream:
            odometry.push(image)
        return odometry.result().poses

    deep = [16 * image.astype(np.uint16) for image in images]
    assert np.array_equal(poses(deep), poses(images))
    assert np.array_equal(poses(deep[1:], bits=12), poses(images[1:]))
    with pytest.warns(UserWarning, match="bits=12"):
        poses(deep[1:])
    for got, expected in zip(oneac.match(deep[1], deep[2]), oneac.match(images[1], images[2])):
        assert np.array_equal(got, expected)


def test_trajectory_errors_take_posyaw_and_metres_and_notice_placeholders(street):
    truth = oneac.read_poses(street.poses).poses
    turn = np.eye(4)
    turn[:3, :3] = R
    errors = oneac.trajectory_errors(truth, turn @ truth, "posyaw", delta_m=5)
    assert errors["ate_m"]["rmse"] < 1e-9 < errors["ate_m_by_alignment"]["none"]["rmse"]
    assert errors["rpe_m"]["delta_m"] == 5 and errors["rpe_m"]["count"] > 10
    gnss = truth.copy()
    gnss[:, :3, :3] = np.eye(3)
    with pytest.warns(UserWarning, match="positions alone"):
        assert oneac.trajectory_errors(gnss, truth)["rpe_m"]["rmse"] is None


def test_a_mask_leaves_out_only_zeros(street):
    frames = [oneac.read_image(frame) for frame in street.frames[:2]]
    labels = np.ones(frames[0].shape, np.uint16)
    labels[:100], labels[100:150] = 0, 60000
    rows = oneac.match(*frames, "tracked", mask=labels).points1[:, 1]
    assert rows.min() >= 100 and rows.max() > 200


def test_a_mask_is_found_and_keeps_matches_off_a_bonnet(street):
    frames = [oneac.read_image(path) for path in street.frames]
    assert oneac.find_mask(frames).all()
    strip = frames[0][60:170, ::-1].copy()
    for frame in frames:
        frame[258:] = strip
    mask = oneac.find_mask(frames)
    assert mask[258:].mean() < 0.01 * 255 and mask[:240].all()
    assert oneac.match(*frames[:2], "tracked").points1[:, 1].max() > 300
    assert oneac.match(*frames[:2], "tracked", mask=mask > 0).points1[:, 1].max() < 258
    odometry = oneac.VisualOdometry(K, camera_height_m=1.65, mask=mask)
    for frame in frames:
        odometry.push(frame)
    found, true = odometry.result(), np.loadtxt(street.poses)[-1, 3::4]
    assert found.is_metric
    assert np.linalg.norm(found.poses[-1, :3, 3] - true) < 0.03 * np.linalg.norm(true)
    with pytest.raises(ValueError, match="size"):
        oneac.match(*frames[:2], mask=mask[1:])
