"""Times Spillway beside Taichi and SPlisHSPlasH, on the same particles, steps, iterations and terms."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import product
import timing

# A bake stops at the first iteration that leaves this error, or at the last of these. The peer does too.
GOAL, MOST_ITERATIONS = 0.03, 60
# The peer gets a smoothed adjoint, as a bake does, and a weight at which its force term does not hold it back.
PEER_SETTINGS = ["--smoothing", 0.1, "--edit-weight", 30000]

# Taichi's scene has no artificial pressure, tension or confinement. Its walls stop particles 0.05
# short and ours a radius short, and its relaxation of 1 is 0.62 of ours.
TAICHI_SCENE = """
[simulation]
dt = 0.025
steps = 20
particle_radius = 0.25
gravity = [0, -9.8, 0]
domain = {{ min = [-0.2, -0.2, -0.2], max = {far_corner} }}
relaxation = 0.62
artificial_pressure = 0
surface_tension = 0
vorticity = 0

[[fluid]]
particles = "state.ply"

[[window]]
min = {low}
max = {high}
spacing = {spacing}
steps = 20

[[window.edit]]
kind = "transform"
step = 20
select = {{ sphere = {{ center = {tip}, radius = 2.45 }} }}
translate = [-2, 1, 0]

[bake]
iterations = {iterations}
compaction = 0
"""

DAM_BREAK = """
[simulation]
dt = 0.002
steps = 50
particle_radius = 0.025
gravity = [0, -9.81, 0]
domain = { min = [0, 0, 0], max = [4.1, 4.1, 2.1] }
artificial_pressure = 0
surface_tension = 0
vorticity = 0

[[fluid]]
box = { min = [0.025, 0.025, 0.025], max = [2.025, 2.025, 2.025] }
"""


def peer(script: str, *options: object) -> product.Report:
    command = [sys.executable, product.ROOT / "tests/peers" / script, *map(str, options)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    report: product.Report = json.loads(printed.splitlines()[-1])
    return report


def taichi_scene(folder: Path, taichi: product.Report, iterations: int, everywhere: bool) -> Path:
    """With Taichi's own window, or with 150 nodes over everything so that no particle is spared."""
    tip, box = np.array(taichi["tip"]), np.array(taichi["box"])
    low, high, spacing = (0 * box, box, 4.7) if everywhere else (tip - [6, 7.5, 6], tip + [6, 7.5, 6], 3)
    corners = {"low": low.tolist(), "high": high.tolist(), "far_corner": (box + 0.2).tolist()}
    return product.write(
        folder, TAICHI_SCENE.format(**corners, tip=tip.tolist(), spacing=spacing, iterations=iterations)
    )


def seconds_per_step(scene: Path, *options: object) -> float:
    frames = ["-o", scene.with_suffix(""), "--every", 1000]
    return float(
        product.reported("simulate", scene, *frames, "--backend", "cpu", *options)["seconds_per_step"]
    )


def print_profile(scene: Path) -> None:
    """From a bake of its own, because timestamps slow the kernels down."""
    profile = product.bake(scene, "--backend", "vulkan", "--profile")["windows"][0]["profile"]
    kernels = sorted(profile.pop("kernel_seconds").items(), key=lambda kernel: -kernel[1])
    total = sum(seconds for _, seconds in kernels)
    print(
        "\nVulkan, per gradient:",
        ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in profile.items()),
    )
    rows: list[list[object]] = [
        [name, f"{1000 * seconds:.1f} ms", f"{seconds / total:.0%}"] for name, seconds in kernels
    ]
    print(product.table(["Kernel", "Time", "Share"], rows))


# What was timed, the peer's name, its seconds and ours.
Pair = tuple[str, str, float, float]


def gradient_of(scene: Path, taichi: product.Report, backend: str) -> tuple[str, float]:
    """The device's name, and the seconds."""
    report = product.bake(scene, "--backend", backend)
    (window,) = report["windows"]
    assert (window["particles"], window["nodes"], window["steps"]) == (taichi["particles"], 150, 20), report
    assert window["iterations"] > 0, report
    return report["device"], window["seconds_per_gradient"]


def on_cpu(folder: Path) -> list[Pair]:
    taichi = peer("taichi_window.py", "--dump", folder / "state")
    scene = taichi_scene(folder, taichi, 8, everywhere=True)
    device, gradient = gradient_of(scene, taichi, "cpu")
    # Taichi's rollout samples its control field, so ours replays the template that it just baked.
    forward = 20 * seconds_per_step(scene, "--template", scene.with_suffix(".spw"))
    return [
        (f"Forward and adjoint on {device}", "Taichi", taichi["rollout_and_gradient_s"], gradient),
        ("Forward, CPU", "Taichi", taichi["rollout_s"], forward),
    ]


def on_vulkan(folder: Path) -> list[Pair]:
    taichi = peer("taichi_window.py", "--arch", "vulkan", "--dump", folder / "state")
    device, gradient = gradient_of(taichi_scene(folder, taichi, 3, everywhere=True), taichi, "vulkan")
    return [(f"Forward and adjoint on {device}", "Taichi", taichi["rollout_and_gradient_s"], gradient)]


def to_goal(folder: Path) -> list[Pair]:
    """Our time is a whole bake, and the peer's is its optimization alone."""
    rule = ["--solve", MOST_ITERATIONS, "--goal", GOAL]
    taichi = peer("taichi_window.py", "--dump", folder / "state", *rule, *PEER_SETTINGS)
    scene = taichi_scene(folder, taichi, MOST_ITERATIONS, everywhere=False)
    report, theirs = product.bake(scene, "--backend", "cpu"), taichi["solve"]
    (ours,) = report["windows"]
    print(
        f"The peer left {theirs['rms_error_left']:.3f} after {theirs['evaluations']} evaluations, "
        f"and Spillway {ours['error_left']:.3f} after {ours['evaluations']}.",
        flush=True,
    )
    return [(f"To error left {GOAL}, CPU", "Taichi and SciPy", theirs["seconds"], report["seconds"])]


def dam_break(folder: Path) -> list[Pair]:
    splish = peer("splishsplash_pbf.py")
    ours = seconds_per_step(product.write(folder, DAM_BREAK, "dam"))
    return [(f"One step of {splish['particles']:,} particles, CPU", "SPlisHSPlasH", splish["step_s"], ours)]


PARTS: dict[str, Callable[[Path], list[Pair]]] = {
    "cpu": on_cpu,
    "vulkan": on_vulkan,
    "solve": to_goal,
    "step": dam_break,
}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        options = timing.start(__doc__, list(PARTS), folder)
        rounds = [
            [pair for part in options.only for pair in PARTS[part](folder)] for _ in range(options.rounds)
        ]
        rows: list[list[object]] = []
        for pairs in zip(*rounds, strict=True):
            works, peers, theirs, ours = zip(*pairs, strict=True)
            times = [timing.spread(theirs, " s"), timing.spread(ours, " s")]
            rows.append([works[0], peers[0], *times, timing.ratios(theirs, ours)])
        print(product.table(["Work", "Peer", "Peer's time", "Ours", "Faster by"], rows))
        if "vulkan" in options.only:
            taichi = peer("taichi_window.py", "--dump", folder / "state")
            print_profile(taichi_scene(folder, taichi, 2, everywhere=True))


if __name__ == "__main__":
    main()
