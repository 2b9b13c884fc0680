"""Plays each looped directed shot for a minute, on another seed, and measures it early and late."""

import re
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import product
from shot_kinds import Array, to_segments

SHOTS = ["whip", "helix", "whirlpool"]
SECONDS = 60


def miss(scene: dict[str, Any], positions: Array, velocities: Array) -> str:
    (edit,) = scene["window"][0]["edit"]
    if edit["kind"] == "pathline":
        line = np.array([point["at"] for point in edit["points"]])
        points = positions[:, : line.shape[1]]
        distances = to_segments(points, line)
        # Liquid that is nearest to the path's end has left it.
        on_its_way = distances[distances < np.linalg.norm(points - line[-1], axis=1) - 1e-6]
        return f"{np.sqrt(np.mean(on_its_way**2)) / scene['simulation']['particle_radius']:.1f} radii"
    cylinder = edit["select"]["cylinder"]
    arms = (positions - cylinder["from"]) * [1, 0, 1]
    inside = np.linalg.norm(arms, axis=1) < cylinder["radius"]
    wanted = np.cross(np.radians(edit["swirl"]), arms[inside])
    return f"{np.linalg.norm(velocities[inside] - wanted) / np.linalg.norm(wanted):.0%} of its speed"


def main() -> None:
    rows: list[list[object]] = []
    with tempfile.TemporaryDirectory() as folder:
        for name in SHOTS:
            text = product.example(f"shots/{name}")
            scene, path = tomllib.loads(text), product.write(Path(folder), text, name)
            (window,) = product.bake(path)["windows"]
            keyframe = window["start_step"] + window["steps"]
            steps = keyframe * int(np.ceil(SECONDS / scene["simulation"]["dt"] / keyframe))
            longer = product.write(
                Path(folder), re.sub(r"steps = \d+", f"steps = {steps}\nseed = 4242", text, count=1)
            )
            frames = product.frames(longer, keyframe, "--template", path.with_suffix(".spw"))
            rows.append(
                [
                    f"`{name}`",
                    *(miss(scene, frames[at]["position"], frames[at]["velocity"]) for at in (1, -1)),
                ]
            )
    print(product.table(["Shot", "Miss at its keyframe", "After a minute"], rows))


if __name__ == "__main__":
    main()
