"""Scenes that start from other solvers' snapshots, and templates that are corrected for those solvers."""

import os
from pathlib import Path

import meshio
import numpy as np
import product
import pytest
from hosts import COMMANDS, SCENE, Splash, read_by_id

SAMPLES = os.environ.get("SPILLWAY_SAMPLES")
needs_samples = pytest.mark.skipif(not SAMPLES, reason="SPILLWAY_SAMPLES is not set")
DT, GRAVITY = 0.005, 9.81
TANK = (0.01, [0, 0, 0], [0.6, 0.5, 0.6])
DAM = (0.025, [-1.55, -0.05, -1.55], [1.55, 4, 1.55])


@pytest.fixture(scope="module", params=COMMANDS)
def splash(request, site_packages, tmp_path_factory):
    return Splash(request.param, tmp_path_factory.mktemp("splash"), PYTHONPATH=str(site_packages))


def first_frames(folder, stage, particles, more=""):
    radius, low, high = stage
    scene = f"""
        [simulation]
        dt = {DT}
        steps = 10
        particle_radius = {radius}
        gravity = [0, {-GRAVITY}, 0]
        domain = {{ min = {low}, max = {high} }}
        [[fluid]]
        particles = '{particles}'
        {more}
    """
    return [np.sort(frame, order="id") for frame in product.frames(product.write(folder, scene), 1)]


def assert_starts_calmly(frames, radius):
    """The first step may ease overlaps apart, by less than a particle, but that must give no speed."""
    first, second = frames[:2]
    jumps = np.linalg.norm(second["position"] - first["position"] - DT * first["velocity"], axis=1)
    assert np.sqrt(np.mean(jumps**2)) < radius
    assert jumps.max() < 3 * radius
    speeds = [np.linalg.norm(frame["velocity"], axis=1) for frame in frames]
    for step, speed in enumerate(speeds):
        fall = GRAVITY * DT * step
        assert np.sqrt(np.mean(speed**2)) <= 1.02 * np.sqrt(np.mean(speeds[0] ** 2)) + fall
        assert speed.max() <= 1.1 * (speeds[0].max() + fall)


@pytest.mark.parametrize("name", ["snapshot.csv", "keyframe.csv"])
def test_a_host_s_snapshot_starts_calmly(splash, name, tmp_path):
    frames = first_frames(tmp_path, TANK, splash.folder / name)
    np.testing.assert_allclose(frames[0]["velocity"], read_by_id(splash.folder / name)[:, 3:], atol=1e-5)
    assert_starts_calmly(frames, TANK[0])


def test_velocities_from_two_of_a_host_s_frames_follow_the_ids(splash, tmp_path):
    earlier, later = splash.folder / "snapshot.csv", splash.baseline
    header, *rows = earlier.read_text().splitlines()
    (tmp_path / "reversed.csv").write_text("\n".join([header, *reversed(rows)]))
    start = first_frames(tmp_path, TANK, later, "previous = 'reversed.csv'\ninterval = 0.08")[0]
    travel = read_by_id(later)[:, :3] - read_by_id(earlier)[:, :3]
    np.testing.assert_allclose(start["velocity"], travel / 0.08, atol=1e-5)


def dam_break(frame):
    return Path(SAMPLES).resolve() / f"double_dam_break_frame_{frame:02}_4732_particles.vtk"


@needs_samples
@pytest.mark.parametrize("frame", [1, 26])
def test_a_dam_break_starts_calmly(frame, tmp_path):
    assert_starts_calmly(first_frames(tmp_path, DAM, dam_break(frame)), DAM[0])


@needs_samples
def test_velocities_from_two_dam_break_frames_follow_the_ids(tmp_path):
    start = first_frames(tmp_path, DAM, dam_break(26), f"previous = '{dam_break(1)}'\ninterval = 1")[0]
    meshes = [meshio.read(dam_break(frame)) for frame in (1, 26)]
    earlier, later = (mesh.points[mesh.point_data["id"].ravel().argsort()] for mesh in meshes)
    assert not np.allclose(later - earlier, meshes[1].points - meshes[0].points, atol=1)
    np.testing.assert_allclose(start["velocity"], later - earlier, atol=1e-5)


def test_calibration_meets_the_target_in_the_host(splash):
    splash.scene.write_text(f"{SCENE}\n[bake]\niterations = 15\n")
    product.bake(splash.scene)
    plain, calibrated = splash.scene.with_suffix(".spw"), splash.folder / "calibrated.spw"
    frame = splash.replay(plain)
    report = splash.calibrate(plain, frame, calibrated)
    before, after = splash.error_left(frame), splash.error_left(splash.replay(calibrated))
    print(splash.host, before, after)
    assert report["windows"][0]["host_error_left"] == pytest.approx(before, abs=1e-3)
    assert after <= 0.3
    # SPlisHSPlasH starts at about the error that rounds level off at, so only salva has much to gain.
    if splash.host == "salva":
        assert after < before / 2
