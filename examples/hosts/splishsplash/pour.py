"""Pours a stream with SPlisHSPlasH's PBF, steers it with a template, and prints where it ends up.

pip install pysplishsplash==2.19.0 path/to/ffi/python
python pour.py STAGE.txt DT [TEMPLATE.spw]
"""

import ctypes
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import spillway
from numpy.typing import NDArray

if sys.platform == "linux":
    # The wheel's own GL dispatcher crashes on import unless the system's is loaded first.
    ctypes.CDLL("libGL.so.1", ctypes.RTLD_GLOBAL)
import pysplishsplash as sph  # type: ignore[import-not-found]

Array = NDArray[np.float64]
PBF, VOLUME_MAPS, ROUND_EMITTER = 2, 2, 1


def write_scene(folder: Path, radius: float, gravity: float, dt: float, cavities: list[Array]) -> Path:
    """SPlisHSPlasH makes its walls from meshes: here, a cube stretched into slabs."""
    corners = [f"v {x} {y} {z}" for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    quads = [(1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4)]
    faces = [f"f {a} {b} {c}\nf {a} {c} {d}" for a, b, c, d in quads]
    (folder / "cube.obj").write_text("\n".join(corners + faces) + "\n")

    walls = []
    for low, high in cavities:
        for axis, side in (0, 0), (0, 1), (1, 0), (2, 0), (2, 1):
            # The stream strikes at more than a particle a step, so the floor is made deep.
            slab = np.array([low - np.array([4, 10, 4]) * radius, high + np.array([4, 0, 4]) * radius])
            slab[1 - side, axis] = high[axis] if side else low[axis]
            placement = {"translation": slab[0].tolist(), "scale": (slab[1] - slab[0]).tolist()}
            resolution = [8 if along == axis else 4 for along in range(3)]
            walls.append({"geometryFile": "cube.obj", "mapResolution": resolution, **placement})
    scene = {
        "Configuration": {
            "particleRadius": radius,
            "gravitation": [0, gravity, 0],
            "timeStepSize": dt,
            "cflMethod": 0,
            "simulationMethod": PBF,
            "PBF": {"maxIterations": 8},
            "boundaryHandlingMethod": VOLUME_MAPS,
        },
        "Materials": [
            {
                "id": "Fluid",
                "viscosityMethod": 0,
                "xsph": 0.2,
                "xsphBoundary": 0.2,
                "maxEmitterParticles": 20000,
            }
        ],
        "RigidBodies": walls,
        "FluidBlocks": [{"start": [0, 0, 0], "end": [0, 0, 0]}],
    }
    (folder / "scene.json").write_text(json.dumps(scene))
    return folder / "scene.json"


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
    base = sph.Exec.SimulatorBase()
    scene = write_scene(folder, radius, gravity, dt, cavities)
    base.init(useGui=False, sceneFile=str(scene), outputDir=str(folder), useCache=False)
    base.initSimulation()
    fluid = sph.Simulation.getCurrent().getFluidModel(0)
    add_emitter(fluid, radius, spout, stop)

    def field(name: str) -> NDArray[np.float32]:
        return np.asarray(fluid.getFieldBuffer(name))[: fluid.numActiveParticles()]

    def steer_the_next_step() -> None:
        if edit is not None:
            edit.prepare(sph.TimeManager.getCurrent().getTime(), dt)
            edit.add_velocities(field("position"), field("velocity"))

    base.setTimeStepCB(steer_the_next_step)
    base.setValueFloat(base.STOP_AT, seconds)
    base.runSimulation()

    positions = field("position")
    for number, (low, high) in enumerate(cavities, 1):
        inside = ((positions >= low) & (positions <= high)).all(axis=1).sum()
        print(f"container {number}: {inside} of {len(positions)}")
    base.cleanup()


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        stage = Path(sys.argv[1]).read_text(encoding="utf-8")
        pour(Path(scratch), stage, float(sys.argv[2]), load_edit(sys.argv[3]) if len(sys.argv) > 3 else None)
