"""Makes directed shots at random, each with a check that uses only the frames of `spillway simulate`."""

import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]
Random = np.random.Generator
Distance = Callable[[Array], Array]


@dataclass
class Shot:
    text: str
    # From every step's positions to how far the shot is from its mark, where 1 is just passing.
    miss: Callable[[list[Array]], float]
    files: dict[str, bytes] = field(default_factory=dict)


@dataclass
class World:
    """Shots are drawn in a unit of about a metre, and written in a scene `scale` times as large."""

    dimension: int
    radius: float
    dt: float
    scale: float = 1

    def vector(self, x: float, y: float, z: float = 0) -> str:
        return str([round(float(value) * self.scale, 6) for value in (x, y, z)[: self.dimension]])

    def velocity(self, x: float, y: float) -> str:
        return self.vector(x / self.scale**0.5, y / self.scale**0.5)

    def box(self, low: tuple[float, ...], high: tuple[float, ...]) -> str:
        return f"{{ min = {self.vector(*low)}, max = {self.vector(*high)} }}"

    def step(self, seconds: float) -> int:
        return round(seconds / self.dt)

    def simulation(self, seconds: float, size: tuple[float, ...]) -> str:
        return f"""[simulation]
            dt = {self.dt * self.scale**0.5}
            steps = {self.step(seconds)}
            particle_radius = {self.radius * self.scale}
            gravity = {[0, -9.81, 0][: self.dimension]}
            domain = {self.box((0, 0, 0), size)}
            """


def to_segments(points: Array, corners: Array) -> Array:
    """The distance from each point to the line through `corners`."""
    starts, spans = corners[:-1], np.diff(corners, axis=0)
    offsets = points[:, None] - starts
    along = np.clip((offsets * spans).sum(2) / (spans**2).sum(1), 0, 1)
    return np.asarray(np.linalg.norm(offsets - along[..., None] * spans, axis=2).min(1))


def fitted(distance: Distance, center: Array, reach: float, volume: float) -> Distance:
    """The figure scaled about its centre of mass to `volume`, as `fit` does."""
    axes = [np.linspace(at - reach, at + reach, 300 if len(center) == 2 else 70) for at in center]
    sites = np.stack(np.meshgrid(*axes), -1).reshape(-1, len(center))
    inside = sites[distance(sites) < 0]
    scale = (volume / len(inside) / (axes[0][1] - axes[0][0]) ** len(center)) ** (1 / len(center))
    middle = inside.mean(0)
    return lambda points: scale * distance(middle + (points - middle) / scale)


def png(distance: Distance, center: Array, reach: float, side: int = 160) -> bytes:
    steps = (2 * np.arange(side) + 1) / side - 1
    pixels = center + reach * np.stack(np.meshgrid(steps, -steps), -1).reshape(-1, 2)
    rows = np.where(distance(pixels) < 0, 0, 255).astype(np.uint8).reshape(side, side)
    header = struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0)
    chunks = [
        b"IHDR" + header,
        b"IDAT" + zlib.compress(b"".join(b"\0" + bytes(row) for row in rows)),
        b"IEND",
    ]
    body = b"".join(struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + body


def held(world: World, distance: Distance, center: Array, depth: float, replay: str, seconds: float) -> Shot:
    """A pool rises into a figure. 95% of it must be inside, or touch it, at every step of the hold."""
    since, reach, width = (
        world.step(1.3 if replay == "loop" else 0.75),
        0.3,
        1 if world.dimension == 2 else 0.8,
    )
    until = since + world.step(seconds)
    within = world.box(tuple(center - reach), tuple(center + reach))
    text = f"""{world.simulation(until * world.dt, (width, 1.1, 0.6))}[[fluid]]
        box = {world.box((0, 0, 0), (width, depth, 0.6))}
        [[window]]
        drag = true
        replay = "{replay}"
        [[window.edit]]
        kind = "density"
        {"step" if replay == "loop" else f"step = {until}{chr(10)}since"} = {since}
        """

    def miss(frames: list[Array]) -> float:
        figure = fitted(distance, center, reach, len(frames[0]) * (2 * world.radius) ** world.dimension)
        return max(float(np.mean(figure(points) > world.radius)) for points in frames[since:]) / 0.05

    if world.dimension == 3:
        return Shot(text, miss)
    return Shot(
        f"{text}image = 'figure.png'\nwithin = {within}\n", miss, {"figure.png": png(distance, center, reach)}
    )


def figure(random: Random, world: World, replay: str = "once") -> Shot:
    """A thick stroke through random points; in 3D, a capsule."""
    center = np.array(
        [0.5 if world.dimension == 2 else 0.4, random.uniform(0.55, 0.65), 0.3][: world.dimension]
    )
    count, width = (random.integers(3, 6), random.uniform(0.06, 0.08)) if world.dimension == 2 else (2, 0.14)
    corners = center + random.uniform(-1, 1, (count, world.dimension)) * (
        0.2 if world.dimension == 2 else 0.13
    )
    depth = random.uniform(0.08, 0.12) if world.dimension == 2 else 0.07
    shot = held(world, lambda points: to_segments(points, corners) - width, center, depth, replay, 0.4)
    if world.dimension == 3:
        ends = f"from = {world.vector(*corners[0])}, to = {world.vector(*corners[1])}"
        shot.text += f"target = {{ capsule = {{ {ends}, radius = {width * world.scale} }} }}\n"
    return shot


def guided(world: World, curve: Callable[[Array], Array], speed: float, radius: float) -> Shot:
    """A jet follows `curve`, a function of x. Its RMS distance from it must be within the jet's radius."""
    steps = np.arange(world.step(0.025), world.step(1.4 / speed), world.step(0.1 / speed))
    points = curve(0.05 + speed * steps * world.dt)
    listed = ", ".join(
        f"{{ step = {step}, at = {world.vector(*at)} }}" for step, at in zip(steps, points, strict=True)
    )
    text = f"""{world.simulation(2.4 / speed, (1.9, 1.2, 0.8))}[[emitter]]
        position = {world.vector(0.05, 0.6, 0.4)}
        velocity = {world.velocity(speed, 0)}
        radius = {radius * world.scale}
        [[drain]]
        box = {world.box((0, 0, 0), (1.9, 0.08, 0.8))}
        [[drain]]
        box = {world.box((1.7, 0, 0), (1.9, 1.2, 0.8))}
        [[window]]
        drag = true
        replay = "loop"
        [[window.edit]]
        kind = "pathline"
        select = {{ box = {world.box((points[0, 0] - 0.025, 0.5, 0.3), (points[0, 0] + 0.025, 0.7, 0.5))} }}
        points = [{listed}]
        """

    def miss(frames: list[Array]) -> float:
        line, last = curve(np.linspace(0, 1.6, 200))[:, : world.dimension], frames[-1]
        return float(np.sqrt(np.mean(to_segments(last[last[:, 0] < points[-1, 0]], line) ** 2))) / radius

    return Shot(text, miss)


def wave(height: float, length: float, sway: float = 0) -> Callable[[Array], Array]:
    def curve(x: Array) -> Array:
        ease, angle = np.clip((x - 0.05) / 0.3, 0, 1), (x - 0.05) * 2 * np.pi / length
        ease = ease**2 * (3 - 2 * ease)
        return np.c_[x, 0.6 + height * np.sin(angle) * ease, 0.4 + sway * np.cos(angle) * ease]

    return curve


def jet(random: Random, world: World) -> Shot:
    curve = wave(
        random.uniform(0.1, 0.22) * random.choice([-1, 1]), random.uniform(1, 1.8), random.uniform(0, 0.15)
    )
    return guided(world, curve, random.uniform(1.2, 1.9), 5 * world.radius if world.dimension == 2 else 0.05)


def sea(random: Random, world: World, drag: bool | None = None) -> Shot:
    """A pool parts. The gap must hold under 2% of what it held, at every step."""
    drag = bool(random.integers(2)) if drag is None else drag
    middle, half, depth = random.uniform(0.6, 0.8), random.uniform(0.07, 0.13), random.uniform(0.12, 0.2)
    text = f"""{world.simulation(1.2, (1.4, 0.8, 0.2))}[[fluid]]
        box = {world.box((0, 0, 0), (1.4, depth, 0.2))}
        [[window]]
        drag = {str(drag).lower()}
        [[window.edit]]
        kind = "keep_out"
        since = {world.step(0.8)}
        step = {world.step(1.2)}
        region = {{ box = {world.box((middle - half, 0, 0), (middle + half, 0.8, 0.2))} }}
        """

    def miss(frames: list[Array]) -> float:
        counts = [np.sum(abs(points[:, 0] - middle) < half) for points in frames]
        return float(max(counts[world.step(0.8) :]) / counts[0] / 0.02)

    return Shot(text, miss)


def pour(random: Random, world: World) -> Shot:
    """A stream is steered into a cup. 95% of what has come down must be in it."""
    x, z = random.uniform(0.85, 1.1), random.uniform(0.3, 0.5)
    low, high = np.array([x - 0.18, 0, z - 0.18]), np.array([x + 0.18, 0.4, z + 0.18])
    text = f"""{world.simulation(1.2, (1.5, 1.3, 0.8))}[[emitter]]
        position = {world.vector(0.15, 1.1, 0.4)}
        velocity = {world.velocity(random.uniform(0.7, 1.1), 0)}
        radius = {3.5 * world.radius * world.scale}
        [[obstacle]]
        container = {world.box(tuple(low), tuple(high))}
        [[window]]
        replay = "loop"
        drag = {str(bool(random.integers(2))).lower()}
        [[window.edit]]
        kind = "land_in"
        select = {{ box = {world.box((0.16, 1, 0.3), (0.21, 1.2, 0.5))} }}
        step = {world.step(0.6)}
        region = {{ box = {world.box(tuple(low), tuple(high))} }}
        """

    def miss(frames: list[Array]) -> float:
        down, axes = frames[-1][frames[-1][:, 1] < 0.4], slice(world.dimension)
        return float(np.mean(((down < low[axes]) | (down > high[axes])).any(1))) / 0.05

    return Shot(text, miss)


def spill(random: Random, world: World) -> Shot:
    """A wave runs at a rim. Under 1% of the liquid may cross it."""
    rim, height = random.uniform(0.6, 0.75), random.uniform(0.2, 0.26)
    text = f"""{world.simulation(1, (1.1, 0.9))}[[fluid]]
        box = {world.box((0, 0), (0.3, random.uniform(0.33, 0.4)))}
        [[obstacle]]
        box = {world.box((rim, 0), (rim + 0.03, height))}
        [[window]]
        drag = {str(bool(random.integers(2))).lower()}
        [[window.edit]]
        kind = "keep_in"
        step = {world.step(1)}
        region = {{ box = {world.box((0, 0), (rim + 0.02, 0.9))} }}
        """
    return Shot(text, lambda frames: float(np.mean(frames[-1][:, 0] > rim + 0.03)) / 0.01)
