"""Describes NumPy arrays to the library, in place. What would need a copy is refused."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native

Array = NDArray[np.floating[Any]]
Vectors = Array | tuple[Array, ...]

_TYPES: dict[object, int] = {np.dtype(np.float32): _native.F32, np.dtype(np.float64): _native.F64}
_LIMIT = 2**32


class _Memory(NamedTuple):
    scalar: int
    stride: int
    addresses: list[int | None]


def _axes(name: str, vectors: Vectors) -> tuple[Array, ...]:
    if isinstance(vectors, np.ndarray) and vectors.ndim == 2 and 2 <= vectors.shape[1] <= 4:
        return tuple(vectors.T[:3])
    if isinstance(vectors, tuple) and len(vectors) in (2, 3):
        return vectors
    raise TypeError(f"{name} must be an array with 2 to 4 columns, or a tuple of x, y and, in 3D, z arrays")


def _memory(name: str, axes: tuple[Array, ...], count: int) -> _Memory:
    first = axes[0]
    for axis in axes:
        if not isinstance(axis, np.ndarray) or axis.dtype not in _TYPES:
            raise TypeError(f"{name} must be NumPy arrays of float32 or float64, in native byte order")
        if axis.shape != (count,):
            raise ValueError(f"{name} must have one entry for each of the {count} positions")
        if axis.dtype != first.dtype or (count > 1 and axis.strides != first.strides):
            raise ValueError(f"the x, y and z of {name} must have the same type and stride")
    stride = first.strides[0] if count > 1 else first.itemsize
    if not (first.itemsize <= stride < _LIMIT and count < _LIMIT):
        raise ValueError(
            f"{name} must not be reversed or broadcast, and its length and stride must be under 2**32"
        )
    addresses: list[int | None] = [axis.ctypes.data for axis in axes]
    return _Memory(_TYPES[first.dtype], stride, addresses + [None] * (3 - len(axes)))


def describe(
    positions: Vectors, vectors: Vectors, inverse_masses: Array | None, velocities: Vectors | None = None
) -> _native.Particles:
    position_axes, vector_axes = _axes("positions", positions), _axes("vectors", vectors)
    count = len(position_axes[0])
    source, target = _memory("positions", position_axes, count), _memory("vectors", vector_axes, count)
    masses = _Memory(_native.F32, 0, [None])
    if inverse_masses is not None:
        masses = _memory("inverse_masses", (inverse_masses,), count)
    if not all(axis.flags.writeable for axis in vector_axes):
        raise ValueError("the vectors are added to in place, so they must not be read-only")
    if len(position_axes) != len(vector_axes):
        raise ValueError("positions and vectors must both be 2D, or both 3D")
    speeds = _Memory(_native.F32, 0, [None] * 3)
    if velocities is not None:
        velocity_axes = _axes("velocities", velocities)
        if len(velocity_axes) != len(position_axes):
            raise ValueError("positions and velocities must both be 2D, or both 3D")
        speeds = _memory("velocities", velocity_axes, count)
    return _native.define(
        _native.Particles,
        *(len(position_axes), 0, count),
        *(source.scalar, source.stride, target.scalar, target.stride, masses.scalar, masses.stride),
        *(*source.addresses, *target.addresses, masses.addresses[0]),
        *(speeds.scalar, speeds.stride, *speeds.addresses),
    )
