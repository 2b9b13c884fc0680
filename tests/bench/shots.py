"""Bakes generated shots with default weights and proposed windows, and replays each on another seed."""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

import numpy as np
import product
import shot_kinds as kinds
from shot_kinds import Array, Shot, World

# Each kind, its dimension, and how many of it.
MIX = [
    (kinds.figure, 2, 12),
    (kinds.looped_figure, 2, 4),
    (kinds.jet, 2, 6),
    (kinds.sea, 2, 4),
    (kinds.pour, 2, 4),
    (kinds.spill, 2, 3),
    (kinds.figure, 3, 3),
    (kinds.jet, 3, 2),
    (kinds.sea, 3, 1),
    (kinds.pour, 3, 1),
]


def bake(folder: Path, shot: Shot, name: str = "shot") -> tuple[Path, product.Report]:
    """A bake that falls short still has a report."""
    for file, content in shot.files.items():
        (folder / file).write_bytes(content)
    scene, report = product.write(folder, shot.text, name), folder / f"{name}.json"
    options = ["--no-preview", "--no-cache", "--backend", "cpu"]
    done = product.attempt("bake", scene, "-o", scene.with_suffix(".spw"), "--report", report, *options)
    if not report.exists():
        raise RuntimeError(done.stderr)
    return scene, json.loads(report.read_text())


def replay(scene: Path, world: World, text: str | None = None, every: int = 1) -> list[Array]:
    """Positions in the shot's own unit, on a seed that the bake never saw. `text` replaces the scene's."""
    unseen = (text or scene.read_text()).replace("[simulation]", "[simulation]\nseed = 4242")
    options = ["--backend", "cpu", "--template", scene.with_suffix(".spw")]
    frames = product.frames(product.write(scene.parent, unseen, "unseen"), every, *options)
    return [frame["position"][:, : world.dimension].astype(float) / world.scale for frame in frames]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, help="by default all")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the scenes and their templates")
    args = parser.parse_args()
    results = []
    for number, (kind, dimension) in enumerate((kind, d) for kind, d, count in MIX for _ in range(count)):
        if args.numbers and number not in args.numbers:
            continue
        random = np.random.default_rng([args.seed, number])
        radius = random.uniform(0.006, 0.009) if dimension == 2 else random.uniform(0.012, 0.015)
        world = World(
            dimension, radius, random.uniform(0.04, 0.07) * radius**0.5, 10 ** random.uniform(-1, 1.5)
        )
        shot = kind(random, world)
        with tempfile.TemporaryDirectory() as temporary:
            folder = args.keep / str(number) if args.keep else Path(temporary)
            folder.mkdir(parents=True, exist_ok=True)
            scene, report = bake(folder, shot)
            miss = shot.miss(replay(scene, world)) if report["success"] else np.inf
        results.append((miss <= 1, report["met"], report["seconds"], report["template_bytes"]))
        causes = [fix["cause"] for fix in report["windows"][0]["fixes"]]
        print(
            f"{number} {kind.__name__} {dimension}D: miss {miss:.2f}, met {report['met']}",
            *causes,
            flush=True,
        )
    passed, met, seconds, sizes = zip(*results, strict=True)
    print(f"{sum(passed)} of {len(passed)} pass on the unseen seed. The bake said that {sum(met)} were met.")
    print(f"It said so of {sum(b and not a for a, b in zip(passed, met, strict=True))} that failed.")
    print(f"Medians: {statistics.median(seconds):.1f} s, {statistics.median(sizes):.0f} bytes.")


if __name__ == "__main__":
    main()
