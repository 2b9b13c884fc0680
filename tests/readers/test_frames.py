"""The frames that `spillway simulate` writes, as a reader that is not ours sees them."""

import os
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
RADIUS, DT, STEPS = 0.01, 0.002, 10
LOW, HIGH = np.array([0.2, 0.5, 0.3]), np.array([0.5, 0.7, 0.46])
VELOCITY, GRAVITY = np.array([1.0, 0.25, -0.5]), np.array([0.0, -10.0, 0.0])


def simulate(folder, dimension):
    """Throws a block of liquid through the air, where its motion is known."""

    def vector(values):
        return [float(value) for value in values[:dimension]]

    scene = folder / "scene.toml"
    scene.write_text(
        f"""
        [simulation]
        dt = {DT}
        steps = {STEPS}
        particle_radius = {RADIUS}
        gravity = {vector(GRAVITY)}
        domain = {{ min = {vector([0, 0, 0])}, max = {vector([1, 1, 1])} }}

        [[fluid]]
        box = {{ min = {vector(LOW)}, max = {vector(HIGH)} }}
        velocity = {vector(VELOCITY)}
        """
    )
    binary = os.environ.get("SPILLWAY")
    command = [binary] if binary else ["cargo", "run", "--quiet", "--"]
    formats = "ply,vtk,obj" if dimension == 3 else "ply,vtk"
    options = ["-o", folder, "--every", str(STEPS), "--format", formats, "--backend", "cpu"]
    subprocess.run([*command, "simulate", scene, *options], cwd=ROOT, check=True)
    return folder


@pytest.fixture(scope="module", params=[2, 3])
def run(request, tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("frames"), request.param), request.param


def read(folder, step, extension):
    return meshio.read(folder / f"frame_{step:05}.{extension}")


def velocities(ply):
    return np.column_stack([ply.point_data[name] for name in ("vx", "vy", "vz")])


def test_ply_holds_the_thrown_block(run):
    folder, dimension = run
    in_plane = np.arange(3) < dimension
    first, last = read(folder, 0, "ply"), read(folder, STEPS, "ply")
    count = np.rint((HIGH - LOW) / (2 * RADIUS))[:dimension].prod()
    assert len(set(first.point_data["id"])) == len(first.points) == count
    assert first.point_data["id"].dtype.kind in "iu"
    assert set(last.point_data["id"]) == set(first.point_data["id"])

    seconds = STEPS * DT
    np.testing.assert_allclose(first.points.mean(0), (LOW + HIGH) / 2 * in_plane, atol=RADIUS / 10)
    expected = (VELOCITY + GRAVITY * seconds) * in_plane
    np.testing.assert_allclose(velocities(last).mean(0), expected, atol=0.01)
    start, end = (ply.points[np.argsort(ply.point_data["id"])] for ply in (first, last))
    flight = (VELOCITY * seconds + GRAVITY * seconds**2 / 2) * in_plane
    assert np.abs(end - start - flight).max() < RADIUS


def test_vtk_holds_the_same_as_ply(run):
    ply, vtk = read(run[0], STEPS, "ply"), read(run[0], STEPS, "vtk")
    np.testing.assert_array_equal(vtk.points, ply.points)
    np.testing.assert_array_equal(vtk.point_data["velocity"], velocities(ply))
    np.testing.assert_array_equal(vtk.point_data["id"].ravel(), ply.point_data["id"])
    np.testing.assert_array_equal(vtk.cells_dict["vertex"].ravel(), np.arange(len(ply.points)))


def test_obj_is_a_closed_skin_around_the_particles(tmp_path):
    simulate(tmp_path, 3)
    particles, surface = read(tmp_path, STEPS, "ply").points, read(tmp_path, STEPS, "obj")
    triangles = surface.cells_dict["triangle"]
    edges = {(face[corner - 1], face[corner]) for face in triangles.tolist() for corner in range(3)}
    assert edges == {(end, start) for start, end in edges}

    margins = np.array([particles.min(0) - surface.points.min(0), surface.points.max(0) - particles.max(0)])
    assert (margins > 0).all() and (margins < 2 * RADIUS).all()
    outward = surface.points - particles.mean(0)
    assert np.linalg.det(outward[triangles]).sum() > 0
    assert ((surface.point_data["obj:vn"] * outward).sum(1) > 0).mean() > 0.9
