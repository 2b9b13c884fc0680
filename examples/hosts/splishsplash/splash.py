"""Lets a drop fall into a pool with SPlisHSPlasH's PBF, and writes the frames that a bake starts from
and is calibrated with: FOLDER/snapshot.csv and FOLDER/keyframe.csv.

python splash.py DROP.txt FOLDER [TEMPLATE.spw]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import spillway
from solver import Solver, write_scene


def write_frame(path: Path, solver: Solver) -> None:
    positions = solver.field("position")
    ids = [solver.fluid.getParticleId(row) for row in range(len(positions))]
    rows = np.c_[ids, positions, solver.field("velocity")]
    np.savetxt(path, rows, fmt="%.9g", delimiter=",", header="id,x,y,z,vx,vy,vz", comments="")


def splash(scratch: Path, drop: Path, folder: Path, edit: spillway.Instance | None) -> None:
    radius, gravity, dt, snapshot, keyframe, *tank = np.loadtxt(drop, max_rows=1)
    particles = np.loadtxt(drop, skiprows=1)
    # These walls hold particles 2.6 radii off, where the scene's hold them one.
    cavity = np.array([np.full(3, -1.6 * radius), np.add(tank, 1.6 * radius)])
    solver = Solver(write_scene(scratch, radius, gravity, dt, [cavity], len(particles)))
    solver.field("position")[:], solver.field("velocity")[:] = particles[:, :3], particles[:, 3:]
    folder.mkdir(parents=True, exist_ok=True)
    names = {round(snapshot / dt): "snapshot.csv", round(keyframe / dt): "keyframe.csv"}

    def after_step(time: float) -> None:
        if name := names.get(round(time / dt)):
            write_frame(folder / name, solver)
        if edit is not None:
            # The scene starts from the snapshot, so that is when the template's clock reads zero.
            edit.prepare(time - snapshot, dt)
            edit.add_velocities(solver.field("position"), solver.field("velocity"))

    solver.run(keyframe + dt / 2, after_step)
    solver.close()


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    instance = spillway.Instance(spillway.Template.load(sys.argv[3])) if len(sys.argv) > 3 else None
    with tempfile.TemporaryDirectory() as temporary:
        splash(Path(temporary), Path(sys.argv[1]), Path(sys.argv[2]), instance)
