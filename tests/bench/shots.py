"""Bakes a generated shot with default weights, and replays it on another seed."""

import json
from pathlib import Path

import product
from shot_kinds import Array, Shot, World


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
