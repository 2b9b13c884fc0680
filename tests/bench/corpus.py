"""Bakes generated shots, replays each on a seed that the bake never saw, and judges it from the frames.

With no options it rewrites corpus.tsv beside this file, so that any retuning shows in a diff.
"""

import argparse
import functools
import json
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import corpus_shots
import numpy as np
import product
from corpus_shots.case import Case, Frame, Frames

TABLE = Path(__file__).with_suffix(".tsv")
TABLE_SEEDS = [0, 1]
UNSEEN_SEED = 4242


class Row(NamedTuple):
    shot: str
    # What the bake said: met, short, or refused.
    verdict: str
    # In the frames, in multiples of the tolerance.
    miss: float
    bytes: int
    evaluations: int
    whole_scene_steps: int


def play(case: Case, scene: Path, *options: object) -> list[Frame]:
    """The scene on another seed, and for as long as the case is judged."""
    text = case.text.replace("[simulation]", f"[simulation]\nseed = {UNSEEN_SEED}")
    text = re.sub(r"steps = (\d+)", lambda found: f"steps = {int(found[1]) + case.more_steps}", text, count=1)
    world, frames = case.world, []
    for frame in product.frames(product.write(scene.parent, text, "unseen"), 1, "--backend", "cpu", *options):
        frame, axes = np.sort(frame, order="id"), slice(world.dimension)
        positions, velocities = (frame[name][:, axes].astype(float) for name in ("position", "velocity"))
        frames.append(Frame(frame["id"], positions / world.scale, velocities / world.scale**0.5))
    return frames


def run(name: str, seed: int, folder: Path) -> Row:
    case, label = corpus_shots.make(name, seed), f"{name}.{seed}"
    folder.mkdir(parents=True, exist_ok=True)
    for file, content in case.files.items():
        (folder / file).write_bytes(content)
    scene, path, template = product.write(folder, case.text), folder / "report.json", folder / "scene.spw"
    for stale in path, template:
        stale.unlink(missing_ok=True)
    options = ["--no-preview", "--no-cache", "--backend", "cpu", *["--draft"] * case.is_draft]
    product.attempt("bake", scene, "-o", template, "--report", path, *options)
    if not path.exists():
        return Row(label, "refused", np.inf, 0, 0, 0)
    report, miss = json.loads(path.read_text()), np.inf
    aim = [] if case.aim is None else ["--aim", ",".join(str(at * case.world.scale) for at in case.aim)]
    if template.exists() and (not aim or "aim" in report["windows"][0]):
        steered = play(case, scene, "--template", template, *aim)
        miss = case.miss(Frames(steered, functools.partial(play, case, scene)))
    evaluations = sum(window["evaluations"] for window in report["windows"])
    verdict = "met" if report["met"] else "short"
    return Row(
        label, verdict, round(miss, 2), report["template_bytes"], evaluations, report["whole_scene_steps"]
    )


def summary(rows: list[Row]) -> str:
    met = [row for row in rows if row.verdict == "met"]
    wrong = [row.shot for row in met if row.miss > 1]
    return (
        f"{len(met)} of {len(rows)} are called met, and {sum(row.miss <= 1 for row in rows)} pass in their frames.\n"
        f"{len(wrong)} are wrongly met: {', '.join(wrong) or 'none'}.\n"
        f"They took {sum(row.evaluations for row in rows)} evaluations and "
        f"{sum(row.whole_scene_steps for row in rows)} steps of the whole scene."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help="regular expressions for the kinds; by default all")
    parser.add_argument("--seeds", type=int, nargs="+", default=TABLE_SEEDS)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the scenes and their templates")
    args = parser.parse_args()
    names = [name for name in corpus_shots.KINDS if re.search("|".join(args.patterns), name)]
    rows = []
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor(args.jobs) as pool:
        folder = args.keep or Path(temporary)
        shots = [(name, seed, folder / f"{name}.{seed}") for name in names for seed in args.seeds]
        for row in pool.map(lambda shot: run(*shot), shots):
            print(*row, sep="\t", flush=True)
            rows.append(row)
    print(summary(rows))
    if not args.patterns and args.seeds == TABLE_SEEDS:
        TABLE.write_text("".join("\t".join(map(str, row)) + "\n" for row in [Row._fields, *rows]))


if __name__ == "__main__":
    main()
