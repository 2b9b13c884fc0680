"""Replays baked Spillway force templates on NumPy arrays, without copying them.

    edit = spillway.Instance(spillway.Template.load("pouring.spw"))

    # In each step, after gravity and before the solver predicts positions:
    edit.prepare(time, dt)
    edit.add_velocities(positions, velocities)

spillway.h describes each setting in full. Threads may add to different particles at the same time;
any other call on an instance must be the only one.
"""

import operator
import os
import weakref
from collections.abc import Sequence
from ctypes import Array, c_uint32, c_uint64, c_void_p, sizeof
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _native
from ._native import Error
from ._native import library as _c

__all__ = [
    "AS_BAKED",
    "FOREVER",
    "Aim",
    "Error",
    "Instance",
    "State",
    "Template",
    "Window",
    "add_accelerations_with_drag",
    "add_velocities",
    "gpu_buffer",
]
__version__: str = _c.spw_version().decode()

AS_BAKED = 0
FOREVER = 2**32 - 1


@dataclass(frozen=True)
class Aim:
    """The offsets that a window was baked for, in the baked scene's units."""

    min: tuple[float, ...]
    max: tuple[float, ...]
    samples: tuple[int, ...]
    moves_grid: bool


@dataclass(frozen=True)
class Window:
    """Where and when a window acts, in the baked scene's coordinates and seconds."""

    min: tuple[float, ...]
    max: tuple[float, ...]
    start: float
    duration: float
    nodes: tuple[int, ...]
    looped: bool
    has_drag: bool = False
    aim: Aim | None = None


@dataclass(frozen=True)
class State:
    """What an instance does in its prepared step, and its bounds in the host's world."""

    active: bool
    finished: bool
    playhead: float
    bounds_min: tuple[float, ...]
    bounds_max: tuple[float, ...]


class Template:
    """A baked edit, from the contents of a .spw file."""

    def __init__(self, data: bytes) -> None:
        if not isinstance(data, bytes | bytearray | memoryview):
            raise TypeError("Template takes the bytes of a file; Template.load takes its path")
        data = bytes(data)
        self._handle = c_void_p()
        _c.spw_template_load(data, len(data), self._handle)
        weakref.finalize(self, _c.spw_template_free, self._handle)
        info = _native.TemplateInfo()
        _c.spw_template_get_info(self._handle, info, sizeof(info))
        self.dimension: int = info.dimension
        self.gravity: tuple[float, ...] = tuple(info.gravity)
        self.particle_radius: float = info.particle_radius
        self.dt: float = info.dt
        self.format_version: int = info.format_version
        self.has_drag = bool(info.has_drag)
        self.windows = tuple(self._window(index) for index in range(info.window_count))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Template":
        """Reads a .spw file."""
        try:
            return cls(Path(path).read_bytes())
        except Error as error:
            raise Error(f"{path}: {error}", error.status) from None

    def _window(self, index: int) -> Window:
        info = _native.WindowInfo()
        _c.spw_template_get_window(self._handle, index, info, sizeof(info))
        aim = Aim(
            tuple(info.aim_min), tuple(info.aim_max), tuple(info.aim_samples), bool(info.aim_moves_grid)
        )
        return Window(
            tuple(info.min),
            tuple(info.max),
            info.start,
            info.duration,
            tuple(info.nodes),
            bool(info.looped),
            bool(info.has_drag),
            aim if info.has_aim else None,
        )

    def __reduce__(self) -> str:
        raise TypeError("a Template cannot be copied or pickled: share it, or pass the file's bytes")


class Instance:
    """One playing copy of a template. Each `set_` call returns what it leaves out to its default."""

    def __init__(self, template: Template) -> None:
        self._handle = c_void_p()
        _c.spw_instance_create(template._handle, self._handle)
        weakref.finalize(self, _c.spw_instance_free, self._handle)

    def set_playback(
        self,
        *,
        start: float = 0,
        repeat: int = AS_BAKED,
        strength: float = 1,
        fade_in: float = 0,
        fade_out: float = 0,
    ) -> None:
        """When and how strongly it plays. `repeat` is a number of times, AS_BAKED or FOREVER."""
        if not AS_BAKED <= operator.index(repeat) <= FOREVER:
            raise ValueError("repeat must be a number of times, AS_BAKED or FOREVER")
        playback = _native.define(_native.Playback, repeat, start, strength, fade_in, fade_out)
        _c.spw_instance_set_playback(self._handle, playback)

    def set_placement(
        self,
        *,
        translation: Sequence[float] = (0, 0, 0),
        rotation: Sequence[float] = (0, 0, 0, 1),
        mirror: Sequence[bool] = (False, False, False),
        scale: float = 1,
        pivot: Sequence[float] = (0, 0, 0),
    ) -> None:
        """Puts `pivot`, a point of the bake, at `translation`. `rotation` is a quaternion, w last.

        Liquid that the instance's drag holds is carried along, unless you also call `teleport`.
        """
        if len(rotation) != 4:
            raise ValueError("rotation must be a quaternion: x, y, z, w")
        flags = tuple(map(bool, mirror))
        placement = _native.define(
            _native.Placement, flags, tuple(pivot), tuple(translation), tuple(rotation), scale
        )
        _c.spw_instance_set_placement(self._handle, placement)

    def set_conversion(
        self, *, length_scale: float = 1, gravity: Sequence[float] = (0, 0, 0), flip_handedness: bool = False
    ) -> None:
        """Converts to the host's units, up axis and handedness."""
        conversion = _native.define(_native.Conversion, bool(flip_handedness), length_scale, tuple(gravity))
        _c.spw_instance_set_conversion(self._handle, conversion)

    def set_aim(self, offset: Sequence[float]) -> None:
        """Moves the targets of the aimed windows by x, y and, in 3D, z, in the host's units and axes.

        Each window clamps the offset to its own range.
        """
        if len(offset) not in (2, 3):
            raise ValueError("the offset must be x, y and, in 3D, z")
        _c.spw_instance_set_aim(self._handle, _native.Vector(*offset))

    def teleport(self) -> None:
        """Makes any change of placement or aim before the next `prepare` a jump, which carries no liquid."""
        _c.spw_instance_teleport(self._handle)

    def stop(self) -> None:
        """Fades out and finishes."""
        _c.spw_instance_stop(self._handle)

    def set_paused(self, paused: bool) -> None:
        """A paused instance exerts no force, and its playhead stands still."""
        _c.spw_instance_set_paused(self._handle, bool(paused))

    def seek(self, playhead: float) -> None:
        """Begins the next step at `playhead`, in the baked scene's seconds."""
        _c.spw_instance_seek(self._handle, playhead)

    def prepare(self, time: float, dt: float) -> None:
        """Integrates the template over the step [time, time + dt]. Call it once in each step."""
        _c.spw_instance_prepare(self._handle, time, dt)

    def add_accelerations(
        self,
        positions: _arrays.Vectors,
        accelerations: _arrays.Vectors,
        inverse_masses: _arrays.Array | None = None,
    ) -> None:
        """Adds the mean acceleration over the prepared step, in place.

        Each of the first two is an array with 2 to 4 columns, or a tuple of arrays for x, y and z,
        in float32 or float64. Views will do. Particles whose inverse mass is zero are left alone.
        It refuses a template with drag, which needs one of the next two calls.
        """
        _c.spw_instance_add_accelerations(
            self._handle, _arrays.describe(positions, accelerations, inverse_masses)
        )

    def add_accelerations_with_drag(
        self,
        positions: _arrays.Vectors,
        velocities: _arrays.Vectors,
        accelerations: _arrays.Vectors,
        inverse_masses: _arrays.Array | None = None,
    ) -> None:
        """Like `add_accelerations`, for any template. The velocities are only read.

        Gravity should already be in either the accelerations or the velocities.
        """
        _c.spw_instance_add_accelerations_with_drag(
            self._handle, _arrays.describe(positions, accelerations, inverse_masses, velocities)
        )

    def add_velocities(
        self,
        positions: _arrays.Vectors,
        velocities: _arrays.Vectors,
        inverse_masses: _arrays.Array | None = None,
    ) -> None:
        """Applies the prepared step's force and drag to the velocities, in place. Add gravity first."""
        _c.spw_instance_add_velocities(self._handle, _arrays.describe(positions, velocities, inverse_masses))

    def state(self) -> State:
        """What it is doing, and where."""
        state = _native.InstanceState()
        _c.spw_instance_get_state(self._handle, state, sizeof(state))
        return State(
            bool(state.active),
            bool(state.finished),
            state.playhead,
            tuple(state.bounds_min),
            tuple(state.bounds_max),
        )

    def arrows(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Positions, and the prepared step's accelerations there, for debug drawing."""
        count = c_uint32()
        _c.spw_instance_get_arrows(self._handle, None, 0, count)
        arrows = np.zeros((count.value, 2, 3))
        _c.spw_instance_get_arrows(self._handle, arrows.ctypes.data, len(arrows), count)
        return arrows[:, 0], arrows[:, 1]

    def __reduce__(self) -> str:
        raise TypeError("an Instance cannot be copied or pickled: make another from its template")


def _handles(instances: Sequence[Instance]) -> "Array[c_void_p]":
    return (c_void_p * len(instances))(*(instance._handle for instance in instances))


def add_velocities(
    instances: Sequence[Instance],
    positions: _arrays.Vectors,
    velocities: _arrays.Vectors,
    inverse_masses: _arrays.Array | None = None,
) -> None:
    """Like `Instance.add_velocities`, with the sum of these instances' fields, as in the shaders.

    Where drags overlap, their order then does not matter. Prepare them all with the same `dt`.
    """
    particles = _arrays.describe(positions, velocities, inverse_masses)
    _c.spw_combined_add_velocities(_handles(instances), len(instances), particles)


def add_accelerations_with_drag(
    instances: Sequence[Instance],
    positions: _arrays.Vectors,
    velocities: _arrays.Vectors,
    accelerations: _arrays.Vectors,
    inverse_masses: _arrays.Array | None = None,
) -> None:
    """The same for `Instance.add_accelerations_with_drag`."""
    particles = _arrays.describe(positions, accelerations, inverse_masses, velocities)
    _c.spw_combined_add_accelerations_with_drag(_handles(instances), len(instances), particles)


def gpu_buffer(instances: Sequence[Instance], *, with_drag: bool = False) -> NDArray[np.float32]:
    """The instances' prepared step, as the rows of four floats that the shader includes sample.

    Templates with drag are refused, unless `with_drag` says that the shader calls `spw_velocity`.
    """
    handles = _handles(instances)
    size = c_uint64()
    _c.spw_gpu_capacity(handles, len(handles), size)
    buffer = np.empty((size.value // 16, 4), np.float32)
    write = _c.spw_gpu_write_with_drag if with_drag else _c.spw_gpu_write
    write(handles, len(handles), buffer.ctypes.data, buffer.nbytes, size)
    return buffer[: size.value // 16]
