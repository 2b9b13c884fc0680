"""Prints the splash that the example hosts simulate: a drop above a shallow pool.

python drop.py > drop.txt
"""

import numpy as np

RADIUS, GRAVITY, DT = 0.01, -9.81, 0.0025
TANK, DEPTH = (0.6, 0.5, 0.6), 0.08
DROP_CENTER, DROP_RADIUS, DROP_SPEED = (0.3, 0.24, 0.3), 0.1, 3.0
# The times of step 0 and of the keyframe of splash.toml.
SNAPSHOT_SECONDS, KEYFRAME_SECONDS = 0.04, 0.12


def drop() -> str:
    """A line of settings, then each particle's position and velocity."""
    axes = [np.arange(RADIUS, side, 2 * RADIUS) for side in TANK]
    sites = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    falls = np.linalg.norm(sites - DROP_CENTER, axis=1) < DROP_RADIUS
    particles = np.c_[sites, np.outer(falls, (0, -DROP_SPEED, 0))][falls | (sites[:, 1] < DEPTH)]
    settings = (RADIUS, GRAVITY, DT, SNAPSHOT_SECONDS, KEYFRAME_SECONDS, *TANK)
    return "".join(" ".join(f"{number:.6g}" for number in line) + "\n" for line in (settings, *particles))


if __name__ == "__main__":
    print(drop(), end="")
