"""Choosing and checking a Vulkan device, what it is asked to do, and its faults.

A stand-in for the loader provokes the faults, and counts the bytes that are copied.
"""

import json
import os
import re
import subprocess
import time
import urllib.request
from pathlib import Path

import art
import drop
import numpy as np
import product
import pytest

LOST = {"LOST_AFTER": "5"}, "device was lost"
FULL = {"FREE_MEGABYTES": "0"}, "ran out of memory"
# With a tape for every step, each run of an ensemble would take over 64 MiB.
LARGE = (
    drop.simulation(particle_radius=0.003, dt=0.002, steps=32)
    + "[[fluid]]\nsphere = { center = [0.5, 0.7], radius = 0.2 }\n"
    + drop.window("min = [0.2, 0.4]\nmax = [0.8, 1]\nsteps = 30", drop.edit(step=31, translate=[0.02, 0]))
    + "[bake]\niterations = 1\ncompaction = 0\n"
)


@pytest.fixture(scope="module")
def loader(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loader")
    real = subprocess.check_output(["cc", "-print-file-name=libvulkan.so.1"], text=True).strip()
    source = Path(__file__).with_name("faulty_vulkan.c")
    options = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", f'-DREAL_LOADER="{real}"']
    # Were it unloaded between two instances, the second would find the real loader under its name.
    options.append("-Wl,-z,nodelete")
    subprocess.run(["cc", *options, source, "-o", folder / "libvulkan.so.1", "-ldl"], check=True)
    return folder


@pytest.fixture
def provoke(loader, monkeypatch):
    def with_faults(faults):
        # `auto` takes a device that is named, even one in software.
        for name, value in {"LD_LIBRARY_PATH": str(loader), "SPILLWAY_DEVICE": "0", **faults}.items():
            monkeypatch.setenv(name, value)
        monkeypatch.delenv("SPILLWAY_VALIDATE")

    return with_faults


@pytest.mark.parametrize(("faults", "words"), [LOST, FULL, ({"LOST_AFTER": "40"}, LOST[1])])
def test_a_fault_ends_a_vulkan_bake_and_auto_goes_on_with_the_cpu(tmp_path, provoke, faults, words):
    scene = product.write(tmp_path, drop.SCENE)
    drop.bake(scene, "-o", "cpu.spw")
    provoke(faults)
    done = product.attempt("bake", scene, "--no-preview", "--no-cache", "--backend", "vulkan")
    assert done.returncode == 1 and words in done.stderr and "--backend cpu" in done.stderr
    assert not Path("scene.spw").exists()

    done = product.attempt("bake", scene, "--no-preview", "--no-cache")
    assert done.returncode == 0 and words in done.stderr and "going on with the CPU" in done.stderr
    assert Path("scene.spw").read_bytes() == Path("cpu.spw").read_bytes()


@pytest.mark.parametrize(("faults", "runs"), [({"MEGABYTES": "256"}, 4), ({"FREE_MEGABYTES": "64"}, 1)])
def test_tapes_keep_within_the_memory_of_the_device(tmp_path, provoke, faults, runs):
    provoke(faults)
    report = product.bake(product.write(tmp_path, f"{LARGE}ensemble = {runs}"), "--backend", "vulkan")
    assert report["backend"] == "vulkan" and report["windows"][0]["error_left"] < 1


def status_when(url, holds):
    status, deadline = {"revision": 0}, time.monotonic() + 60
    while time.monotonic() < deadline:
        with urllib.request.urlopen(f"{url}status?after={status['revision']}", timeout=60) as answer:
            status = json.load(answer)
        if holds(status):
            return status
    raise TimeoutError(status)


@pytest.mark.parametrize(("faults", "words"), [LOST, FULL, ({"LOST_AFTER": "40"}, LOST[1])])
def test_the_editor_goes_on_with_the_cpu(tmp_path, provoke, faults, words):
    provoke(faults)
    command = [product.SPILLWAY, "edit", product.write(tmp_path, drop.SCENE), "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as editor:
        try:
            url = editor.stdout.readline().split()[-1]
            status_when(url, lambda status: status["baseline"]["end"] == 31)
            origin = {"Origin": "/".join(url.split("/")[:3])}
            urllib.request.urlopen(urllib.request.Request(f"{url}bake", b"", origin), timeout=60).close()
            status = status_when(url, lambda status: status["bake"]["phase"] in ("done", "failed"))
        finally:
            editor.kill()
    assert status["bake"]["phase"] == "done" and status["bake"]["report"]["backend"] == "cpu"
    assert any(words in warning and "going on with the CPU" in warning for warning in status["warnings"])


def test_a_small_window_takes_few_dispatches_and_agrees_with_the_cpu(tmp_path):
    scene = product.write(tmp_path, product.example("pouring") + "[bake]\niterations = 2\ncompaction = 0\n")
    on_cpu, on_vulkan = (product.bake(scene, "--backend", name)["windows"][0] for name in ["cpu", "vulkan"])
    assert on_vulkan["particles"] == on_cpu["particles"] > 500
    # With a dispatch for each pass there would be 4,454.
    assert on_vulkan["profile"]["dispatches"] <= 4454 / 5
    assert on_vulkan["error_left"] == pytest.approx(on_cpu["error_left"], abs=0.01)


POOL = "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.25] }\n"
BALL = "[[fluid]]\nsphere = { center = [0.5, 0.5], radius = 0.27 }\n"
JET = "[[emitter]]\nposition = [0.5, 0.5]\nvelocity = [12, 0]\nradius = {}\n"


@pytest.mark.parametrize(
    ("liquid", "backend"),
    [
        (POOL, "vulkan"),
        # Its box would hold enough.
        (BALL, "cpu"),
        (BALL + JET.format(0.01), "cpu"),
        (BALL + JET.format(0.45), "vulkan"),
    ],
    ids=["pool", "ball", "ball and trickle", "ball and flood"],
)
def test_auto_takes_a_gpu_only_for_a_large_scene(tmp_path, provoke, liquid, backend):
    """The pool has 51,500 particles, and the ball 47,300."""
    # The device is lost at once, which shows that it was chosen and spares running it.
    provoke({"AS_GPU": "1", "SPILLWAY_DEVICE": "", "LOST_AFTER": "0"})
    text = drop.simulation(particle_radius=0.0011, dt=0.001, steps=2) + liquid
    done = product.attempt("simulate", product.write(tmp_path, text), "--every", 1000)
    assert done.returncode == 0 and ("device was lost" in done.stderr) == (backend == "vulkan")


def test_the_list_says_what_auto_takes(provoke):
    assert "auto takes cpu" in product.run("devices")
    provoke({"AS_GPU": "1", "SPILLWAY_DEVICE": ""})
    assert re.search(r"auto takes vulkan .* 50000 particles or more", product.run("devices"))


def swiftshader():
    """Chromium brings this second driver, whose arrays are far smaller than lavapipe's."""
    path = Path(os.environ.get("SWIFTSHADER_ICD", "/usr/lib/chromium/vk_swiftshader_icd.json"))
    assert path.exists(), "install Chromium, or name its vk_swiftshader_icd.json in SWIFTSHADER_ICD"
    return str(path)


@pytest.mark.parametrize("driver", ["llvmpipe", "SwiftShader"])
def test_the_check_compares_and_times_a_device(driver, monkeypatch):
    monkeypatch.setenv("SPILLWAY_DEVICE", driver)
    if driver == "SwiftShader":
        monkeypatch.setenv("VK_ICD_FILENAMES", swiftshader())
    report = product.run("devices", "--check")
    rows = [line.strip("| ").split(" | ") for line in report.splitlines() if line.startswith("| ")]
    differences = {row[0]: float(row[1]) for row in rows if row[-1] == "passed"}
    assert differences.pop("The density near an emitter") < 0.02
    assert len(differences) == 11 and 0 < max(differences.values()) < 1e-3 and "FAILED" not in report
    for work in ["A gradient of 5 steps", "A step of the whole scene"]:
        (row,) = [row for row in rows if row[:2] == [work, "512"]]
        assert all(float(cell.split()[0]) > 0 for cell in row[2:])
    assert re.search(rf"Device: {driver}.+; Vulkan 1\.", report)


@pytest.mark.parametrize("faults", [{"SKIP_EVERY": "7"}, {"LOST_AFTER": "3"}])
def test_the_check_fails_a_faulty_device(provoke, faults):
    provoke(faults)
    done = product.attempt("devices", "--check")
    assert done.returncode == 1 and "FAILED" in done.stdout and "--backend cpu" in done.stderr


def bytes_copied(log):
    """To the device, and from it."""
    is_on_host, up, down = {}, 0, 0
    for word, *numbers in map(str.split, log.read_text().splitlines()):
        first, second, size = map(int, numbers)
        if word == "buffer":
            is_on_host[first] = second
        else:
            up, down = up + size * is_on_host[first], down + size * is_on_host[second]
    log.unlink()
    return np.array([up, down])


# The drop is steered, a jet pours, and the drain takes a corner of the pool.
BUSY = (
    drop.FLUID
    + drop.EMITTER
    + "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.4] }\n"
    + "[[drain]]\nbox = { min = [0.9, 0], max = [1, 0.05] }\n"
)
PARTICLE_BYTES = 36


def test_only_new_particles_and_wanted_frames_cross_to_a_device(tmp_path, provoke):
    drop.bake(product.write(tmp_path, drop.SCENE), "-o", "push.spw")
    window = json.loads(product.run("inspect", "push.spw", "--json"))["windows"][0]
    field_bytes = 16 * (6 + np.prod(np.array(window["nodes"][:2]) + 2))
    provoke({"COPY_LOG": str(tmp_path / "log")})

    def run(steps, every, backend="vulkan"):
        scene = product.write(tmp_path, drop.simulation(steps=steps) + BUSY, "busy")
        frames = product.frames(scene, every, "--template", "push.spw", "--backend", backend)
        return frames, bytes_copied(tmp_path / "log") if backend == "vulkan" else None

    ((start, early), short), ((_, late), long), (each, all_seen) = run(10, 10), run(40, 40), run(40, 1)
    poured = late["id"].max() - early["id"].max()
    assert poured > 20 and len(late) < len(start) + poured - 20
    # Thirty steps more: the new particles and the template's field go up, and counts come down.
    up, down = long - short
    assert poured * PARTICLE_BYTES <= up <= poured * PARTICLE_BYTES + 30 * (field_bytes + 4)
    assert 0 <= down - (len(late) - len(early)) * PARTICLE_BYTES <= 30 * 50
    # A frame is not sent back up, and looking changes nothing.
    assert all_seen[0] <= long[0] and np.array_equal(each[-1], late)
    assert all_seen[1] - long[1] <= sum(map(len, each[1:-1])) * PARTICLE_BYTES

    (_, on_cpu), _ = run(10, 10, "cpu")
    assert np.array_equal(early["id"], on_cpu["id"])
    assert np.abs(early["position"] - on_cpu["position"]).max() < 1e-3


TANK = drop.simulation(steps=160, dt=0.004, domain="{ min = [0, 0], max = [0.2, 0.2] }")
SHUT_IN = (
    drop.simulation(steps=160)
    + "[[obstacle]]\ncontainer = { min = [0.4, 0], max = [0.6, 0.14], thickness = 0.02 }\n"
    + "[[obstacle]]\nbox = { min = [0.4, 0.14], max = [0.6, 0.2] }\n"
)
TAP = "[[emitter]]\nposition = [{}, 0.1]\nvelocity = [0, -1]\nradius = 0.04\n"
BALL_3D = drop.simulation(3, steps=40) + "[[fluid]]\nsphere = { center = [0.5, 0.7, 0.5], radius = 0.06 }\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TANK + TAP.format(0.1), "is full"),
        (SHUT_IN + TAP.format(0.5), "the space that this emitter pours into is full"),
        (drop.simulation(steps=2) + drop.FLUID + "velocity = [20, 0]", "too fast to collide"),
        (BALL_3D + "[[drain]]\nmesh = 'a.obj'\n", ""),
    ],
    ids=["full domain", "full space", "too fast", "mesh drain"],
)
def test_a_scene_that_stays_on_the_device_warns_and_drains_as_on_the_cpu(tmp_path, text, words):
    Path("a.obj").write_text(art.block(0.3, 0.5))
    scene = product.write(tmp_path, text)
    on_cpu, on_vulkan = (
        product.reported("simulate", scene, "--every", 1000, "--backend", name) for name in ["cpu", "vulkan"]
    )
    assert on_vulkan["particles"] == on_cpu["particles"]
    # The two round differently, so churning liquid may not choke its emitter at the same step.
    choked = r"at step \d+(?= the space that this emitter)"
    said = [[re.sub(choked, "", one) for one in run["warnings"]] for run in (on_cpu, on_vulkan)]
    assert said[0] == said[1]
    assert any(words in warning for warning in on_vulkan["warnings"]) if words else on_cpu["particles"] < 100
