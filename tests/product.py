"""Runs the spillway binary and reads what it writes."""

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

ROOT = Path(__file__).resolve().parents[1]
SPILLWAY = os.environ.get("SPILLWAY", str(ROOT / "target/release/spillway"))
FRAME = np.dtype([("position", "<f4", 3), ("velocity", "<f4", 3), ("id", "<i4")])

Report = dict[str, Any]


def attempt(*arguments: object, **options: Any) -> subprocess.CompletedProcess[str]:
    """Runs spillway and lets it fail. `options` go to `subprocess.run`."""
    command = [SPILLWAY, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def run(*arguments: object) -> str:
    done = attempt(*arguments)
    if done.returncode != 0:
        raise RuntimeError(f"spillway {arguments[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def reported(command: str, scene: Path, *options: object) -> Report:
    """Runs a command that takes --report, and returns the report."""
    path = scene.with_suffix(f".{command}.json")
    run(command, scene, "--report", path, *options)
    report: Report = json.loads(path.read_text())
    return report


def bake(scene: Path, *options: object) -> Report:
    """Bakes SCENE.spw beside the scene, from nothing and with no pictures."""
    return reported("bake", scene, "-o", scene.with_suffix(".spw"), "--no-preview", "--no-cache", *options)


def bake_measured(scene: Path, *options: object) -> tuple[Report, int]:
    """Bakes from nothing, and returns the report and the peak resident memory in megabytes."""
    report = scene.with_suffix(".json")
    arguments = ["bake", scene, "-o", scene.with_suffix(".spw"), "--report", report, "--no-cache", *options]
    process = subprocess.Popen([SPILLWAY, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"{scene.name} did not bake")
    return json.loads(report.read_text()), usage.ru_maxrss // 1024


def write(folder: Path, text: str, name: str = "scene") -> Path:
    path = folder / f"{name}.toml"
    path.write_text(text)
    return path


def example(name: str) -> str:
    return (ROOT / "examples" / f"{name}.toml").read_text()


def frames(scene: Path, every: int, *options: object) -> list[npt.NDArray[np.void]]:
    with tempfile.TemporaryDirectory() as folder:
        run("simulate", scene, "-o", folder, "--every", every, *options)
        return [read_frame(path) for path in sorted(Path(folder).glob("*.ply"))]


def frame_after(scene: Path, step: int, *options: object) -> npt.NDArray[np.void]:
    return frames(scene, step, *options)[1]


def read_frame(path: Path) -> npt.NDArray[np.void]:
    return np.frombuffer(path.read_bytes().split(b"end_header\n", 1)[1], FRAME)


def table(header: list[str], rows: list[list[object]]) -> str:
    """Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
