"""Too much is refused under a cap on memory and time, and odd but legal scenes bake."""

import json
import os
import resource
import struct
import zlib
from pathlib import Path

import drop
import product
import pytest
from drop import EMITTER, FLUID, SELECT, edit, simulation, window

BILLIONS = 4_000_000_000
BOX = "min = [0.2, 0.4]\nmax = [0.8, 0.9]\n"
CUBE = "[[fluid]]\nbox = { min = [0, 0, 0], max = [1, 0.2, 1] }\n"
JET = "[[emitter]]\nposition = [0.2, 0.8, 0.5]\nvelocity = [1.5, 0, 0]\nradius = {}\n"
PADDLE = "[[obstacle]]\nsphere = { center = [0.1, 0.1], radius = 0.05 }\nmotion = [{ step = 1000000 }]\n"
SEA = (
    simulation(dt=0.0005, steps=2000, particle_radius=0.0012)
    + "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.8] }\n"
)
FINE = {"particle_radius": 1e-5, "dt": 1e-4, "steps": 200}


def capped_refusal(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    return drop.refusal(*arguments, preexec_fn=cap, env=os.environ | {"RAYON_NUM_THREADS": "2"})


TOO_MUCH = {
    "radius": (simulation(3, particle_radius=1e-5) + CUBE, "`particle_radius`"),
    "radius and dt": (simulation(3, **FINE) + CUBE, "2.50e13 particles"),
    "radius in 2D": (simulation(**FINE) + FLUID, "6.40e7 particles"),
    "wide emitter": (simulation(3, **FINE) + JET.format(0.04), "4000 particles across"),
    "strong emitter": (simulation(3, **FINE) + JET.format(0.009), "would pour"),
    "domain": (simulation(particle_radius=1e-7) + FLUID, "100000 kernel radii"),
    "speed": (simulation() + FLUID + "velocity = [1500, 0]\n", "lower its `velocity`"),
    "steps": (simulation(steps=10**9) + FLUID, "from 1 to 1000000"),
    "motions": (simulation() + FLUID + 40 * PADDLE, "2000000 steps in all"),
    "windows": (simulation() + FLUID + 257 * window(), "256 windows"),
    "window steps": (simulation() + FLUID + window("steps = 2001"), "from 1 to 2000"),
    "nodes": (simulation() + FLUID + window(BOX + "spacing = 1e-4"), "6001 × 5001 × 1 nodes"),
    "proposed nodes": (simulation() + FLUID + window("spacing = 1e-4"), "raise `spacing`"),
    "keys": (simulation() + FLUID + window(BOX + "spacing = 0.002\nkeys = 2000"), "2000 steps or keys"),
    "footage": (
        SEA + window("min = [0, 0]\nmax = [1, 1]\nsteps = 2000\nspacing = 0.1", edit(step=2000)),
        "8 GiB",
    ),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_too_much_is_refused_before_it_is_allocated(tmp_path, name):
    text, said = TOO_MUCH[name]
    message = capped_refusal("bake", product.write(tmp_path, text), "--backend", "cpu")
    assert "scene.toml:" in message and said in message


def png(side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 6, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + struct.pack(">I", zlib.crc32(header))


def gltf(count):
    return json.dumps(
        {
            "asset": {"version": "2.0"},
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
            "accessors": [{"bufferView": 0, "componentType": 5126, "count": count, "type": "VEC3"}],
        }
    )


PLY = "ply\nformat binary_little_endian 1.0\nelement vertex {}\nproperty float x\nproperty float y\n"
FACES = "element face {}\nproperty list uchar int vertex_index\nend_header\n"
BOASTS = [
    ("particles", "a.ply", PLY.format(BILLIONS) + "end_header\n", "16000000 particles"),
    ("particles", "b.ply", PLY.format(15_000_000) + "end_header\n", "cut short"),
    ("particles", "a.vtk", f"# vtk\n\nBINARY\nPOINTS {BILLIONS} float\n", "16000000 particles"),
    ("particles", "a.bgeo", b"BgeoV" + struct.pack(">9I", 5, BILLIONS, *[0] * 7), "16000000 particles"),
    ("particles", "a.gz", b"\x1f\x8b\x08" + bytes(20) + struct.pack("<I", BILLIONS), "2048 MiB"),
    ("mesh", "c.ply", PLY.format(3) + FACES.format(BILLIONS), "5,000,000 triangles"),
    ("mesh", "d.ply", PLY.format(BILLIONS) + FACES.format(1), "cut short"),
    ("mesh", "a.stl", bytes(80) + struct.pack("<I", BILLIONS) + bytes(50), "cut short"),
    ("mesh", "a.gltf", gltf(BILLIONS), "5,000,000 triangles"),
    ("image", "a.png", png(2_000_000_000), "8192 a side"),
]


@pytest.mark.parametrize(("key", "name", "content", "said"), BOASTS, ids=[boast[1] for boast in BOASTS])
def test_a_header_is_not_taken_at_its_word(tmp_path, key, name, content, said):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    if key == "image":
        text = simulation() + FLUID + window(edits=edit("density", step=20, image=repr(name)))
    else:
        text = f"{simulation(3)}[[fluid]]\n{key} = '{name}'"
    message = capped_refusal("bake", product.write(tmp_path, text))
    assert name in message and said in message


@pytest.mark.parametrize(("command", "said"), [("inspect", "256 MiB"), ("bake", "64 MiB")])
def test_a_huge_file_is_not_read(command, said):
    with open("huge", "wb") as file:
        file.truncate(BILLIONS)
    assert said in capped_refusal(command, "huge")


STREAM = "{ sphere = { center = [0.3, 0.78], radius = 0.05 } }"
LIFT = edit(select=STREAM, translate=[0, 0.03])
LOOP = 'replay = "loop"\n'
SEARCH = 'steps = "search"\nsearch = { min_steps = 3, max_steps = 6, size = true }\n'
CORNER = "{ box = { min = [0, 0], max = [0.1, 0.1] } }"
BACKWARD = "[{ step = 25, at = [0.3, 0.78] }, { step = 2, at = [0.2, 0.8] }]"
EVERY_KIND = (
    edit()
    + edit("velocity", step=15, select=SELECT, add=[0.5, 0])
    + edit(
        "pathline", select=SELECT, points="[{ step = 5, at = [0.5, 0.7] }, { step = 18, at = [0.53, 0.66] }]"
    )
    + edit("keep_out", step=20, region="{ box = { min = [0.3, 0.4], max = [0.46, 0.62] } }")
    + edit("density", step=22, target="{ box = { min = [0.4, 0.6], max = [0.7, 0.68] } }")
)
ODD = {
    "first step": simulation() + FLUID + window(edits=edit(step=1, translate=[0.002, 0])),
    "last step": simulation(steps=20) + FLUID + window(),
    "before the start": simulation() + FLUID + window("steps = 500"),
    "past the walls": simulation() + FLUID + window("min = [-3, -3]\nmax = [3, 3]\nspacing = 0.5"),
    "no gravity": simulation(gravity=[0, 0]) + FLUID + window(),
    "one particle": simulation() + FLUID.replace("0.08", "0.01") + window(),
    "drained loop": simulation()
    + EMITTER
    + "[[drain]]\nbox = { min = [0.34, 0], max = [1, 1] }\n"
    + window(LOOP, LIFT),
    "loop that runs dry": simulation() + EMITTER + "stop = 12\n" + window(LOOP, LIFT),
    "every kind": simulation() + FLUID + window(edits=EVERY_KIND),
    "every kind, searched": simulation() + FLUID + window(SEARCH, EVERY_KIND),
    "searched inside another": simulation()
    + FLUID
    + window("min = [0.4, 0.5]\nmax = [0.6, 0.8]\n" + SEARCH)
    + window("min = [0, 0]\nmax = [1, 1]")
    + "[[fluid]]\nbox = { min = [0.64, 0.5], max = [0.8, 0.8] }\n",
}


@pytest.mark.parametrize(
    ("name", "backend"),
    [(name, "cpu") for name in ODD] + [("one particle", "vulkan"), ("drained loop", "vulkan")],
)
def test_an_odd_scene_bakes(tmp_path, name, backend):
    scene = product.write(tmp_path, ODD[name] + "[bake]\niterations = 6\nensemble = 2")
    assert product.bake(scene, "--backend", backend)["windows"][0]["error_left"] < 0.6


HOPELESS = {
    "thin": (FLUID + window("min = [0.2, 0.68]\nmax = [0.8, 0.6800001]"), 1, "never inside its window"),
    "dry": (FLUID + window("min = [0, 0]\nmax = [0.1, 0.1]"), 1, "never inside its window"),
    "huge move": (FLUID + window(BOX, edit(translate=[1e9, 0])), 1, "no better than no edit"),
    "no move": (FLUID + window(BOX, edit(translate=[0, 0])), 0, "nothing to bake"),
    "no spill": (FLUID + window(BOX, edit("keep_out", step=20, region=CORNER)), 0, "nothing to bake"),
    "no liquid yet": (EMITTER + "start = 25\n" + window(BOX, LIFT), 2, "no liquid in the scene then"),
    "back before the spout": (
        EMITTER + "start = 8\n" + window(BOX, edit("pathline", select=STREAM, points=BACKWARD)),
        2,
        "not yet emitted",
    ),
}


@pytest.mark.parametrize("name", HOPELESS)
def test_an_edit_with_nothing_to_do_says_why(tmp_path, name):
    text, status, said = HOPELESS[name]
    scene = product.write(tmp_path, simulation() + text)
    assert said in drop.refusal("bake", scene, "--no-preview", "--backend", "cpu", status=status)
