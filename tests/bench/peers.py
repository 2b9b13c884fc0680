"""Times Spillway beside Taichi and SPlisHSPlasH, on the same particles, steps, iterations and terms."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import product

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


def seconds_to_reach(folder: Path, taichi: product.Report) -> float:
    """A whole bake, with the fewest iterations that leave no more error than Taichi and SciPy."""
    for iterations in [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 30, 60]:
        report = product.bake(taichi_scene(folder, taichi, iterations, everywhere=False), "--backend", "cpu")
        if report["windows"][0]["error_left"] <= taichi["solve"]["rms_error_left"]:
            return float(report["seconds"])
    return float("inf")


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


def main() -> None:
    rows: list[list[object]] = []

    def compare(work: str, name: str, theirs: float, ours: float, target: int) -> None:
        rows.append([work, name, f"{theirs:.3g} s", f"{ours:.3g} s", f"{theirs / ours:.1f}×", f"{target}×"])

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        taichi = peer("taichi_window.py", "--dump", folder / "state", "--solve", 20)
        scene = taichi_scene(folder, taichi, 8, everywhere=True)
        (window,) = product.bake(scene, "--backend", "cpu")["windows"]
        assert (window["particles"], window["nodes"], window["steps"]) == (taichi["particles"], 150, 20)
        compare(
            "Forward and adjoint, CPU",
            "Taichi",
            taichi["rollout_and_gradient_s"],
            window["seconds_per_gradient"],
            8,
        )
        # Taichi's rollout samples its control field, so ours replays the template that it just baked.
        forward = 20 * seconds_per_step(scene, "--template", scene.with_suffix(".spw"))
        compare("Forward, CPU", "Taichi", taichi["rollout_s"], forward, 4)

        on_vulkan = peer("taichi_window.py", "--arch", "vulkan")
        report = product.bake(scene, "--backend", "vulkan")
        (window,) = report["windows"]
        assert window["iterations"] > 0, report
        work = f"Forward and adjoint, Vulkan on {report['device']}"
        compare(work, "Taichi", on_vulkan["rollout_and_gradient_s"], window["seconds_per_gradient"], 2)

        work = f"To error left {taichi['solve']['rms_error_left']:.2f}, CPU"
        compare(work, "Taichi and SciPy", taichi["solve"]["seconds"], seconds_to_reach(folder, taichi), 15)

        splish = peer("splishsplash_pbf.py")
        ours = seconds_per_step(product.write(folder, DAM_BREAK, "dam"))
        compare(
            f"One step of {splish['particles']:,} particles, CPU", "SPlisHSPlasH", splish["step_s"], ours, 8
        )
        print(product.table(["Work", "Peer", "Peer's time", "Ours", "Faster by", "Target"], rows))
        print_profile(taichi_scene(folder, taichi, 2, everywhere=True))


if __name__ == "__main__":
    main()
