"""The shots of the transfer benchmark, and how each is measured in a host's own frames."""

import struct
import tomllib
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product as combinations
from pathlib import Path
from typing import Any

import numpy as np
from transfer_hosts import SPACING, Array, read_frame

Aim = Callable[[float], Sequence[float]]
DT = 1 / 60


def header(steps: int, size: tuple[float, float]) -> str:
    return f"""[simulation]
dt = {DT:.7f}
steps = {steps}
particle_radius = {SPACING / 2}
gravity = [0, -10]
domain = {{ min = [0, 0], max = {list(size)} }}
"""


def at_rest(_: float) -> Sequence[float]:
    return (0, 0)


@dataclass
class Shot:
    name: str
    scene: str
    # The share of the liquid that is where it should be, from a folder of frames and the aim.
    share: Callable[[Path, Aim], float]
    # The force boxes that an artist might try, as `stage_2d` takes them, for an aim along x.
    boxes: Callable[[float], list[tuple[float, ...]]]
    every: int
    aims: tuple[Aim, ...] = (at_rest,)


def pour(name: str, window: str = "", tap: str = "", aims: tuple[Aim, ...] = (at_rest,)) -> Shot:
    steps, cup = 180, np.array([[2, 0], [3.2, 1.5]])
    scene = f"""{header(steps, (5.2, 4))}
[[emitter]]
position = [0.6, 3.4]
velocity = [1.6, 0]
radius = 0.075
stop = 120
{tap}
[[obstacle]]
container = {{ min = {cup[0].tolist()}, max = {cup[1].tolist()}, thickness = 0.1 }}
follows_aim = true
[[window]]
replay = "loop"
{window}
[[window.edit]]
kind = "land_in"
select = {{ box = {{ min = [0.62, 3.2], max = [0.75, 3.6] }} }}
step = 70
region = {{ box = {{ min = {cup[0].tolist()}, max = {cup[1].tolist()} }} }}
"""

    def share(frames: Path, aim: Aim) -> float:
        at = read_frame(frames, steps) - aim(steps * DT)
        return float(((at > cup[0]) & (at < cup[1])).all(axis=1).mean())

    def boxes(aim: float) -> list[tuple[float, ...]]:
        return [(0.3, 3, 5, 3.8, push * (1 + aim / 0.95), 0, 0, 9) for push in (4, 5, 6, 7, 8)]

    return Shot(name, scene, share, boxes, steps, aims)


def jet_height(x: Any) -> Any:
    return 2.4 + 0.5 * np.sin(2 * np.pi * (x - 0.4) / 5) * (1 - np.exp(-2 * (x - 0.4)))


def guided_jet() -> Shot:
    steps, speed, last = 180, 3.0, 5.4
    points = ", ".join(
        f"{{ step = {2 + round((x - 0.4) / speed / DT)}, at = [{x:.2f}, {jet_height(x):.3f}] }}"
        for x in np.arange(0.4, last + 0.01, 0.5)
    )
    scene = f"""{header(steps, (9, 4))}
[[emitter]]
position = [0.3, 2.4]
velocity = [{speed}, 0]
radius = 0.075
[[window]]
replay = "loop"
drag = true
[[window.edit]]
kind = "pathline"
select = {{ box = {{ min = [0.32, 2.25], max = [0.48, 2.55] }} }}
points = [{points}]
"""

    def share(frames: Path, _: Aim) -> float:
        """Of all that set out in the last 1.5 s, which is still on its way, what is within a jet's width of the curve."""
        curve = np.c_[(x := np.linspace(0.3, last, 400)), jet_height(x)]
        shares = []
        for frame in range(120, steps + 1, 30):
            young = read_frame(frames, frame)[len(read_frame(frames, frame - 90)) :]
            shares.append((np.linalg.norm(young[:, None] - curve, axis=2).min(axis=1) < 0.15).mean())
        return float(min(shares))

    def boxes(_: float) -> list[tuple[float, ...]]:
        return [(0, 0, 6, 4, 0, lift, 0, 9) for lift in (9, 9.5, 10, 10.5, 11)]

    return Shot("guided jet", scene, share, boxes, 30)


RING_CENTER, RING_RADII = np.array([2, 1.7]), (0.5, 0.8)


def save_ring(path: Path, side: int = 256) -> None:
    """A black ring that touches the edges of a white square."""
    across = (np.arange(side) + 0.5) / side * 2 - 1
    distance = np.hypot(*np.meshgrid(across, across)) * RING_RADII[1] * 1.1
    pixels = np.where((distance > RING_RADII[0]) & (distance < RING_RADII[1]), 0, 255).astype("u1")
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT" + data, b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def held_figure(name: str = "held figure", window: str = "", aims: tuple[Aim, ...] = (at_rest,)) -> Shot:
    """The pool has the ring's area."""
    steps, (low, high) = (
        360,
        ((RING_CENTER + side * 1.1 * RING_RADII[1]).round(3).tolist() for side in (-1, 1)),
    )
    scene = f"""{header(steps, (4, 3.2))}
[[fluid]]
box = {{ min = [0, 0], max = [4, 0.3] }}
[[window]]
replay = "loop"
drag = true
{window}
[[window.edit]]
kind = "density"
step = 180
image = "ring.png"
within = {{ min = {low}, max = {high} }}
fit = false
"""

    def share(frames: Path, aim: Aim) -> float:
        """The least from 3 s on. A particle is inside if it touches the ring."""

        def inside(frame: int) -> float:
            distance = np.linalg.norm(read_frame(frames, frame) - RING_CENTER - aim(frame * DT), axis=1)
            return float((np.abs(distance - np.mean(RING_RADII)) < (np.ptp(RING_RADII) + SPACING) / 2).mean())

        return min(map(inside, range(180, steps + 1, 30)))

    def boxes(_: float) -> list[tuple[float, ...]]:
        return [(0, 0, 4, top, 0, lift, 0, 9) for top, lift in combinations((1.2, 1.7), (12, 20))]

    return Shot(name, scene, share, boxes, 30, aims)


def fixed(offset: float) -> Aim:
    return lambda _: (offset, 0)


def sweep(seconds: float) -> Sequence[float]:
    """From one end of the range to the other while the tap runs, at up to 1.3 m/s."""
    return (-1.2 * np.cos(np.pi * seconds / 3), 0)


AIMED = "drag = true\naim = { min = [-1.2, 0], max = [1.2, 0] }"
SHOTS = [
    pour("pour"),
    pour("scattering pour", "drag = true", "scatter = 0.2"),
    pour("aimed pour", AIMED, "scatter = 0.2", tuple(map(fixed, (-1.2, -0.45, 0.3, 1.2)))),
    pour("moving cup", AIMED, "scatter = 0.2", (sweep, lambda seconds: sweep(3 - seconds))),
    guided_jet(),
    held_figure(),
]

# What the presets are fitted to. It shares nothing with the shots but their scale.
PRESET_SCENE = f"""{header(64, (3, 3))}
[[fluid]]
box = {{ min = [0, 0], max = [3, 0.4] }}
[[fluid]]
box = {{ min = [0, 0.4], max = [0.5, 1.2] }}
[[fluid]]
sphere = {{ center = [2, 1.1], radius = 0.275 }}
velocity = [0.5, -4]
"""


@dataclass
class Splash:
    """A drop lands in a pool, and the crest on its right is pulled up and back."""

    radius: float = 0.35
    speed: float = 3.5
    depth: float = 0.6
    step: int = 27
    lead: int = 14
    reach: float = 0.175
    move: tuple[float, float] = (-0.35, 0.3)

    def liquid(self) -> str:
        return f"""{header(self.step + 3, (4, 3))}
[[fluid]]
box = {{ min = [0, 0], max = [4, {self.depth}] }}
[[fluid]]
sphere = {{ center = [2, {self.depth + 0.65:.3f}], radius = {self.radius} }}
velocity = [0, {-self.speed}]
"""

    def edit(self, liquid: Array) -> str:
        """Selects the top of the crest of `liquid`, as an artist would who looks at it."""
        right = liquid[(liquid[:, 0] > 2.2) & (liquid[:, 1] > self.depth)]
        crowded = right[(np.linalg.norm(right[:, None] - right, axis=2) < self.reach).sum(axis=1) >= 12]
        center = right[np.linalg.norm(right - crowded[crowded[:, 1].argmax()], axis=1) < self.reach].mean(
            axis=0
        )
        return f"""
[[window]]
steps = {self.lead}
[[window.edit]]
kind = "transform"
step = {self.step}
select = {{ sphere = {{ center = {center.round(3).tolist()}, radius = {self.reach} }} }}
translate = {list(self.move)}
"""

    def error_left(self, scene: str, baseline: Path, frames: Path) -> float:
        """As Spillway defines it, for the host's own particles in the selection. NaN if there are none."""
        before, after = read_frame(baseline, self.step), read_frame(frames, self.step)
        center = tomllib.loads(scene)["window"][0]["edit"][0]["select"]["sphere"]["center"]
        squares = ((before - center) ** 2).sum(axis=1) / self.reach**2
        weights, misses = np.exp(-squares) * (squares <= 1), ((after - before - self.move) ** 2).sum(axis=1)
        return (
            float(np.sqrt(misses @ weights / weights.sum()) / np.hypot(*self.move))
            if weights.any()
            else np.nan
        )

    def moved(self, baseline: Path, frames: Path) -> int:
        """How many particles, selected or not, end over a quarter of the move from where they would have."""
        shifts = read_frame(frames, self.step) - read_frame(baseline, self.step)
        return int((np.linalg.norm(shifts, axis=1) > np.hypot(*self.move) / 4).sum())

    def boxes(self, scene: str) -> list[tuple[float, ...]]:
        """Around the way that the crest comes, and strong enough to move it as far as is asked."""
        x, y = tomllib.loads(scene)["window"][0]["edit"][0]["select"]["sphere"]["center"]
        return [
            (
                x - 1,
                bottom,
                x + 0.6,
                y + 1,
                *(strength * 2 * np.array(self.move) / (lead * DT) ** 2),
                (self.step - lead - 0.5) * DT,
                9,
            )
            for bottom, lead, strength in combinations((self.depth, y - 0.35), (7, self.lead), (0.9, 1.2))
        ]
