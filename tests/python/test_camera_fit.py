"""Points and images that do not fit their camera, and other tools' conventions."""

import pickle
import warnings

import numpy as np
import oneac
import pytest
from test_package import K, pixels

pytestmark = pytest.mark.filterwarnings("error")

WIDE = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])


def spread():
    first = np.random.default_rng(0).uniform(0, [1280, 720], (200, 2))
    return first, first + [3, 1]


def padded(points, value):
    return np.r_[points, np.full((5000, 2), value) if value is not None else [points[-1]] * 5000]


def doubts(first, second, camera, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        oneac.estimate_relative_pose(first, second, camera, iterations=1, **options)
    assert all(warning.filename == __file__ for warning in caught)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("camera", [WIDE, oneac.Camera(WIDE, size=(1280, 720))])
@pytest.mark.parametrize("value", [0, -1, 9999, np.nan, None])
def test_a_misfit_gets_one_warning_whatever_the_padding(camera, value):
    first, second = spread()
    assert doubts(padded(first, value), padded(second, value), camera) == []
    for change in (lambda p: p / 2, lambda p: p / 1.5, lambda p: p * 1.5, lambda p: p[:, ::-1],
                   lambda p: p - [640, 360], lambda p: p * [0.5, 640 / 720]):
        said, = doubts(padded(change(first), value), padded(change(second), value), camera)
        assert "1280x720 pixels" in said
    said, = doubts(padded(first / 1280, value), padded(second / 1280, value), camera)
    assert "must be in pixels" in said


def test_each_view_is_set_against_its_own_camera():
    first, second = spread()
    assert "the second points" in doubts(first, second / 2, WIDE)[0]
    assert doubts(first, second / 2, WIDE, K2=WIDE * [[0.5], [0.5], [1]]) == []


def test_honest_points_get_no_warning():
    first, second = spread()
    assert doubts(first / 4 + [480, 270], second / 4 + [480, 270], WIDE) == []  # One object.
    assert doubts(first * [1, 0.4], second * [1, 0.4], WIDE) == []  # Above a bare road.
    assert doubts(first - [640, 360], second - [640, 360], np.diag([800.0, 800, 1])) == []
    second[:3] = [[4000, 10], [-900, 20], [30, 5000]]  # Lost tracks.
    assert doubts(first, second, WIDE) == []


def test_the_words_are_the_commands(street, tmp_path):
    first, second = (side / 2 for side in spread())
    (tmp_path / "m/sample").mkdir(parents=True)
    np.savetxt(tmp_path / "m/sample/000000.txt", np.c_[first, second])
    printed = street.run(
        f"kitti-eval kitti --check --calib 800,800,640,360 --correspondences {tmp_path}/m 2>&1"
    )
    assert doubts(first, second, WIDE)[0] in printed
    assert "millimetres" in doubts(*spread(), [[35, 0, 640], [0, 35, 360], [0, 0, 1]])[0]

    odometry = oneac.VisualOdometry(WIDE)
    with pytest.warns(UserWarning) as caught:
        odometry.push(street.frames[0])
    odometry.push(street.frames[1])
    assert str(caught[0].message) in street.run(
        "kitti-eval kitti --check --calib 800,800,640,360 2>&1"
    )


def test_colmaps_keypoints_share_their_cameras_origin():
    first, second = (np.round(side * 64) / 64 for side in pixels()[:2])  # So that 0.5 adds exactly.
    camera = {"model": "PINHOLE", "params": [700, 700, 604, 181.75]}
    found = oneac.estimate_relative_pose(first + 0.5, second + 0.5, camera, points_origin="corner")
    assert np.array_equal(found.t, oneac.estimate_relative_pose(first, second, K).t)
    with pytest.raises(ValueError, match="'centre' or 'corner'"):
        oneac.estimate_relative_pose(first, second, K, points_origin="colmap")


def test_an_unpickled_image_is_an_image(street):
    images = [oneac.read_image(frame)[100:260, 400:720].copy() for frame in street.frames[:2]]
    expected = oneac.match(*images, "tracked")
    assert len(expected.points1) > 20
    unpickled = pickle.loads(pickle.dumps(images))
    assert np.array_equal(oneac.match(*unpickled, "tracked")[1], expected[1])
    # From NumPy 1.24 on the package's conversion gives the shared dtype, so this goes around it.
    own = [image.view(np.dtype(np.uint8, copy=True)) for image in images]
    assert own[0].dtype is not images[0].dtype
    assert np.array_equal(oneac._core.match(*own, "tracked", False, None)[1], expected[1])
