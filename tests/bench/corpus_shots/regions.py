"""Shots that land liquid in a region, or keep it in or out of one."""

import numpy as np
from shot_kinds import Random, World

from .case import Case, Frames, aim, box, edit, inside, loop_steps, pool, window


def pour(random: Random, world: World, features: set[str]) -> Case:
    """A stream is steered into a cup. 95% of it must end up there."""
    x, (line, offset) = random.uniform(0.85, 1.1), aim(random, world, features, 0.2)
    low, high, cup = (x - 0.14, 0), (x + 0.14, 0.4), x + (0 if offset is None else offset[0])
    text = f"""{world.simulation(1, (1.6, 1.3))}[[emitter]]
        position = {world.vector(0.15, 1.1)}
        velocity = {world.velocity(random.uniform(0.7, 1.1), 0)}
        radius = {3.5 * world.radius * world.scale}
        stop = {world.step(1.2)}
        [[obstacle]]
        container = {world.box(low, high)}
        {"follows_aim = true" if line else ""}
        """
    select = box(world, (0.16, 1), (0.21, 1.2))
    text += window(features, line)
    text += edit("land_in", select=select, step=world.step(0.65), region=box(world, low, high))

    def miss(frames: Frames) -> float:
        return float(np.mean(abs(frames.steered[-1].positions[:, 0] - cup) > 0.14)) / 0.05

    return Case(world, text, miss, aim=offset, more_steps=world.step(1.2))


def tipped_glass(random: Random, world: World, features: set[str]) -> Case:
    """A glass is tipped over, and all that it held is to land in a cup."""
    x = random.uniform(0.75, 0.9)
    low, high = (x - 0.15, 0), (x + 0.15, 0.3)
    turns = ((0, 0), (0.5, -75), (1.1, -130))
    motion = ", ".join(f"{{ step = {world.step(seconds)}, rotate = {angle} }}" for seconds, angle in turns)
    text = f"""{world.simulation(2, (1.3, 1.3))}[[obstacle]]
        container = {world.box((0.2, 0.75), (0.38, 1.05))}
        motion = [{motion}]
        [[obstacle]]
        container = {world.box(low, high)}
        [[fluid]]
        box = {world.box((0.2, 0.75), (0.38, 0.93))}
        """
    select = box(world, (0.18, 0.73), (0.4, 1))
    text += window(features) + edit(
        "land_in", select=select, step=world.step(2), region=box(world, low, high)
    )
    return Case(world, text, lambda run: float(np.mean(~inside(run.steered[-1].positions, low, high))) / 0.05)


def sea(random: Random, world: World, features: set[str]) -> Case:
    """A pool parts. The gap must hold under 2% of what it held, at every step."""
    middle, half, depth = random.uniform(0.5, 0.7), random.uniform(0.07, 0.13), random.uniform(0.12, 0.2)
    text = world.simulation(1.1, (1.2, 0.8)) + pool(world, 1.2, depth) + window(features)
    gap = box(world, (middle - half, 0), (middle + half, 0.8))
    text += edit("keep_out", since=world.step(0.8), step=world.step(1.1), region=gap)

    def miss(frames: Frames) -> float:
        counts = [np.sum(abs(frame.positions[:, 0] - middle) < half) for frame in frames.steered]
        return float(max(counts[world.step(0.8) :]) / max(0.02 * counts[0], 1))

    return Case(world, text, miss, more_steps=loop_steps(world, features))


def dodge(random: Random, world: World, features: set[str]) -> Case:
    """A stream keeps clear of a box, which at the ends of its range is not in the way."""
    speed, (line, offset) = random.uniform(1, 1.3), aim(random, world, features, 0.3)
    center = np.array([0.15 + speed * 0.3, 1.1 - 9.81 * 0.3**2 / 2])
    text = f"""{world.simulation(0.9, (1.3, 1.3))}[[emitter]]
        position = {world.vector(0.15, 1.1)}
        velocity = {world.velocity(speed, 0)}
        radius = {3 * world.radius * world.scale}
        [[drain]]
        box = {world.box((0, 0), (1.3, 0.08))}
        """
    region, first = box(world, tuple(center - 0.05), tuple(center + 0.05)), world.step(0.45)
    text += window(features, line) + edit("keep_out", since=first, step=world.step(0.9), region=region)
    center = center if offset is None else center + offset

    def miss(frames: Frames) -> float:
        counts = (
            inside(frame.positions, center - 0.05, center + 0.05).sum() for frame in frames.steered[first:]
        )
        return float(max(counts))

    return Case(world, text, miss, aim=offset)


def spill(random: Random, world: World, features: set[str]) -> Case:
    """A wave runs at a rim. Under 1% of the liquid may cross it."""
    rim, height = random.uniform(0.6, 0.75), random.uniform(0.22, 0.26)
    text = world.simulation(1, (1.1, 0.9)) + pool(world, 0.3, random.uniform(0.33, 0.4))
    text += f"[[obstacle]]\nbox = {world.box((rim, 0), (rim + 0.03, height))}\n" + window(features)
    text += edit("keep_in", step=world.step(1), region=box(world, (0, 0), (rim + 0.02, 0.9)))

    def miss(frames: Frames) -> float:
        return float(np.mean(frames.steered[-1].positions[:, 0] > rim + 0.03)) / 0.01

    return Case(world, text, miss, more_steps=loop_steps(world, features) // 3)


def shaken_glass(random: Random, world: World, features: set[str]) -> Case:
    """A glass is jerked to one side and back. Under 1% of its liquid may spill."""
    reach, low, high = random.uniform(0.2, 0.28), (0.3, 0.1), (0.6, 0.42)
    stops = ((0.2, 0), (0.5, reach), (0.8, 0))
    motion = ", ".join(f"{{ step = {world.step(at)}, translate = {world.vector(x, 0)} }}" for at, x in stops)
    text = f"""{world.simulation(1.1, (1.2, 0.9))}[[obstacle]]
        container = {world.box(low, high)}
        motion = [{motion}]
        [[fluid]]
        box = {world.box(low, (0.6, 0.31))}
        """
    text += window(features) + edit(
        "keep_in", step=world.step(1.1), region=box(world, low, high), moves_with=1
    )

    def miss(frames: Frames) -> float:
        return float(np.mean(~inside(frames.steered[-1].positions, low, (0.6, 0.9)))) / 0.01

    return Case(world, text, miss)
