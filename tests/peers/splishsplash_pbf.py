#!/usr/bin/env python3
"""Baseline for forward speed, and a PBF solver that is not ours: SPlisHSPlasH on a 3D dam break.

    apt-get install libgl1; pip install pysplishsplash==2.19.0 numpy
    python splishsplash_pbf.py --side 40             # 64,000 particles
    python splishsplash_pbf.py --side 20 --push 3    # adds an acceleration along z from outside

A block of side^3 particles (radius 0.025, kernel radius 0.1) collapses in a box twice as long and
high. The last line printed is JSON.
"""

import argparse
import ctypes
import json
import tempfile
import time
from pathlib import Path

import numpy as np

# The wheel's bundled GL dispatcher crashes on import unless the system's is loaded first.
ctypes.CDLL("libGL.so.1", ctypes.RTLD_GLOBAL)
import pysplishsplash as sph

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("--side", type=int, default=40)
parser.add_argument("--steps", type=int, default=50)
parser.add_argument("--iterations", type=int, default=5)
parser.add_argument("--push", type=float, default=0.0)
args = parser.parse_args()

RADIUS, DT, PBF, VOLUME_MAPS = 0.025, 0.002, 2, 2
width = (args.side + 1) * 2 * RADIUS
size = [2 * width, 2 * width, width + 2 * RADIUS]
scene = {
    "Configuration": {
        "particleRadius": RADIUS,
        "timeStepSize": DT,
        "cflMethod": 0,
        "simulationMethod": PBF,
        "boundaryHandlingMethod": VOLUME_MAPS,
        "PBF": {"minIterations": args.iterations, "maxIterations": args.iterations},
    },
    "Materials": [{"id": "Fluid", "viscosityMethod": 0, "xsph": 0.05}],
    "RigidBodies": [
        {
            "geometryFile": "box.obj",
            "translation": [side / 2 for side in size],
            "scale": size,
            "isWall": True,
            "mapInvert": True,
            "mapResolution": [12, 12, 12],
        }
    ],
    "FluidBlocks": [{"start": [RADIUS] * 3, "end": [width + RADIUS] * 3}],
}
corners = [f"v {x} {y} {z}" for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)]
quads = [(1, 2, 4, 3), (5, 7, 8, 6), (1, 5, 6, 2), (3, 4, 8, 7), (1, 3, 7, 5), (2, 6, 8, 4)]
faces = [f"f {a} {b} {c}\nf {a} {c} {d}" for a, b, c, d in quads]

with tempfile.TemporaryDirectory() as folder:
    Path(folder, "box.obj").write_text("\n".join(corners + faces) + "\n")
    Path(folder, "scene.json").write_text(json.dumps(scene))
    base = sph.Exec.SimulatorBase()
    base.init(useGui=False, sceneFile=f"{folder}/scene.json", outputDir=folder, useCache=False)
    base.initSimulation()
    simulation = sph.Simulation.getCurrent()
    fluid = simulation.getFluidModel(0)

    def field(name):
        return np.array(fluid.getFieldBuffer(name), copy=False)[: fluid.numActiveParticles()]

    stamps = []

    def after_step():
        field("velocity")[:, 2] += DT * args.push
        stamps.append(time.perf_counter())

    base.setTimeStepCB(after_step)
    base.setValueFloat(base.STOP_AT, args.steps * DT)
    base.runSimulation()
    seconds = float(np.median(np.diff(stamps)))
    solver = simulation.getTimeStep()
    report = {
        "solver": type(solver).__name__,
        "particles": fluid.numActiveParticles(),
        "iterations": solver.getValueUInt(solver.SOLVER_ITERATIONS),
        "step_s": seconds,
        "particle_steps_per_s": fluid.numActiveParticles() / seconds,
        "centroid": field("position").mean(0).tolist(),
    }
    base.cleanup()
print(json.dumps(report))
