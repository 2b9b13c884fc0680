"""Stands in for a game: our own solver with other values, whose frames have no ids and no order."""

import tempfile
from pathlib import Path

import numpy as np
import product


def save(path, frame):
    rows = np.c_[frame["position"][:, :2], frame["velocity"][:, :2]]
    np.savetxt(path, np.random.default_rng(0).permutation(rows), "%g", ",", header="x,y,vx,vy", comments="")
    return path


def play(text, every, *options):
    """Returns the frames, in the order of their ids."""
    scene = product.write(Path(tempfile.mkdtemp(dir=".")), text)
    return [np.sort(frame, order="id") for frame in product.frames(scene, every, *options)]


def record(folder, text, every):
    """Saves the frames, numbered 0, 1, 2 and so on."""
    folder.mkdir()
    for number, frame in enumerate(play(text, every)):
        save(folder / f"take2_{number:03}.csv", frame)
    return folder
