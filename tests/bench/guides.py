"""Measures a held ring and a guided jet beside hand-made fields, and a splash with and without `settle`."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import product
import second_reader
import shot_kinds as kinds
import shots
from shot_kinds import Array, Shot, World

HOLD = 0.75
CENTER, RING, DEPTH = np.array([0.5, 0.6]), 0.2, 0.12
HALF_WIDTH = DEPTH / (4 * np.pi * RING)
JET_WORLD, SPEED, CURVE = World(2, 0.005, 0.005), 1.5, kinds.wave(0.18, 1.2)
JET = kinds.guided(JET_WORLD, CURVE, SPEED, 0.03)
GRAVITY = np.array([0, -9.81])


def to_ring(points: Array) -> Array:
    return np.asarray(abs(np.linalg.norm(points - CENTER, axis=1) - RING) - HALF_WIDTH)


def ring(world: World, replay: str) -> Shot:
    return kinds.held(world, to_ring, CENTER, DEPTH, replay, HOLD)


def share_in_ring(points: Array, world: World) -> float:
    figure = kinds.fitted(to_ring, CENTER, 0.3, len(points) * (2 * world.radius) ** 2)
    return float(np.mean(figure(points) < world.radius))


def jet_frames(scene: Path, factor: float) -> list[Array]:
    faster = JET.text.replace(JET_WORLD.velocity(SPEED, 0), JET_WORLD.velocity(SPEED * factor, 0))
    return shots.replay(scene, JET_WORLD, faster)


def hand_made_ring(points: Array, velocities: Array) -> Array:
    """It cancels gravity, pulls toward the ring at up to 16, and drags at 8 per second."""
    distance = np.linalg.norm(points - CENTER, axis=1, keepdims=True)
    inward = -np.clip((distance - RING) / HALF_WIDTH, -1, 1) * (points - CENTER) / distance
    return np.asarray(16 * inward - 8 * velocities - GRAVITY)


def hand_made_jet(points: Array, velocities: Array) -> Array:
    """It cancels gravity, bends the jet, pulls it to the curve at 40 per unit, and drags at 15 per second."""
    low, middle, high = (CURVE(points[:, 0] + step)[:, 1] for step in (-1e-3, 0, 1e-3))
    lift = SPEED**2 * (low - 2 * middle + high) / 1e-6 - 40 * (points[:, 1] - middle)
    wanted = SPEED * np.c_[np.ones(len(points)), (high - low) / 2e-3]
    return np.asarray(np.c_[0 * lift, lift] + 15 * (wanted - velocities) - GRAVITY)


def accelerations(
    scene: Path, frames: list[Array], step: int, hand_made: Callable[[Array, Array], Array]
) -> str:
    """The RMS of what the template applies at one step, and of what the hand-made field would to the same liquid."""
    dt, windows = JET_WORLD.dt, second_reader.read(scene.with_suffix(".spw").read_bytes())
    options = ["--backend", "cpu", "--template", scene.with_suffix(".spw")]
    frame = product.frame_after(scene.with_name("unseen.toml"), step, *options)
    frame = frame[frame["position"][:, 0] < 1.35][:: 1 + len(frames[step]) // 300]
    falling = frame["velocity"] + np.append(GRAVITY, 0) * dt
    steered = [
        second_reader.velocity_after(windows, step * dt, dt, at, (0, 0, 0), velocity)
        for at, velocity in zip(frame["position"], falling, strict=True)
    ]
    both = (steered - falling) / dt, hand_made(frame["position"][:, :2], frame["velocity"][:, :2])
    return "applies {:.1f}, against {:.1f} by hand".format(
        *(np.sqrt(np.mean((one**2).sum(1))) for one in both)
    )


def distance_from_baseline(folder: Path, settle: int) -> float:
    """Of the 2D splash's density, on cells four particles wide, fifty steps after its edit."""
    text = product.example("splash_2d").split("[[window]]")
    scene = product.write(
        folder, f"{text[0]}[[window]]\nsettle = {settle}\n[[{text[1].split('[[', 1)[1]}", "settled"
    )
    product.bake(scene)

    def density(*options: object) -> Array:
        points = product.frame_after(scene, 57 + 50, *options)["position"][:, :2] / 0.04
        tents = [np.maximum(1 - abs(points[:, axis, None] - np.arange(26)), 0) for axis in (0, 1)]
        return np.asarray(tents[0].T @ tents[1])

    return float(np.linalg.norm(density("--template", scene.with_suffix(".spw")) - density()))


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder, world = Path(temporary), World(2, 0.006, 0.005)
        scene, _ = shots.bake(folder, ring(world, "once"))
        frames = shots.replay(scene, world)
        least = 1 - 0.05 * ring(world, "once").miss(frames)
        print(f"ring: at least {least:.1%} inside;", accelerations(scene, frames, 250, hand_made_ring))
        scene, _ = shots.bake(folder, JET)
        for factor in (0.7, 0.85, 1, 1.15, 1.3):
            frames = jet_frames(scene, factor)
            last = frames[-1][frames[-1][:, 0] < 1.35]
            radii = np.sqrt(np.mean((last[:, 1] - CURVE(last[:, 0])[:, 1]) ** 2)) / JET_WORLD.radius
            print(
                f"jet at {factor}x: {radii:.1f} radii off;", accelerations(scene, frames, 300, hand_made_jet)
            )
        loose, settled = (distance_from_baseline(folder, settle) for settle in (0, 40))
        print(f"settle: {settled / loose:.2f} as far from the baseline")


if __name__ == "__main__":
    main()
