"""Small meshes and images for tests to save as files."""

import struct
import zlib
from pathlib import Path

import numpy as np


def lathe(profile, sides=8, center=(0.5, 0.5), name="part"):
    """OBJ text for the surface that points (radius, y) sweep about an upright axis. Texts can be joined."""
    angles = 2 * np.pi * (np.arange(sides) + 0.5) / sides
    points = [(center[0] + r * np.cos(a), y, center[1] + r * np.sin(a)) for r, y in profile for a in angles]
    rings = np.arange(-len(points), 0).reshape(-1, sides)
    turned = np.roll(rings, -1, axis=1)
    faces = np.stack([rings[:-1], rings[1:], turned[1:], turned[:-1]], axis=-1).reshape(-1, 4)
    lines = [f"v {x:.6f} {y} {z:.6f}" for x, y, z in points] + [f"f {a} {b} {c} {d}" for a, b, c, d in faces]
    return f"o {name}\n" + "\n".join(lines) + "\n"


def block(low, high, half=0.2, center=(0.5, 0.5), *, bottom=True, top=True, name="part"):
    """OBJ text for an upright box, `half` wide on each side of its axis."""
    corner = half * 2**0.5
    profile = [(0, low)] * bottom + [(corner, low), (corner, high)] + [(0, high)] * top
    return lathe(profile, 4, center, name)


def save_png(path, rows):
    """Black where `rows` have a #, on white, with eight pixels to a letter."""
    pixels = np.kron([[255 * (letter != "#") for letter in row] for row in rows], np.ones((8, 8))).astype(
        "u1"
    )
    header = struct.pack(">IIBBBBB", pixels.shape[1], pixels.shape[0], 8, 0, 0, 0, 0)
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))
    chunks = [b"IHDR" + header, b"IDAT" + data, b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    Path(path).write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))
