"""Prints a pouring scene's geometry as the lines of numbers that the example hosts read.

    python stage.py ../pouring.toml > stage.txt

The scene must be 3D with y up, and have one emitter and some containers.
"""

import sys
import tomllib
from pathlib import Path

# The hosts pour for this long, and then wait for the last of the stream to land.
POUR_SECONDS = 1.5
WAIT_SECONDS = 0.6


def stage(scene_file: Path) -> str:
    scene = tomllib.loads(scene_file.read_text(encoding="utf-8"))
    simulation, (emitter,) = scene["simulation"], scene["emitter"]
    radius = simulation["particle_radius"]
    containers = [obstacle["container"] for obstacle in scene["obstacle"] if "container" in obstacle]
    walls = [container.get("thickness", 2 * radius) for container in containers]
    cavities = [
        ([low + wall for low in box["min"]], [box["max"][0] - wall, box["max"][1], box["max"][2] - wall])
        for box, wall in zip(containers, walls, strict=True)
    ]
    lines = [
        ("liquid", radius, simulation["gravity"][1]),
        ("seconds", POUR_SECONDS, POUR_SECONDS + WAIT_SECONDS),
        ("emitter", *emitter["position"], *emitter["velocity"], emitter["radius"]),
        *(("cavity", *low, *high) for low, high in cavities),
    ]
    return "".join(f"{name} {' '.join(f'{number:.6g}' for number in numbers)}\n" for name, *numbers in lines)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(stage(Path(sys.argv[1])), end="")
