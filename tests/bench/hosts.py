#!/usr/bin/env python3
"""The error left of a splash edit in salva and SPlisHSPlasH: baked plainly, robustly and calibrated.

It is measured in the frames that the hosts write, and owes nothing to spillway's reports.
SPlisHSPlasH needs the packages `pysplishsplash` and `spillway`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import numpy.typing as npt
import product

EXAMPLES = product.ROOT / "examples/hosts"
SCENE = (EXAMPLES / "splash.toml").read_text()
(EDIT,) = tomllib.loads(SCENE)["window"][0]["edit"]
SALVA = ["--manifest-path", EXAMPLES / "salva/Cargo.toml", "--target-dir", product.ROOT / "target/salva"]
COMMANDS: dict[str, list[object]] = {
    "salva": ["cargo", "run", "--quiet", *SALVA, "--bin", "splash", "--"],
    "SPlisHSPlasH": [sys.executable, EXAMPLES / "splishsplash/splash.py"],
}


def read_by_id(path: Path) -> npt.NDArray[np.float64]:
    """A host's frame as x, y, z, vx, vy, vz."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    return rows[rows[:, 0].argsort(), 1:]


class Splash:
    """A host's untouched run, and the scene that starts from its snapshot."""

    def __init__(self, host: str, folder: Path, **environment: str) -> None:
        # With one thread SPlisHSPlasH's sums keep their order, so every run is the same.
        self.environment = os.environ | {"OMP_NUM_THREADS": "1"} | environment
        self.host, self.folder = host, folder
        (folder / "drop.txt").write_bytes(subprocess.check_output([sys.executable, EXAMPLES / "drop.py"]))
        self.baseline = self._play(folder)
        self.scene = product.write(folder, SCENE, "plain")

    def _play(self, output: Path, *template: Path) -> Path:
        command = [*COMMANDS[self.host], self.folder / "drop.txt", output, *template]
        subprocess.check_output(list(map(str, command)), env=self.environment)
        return output / "keyframe.csv"

    def replay(self, template: Path) -> Path:
        """Returns the host's frame at the keyframe."""
        return self._play(template.with_suffix(""), template)

    def error_left(self, frame: Path) -> float:
        before, after = read_by_id(self.baseline)[:, :3], read_by_id(frame)[:, :3]
        sphere = EDIT["select"]["sphere"]
        squares = ((before - sphere["center"]) ** 2).sum(axis=1) / sphere["radius"] ** 2
        misses = ((after - before - EDIT["translate"]) ** 2).sum(axis=1)
        error = np.average(misses, weights=np.exp(-squares) * (squares <= 1)) ** 0.5
        return float(error / np.linalg.norm(EDIT["translate"]))

    def calibrate(self, template: Path, frame: Path, output: Path) -> product.Report:
        step = EDIT["step"]
        frames = ["--frame", f"{step}={frame}", "--baseline", f"{step}={self.baseline}"]
        options = ["--template", template, *frames, "-o", output, "--no-cache"]
        return product.reported("calibrate", self.scene, *options)


def measure(splash: Splash, ensemble: int, rounds: int) -> list[float]:
    robust = product.write(splash.folder, f"{SCENE}\n[bake]\nensemble = {ensemble}\n", "robust")
    product.bake(robust)
    own = product.bake(splash.scene)["windows"][0]["error_left"]
    templates = [splash.scene.with_suffix(".spw")]
    frames = [splash.replay(templates[0])]
    for number in range(1, rounds + 1):
        templates.append(splash.folder / f"round{number}.spw")
        splash.calibrate(templates[-2], frames[-1], templates[-1])
        frames.append(splash.replay(templates[-1]))
    frames.insert(1, splash.replay(robust.with_suffix(".spw")))
    return [own, *map(splash.error_left, frames)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", choices=COMMANDS, action="append", help="default: both")
    parser.add_argument("--ensemble", type=int, default=4)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave scenes, templates and frames here")
    options = parser.parse_args()
    rows: list[list[object]] = []
    with tempfile.TemporaryDirectory() as scratch:
        for host in options.host or COMMANDS:
            folder = Path(options.keep or scratch) / host
            folder.mkdir(parents=True, exist_ok=True)
            errors = measure(Splash(host, folder), options.ensemble, options.rounds)
            rows.append([host, *(f"{error:.2f}" for error in errors)])
    rounds = [f"Round {number + 1}" for number in range(options.rounds)]
    print(
        product.table(
            ["Host", "Plain, in Spillway", "Plain", f"Ensemble of {options.ensemble}", *rounds], rows
        )
    )


if __name__ == "__main__":
    main()
