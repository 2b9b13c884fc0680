"""A Vulkan device that is lost or runs out of memory, provoked by a stand-in for the loader."""

import json
import subprocess
import time
import urllib.request
from pathlib import Path

import drop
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
