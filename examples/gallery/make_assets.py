#!/usr/bin/env python3
"""Draws the gallery's images and meshes, beside this file."""

import math
import struct
import zlib
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

HERE = Path(__file__).parent
PIXELS = 128
Point = tuple[float, float]


def write_png(name: str, is_inked: Callable[[float, float], bool]) -> None:
    """Black on white. x and y run from -1 to 1, and y is up."""
    steps = [(2 * pixel + 1) / PIXELS - 1 for pixel in range(PIXELS)]
    rows = b"".join(b"\0" + bytes(0 if is_inked(x, -y) else 255 for x in steps) for y in steps)
    header = struct.pack(">IIBBBBB", PIXELS, PIXELS, 8, 0, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows, 9), b"IEND"]
    body = b"".join(struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    (HERE / f"{name}.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)


def stroke(*lines: list[Point], width: float = 0.4) -> Callable[[float, float], bool]:
    def distance(x: float, y: float, start: Point, end: Point) -> float:
        dx, dy = end[0] - start[0], end[1] - start[1]
        along = min(1, max(0, ((x - start[0]) * dx + (y - start[1]) * dy) / (dx * dx + dy * dy)))
        return math.hypot(x - start[0] - along * dx, y - start[1] - along * dy)

    return lambda x, y: any(distance(x, y, *ends) < width / 2 for line in lines for ends in pairwise(line))


def arc(center: Point, radii: Point, start: int, end: int) -> list[Point]:
    angles = [math.radians(start + (end - start) * step / 16) for step in range(17)]
    return [(center[0] + radii[0] * math.cos(a), center[1] + radii[1] * math.sin(a)) for a in angles]


def is_in_heart(x: float, y: float) -> bool:
    x, y = 1.35 * x, 1.35 * y + 0.12
    return (x * x + y * y - 1) ** 3 < x * x * y**3


def is_in_star(x: float, y: float) -> bool:
    angle = abs((math.atan2(x, y) + math.pi / 5) % (2 * math.pi / 5) - math.pi / 5)
    return math.hypot(x, y) * math.sin(angle + 0.47) < 0.92 * math.sin(0.47)


def write_lathe(name: str, profile: list[Point], sides: int = 32) -> None:
    """Turns (radius, height) pairs about y, into a single sheet of quads."""
    angles = [2 * math.pi * side / sides for side in range(sides)]
    lines = [
        f"v {r * math.cos(a):.4f} {round(y, 4)} {r * math.sin(a):.4f}" for r, y in profile for a in angles
    ]
    for ring in range(len(profile) - 1):
        for side in range(sides):
            here, beside = ring * sides + side + 1, ring * sides + (side + 1) % sides + 1
            lines.append(f"f {here} {beside} {beside + sides} {here + sides}")
    (HERE / f"{name}.obj").write_text("\n".join(lines) + "\n")


def main() -> None:
    write_png("f", stroke([(-0.4, -0.7), (-0.4, 0.7), (0.5, 0.7)], [(-0.4, -0.05), (0.3, -0.05)]))
    write_png("l", stroke([(-0.35, 0.7), (-0.35, -0.7), (0.5, -0.7)], width=0.48))
    write_png("u", stroke([(-0.48, 0.7), *arc((0, -0.22), (0.48, 0.48), 180, 360), (0.48, 0.7)]))
    write_png("i", stroke([(0, -0.7), (0, 0.7)], [(-0.35, 0.7), (0.35, 0.7)], [(-0.35, -0.7), (0.35, -0.7)]))
    write_png(
        "d", stroke([(-0.48, -0.7), *arc((-0.1, 0), (0.62, 0.7), -90, 90), (-0.48, 0.7), (-0.48, -0.7)])
    )
    write_png("heart", is_in_heart)
    write_png("star", is_in_star)
    write_lathe("martini", [(0, 0), (0.3, 0), (0.03, 0.04), (0.03, 0.45), (0, 0.46), (0.65, 1.1)])
    write_lathe("ring", arc((1, 0), (0.36, 0.36), 0, 360))
    write_lathe("martini_drink", [(0, 0.46), (0.599, 1.05), (0, 1.05)])


if __name__ == "__main__":
    main()
