"""The Python binding, and through it the specification of the format."""

import copy
import sys
import tracemalloc

import numpy as np
import pytest
import second_reader
from tools import FROZEN, ROOT, pip_install, run

POINTS = np.random.default_rng(1).uniform(0.1, 0.8, (300, 3)).astype(np.float32)


@pytest.fixture
def edit(spillway):
    instance = spillway.Instance(spillway.Template.load(FROZEN / "v1.spw"))
    instance.prepare(0.5, 0.02)
    return instance


def sample(edit, points=POINTS):
    accelerations = np.zeros_like(points)
    edit.add_accelerations(points, accelerations)
    return accelerations


@pytest.mark.parametrize("name", ["v1.spw", "v1-2d.spw"])
@pytest.mark.parametrize(("time", "dt"), [(0.2, 0.1), (0.5, 0.004), (0.8, 2.0)])
def test_a_reader_written_from_the_specification_agrees(spillway, name, time, dt):
    data = (FROZEN / name).read_bytes()
    template, windows = spillway.Template(data), second_reader.read(data)
    edit = spillway.Instance(template)
    edit.prepare(time, dt)
    expected = np.array([second_reader.mean_field(windows, time, dt, p) for p in POINTS.astype(float)])
    assert abs(expected).max() > 0.5
    found = sample(edit, POINTS[:, : template.dimension])
    np.testing.assert_allclose(found, expected[:, : template.dimension], atol=2e-5, rtol=0)


def test_views_of_any_layout_are_added_to_in_place(edit):
    expected = sample(edit)
    records = np.zeros((300, 8), np.float32)
    records[:, :3], records[::2, 3], records[:, 7] = POINTS, 1, 42
    edit.add_accelerations(records[:, :4], records[:, 4:], inverse_masses=records[:, 3])
    assert (records[:, 4:7] == expected * records[:, 3:4]).all()
    assert (records[:, 7] == 42).all()

    columns = np.zeros((300, 3), np.float32, order="F")
    edit.add_accelerations(tuple(POINTS.T.astype(float, order="C")), columns)
    assert (columns == expected).all()
    assert (sample(edit, POINTS[::3]) == expected[::3]).all()
    assert (sample(edit, POINTS[:1]) == expected[:1]).all()
    assert sample(edit, POINTS[:0]).shape == (0, 3)


def test_nothing_is_copied(edit):
    positions, velocities = np.full((100_000, 8), 0.4)[:, :3], np.zeros((100_000, 3))
    tracemalloc.start()
    edit.add_velocities(positions, velocities)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20_000
    np.testing.assert_allclose(velocities[-1:], 0.02 * sample(edit, positions[:1]), rtol=1e-5)


@pytest.mark.parametrize(
    ("vectors", "message"),
    [
        (POINTS.tolist(), "2 to 4 columns"),
        (POINTS.T, "2 to 4 columns"),
        (POINTS.astype(int), "float32 or float64"),
        (POINTS.astype(POINTS.dtype.newbyteorder()), "byte order"),
        (POINTS[1:], "one entry for each"),
        (POINTS[::-1], "reversed"),
        (POINTS[:, :2], "both 3D"),
        (np.frombuffer(POINTS.tobytes(), np.float32).reshape(-1, 3), "read-only"),
        ((np.zeros(300), np.zeros(300), np.zeros(300, np.float32)), "same type"),
    ],
)
def test_arrays_that_cannot_be_used_in_place_are_refused(edit, vectors, message):
    with pytest.raises((TypeError, ValueError), match=message):
        edit.add_velocities(POINTS, vectors)


def test_settings_reach_the_library(edit):
    expected, arrows = sample(edit), edit.arrows()
    assert arrows[0].shape == (66, 3) and (sample(edit, arrows[0]) == arrows[1]).all()
    edit.set_conversion(length_scale=2, gravity=(0, 0, -19.62), flip_handedness=True)
    edit.set_placement(
        translation=(5, 0, 0), rotation=(0, 0, 1, 0), mirror=(False, True, False), scale=4, pivot=(1, 1, 1)
    )
    edit.set_playback(start=10, strength=3, repeat=2, fade_out=0.2)
    edit.prepare(11, 0.04)
    x, y, z = 8 * (POINTS.T.astype(float) - 1)
    np.testing.assert_allclose(
        sample(edit, np.c_[5 - x, z, y]), expected[:, [0, 2, 1]] * [-6, 6, 6], atol=1e-4
    )
    assert edit.state().bounds_max[0] == pytest.approx(12.2)

    edit.seek(0.3)
    edit.set_paused(True)
    edit.prepare(12, 1)
    assert (edit.state().active, edit.state().playhead) == (False, 0.3)
    edit.set_paused(False)
    edit.stop()
    for time, playing in (13, True), (13.1, True), (13.3, False):
        edit.prepare(time, 0.05)
        assert (edit.state().active, edit.state().finished) == (playing, not playing)


def test_descriptions_and_errors(spillway, edit, tmp_path):
    template = spillway.Template.load(FROZEN / "v1.spw")
    assert (template.dimension, template.gravity, template.particle_radius, template.dt) == (
        3,
        (0, -9.81, 0),
        0.01,
        0.005,
    )
    assert template.windows[0] == spillway.Window(
        (0.1, 0.2, 0.25), (0.7, 0.9, 0.6), 0.25, 0.7, (5, 6, 4), True
    )
    (tmp_path / "scene.toml").write_text("[simulation]")
    with pytest.raises(spillway.Error, match=r"scene\.toml: not a Spillway template"):
        spillway.Template.load(tmp_path / "scene.toml")
    with pytest.raises(spillway.Error, match="scale must be"):
        edit.set_placement(scale=-1)
    with pytest.raises(ValueError, match="repeat"):
        edit.set_playback(repeat=-1)
    with pytest.raises(TypeError, match="cannot be copied"):
        copy.copy(edit)


def test_it_also_installs_from_a_checkout_under_the_library_s_version(tmp_path):
    pip_install(ROOT / "ffi/python", tmp_path)
    version = run(sys.executable, "-c", "import spillway; print(spillway.__version__)", cwd=tmp_path).strip()
    licence = tmp_path / f"spillway_runtime-{version}.dist-info/licenses/LICENSE-MIT"
    assert licence.read_text() == (ROOT / "LICENSE-MIT").read_text()
