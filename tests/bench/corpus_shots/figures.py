"""Shots in which liquid takes a form."""

import numpy as np
from shot_kinds import Array, Distance, Random, World, fitted, png, to_segments

from .case import Case, Frames, aim, edit, loop_steps, pool, sphere, window

# Beside what the figure holds, this share may hang more than two radii outside it. Each of its parts
# must be this full.
STRAY_SHARE = 0.1
LEAST_FILL = 0.7


def figure_miss(world: World, distance: Distance, center: Array, points: Array, ground: float) -> float:
    """Liquid that lies below `ground` is the pool's. The parts are the figure's halves along each axis."""
    pitch = world.radius * (0.5 if world.dimension == 2 else 1)
    axes = [np.arange(at - 0.45, at + 0.45, pitch) for at in center]
    sites = np.stack(np.meshgrid(*axes), -1).reshape(-1, world.dimension)
    sites, gaps = sites[distance(sites) < 0], distance(points)
    per_site, middle = (pitch / (2 * world.radius)) ** world.dimension, sites.mean(0)
    strays = np.sum((gaps > 2 * world.radius) & (points[:, 1] > ground)) / (len(sites) * per_site)
    within = points[gaps < world.radius]
    fills = [
        np.sum(side * (within - middle)[:, axis] > 0)
        / np.sum(side * (sites - middle)[:, axis] > 0)
        / per_site
        for axis in range(world.dimension)
        for side in (-1, 1)
    ]
    return float(max(strays / STRAY_SHARE, (1 - min(fills)) / (1 - LEAST_FILL)))


def worst(world: World, distance: Distance, center: Array, run: Frames, since: int, ground: float) -> float:
    held = run.steered[since:]
    chosen = np.linspace(0, len(held) - 1, 6).astype(int)
    return max(figure_miss(world, distance, center, held[step].positions, ground) for step in chosen)


def stroke(random: Random, world: World, features: set[str]) -> Case:
    """A whole pool rises into a thick stroke through random points; in 3D, into a capsule."""
    is_flat, (line, offset) = world.dimension == 2, aim(random, world, features, 0.1)
    center = np.array([0.5, random.uniform(0.55, 0.62), 0.25][: world.dimension])
    count, width = (random.integers(3, 6), random.uniform(0.06, 0.08)) if is_flat else (2, 0.12)
    corners = center + random.uniform(-1, 1, (count, world.dimension)) * (0.2 if is_flat else 0.1)
    since, until = world.step(1.2 if "loop" in features else 0.75), world.step(1.2)
    text = world.simulation(1.2, (1, 1.1, 0.5)) + window(features, line)
    text += edit("density", since=None if since == until else since, step=until)

    def drawn(points: Array) -> Array:
        return to_segments(points, corners) - width

    if is_flat:
        text += f"image = 'figure.png'\nwithin = {world.box(tuple(center - 0.3), tuple(center + 0.3))}\n"
    else:
        ends = f"from = {world.vector(*corners[0])}, to = {world.vector(*corners[1])}"
        text += f"target = {{ capsule = {{ {ends}, radius = {width * world.scale} }} }}\n"
    text += pool(world, 1, random.uniform(0.08, 0.11) if is_flat else 0.04, 0.5)
    shift = 0 if offset is None else offset

    def miss(frames: Frames) -> float:
        figure = fitted(
            drawn, center, 0.3, len(frames.steered[0].ids) * (2 * world.radius) ** world.dimension
        )
        return worst(world, lambda points: figure(points - shift), center + shift, frames, since, 0)

    files = {"figure.png": png(drawn, center, 0.3)} if is_flat else {}
    return Case(world, text, miss, files, offset, loop_steps(world, features))


def ball_over_pool(random: Random, world: World, features: set[str]) -> Case:
    """A ball of the size that is drawn rises from a pool that holds far more."""
    depth, radius = random.uniform(0.14, 0.2), random.uniform(0.09, 0.13)
    center, since = np.array([random.uniform(0.4, 0.8), random.uniform(0.5, 0.62)]), world.step(1.1)
    text = world.simulation(1.3, (1.2, 1)) + pool(world, 1.2, depth) + window(features)
    text += edit(
        "density", since=since, step=world.step(1.3), target=sphere(world, center, radius), fit="false"
    )

    def miss(frames: Frames) -> float:
        def ball(points: Array) -> Array:
            return np.asarray(np.linalg.norm(points - center, axis=1) - radius)

        return worst(world, ball, center, frames, since, depth + 0.08)

    return Case(world, text, miss, more_steps=loop_steps(world, features))


def cycle(random: Random, world: World, features: set[str]) -> Case:
    """A ball goes from one place to another and back, for ever."""
    half, radius = world.step(random.uniform(0.45, 0.6)), 0.1
    places = np.array([[0.4, 0.45], [random.uniform(0.6, 0.75), random.uniform(0.35, 0.6)]])
    text = world.simulation(2 * half * world.dt, (1.1, 0.9))
    text += (
        f"[[fluid]]\nsphere = {{ center = {world.vector(*places[0])}, radius = {radius * world.scale} }}\n"
    )
    text += window(features, f"steps = {2 * half}")
    text += "".join(
        edit("density", step=n * half, target=sphere(world, places[n % 2], radius)) for n in (1, 2)
    )

    def miss(frames: Frames) -> float:
        def at_keyframe(number: int) -> float:
            center, points = places[number % 2], frames.steered[number * half].positions
            fitted_radius = 2 * world.radius * (len(points) / np.pi) ** 0.5
            return figure_miss(
                world, lambda at: np.linalg.norm(at - center, axis=1) - fitted_radius, center, points, 0
            )

        return max(map(at_keyframe, range(1, (len(frames.steered) - 1) // half + 1)))

    return Case(world, text, miss, more_steps=loop_steps(world, features))
