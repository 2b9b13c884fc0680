"""How a gradient's time and a bake's memory grow, and what localizing saves."""

import re
import tempfile
from pathlib import Path

import gallery
import product
import timing

POOL = """
[simulation]
dt = 0.005
steps = {steps}
particle_radius = 0.01
gravity = [0, -9.81, 0]
domain = {{ min = [0, 0, 0], max = [{pool}, 1, 0.6] }}

[[fluid]]
box = {{ min = [0, 0, 0], max = [{pool}, 0.2, 0.6] }}

[[window]]
min = [0, 0, 0]
max = [{window}, 0.4, 0.6]
steps = {steps}

[[window.edit]]
kind = "transform"
step = {steps}
select = {{ sphere = {{ center = [0.4, 0.17, 0.3], radius = 0.08 }} }}
translate = [0.03, 0.03, 0]

[bake]
iterations = 4
compaction = 0
"""

POOLS = [
    ("A window in a small pool", {"pool": 1.2, "window": 0.8, "steps": 20}, 1024),
    ("The pool ten times as large", {"pool": 12, "window": 0.8, "steps": 20}, 1024),
    ("The window ten times as large", {"pool": 12, "window": 9.2, "steps": 20}, 4096),
    ("Ten times the steps", {"pool": 1.2, "window": 0.8, "steps": 200}, 4096),
    ("The same with `--memory 200`", {"pool": 1.2, "window": 0.8, "steps": 200}, 200),
]

Case = tuple[str, Path, int]


def print_growth(cases: list[Case], rounds: int) -> None:
    """The cases take turns, so that a busy spell on the machine slows them all alike.

    The best time would favour short cases, which fit into a quiet spell.
    """

    def bake(scene: Path, memory: int) -> tuple[product.Report, int]:
        return product.bake_measured(scene, "--no-preview", "--backend", "cpu", "--memory", memory)

    taken = [[bake(scene, memory) for _, scene, memory in cases] for _ in range(rounds)]
    rows: list[list[object]] = []
    first: list[float] = []
    for (label, _, _), *bakes in zip(cases, *taken, strict=True):
        reports, megabytes = zip(*bakes, strict=True)
        times = [1000 * report["windows"][0]["seconds_per_gradient"] for report in reports]
        (window,), first = reports[0]["windows"], first or times
        sizes = [f"{reports[0]['particles']:,}", f"{window['particles']:,}", window["steps"]]
        rows.append(
            [label, *sizes, timing.spread(times, " ms"), timing.ratios(times, first), f"{max(megabytes)} MB"]
        )
    header = ["Case", "Scene's particles", "Window's", "Steps", "Gradient", "Over the first", "Peak memory"]
    print(product.table(header, rows), end="\n\n", flush=True)


def martini_cases(folder: Path) -> list[Case]:
    scene = gallery.write_scene(folder, "martini", reduced=False)
    text = scene.read_text() + "\n[bake]\niterations = 4\ncompaction = 0\n"
    everywhere = re.sub(r"\nmin = .*\nmax = .*", "\nmin = [-1.3, 0, -1.3]\nmax = [1.3, 2.6, 1.3]", text)
    return [
        ("Martini, localized", product.write(folder, text, "localized"), 4096),
        ("Martini, the whole domain", product.write(folder, everywhere, "whole"), 4096),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        options = timing.start(__doc__, ["pools", "martini"], folder)
        if "pools" in options.only:
            pools = [
                (label, product.write(folder, POOL.format(**sizes), f"pool{number}"), memory)
                for number, (label, sizes, memory) in enumerate(POOLS)
            ]
            print_growth(pools, options.rounds)
        if "martini" in options.only:
            print_growth(martini_cases(folder), options.rounds)


if __name__ == "__main__":
    main()
