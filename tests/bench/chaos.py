"""Long and churning windows: the four 2D cases on which an exact adjoint fails in taichi_window.py.

The scene, the material, the grid and the way the edit is chosen are that script's.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import product

# Window steps, dt, steps before the window, and the peer's relaxation.
CASES = [(30, 0.05, 10, 1.0), (40, 0.05, 40, 0.01), (80, 0.05, 20, 1.0), (120, 0.025, 60, 0.01)]
# What `relaxation = 1` adds to the multiplier's denominator in 2D, in the peer's units.
USUAL_RELAXATION = 1.135

SCENE = """
[simulation]
dt = {dt}
steps = {end}
particle_radius = 0.25
gravity = [0, -9.8]
domain = {{ min = [0, 0], max = [34.5, 28] }}
relaxation = {relaxation}
vorticity = 0
artificial_pressure = 0
surface_tension = 0
seed = {seed}

[[fluid]]
box = {{ min = [0, 0], max = [34.5, 8] }}

[[fluid]]
sphere = {{ center = [17.25, 11.25], radius = 2.77 }}
velocity = [0, -10]
"""

WINDOW = """
[[window]]
min = {low}
max = {high}
spacing = 3
steps = {steps}

[[window.edit]]
kind = "transform"
step = {end}
select = {{ sphere = {{ center = {tip}, radius = 1.5 }} }}
translate = [-2, 1]
"""


def write_scene(folder: Path, case: int, seed: int) -> Path:
    steps, dt, warmup, relaxation = CASES[case]
    scene, end = folder / f"chaos_{case + 1}_{seed}.toml", steps + warmup
    text = SCENE.format(dt=dt, end=end, relaxation=relaxation / USUAL_RELAXATION, seed=seed)
    scene.write_text(text)
    points = product.frame_after(scene, end)["position"][:, :2].astype(float)
    # A lone droplet would be too easy, so the tip is the highest particle with seven neighbours.
    attached = (np.linalg.norm(points[:, None] - points, axis=2) < 1).sum(1) > 7
    central = np.abs(points[:, 0] - 17.25) < 0.35 * 34.5
    tip = points[np.argmax(np.where(attached & central, points[:, 1], -np.inf))]
    low, high = (tip - 7.5).tolist(), (tip + 7.5).tolist()
    scene.write_text(text + WINDOW.format(low=low, high=high, tip=tip.tolist(), steps=steps, end=end))
    return scene


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--backend", default="cpu")
    args = parser.parse_args()
    rows: list[list[object]] = []
    with tempfile.TemporaryDirectory() as folder:
        for case, settings in enumerate(CASES):
            scenes = [write_scene(Path(folder), case, seed) for seed in range(args.seeds)]
            errors = [
                product.bake(scene, "--backend", args.backend)["windows"][0]["error_left"] for scene in scenes
            ]
            rows.append([*settings, f"{np.median(errors):.2f}", " ".join(f"{error:.2f}" for error in errors)])
    print(
        product.table(["Steps", "dt", "Warm-up", "Peer's relaxation", "Median error left", "Each seed"], rows)
    )


if __name__ == "__main__":
    main()
