"""Builds the 2D example hosts, and plays scenes in them."""

import os
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import product
import stage_2d

Array = npt.NDArray[np.float64]
EXAMPLES = product.ROOT / "examples/hosts"
# Every host's liquid rests this far apart. Each has its own idea of the radius that this makes.
SPACING = 0.05
RADII = {"LiquidFun": 0.0333, "salva": 0.028, "SPlisHSPlasH": 0.025, "MPM": 0.025}


def run(*command: object, **environment: str) -> None:
    words = list(map(str, command))
    done = subprocess.run(words, env=os.environ | environment, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(f"{words} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")


def read_frame(folder: Path, frame: int) -> Array:
    """Positions, in the order in which the particles were made."""
    return np.loadtxt(folder / f"frame_{frame}.csv", delimiter=",", skiprows=1, usecols=(1, 2), ndmin=2)


@dataclass
class Host:
    name: str
    command: list[object]
    environment: dict[str, str] = field(default_factory=dict)

    @classmethod
    def build(cls, name: str, sdk: Path, site_packages: Path) -> "Host":
        """`sdk` is the unpacked SDK, and `site_packages` has its Python package."""
        target = product.ROOT / "target"
        if name == "SPlisHSPlasH":
            # With one thread its sums keep their order, so every run is the same.
            environment = {"PYTHONPATH": str(site_packages), "OMP_NUM_THREADS": "1"}
            return cls(name, [sys.executable, EXAMPLES / "splishsplash/play_2d.py"], environment)
        if name == "salva":
            manifest = ["--manifest-path", EXAMPLES / "salva/Cargo.toml"]
            run("cargo", "build", *manifest, "--target-dir", target / "salva", "--bin", "play_2d")
            return cls(name, [target / "salva/debug/play_2d"])
        folder, package = target / "hosts" / name.lower(), next(sdk.rglob("spillway-config.cmake")).parent
        options = [
            f"-Dspillway_DIR={package}",
            "-DCMAKE_BUILD_TYPE=Release",
            "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG",
        ]
        run("cmake", "-S", EXAMPLES / name.lower(), "-B", folder, *options)
        run("cmake", "--build", folder, "--parallel", 2)
        return cls(name, [folder / name.lower()])

    @property
    def preset(self) -> str:
        """The line that a scene for this host has."""
        return "" if self.name == "MPM" else f'preset = "{self.name.lower()}"'

    def play(self, scene: str, folder: Path, template: Path | None = None, **options: Any) -> Path:
        """Returns the folder of frames. `options` go to `stage_2d.stage`."""
        folder = Path(tempfile.mkdtemp(prefix="frames", dir=folder))
        (folder / "stage.txt").write_text(stage_2d.stage(tomllib.loads(scene), SPACING, **options))
        run(
            *self.command, folder / "stage.txt", folder, *([template] if template else []), **self.environment
        )
        return folder
