"""A reader that follows docs/format.md and shares no code with the runtime."""

import io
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
    def __init__(self, stream, dimension):
        self.dimension = dimension
        self.min, self.max = stream.vector(), stream.vector()
        self.nodes = [stream.varint() for _ in range(3)]
        self.gaussian = stream.number("B") == 1
        self.start, self.duration = stream.number("d"), stream.number("d")
        self.loop = stream.number("B") == 1
        keys, quantum = stream.varint(), stream.number("f")
        mask, levels = stream.block(), Stream(stream.block())
        self.keys = np.zeros((keys, math.prod(self.nodes), 3))
        for key in self.keys:
            for node, value in enumerate(key):
                if mask[node // 8] >> (node % 8) & 1:
                    value[:dimension] = [levels.signed() * quantum for _ in range(dimension)]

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

    def mean(self, time, dt, position):
        x, y, z = (self.weights(axis, position) for axis in range(3))
        values = np.einsum("z,y,x->zyx", z, y, x).ravel() @ self.keys
        segments = len(values) if self.loop else max(len(values) - 1, 1)
        begin, end = ((t - self.start) / self.duration * segments for t in (time, time + dt))
        total = np.zeros(3)
        for segment in range(max(math.floor(begin), 0), math.ceil(end)):
            if self.loop or segment < segments:
                low, high = max(begin, segment), min(end, segment + 1)
                f = (low + high) / 2 - segment
                first, second = (values[(segment + i) % len(values)] for i in (0, 1))
                total += (high - low) * ((1 - f) * first + f * second)
        return total / (end - begin)


def read(data):
    tag, version, size, checksum = struct.unpack("<4sIII", data[:16])
    assert (tag, version, size, checksum) == (b"\x89SPW", 1, len(data), zlib.crc32(data[16:]))
    stream = Stream(data[16:])
    dimension = stream.number("B")
    stream.read(5 * 8)  # gravity, particle radius and time step
    return [Window(stream, dimension) for _ in range(stream.varint())]


def mean_acceleration(windows, time, dt, position):
    return sum(window.mean(time, dt, position) for window in windows)
