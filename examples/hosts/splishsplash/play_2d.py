"""Plays a stage that stage_2d.py wrote with SPlisHSPlasH's PBF, steers it with a template in each frame, and saves
the frames.

python play_2d.py STAGE.txt FOLDER [TEMPLATE.spw]
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import spillway
from solver import PBF, WALL_PARTICLES, Array, Solver, write_cube

# A whole frame is too long a step for this solver.
SUBSTEPS = 4


def configuration(stage: dict[str, Array], folder: Path) -> dict[str, Any]:
    (spacing, gravity), dt = stage["liquid"][0], stage["clock"][0, 0]
    radius, cube = spacing / 2, write_cube(folder)

    def body(index: int, wall: Array) -> dict[str, Any]:
        """A wall is particles, which are handed over in Partio's text format."""
        counts = np.maximum(np.round((wall[2:4] - wall[:2]) / spacing), 1).astype(int)
        sites = wall[:2] + (np.indices(counts).reshape(2, -1).T + 0.5) * (wall[2:4] - wall[:2]) / counts
        header = f"ATTRIBUTES\nposition\nTYPES\nV\nNUMBER_OF_PARTICLES: {len(sites)}\nBEGIN DATA"
        rows = np.c_[sites, np.zeros(len(sites))]
        np.savetxt(folder / f"wall{index}.pda", rows, "%g", header=header, comments="")
        return {"geometryFile": cube, "particleFile": f"wall{index}.pda", "isAnimated": bool(wall[4])}

    side = 2 * radius * (np.sqrt(len(stage["particle"])) + 3)
    return {
        "Configuration": {
            "sim2D": True,
            "particleRadius": radius,
            "gravitation": [0, gravity, 0],
            "timeStepSize": dt / SUBSTEPS,
            "cflMethod": 0,
            "simulationMethod": PBF,
            "PBF": {"maxIterations": 8},
            "boundaryHandlingMethod": WALL_PARTICLES,
            "enableZSort": False,
        },
        "Materials": [{"id": "Fluid", "viscosityMethod": 0, "xsph": 0.1}],
        "RigidBodies": [body(index, wall) for index, wall in enumerate(stage["wall"])],
        "FluidBlocks": [{"start": [0, 0, 0], "end": [side, side, 1]}],
    }


def play(stage: dict[str, Array], scratch: Path, folder: Path, edit: spillway.Instance | None) -> None:
    (scratch / "scene.json").write_text(json.dumps(configuration(stage, scratch)))
    solver = Solver(scratch / "scene.json")
    (dt, frames, every), particles, aims = stage["clock"][0], stage["particle"], stage["aim"]
    positions, velocities = solver.field("position")[:, :2], solver.field("velocity")[:, :2]
    # This solver cannot be handed new particles, so those that are not yet poured wait far apart, out of the way.
    waiting = np.c_[np.arange(len(positions)) % 100, np.arange(len(positions)) // 100] * 0.3 + 50
    walls: list[Array] = []
    folder.mkdir(parents=True, exist_ok=True)
    count = 0

    def before_substep(time: float) -> None:
        nonlocal count
        # The solver makes its walls in its first step, so that one is taken with no liquid.
        frame, substep = divmod(round(time / dt * SUBSTEPS) - 1, SUBSTEPS)
        if not walls:
            walls.extend(solver.wall_particles(index) for index in range(len(stage["wall"])))
        if substep == 0:
            old, count = count, int(np.searchsorted(particles[:, 0], frame, "right"))
            positions[old:count], velocities[old:count] = particles[old:count, 1:3], particles[old:count, 3:]
            positions[count:], velocities[count:] = waiting[count:], 0
            at, velocity = positions[:count], velocities[:count]
            if frame % every == 0:
                rows = np.c_[np.arange(count), at, velocity]
                np.savetxt(folder / f"frame_{frame}.csv", rows, "%g", ",", header="id,x,y,vx,vy", comments="")
            if edit is not None:
                edit.set_aim([*aims[frame], 0])
                edit.prepare(frame * dt, dt)
                edit.add_velocities(at, velocity)
            for force in stage.get("force", []):
                if force[6] <= frame * dt < force[7]:
                    velocity[((at >= force[:2]) & (at <= force[2:4])).all(axis=1)] += force[4:6] * dt
        pace = (aims[min(frame + 1, int(frames))] - aims[frame]) / dt
        # The solver puts a wall back in each step, so one that has been moved is moved again.
        if pace.any() or aims[frame].any():
            for index in np.flatnonzero(stage["wall"][:, 4]).tolist():
                shift = aims[frame] + pace * dt * substep / SUBSTEPS
                solver.move_wall(index, walls[index] + [*shift, 0], [*pace, 0])

    positions[:] = waiting
    solver.run((frames + 1.5 / SUBSTEPS) * dt, before_substep)
    solver.close()


def read_stage(path: Path) -> dict[str, Array]:
    lines = [line.split() for line in path.read_text(encoding="utf-8").splitlines()]
    names = {line[0] for line in lines}
    return {name: np.array([line[1:] for line in lines if line[0] == name], float) for name in names}


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    instance = spillway.Instance(spillway.Template.load(sys.argv[3])) if len(sys.argv) > 3 else None
    with tempfile.TemporaryDirectory() as temporary:
        play(read_stage(Path(sys.argv[1])), Path(temporary), Path(sys.argv[2]), instance)
