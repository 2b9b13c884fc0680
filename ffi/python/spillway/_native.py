"""The C library and its structs, as spillway.h declares them."""

import ctypes
import sys
from ctypes import POINTER, Structure, c_char_p, c_double, c_int32, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import TypeVar

Vector = c_double * 3
F32, F64 = 0, 1


class Error(ValueError):
    """The library refused a template or an argument. `status` is the SPW_ERROR_ code."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message, status)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[0])


def _fields(kind: type, names: str) -> list[tuple[str, type]]:
    return [(name, kind) for name in names.split()]


class TemplateInfo(Structure):
    _fields_ = (
        *_fields(c_uint32, "dimension window_count"),
        ("gravity", Vector),
        *_fields(c_double, "particle_radius dt"),
        *_fields(c_uint32, "format_version has_drag"),
    )


class WindowInfo(Structure):
    _fields_ = (
        *_fields(Vector, "min max"),
        *_fields(c_double, "start duration"),
        ("nodes", c_uint32 * 3),
        *_fields(c_uint32, "looped has_drag has_aim"),
        *_fields(Vector, "aim_min aim_max"),
        ("aim_samples", c_uint32 * 3),
        ("aim_moves_grid", c_uint32),
    )


class Playback(Structure):
    _fields_ = (*_fields(c_uint32, "size repeat"), *_fields(c_double, "start strength fade_in fade_out"))


class Placement(Structure):
    _fields_ = (
        ("size", c_uint32),
        ("mirror", c_uint32 * 3),
        *_fields(Vector, "pivot translation"),
        ("rotation", c_double * 4),
        ("scale", c_double),
    )


class Conversion(Structure):
    _fields_ = (*_fields(c_uint32, "size flip_handedness"), ("length_scale", c_double), ("gravity", Vector))


class InstanceState(Structure):
    _fields_ = (
        *_fields(c_uint32, "active finished"),
        ("playhead", c_double),
        *_fields(Vector, "bounds_min bounds_max"),
    )


class Particles(Structure):
    _fields_ = (
        *_fields(
            c_uint32, "size dimension first count position_type position_stride vector_type vector_stride"
        ),
        *_fields(c_uint32, "inverse_mass_type inverse_mass_stride"),
        *_fields(c_void_p, "positions positions_y positions_z vectors vectors_y vectors_z inverse_masses"),
        *_fields(c_uint32, "velocity_type velocity_stride"),
        *_fields(c_void_p, "velocities velocities_y velocities_z"),
    )


_FILE_NAMES = {"win32": "spillway_ffi.dll", "darwin": "libspillway_ffi.dylib"}
library = ctypes.CDLL(str(Path(__file__).with_name(_FILE_NAMES.get(sys.platform, "libspillway_ffi.so"))))
library.spw_last_error.restype = library.spw_version.restype = c_char_p
for _free in library.spw_template_free, library.spw_instance_free:
    _free.argtypes, _free.restype = [c_void_p], None


def _check(status: int, *_call: object) -> int:
    if status != 0:
        raise Error(library.spw_last_error().decode(errors="replace"), status)
    return status


_SIGNATURES: dict[str, list[type]] = {
    "template_load": [c_char_p, c_uint64, POINTER(c_void_p)],
    "template_get_info": [c_void_p, POINTER(TemplateInfo), c_uint32],
    "template_get_window": [c_void_p, c_uint32, POINTER(WindowInfo), c_uint32],
    "instance_create": [c_void_p, POINTER(c_void_p)],
    "instance_set_playback": [c_void_p, POINTER(Playback)],
    "instance_set_placement": [c_void_p, POINTER(Placement)],
    "instance_set_conversion": [c_void_p, POINTER(Conversion)],
    "instance_set_aim": [c_void_p, Vector],
    "instance_teleport": [c_void_p],
    "instance_stop": [c_void_p],
    "instance_set_paused": [c_void_p, c_uint32],
    "instance_seek": [c_void_p, c_double],
    "instance_prepare": [c_void_p, c_double, c_double],
    "instance_add_accelerations": [c_void_p, POINTER(Particles)],
    "instance_add_accelerations_with_drag": [c_void_p, POINTER(Particles)],
    "instance_add_velocities": [c_void_p, POINTER(Particles)],
    "combined_add_velocities": [POINTER(c_void_p), c_uint32, POINTER(Particles)],
    "combined_add_accelerations_with_drag": [POINTER(c_void_p), c_uint32, POINTER(Particles)],
    "instance_get_state": [c_void_p, POINTER(InstanceState), c_uint32],
    "instance_get_arrows": [c_void_p, c_void_p, c_uint32, POINTER(c_uint32)],
    "gpu_capacity": [POINTER(c_void_p), c_uint32, POINTER(c_uint64)],
    "gpu_write": [POINTER(c_void_p), c_uint32, c_void_p, c_uint64, POINTER(c_uint64)],
    "gpu_write_with_drag": [POINTER(c_void_p), c_uint32, c_void_p, c_uint64, POINTER(c_uint64)],
}
for _name, _arguments in _SIGNATURES.items():
    _function = getattr(library, "spw_" + _name)
    _function.argtypes, _function.restype, _function.errcheck = _arguments, c_int32, _check

Definition = TypeVar("Definition", bound=Structure)


def define(kind: type[Definition], *fields: object) -> Definition:
    """A struct that begins with its own size."""
    return kind(ctypes.sizeof(kind), *fields)
