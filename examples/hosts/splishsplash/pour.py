"""Pours a stream with SPlisHSPlasH's PBF, steers it with a template, and prints where it ends up.

pip install pysplishsplash==2.19.0 path/to/ffi/python
python pour.py STAGE.txt DT [TEMPLATE.spw]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import spillway
from solver import Array, Solver, write_scene

ROUND_EMITTER = 1


def add_emitter(fluid: Any, radius: float, spout: Array, stop: float) -> None:
    position, velocity, spout_radius = spout[:3], spout[3:6], spout[6]
    speed = np.linalg.norm(velocity)
    along = velocity / speed
    side = np.cross(along, (0, 0, 1) if abs(along[0]) > abs(along[2]) else (1, 0, 0))
    side = side / np.linalg.norm(side)
    # This emitter carries its particles for six radii before it lets them fall, so it stands back.
    nozzle = position - 6 * radius * along
    across = round(spout_radius / radius)
    emitters = fluid.getEmitterSystem()
    emitters.addEmitter(
        across, across, nozzle, np.c_[along, side, np.cross(along, side)], speed, ROUND_EMITTER
    )
    emitters.getEmitters()[0].setEmitEndTime(stop)


def load_edit(path: str) -> spillway.Instance:
    template = spillway.Template.load(path)
    edit = spillway.Instance(template)
    # In the baked scene the loop starts once the stream flows. Here it steers from the first drop.
    edit.seek(template.windows[0].start)
    return edit


def pour(folder: Path, stage: str, dt: float, edit: spillway.Instance | None) -> None:
    (radius, gravity), (stop, seconds), spout, *boxes = (
        np.array(line.split()[1:], float) for line in stage.splitlines()
    )
    cavities = [box.reshape(2, 3) for box in boxes]
    solver = Solver(write_scene(folder, radius, gravity, dt, cavities))
    add_emitter(solver.fluid, radius, spout, stop)

    def steer_the_next_step(time: float) -> None:
        if edit is not None:
            edit.prepare(time, dt)
            edit.add_velocities(solver.field("position"), solver.field("velocity"))

    solver.run(seconds, steer_the_next_step)
    positions = solver.field("position")
    for number, (low, high) in enumerate(cavities, 1):
        inside = ((positions >= low) & (positions <= high)).all(axis=1).sum()
        print(f"container {number}: {inside} of {len(positions)}")
    solver.close()


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(sys.argv[1]).read_text(encoding="utf-8")
        pour(Path(scratch), stage, float(sys.argv[2]), load_edit(sys.argv[3]) if len(sys.argv) > 3 else None)
