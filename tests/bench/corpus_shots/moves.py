"""Shots that move particular liquid: transforms, kicks and paths."""

import numpy as np
import shot_kinds
from shot_kinds import Array, Random, World

from .case import Case, Frame, Frames, aim, box, edit, inside, loop_steps, pool, sphere, window

# A move is met with this share of it left.
MET_SHARE = 0.2
DROP = 0.08


def weights(frame: Frame, center: Array, radius: float) -> Array:
    squares = ((frame.positions - center) ** 2).sum(1) / radius**2
    return np.asarray(np.exp(-squares) * (squares < 1))


def rms(vectors: Array, shares: Array) -> float:
    return float(np.average((vectors**2).sum(1), weights=shares) ** 0.5)


def flight(random: Random, world: World, seconds: float, at: float) -> tuple[str, Array]:
    """A scene with a thrown drop, and where that drop is after `at` seconds."""
    start, velocity = np.array([0.3, 1, 0.3]), np.array([random.uniform(0.4, 1), random.uniform(0.5, 1.3), 0])
    text = f"""{world.simulation(seconds, (1.6, 1.5, 0.6))}[[fluid]]
        sphere = {{ center = {world.vector(*start)}, radius = {DROP * world.scale} }}
        velocity = {world.velocity(*velocity[:2])}
        """
    at = world.step(at) * world.dt
    return text, (start + velocity * at - [0, 9.81 * at**2 / 2, 0])[: world.dimension]


def sideways(random: Random, world: World, least: float, most: float) -> Array:
    angle = random.uniform(0.2, np.pi - 0.2)
    return np.array([np.cos(angle), np.sin(angle), 0][: world.dimension]) * random.uniform(least, most)


def throw(random: Random, world: World, features: set[str]) -> Case:
    """A drop in flight is elsewhere, for a moment or for a while."""
    (text, center), move = flight(random, world, 0.6, 0.3), sideways(random, world, 0.09, 0.16)
    first, last = world.step(0.3), world.step(0.55 if "since" in features else 0.3)
    line, offset = aim(random, world, features, 0.04)
    text += window(features, line, f"settle = {world.step(0.15)}" if "settle" in features else "") + edit(
        "transform",
        since=first if last > first else None,
        step=last,
        select=sphere(world, center, 1.5 * DROP),
        translate=world.vector(*move),
    )
    move = move if offset is None else move + offset

    def miss(frames: Frames) -> float:
        before = frames.baseline()[first : last + 1]
        wanted, shares = before[0].positions + move, weights(before[0], center, 1.5 * DROP)
        size = np.sqrt(np.mean([rms(frame.positions - wanted, shares) ** 2 for frame in before]))
        worst = max(rms(frame.positions - wanted, shares) for frame in frames.steered[first : last + 1])
        return worst / float(np.clip(MET_SHARE * size, world.radius, 2 * DROP))

    return Case(world, text, miss, aim=offset)


def crest(random: Random, world: World, features: set[str]) -> Case:
    """A piece of a pool's surface is lifted."""
    depth, step = random.uniform(0.14, 0.2), world.step(0.25)
    center = np.array([random.uniform(0.35, 0.65), depth - 0.02])
    move = np.array([random.uniform(-0.04, 0.04), random.uniform(0.08, 0.12)])
    text = world.simulation(0.25, (1, 0.7)) + pool(world, 1, depth) + window(features)
    text += edit("transform", step=step, select=sphere(world, center, 0.05), translate=world.vector(*move))

    def miss(frames: Frames) -> float:
        before = frames.baseline()[step]
        misses = frames.steered[step].positions - before.positions - move
        return rms(misses, weights(before, center, 0.05)) / float(MET_SHARE * np.linalg.norm(move))

    return Case(world, text, miss)


def kick(random: Random, world: World, features: set[str]) -> Case:
    """A drop in flight gains a velocity."""
    (text, center), gain, step = (
        flight(random, world, 0.3, 0.3),
        sideways(random, world, 1, 2),
        world.step(0.3),
    )
    select = sphere(world, center, 1.5 * DROP)
    text += window(features) + edit("velocity", step=step, select=select, add=world.velocity(*gain))

    def miss(frames: Frames) -> float:
        before = frames.baseline()[step]
        misses = frames.steered[step].velocities - before.velocities - gain
        return rms(misses, weights(before, center, 1.5 * DROP)) / float(MET_SHARE * np.linalg.norm(gain))

    return Case(world, text, miss)


def slug_path(random: Random, world: World, features: set[str]) -> Case:
    """A drop's centre passes through three points."""
    text, center = flight(random, world, 0.45, 0.05)
    steps = [world.step(seconds) for seconds in (0.05, 0.25, 0.45)]
    points = center + np.array([[0, 0], [0.2, random.uniform(0.05, 0.15)], [0.4, random.uniform(-0.2, 0)]])
    listed = (
        f"{{ step = {step}, at = {world.vector(*at)} }}" for step, at in zip(steps, points, strict=True)
    )
    select = sphere(world, center, 1.5 * DROP)
    text += window(features) + edit("pathline", select=select, points=f"[{', '.join(listed)}]")

    def miss(frames: Frames) -> float:
        def distance(run: list[Frame]) -> float:
            centers = np.array([run[step].positions.mean(0) for step in steps[1:]])
            return rms(centers - points[1:], np.ones(2))

        return distance(frames.steered) / min(MET_SHARE * distance(frames.baseline()), DROP)

    return Case(world, text, miss)


def two_windows(random: Random, world: World, features: set[str]) -> Case:
    """One window holds a drop, and the next takes it to a region."""
    (text, center), move = flight(random, world, 1, 0.25), sideways(random, world, 0.09, 0.16)
    low = center + [random.uniform(0.2, 0.4), random.uniform(-0.5, -0.3)]
    select, held = sphere(world, center, 1.5 * DROP), world.step(0.45)
    text += window(features, f"settle = {world.step(0.15)}" if "settle" in features else "")
    text += edit(
        "transform",
        name='"hold"',
        since=world.step(0.25),
        step=held,
        select=select,
        translate=world.vector(*move),
    )
    text += window(features) + edit(
        "land_in",
        from_edit='"hold"',
        select=select,
        select_step=held + 1,
        step=world.step(1),
        region=box(world, tuple(low), tuple(low + 0.35)),
    )

    def miss(frames: Frames) -> float:
        landed = inside(frames.steered[-1].positions, low - world.radius, low + 0.35 + world.radius)
        aside = np.linalg.norm(frames.steered[held].positions.mean(0) - center - move)
        return float(max((1 - landed.mean()) / 0.05, aside / (DROP / 2)))

    return Case(world, text, miss)


def jet(random: Random, world: World, _: set[str]) -> Case:
    """A stream follows a wave for ever."""
    shot = shot_kinds.jet(random, world)
    return Case(
        world,
        shot.text,
        lambda frames: shot.miss([frames.steered[-1].positions]),
        more_steps=loop_steps(world, {"loop"}) // 3,
    )
