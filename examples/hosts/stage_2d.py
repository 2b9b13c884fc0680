"""Lays a 2D scene out as the lines of numbers that the 2D example hosts read.

    python stage_2d.py ../aimed_pour.toml 0.05 0.9 > stage.txt     # the host's spacing, and the aim along x

It stands for a game's level: it knows the scene's plain shapes, and seeds and pours in its own way. The scene must
have y up and its domain at the origin. The lines are:

    liquid SPACING GRAVITY
    clock DT FRAMES EVERY           every EVERY-th frame is saved
    wall X0 Y0 X1 Y1 FOLLOWS        a solid box, which follows the aim if FOLLOWS is 1
    aim X Y                         one for the start of each frame, and one for the end
    force X0 Y0 X1 Y1 AX AY T0 T1   a box that accelerates liquid from time T0 to T1
    particle FRAME X Y VX VY        in the order of their frames
"""

import sys
import tomllib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

Table = dict[str, Any]
Line = tuple[Any, ...]


def walls(scene: Table, spacing: float) -> Iterator[Line]:
    (width, height), thick = scene["simulation"]["domain"]["max"], 3 * spacing
    yield "wall", -thick, -thick, width + thick, 0, 0
    yield "wall", -thick, 0, 0, height, 0
    yield "wall", width, 0, width + thick, height, 0
    for obstacle in scene.get("obstacle", []):
        cup, follows = obstacle["container"], int(obstacle.get("follows_aim", False))
        (left, bottom), (right, top), thick = cup["min"], cup["max"], cup["thickness"]
        yield "wall", left, bottom, right, bottom + thick, follows
        yield "wall", left, bottom + thick, left + thick, top, follows
        yield "wall", right - thick, bottom + thick, right, top, follows


def seeded(fluid: Table, spacing: float) -> Iterator[Line]:
    if "box" in fluid:
        low, high = np.array(fluid["box"]["min"]), np.array(fluid["box"]["max"])
    else:
        center, radius = np.array(fluid["sphere"]["center"]), fluid["sphere"]["radius"]
        low, high = center - radius, center + radius
    for y in np.arange(low[1] + spacing / 2, high[1], spacing):
        for x in np.arange(low[0] + spacing / 2, high[0], spacing):
            if "box" in fluid or np.hypot(x - center[0], y - center[1]) <= radius:
                yield "particle", 0, x, y, *fluid.get("velocity", (0, 0))


def poured(emitter: Table, spacing: float, dt: float, frames: int, seed: int) -> Iterator[Line]:
    """A row of particles each time that the last has moved clear. Any closer, and a stiff solver bursts them apart."""
    velocity, random = np.array(emitter["velocity"], float), np.random.default_rng(seed)
    speed, across = float(np.hypot(*velocity)), round(2 * emitter["radius"] / spacing)
    side = np.array([-velocity[1], velocity[0]]) / speed
    for time in np.arange(
        emitter.get("start", 0) * dt, emitter.get("stop", frames) * dt, 1.15 * spacing / speed
    ):
        frame = int(np.ceil(time / dt - 1e-9))
        for column in np.arange(across) - (across - 1) / 2:
            angle, length = 2 * np.pi * random.random(), np.sqrt(random.random())
            stray = emitter.get("scatter", 0) * speed * length * np.array([np.cos(angle), np.sin(angle)])
            position = emitter["position"] + side * column * 1.1 * spacing + velocity * (frame * dt - time)
            yield "particle", frame, *position, *(velocity + stray)


def stage(
    scene: Table,
    spacing: float,
    aim: Callable[[float], Sequence[float]] = lambda _: (0, 0),
    force: Sequence[float] = (),
    every: int = 1,
) -> str:
    """`aim` gives the offset at each time."""
    dt, frames, gravity, seed = (
        scene["simulation"].get(key, 0) for key in ("dt", "steps", "gravity", "seed")
    )
    particles = [line for fluid in scene.get("fluid", []) for line in seeded(fluid, spacing)]
    for emitter in scene.get("emitter", []):
        particles += poured(emitter, spacing, dt, frames, seed)
    lines = [
        ("liquid", spacing, gravity[1]),
        ("clock", dt, frames, every),
        *walls(scene, spacing),
        *(("aim", *aim(frame * dt)) for frame in range(frames + 1)),
        *([("force", *force)] if force else []),
        *sorted(particles, key=lambda line: line[1]),
    ]
    return "".join(f"{name} {' '.join(f'{number:.7g}' for number in numbers)}\n" for name, *numbers in lines)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    offset = (float(sys.argv[3]) if len(sys.argv) > 3 else 0, 0)
    text = Path(sys.argv[1]).read_text(encoding="utf-8")
    print(stage(tomllib.loads(text), float(sys.argv[2]), lambda _: offset), end="")
