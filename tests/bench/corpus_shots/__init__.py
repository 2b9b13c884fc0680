"""Makes quick shots of every kind at random. Each is judged from frames alone, with no code of the verdict."""

from dataclasses import replace

import numpy as np
from shot_kinds import World

from . import currents, figures, moves, regions
from .case import Case, Maker

# Each name has the shot's maker, its dimension, and what is asked for beside the plain shot.
KINDS: dict[str, tuple[Maker, int, set[str]]] = {
    "throw": (moves.throw, 2, set()),
    "throw_3d": (moves.throw, 3, set()),
    "throw_drag": (moves.throw, 2, {"drag"}),
    "throw_held": (moves.throw, 2, {"drag", "since"}),
    "throw_settled": (moves.throw, 2, {"settle"}),
    "throw_searched": (moves.throw, 2, {"search"}),
    "throw_aimed": (moves.throw, 2, {"aim"}),
    "throw_aimed_draft": (moves.throw, 2, {"aim", "draft"}),
    "crest": (moves.crest, 2, set()),
    "crest_draft": (moves.crest, 2, {"draft"}),
    "kick": (moves.kick, 2, set()),
    "slug_path": (moves.slug_path, 2, set()),
    "two_windows": (moves.two_windows, 2, {"drag"}),
    "two_windows_settled": (moves.two_windows, 2, {"drag", "settle"}),
    "jet": (moves.jet, 2, set()),
    "jet_3d": (moves.jet, 3, set()),
    "pour": (regions.pour, 2, {"loop"}),
    "pour_drag": (regions.pour, 2, {"loop", "drag"}),
    "pour_aimed": (regions.pour, 2, {"loop", "drag", "aim"}),
    "tipped_glass": (regions.tipped_glass, 2, {"drag"}),
    "sea": (regions.sea, 2, set()),
    "sea_looped": (regions.sea, 2, {"loop", "drag"}),
    "dodge_aimed": (regions.dodge, 2, {"drag", "aim"}),
    "spill": (regions.spill, 2, set()),
    "spill_looped": (regions.spill, 2, {"loop", "drag"}),
    "shaken_glass": (regions.shaken_glass, 2, {"drag"}),
    "current": (currents.current, 2, {"loop", "drag"}),
    "current_once": (currents.current, 2, {"drag"}),
    "swirl": (currents.swirl, 2, {"loop", "drag"}),
    "fountain": (currents.fountain, 2, {"loop", "drag"}),
    "figure": (figures.stroke, 2, {"drag"}),
    "figure_undragged": (figures.stroke, 2, set()),
    "figure_draft": (figures.stroke, 2, {"drag", "draft"}),
    "figure_searched": (figures.stroke, 2, {"drag", "search"}),
    "figure_looped": (figures.stroke, 2, {"drag", "loop"}),
    "figure_looped_aimed": (figures.stroke, 2, {"drag", "loop", "aim"}),
    "figure_looped_3d": (figures.stroke, 3, {"drag", "loop"}),
    "ball_over_pool": (figures.ball_over_pool, 2, {"drag"}),
    "ball_over_pool_looped": (figures.ball_over_pool, 2, {"drag", "loop"}),
    "cycle": (figures.cycle, 2, {"drag", "loop"}),
}


def make(name: str, seed: int) -> Case:
    """The shot has a resolution, a step and a unit of length of its own."""
    maker, dimension, features = KINDS[name]
    random = np.random.default_rng([seed, *name.encode()])
    radius = random.uniform(0.009, 0.012) if dimension == 2 else random.uniform(0.016, 0.019)
    world = World(dimension, radius, random.uniform(0.05, 0.075) * radius**0.5, 10 ** random.uniform(-1, 1.5))
    return replace(maker(random, world, features), is_draft="draft" in features)
