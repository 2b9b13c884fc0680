"""Six figures made of capsules, in a unit cube with its floor at `FLOOR`, and how well liquid fills them."""

import functools

import numpy as np
from scipy import ndimage
from shot_kinds import Array, to_segments

FLOOR = 3 / 32
CELLS = 128
# A part's name, its two ends about the middle of the floor, and its radius.
Part = tuple[str, tuple[float, float, float], tuple[float, float, float], float]


def mirrored(part: Part, axis: int = 0) -> list[Part]:
    name, start, end, radius = part
    flip = np.where(np.arange(3) == axis, -1, 1)
    return [part, (name + "'", tuple(flip * start), tuple(flip * end), radius)]


def four(part: Part) -> list[Part]:
    return [
        (f"{one[0]}{number}", *one[1:])
        for number, side in enumerate(mirrored(part))
        for one in mirrored(side, 2)
    ]


CREATURES: dict[str, list[Part]] = {
    "dwarf": [
        ("body", (0, 0.28, 0), (0, 0.38, 0), 0.12),
        ("head", (0, 0.58, 0), (0, 0.581, 0), 0.11),
        *mirrored(("arm", (0.1, 0.42, 0), (0.27, 0.33, 0), 0.055)),
        *mirrored(("leg", (0.07, 0.22, 0), (0.09, 0.07, 0), 0.06)),
    ],
    "snowman": [
        ("body", (0, 0.18, 0), (0, 0.181, 0), 0.16),
        ("chest", (0, 0.41, 0), (0, 0.411, 0), 0.115),
        ("head", (0, 0.58, 0), (0, 0.581, 0), 0.085),
        *mirrored(("arm", (0.08, 0.43, 0), (0.26, 0.52, 0), 0.04)),
    ],
    "bear": [
        ("body", (-0.12, 0.27, 0), (0.1, 0.27, 0), 0.115),
        ("head", (0.25, 0.37, 0), (0.251, 0.37, 0), 0.085),
        *four(("leg", (0.13, 0.2, 0.07), (0.14, 0.06, 0.08), 0.05)),
    ],
    "giraffe": [
        ("body", (-0.13, 0.32, 0), (0.09, 0.32, 0), 0.095),
        ("neck", (0.12, 0.36, 0), (0.21, 0.64, 0), 0.038),
        ("head", (0.21, 0.67, 0), (0.28, 0.66, 0), 0.06),
        *four(("leg", (0.12, 0.27, 0.055), (0.14, 0.05, 0.075), 0.036)),
    ],
    "dancer": [
        ("body", (0, 0.36, 0), (0.02, 0.52, 0), 0.085),
        ("neck", (0.02, 0.58, 0), (0.03, 0.66, 0), 0.035),
        ("head", (0.03, 0.71, 0), (0.031, 0.71, 0), 0.07),
        ("arm", (0.08, 0.54, 0), (0.29, 0.68, 0.05), 0.037),
        ("arm'", (-0.04, 0.54, 0), (-0.29, 0.5, -0.08), 0.037),
        ("leg", (0.03, 0.31, 0), (0.05, 0.05, 0), 0.045),
        ("leg'", (-0.04, 0.32, 0), (-0.27, 0.19, 0.1), 0.045),
    ],
    "swan": [
        ("body", (-0.1, 0.2, 0), (0.06, 0.2, 0), 0.115),
        ("neck", (0.13, 0.26, 0), (0.17, 0.58, 0), 0.036),
        ("head", (0.18, 0.61, 0), (0.26, 0.59, 0), 0.052),
        *mirrored(("wing", (-0.02, 0.27, 0.08), (-0.15, 0.45, 0.27), 0.04), 2),
    ],
}


class Creature:
    def __init__(self, name: str) -> None:
        origin = np.array([0.5, FLOOR, 0.5])
        self.parts = {part[0]: (origin + part[1:3], part[3]) for part in CREATURES[name]}
        sites = (np.indices([CELLS] * 3).reshape(3, -1).T + 0.5) / CELLS
        distances = self.part_distances(sites)
        self.distances = distances.min(0).reshape([CELLS] * 3)
        inside = distances[:, distances.min(0) < 0]
        self.part_volumes = np.bincount(inside.argmin(0)) / CELLS**3
        self.volume = float(self.part_volumes.sum())

    def part_distances(self, points: Array) -> Array:
        return np.array([to_segments(points, ends) - radius for ends, radius in self.parts.values()])

    @functools.cached_property
    def normals(self) -> Array:
        return np.stack(np.gradient(self.distances, 1 / CELLS), -1)

    def obj(self) -> str:
        """Each part is a closed mesh, and they overlap."""
        lines, first, rings, sides = [], 1, 14, 20
        for (start, end), radius in self.parts.values():
            along = (end - start) / np.linalg.norm(end - start)
            across = np.cross(along, [0.3, 0.1, 1]) / np.linalg.norm(np.cross(along, [0.3, 0.1, 1]))
            tilts = np.r_[np.linspace(-np.pi / 2, 0, rings // 2), np.linspace(0, np.pi / 2, rings // 2)]
            for ring, tilt in enumerate(tilts):
                for turn in np.arange(sides) * 2 * np.pi / sides:
                    out = np.cos(tilt) * (np.cos(turn) * across + np.sin(turn) * np.cross(along, across))
                    at = (start if ring < rings // 2 else end) + radius * (out + np.sin(tilt) * along)
                    lines.append("v {} {} {}".format(*at))
            for ring, side in np.ndindex(rings - 1, sides):
                a, b = (first + ring * sides + column % sides for column in (side, side + 1))
                lines.append(f"f {a} {b} {b + sides} {a + sides}")
            first += rings * sides
        return "\n".join(lines) + "\n"

    def judge(self, points: Array, margin: float) -> tuple[float, dict[str, float]]:
        """The overlap of liquid and figure, and each part's share of its liquid, for particles that are as much
        as the figure. A particle is in the part that it is deepest in, if it is within `margin` of that."""
        each = self.volume / len(points)
        counts = np.histogramdd(points, [CELLS] * 3, [(0, 1)] * 3)[0]
        wet = ndimage.gaussian_filter(counts * each * CELLS**3, 0.014 * CELLS) > 0.5
        overlap = (wet & (self.distances < 0)).sum() / (wet | (self.distances < 0)).sum()
        distances = self.part_distances(points)
        held = np.bincount(distances[:, distances.min(0) < margin].argmin(0), minlength=len(self.parts))
        return float(overlap), dict(zip(self.parts, held * each / self.part_volumes, strict=True))
