"""Plays a field on a puddle in two 3D solvers that others wrote. Each returns its last positions."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import product
from creatures import FLOOR
from shot_kinds import Array

# The seconds between two applications of the field, in each solver.
STEPS = {"mpm3d": 1 / 240, "SPlisHSPlasH": 1 / 120}
DEPTH = 0.05
# It changes the velocities, gravity included, for the step that starts at the given time.
Steer = Callable[[float, Array, Array], None]


def mpm3d(volume: float, seconds: float, steer: Steer) -> Array:
    """Taichi's own example, from the installed package, with half the particles, and softer for longer steps."""
    import taichi

    dt = STEPS["mpm3d"]
    source = (Path(taichi.__file__).parent / "examples/simulation/mpm3d.py").read_text()
    changes = {"ti.gpu": "ti.cpu, cpu_max_num_threads=1", "E = 400": "E = 100", "25, 4e-4": "3, 1 / 720"}
    changes["// 2 ** (dim - 1)"] = "// 2**dim"
    for old, new in changes.items():
        assert old in source, old
        source = source.replace(old, new)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "mpm3d.py").write_text(source)
        sys.path.insert(0, folder)
        import mpm3d as solver

        side = (volume / DEPTH) ** 0.5
        random = np.random.default_rng(0).random((solver.n_particles, 3))
        solver.init()
        solver.F_x.from_numpy(
            (random * [side, DEPTH, side] + [0.5 - side / 2, FLOOR, 0.5 - side / 2]).astype("f4")
        )
        falling = np.float32([0, -solver.gravity * dt, 0])
        for step in range(round(seconds / dt)):
            velocities = solver.F_v.to_numpy() + falling
            steer(step * dt, solver.F_x.to_numpy(), velocities)
            solver.F_v.from_numpy(velocities - falling)
            for _ in range(solver.steps):
                solver.substep()
        return np.asarray(solver.F_x.to_numpy(), float)


def splishsplash(volume: float, seconds: float, steer: Steer) -> Array:
    """SPlisHSPlasH's PBF, with particles that are a quarter larger than the bake's."""
    sys.path.insert(0, str(product.ROOT / "examples/hosts/splishsplash"))
    from solver import Solver, write_scene

    radius, dt = 0.0105, STEPS["SPlisHSPlasH"]
    # Its particles take four fifths of their cubes, once they have settled.
    count = round(volume / (0.8 * (2 * radius) ** 3) / 4) * 4
    across = int((count / 3) ** 0.5) + 1
    sites = np.indices((3, across, across)).reshape(3, -1).T[:count, [1, 0, 2]] * 2 * radius
    tray = np.array([[FLOOR, FLOOR, FLOOR], [1 - FLOOR, FLOOR + 0.08, 1 - FLOOR]])
    with tempfile.TemporaryDirectory() as folder:
        solver = Solver(write_scene(Path(folder), radius, -9.8, dt, [tray], count))
        middle = (across - 1) * radius
        solver.field("position")[:] = sites + [0.5 - middle, FLOOR + 2 * radius, 0.5 - middle]

        def steer_the_next_step(time: float) -> None:
            velocities = solver.field("velocity")
            velocities[:, 1] -= 9.8 * dt
            steer(time, solver.field("position"), velocities)
            velocities[:, 1] += 9.8 * dt

        solver.run(seconds, steer_the_next_step)
        return np.array(solver.field("position"), float)


HOSTS = {"mpm3d": mpm3d, "SPlisHSPlasH": splishsplash}
