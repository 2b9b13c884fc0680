"""Shots that keep liquid flowing through a region."""

from collections.abc import Callable

import numpy as np
from shot_kinds import Array, Distance, Random, World, to_segments

from .case import Case, Frames, box, edit, loop_steps, pool, sphere, window

# The flow may be off by this share of its speed, and this share of the region must hold liquid.
MET_SHARE = 0.2
LEAST_FILL = 0.5
SINCE, UNTIL = 0.6, 0.9


def flowing(
    world: World,
    features: set[str],
    text: str,
    region: tuple[Distance, float],
    flow: Callable[[Array], Array],
) -> Case:
    """`region` is a signed distance and an area. The flow is averaged over cells and a fifth of a second."""
    distance, area = region

    def miss(frames: Frames) -> float:
        held, span, misses = frames.steered[world.step(SINCE) :], world.step(0.2), []
        for first in range(0, len(held) - span, span):
            points = np.concatenate([frame.positions for frame in held[first : first + span]])
            velocities = np.concatenate([frame.velocities for frame in held[first : first + span]])
            within = distance(points) < 0
            fill = within.sum() / span * (2 * world.radius) ** 2 / area
            if fill == 0:
                return np.inf
            wanted = flow(points[within])
            cells = np.unique(points[within] // (8 * world.radius), axis=0, return_inverse=True)[1].ravel()
            sums = np.array([np.bincount(cells, axis) for axis in (velocities[within] - wanted).T])
            error = np.sqrt(((sums**2).sum(0) / np.bincount(cells)).sum() / (wanted**2).sum())
            misses.append(max(error / MET_SHARE, LEAST_FILL / fill))
        return float(max(misses))

    return Case(world, text, miss, more_steps=loop_steps(world, features))


def velocity_edit(world: World, **keys: object) -> str:
    return edit("velocity", since=world.step(SINCE), step=world.step(UNTIL), **keys)


def current(random: Random, world: World, features: set[str]) -> Case:
    """A layer of a pool flows to one side, and must leave the pool level."""
    depth, speed = random.uniform(0.26, 0.34), random.uniform(0.25, 0.6)
    center = np.array([0.5, random.uniform(0.1, depth - 0.1)])
    half = np.array([random.uniform(0.12, 0.25), random.uniform(0.035, 0.05)])
    text = world.simulation(UNTIL, (1, 0.7)) + pool(world, 1, depth) + window(features)
    select = box(world, tuple(center - half), tuple(center + half))
    text += velocity_edit(world, select=select, velocity=world.velocity(speed, 0))
    region = (lambda points: (abs(points - center) - half).max(1), 4 * half.prod())
    case = flowing(world, features, text, region, lambda points: np.tile([speed, 0], (len(points), 1)))

    def tilt(frames: Frames) -> float:
        x = np.concatenate([frame.positions[:, 0] for frame in frames.steered[-world.step(0.3) :]])
        return float(abs(np.mean(x > 0.75) - np.mean(x < 0.25)) / 0.25 / 0.3)

    return Case(world, text, lambda run: max(case.miss(run), tilt(run)), more_steps=case.more_steps)


def swirl(random: Random, world: World, features: set[str]) -> Case:
    """A disc in a pool turns."""
    radius, degrees = random.uniform(0.09, 0.13), random.uniform(150, 330) * random.choice([-1, 1])
    center = np.array([random.uniform(0.25, 0.45), 0.17])
    text = world.simulation(UNTIL, (0.7, 0.7)) + pool(world, 0.7, 0.37) + window(features)
    text += velocity_edit(world, select=sphere(world, center, radius), swirl=degrees / world.scale**0.5)
    region = (lambda points: np.linalg.norm(points - center, axis=1) - radius, np.pi * radius**2)
    return flowing(
        world, features, text, region, lambda at: (at - center)[:, ::-1] * [-1, 1] * np.radians(degrees)
    )


def fountain(random: Random, world: World, features: set[str]) -> Case:
    """A current lifts liquid out of a pool along a line."""
    angle, length, radius = random.uniform(0.9, 1.5), random.uniform(0.35, 0.5), random.uniform(0.04, 0.055)
    way = np.array([np.cos(angle), np.sin(angle)])
    ends, velocity = np.array([0.3, 0.08]) + np.outer([0, length], way), way * random.uniform(1, 1.4)
    text = world.simulation(UNTIL, (1.1, 0.9)) + pool(world, 1.1, 0.22) + window(features)
    capsule = (
        f"from = {world.vector(*ends[0])}, to = {world.vector(*ends[1])}, radius = {radius * world.scale}"
    )
    text += velocity_edit(
        world, select=f"{{ capsule = {{ {capsule} }} }}", velocity=world.velocity(*velocity)
    )
    region = (lambda points: to_segments(points, ends) - radius, 2 * radius * length + np.pi * radius**2)
    return flowing(world, features, text, region, lambda points: np.tile(velocity, (len(points), 1)))
