"""A reader that follows docs/format.md and shares no code with the runtime."""

import io
import itertools
import math
import struct
import zlib

import numpy as np


class Stream(io.BytesIO):
    def number(self, code):
        return struct.unpack("<" + code, self.read(struct.calcsize(code)))[0]

    def vector(self):
        return np.array([self.number("d") for _ in range(3)])

    def varint(self):
        byte = self.number("B")
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def signed(self):
        zigzag = self.varint()
        return (zigzag >> 1) ^ -(zigzag & 1)

    def block(self):
        return self.read(self.varint())


class Window:
    def __init__(self, stream, dimension, version):
        self.dimension = dimension
        self.min, self.max = stream.vector(), stream.vector()
        self.nodes = [stream.varint() for _ in range(3)]
        self.gaussian = stream.number("B") == 1
        self.start, self.duration = stream.number("d"), stream.number("d")
        self.loop = stream.number("B") == 1
        keys, quantum = stream.varint(), stream.number("f")
        mask, levels = stream.block(), Stream(stream.block())
        self.aim_min, self.aim_max, self.samples, self.moves_grid = np.zeros(3), np.zeros(3), [1] * 3, False
        if version >= 2 and stream.number("B"):
            self.aim_min, self.aim_max = stream.vector(), stream.vector()
            self.samples, self.moves_grid = [stream.varint() for _ in range(3)], stream.number("B") == 1
        has_drag = version >= 2 and stream.number("B")
        drag_quantum, drag_levels = (stream.number("f"), Stream(stream.block())) if has_drag else (0, None)

        # The last index counts x, y, z and the drag rate.
        self.values = np.zeros((math.prod(self.samples), keys, math.prod(self.nodes), 4))
        for key in itertools.chain(*self.values):
            for node, value in enumerate(key):
                if mask[node // 8] >> (node % 8) & 1:
                    value[:dimension] = [levels.signed() * quantum for _ in range(dimension)]
                    value[3] = drag_levels.varint() * drag_quantum if has_drag else 0

    def sample_weights(self, axis, offset):
        if self.samples[axis] == 1:
            return np.ones(1)
        u = (offset[axis] - self.aim_min[axis]) / (self.aim_max[axis] - self.aim_min[axis])
        return np.maximum(1 - abs(u * (self.samples[axis] - 1) - np.arange(self.samples[axis])), 0)

    def weights(self, axis, position):
        if axis == self.dimension:
            return np.ones(1)
        last = self.nodes[axis] - 1
        u = (position[axis] - self.min[axis]) / (self.max[axis] - self.min[axis]) * last
        d = np.minimum(abs(u - np.arange(last + 1)), 1.5)
        if self.gaussian:
            kernel = (np.exp(-2 * d**2) - np.exp(-4.5)) / (1 - np.exp(-4.5))
        else:
            kernel = np.where(d < 0.5, 0.75 - d**2, 0.5 * (1.5 - d) ** 2)
        s = np.clip(2 * min(u, last - u), 0, 1)
        return kernel * s**2 * (3 - 2 * s)

    def mean(self, time, dt, position, aim):
        offset = np.clip(aim, self.aim_min, self.aim_max)
        keys = np.tensordot(product(self.sample_weights, offset), self.values, 1)
        values = product(self.weights, position - offset * self.moves_grid) @ keys
        segments = len(values) if self.loop else max(len(values) - 1, 1)
        begin, end = ((t - self.start) / self.duration * segments for t in (time, time + dt))
        total = np.zeros(4)
        for segment in range(max(math.floor(begin), 0), math.ceil(end)):
            if self.loop or segment < segments:
                low, high = max(begin, segment), min(end, segment + 1)
                f = (low + high) / 2 - segment
                first, second = (values[(segment + i) % len(values)] for i in (0, 1))
                total += (high - low) * ((1 - f) * first + f * second)
        return total / (end - begin)


def product(weights, point):
    return np.einsum("z,y,x->zyx", *(weights(axis, point) for axis in (2, 1, 0))).ravel()


def read(data):
    tag, version, size, checksum = struct.unpack("<4sIII", data[:16])
    assert (tag, size, checksum) == (b"\x89SPW", len(data), zlib.crc32(data[16:])) and version in (1, 2)
    stream = Stream(data[16:])
    dimension = stream.number("B")
    stream.read(5 * 8)  # gravity, particle radius and time step
    return [Window(stream, dimension, version) for _ in range(stream.varint())]


def mean_field(windows, time, dt, position, aim=(0, 0, 0)):
    """The acceleration's x, y and z, and the drag rate."""
    return sum(window.mean(time, dt, position, aim) for window in windows)


def velocity_after(windows, time, dt, position, aim, velocity):
    field = mean_field(windows, time, dt, position, aim)
    return (velocity + field[:3] * dt) / (1 + field[3] * dt)
