"""Six looped figures rise from a puddle in other 3D solvers, beside a hand-made pull down their distance field."""

import argparse
import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import figure_hosts
import numpy as np
import product
from creatures import CELLS, CREATURES, FLOOR, Creature
from figure_hosts import DEPTH, HOSTS, STEPS, Steer
from shot_kinds import Array

RADIUS = DEPTH / 6
# The hand-made pull is tried with these widths, in particle radii, and the one that overlaps most is reported.
WIDTHS = [1, 2]


def bake(name: str, creature: Creature, folder: Path) -> Path:
    (folder / f"{name}.obj").write_text(creature.obj())
    half = (creature.volume / DEPTH) ** 0.5 / 2
    text = f"""[simulation]
        dt = 0.008
        steps = 160
        particle_radius = {RADIUS}
        gravity = [0, -9.8, 0]
        domain = {{ min = {[FLOOR] * 3}, max = {[1 - FLOOR] * 3} }}
        [[fluid]]
        box = {{ min = {[0.5 - half, FLOOR, 0.5 - half]}, max = {[0.5 + half, FLOOR + DEPTH, 0.5 + half]} }}
        [[window]]
        drag = true
        replay = "loop"
        [[window.edit]]
        kind = "density"
        step = 160
        target = {{ mesh = "{name}.obj" }}
        fit = false
        """
    scene = product.write(folder, text, name)
    product.bake(scene)
    return scene.with_suffix(".spw")


def template(path: Path, dt: float) -> Steer:
    import spillway

    instance = spillway.Instance(spillway.Template.load(path))

    def steer(time: float, positions: Array, velocities: Array) -> None:
        instance.prepare(time, dt)
        instance.add_velocities(positions, velocities)

    return steer


def hand_made(creature: Creature, width: float, dt: float) -> Steer:
    def steer(_: float, positions: Array, velocities: Array) -> None:
        cells = tuple(np.clip((positions * CELLS).astype(int), 0, CELLS - 1).T)
        share = np.clip(creature.distances[cells] / (width * RADIUS) + 0.5, 0, 1)
        velocities += ([0, 9.8, 0] - 60 * share[:, None] * creature.normals[cells]) * dt
        velocities /= 1 + 8 * dt

    return steer


def play(creature: Creature, host: str, field: Path | float, seconds: float) -> tuple[float, str]:
    """Returns the overlap, and that with the emptiest part in words."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    steer = (
        template(field, STEPS[host]) if isinstance(field, Path) else hand_made(creature, field, STEPS[host])
    )
    overlap, fills = creature.judge(figure_hosts.HOSTS[host](creature.volume, seconds, steer), RADIUS)
    emptiest = min(fills, key=fills.__getitem__)
    return overlap, f"{overlap:.2f}; {emptiest.rstrip(chr(39) + '01')} {fills[emptiest]:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CREATURES))
    parser.add_argument("--hosts", nargs="+", default=list(HOSTS))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--widths", type=float, nargs="*", default=WIDTHS)
    parser.add_argument("--keep", type=Path, help="a folder for the scenes and their templates")
    args = parser.parse_args()
    print(product.table(["Figure", "Solver", "Template", "Hand-made pull"], []))
    # Neither solver can be started twice in one process.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as temporary, pool:
        for name in args.names:
            creature = Creature(name)
            fields = [bake(name, creature, args.keep or Path(temporary)), *args.widths]
            for host in args.hosts:
                ours, *theirs = (
                    pool.submit(play, creature, host, one, args.seconds).result() for one in fields
                )
                print(f"| {name} | {host} | {ours[1]} | {max(theirs, default=(0, ''))[1]} |", flush=True)


if __name__ == "__main__":
    main()
