"""SPlisHSPlasH's PBF in open boxes, with no window."""

import ctypes
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

if sys.platform == "linux":
    # The wheel's own GL dispatcher crashes on import unless the system's is loaded first.
    ctypes.CDLL("libGL.so.1", ctypes.RTLD_GLOBAL)
import pysplishsplash as sph

Array = NDArray[np.float64]
PBF, WALL_PARTICLES, VOLUME_MAPS, REGULAR_SAMPLING = 2, 0, 2, 1


def write_cube(folder: Path) -> str:
    """SPlisHSPlasH makes its walls from meshes: here, a cube stretched into slabs."""
    corners = [f"v {x} {y} {z}" for x in (0, 1) for y in (0, 1) for z in (0, 1)]
    quads = [(1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4)]
    faces = [f"f {a} {b} {c}\nf {a} {c} {d}" for a, b, c, d in quads]
    (folder / "cube.obj").write_text("\n".join(corners + faces) + "\n")
    return "cube.obj"


def write_scene(
    folder: Path, radius: float, gravity: float, dt: float, cavities: list[Array], count: int = 0
) -> Path:
    """`cavities` are the insides of boxes that are open at the top. `count` particles, a multiple
    of four, start in the thinnest block that SPlisHSPlasH will fill, for the caller to place.
    """
    cube = write_cube(folder)
    walls = []
    for low, high in cavities:
        for axis, side in (0, 0), (0, 1), (1, 0), (2, 0), (2, 1):
            # The liquid strikes at more than a particle a step, so the floor is made deep.
            slab = np.array([low - np.array([4, 10, 4]) * radius, high + np.array([4, 0, 4]) * radius])
            slab[1 - side, axis] = high[axis] if side else low[axis]
            placement = {"translation": slab[0].tolist(), "scale": (slab[1] - slab[0]).tolist()}
            resolution = [8 if along == axis else 4 for along in range(3)]
            sampling = {"mapResolution": resolution, "samplingMode": REGULAR_SAMPLING}
            walls.append({"geometryFile": cube, **sampling, **placement})
    scene = {
        "Configuration": {
            "particleRadius": radius,
            "gravitation": [0, gravity, 0],
            "timeStepSize": dt,
            "cflMethod": 0,
            "simulationMethod": PBF,
            "PBF": {"maxIterations": 8},
            # Maps this coarse stop a thin stream, but throw back a pool that starts against them.
            "boundaryHandlingMethod": WALL_PARTICLES if count else VOLUME_MAPS,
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
        "FluidBlocks": [{"start": [0, 0, 0], "end": [2 * radius * (count // 4 + 1), 6 * radius, 6 * radius]}],
    }
    (folder / "scene.json").write_text(json.dumps(scene))
    return folder / "scene.json"


class Solver:
    def __init__(self, scene: Path) -> None:
        self.base = sph.Exec.SimulatorBase()
        self.base.init(useGui=False, sceneFile=str(scene), outputDir=str(scene.parent), useCache=False)
        self.base.initSimulation()
        self.fluid = sph.Simulation.getCurrent().getFluidModel(0)

    def field(self, name: str) -> NDArray[Any]:
        """The solver's own memory, in an order that changes from step to step."""
        return np.asarray(self.fluid.getFieldBuffer(name))[: self.fluid.numActiveParticles()]

    def wall_particles(self, index: int) -> Array:
        wall = sph.Simulation.getCurrent().getBoundaryModel(index)
        return np.array([wall.getPosition(row) for row in range(wall.numberOfParticles())], np.float64)

    def move_wall(self, index: int, positions: Array, velocity: list[float]) -> None:
        wall = sph.Simulation.getCurrent().getBoundaryModel(index)
        for row, position in enumerate(positions):
            wall.setPosition(row, position)
            wall.setVelocity(row, velocity)

    def run(self, seconds: float, after_step: Callable[[float], None]) -> None:
        self.base.setTimeStepCB(lambda: after_step(sph.TimeManager.getCurrent().getTime()))
        self.base.setValueFloat(self.base.STOP_AT, seconds)
        self.base.runSimulation()

    def close(self) -> None:
        self.base.cleanup()
