"""A generated scene, and the frames that it is judged by."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from shot_kinds import Array, Random, World

# A loop is judged for this many seconds after its keyframe.
LOOP_SECONDS = 6


class Frame(NamedTuple):
    """In the shot's own units, and in the order of the ids."""

    ids: npt.NDArray[np.int32]
    positions: Array
    velocities: Array


class Frames(NamedTuple):
    """Every step's frame with the template and without. The second is simulated when it is asked for."""

    steered: list[Frame]
    baseline: Callable[[], list[Frame]]


@dataclass
class Case:
    world: World
    text: str
    # How far the frames are from the shot's mark, where 1 is just passing.
    miss: Callable[[Frames], float]
    files: dict[str, bytes] = field(default_factory=dict)
    # The offset that it is replayed at, and how many steps the replay goes on beyond the scene's.
    aim: Array | None = None
    more_steps: int = 0
    is_draft: bool = False


Maker = Callable[[Random, World, set[str]], Case]


def window(features: set[str], *lines: str) -> str:
    keys = {"drag": "drag = true", "loop": 'replay = "loop"', "search": 'steps = "search"'}
    return "\n".join(["[[window]]", *(line for name, line in keys.items() if name in features), *lines, ""])


def edit(kind: str, **keys: object) -> str:
    lines = (f"{key} = {value}" for key, value in keys.items() if value is not None)
    return "\n".join(["[[window.edit]]", f'kind = "{kind}"', *lines, ""])


def sphere(world: World, center: Array, radius: float) -> str:
    return f"{{ sphere = {{ center = {world.vector(*center)}, radius = {radius * world.scale} }} }}"


def box(world: World, low: tuple[float, ...], high: tuple[float, ...]) -> str:
    return f"{{ box = {world.box(low, high)} }}"


def pool(world: World, *size: float) -> str:
    return f"[[fluid]]\nbox = {world.box((0, 0, 0), size)}\n"


def aim(random: Random, world: World, features: set[str], reach: float) -> tuple[str, Array | None]:
    """The window's line for a range along x, and an offset in it."""
    if "aim" not in features:
        return "", None
    offset = np.array([random.uniform(-reach, reach), 0, 0][: world.dimension])
    return f"aim = {world.box((-reach, 0), (reach, 0))}", offset


def loop_steps(world: World, features: set[str]) -> int:
    return world.step(LOOP_SECONDS) if "loop" in features else 0


def inside(points: Array, low: npt.ArrayLike, high: npt.ArrayLike) -> npt.NDArray[np.bool_]:
    axes = slice(points.shape[1])
    return np.asarray(((points > np.array(low)[axes]) & (points < np.array(high)[axes])).all(1))
