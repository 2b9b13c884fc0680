"""Ctrl-C, kills, full disks and blow-ups lose nothing, and say what happened."""

import os
import pty
import resource
import signal
import subprocess
from pathlib import Path

import drop
import product
import pytest

LONG = product.example("splash_2d") + "\n[bake]\niterations = 10000\nensemble = 8\nvariation = 0.3\n"
# A bake of this would outlast any test.
ENDLESS = drop.simulation(steps=10**6, particle_radius=0.004, dt=0.002) + drop.FLUID
ENDLESS += drop.window(edits=drop.edit(step=10**6))


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def stopped(scene, by):
    """Bakes in a terminal, and sends a signal once the progress bar shows an error left under 0.1."""
    screen, terminal = pty.openpty()
    command = [product.SPILLWAY, "bake", scene, "--no-preview", "--backend", "cpu"]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as bake:
        os.close(terminal)
        shown = b""
        while b"error left 0.0" not in shown:
            shown += os.read(screen, 4096)
        bake.send_signal(by)
    os.close(screen)
    return bake.returncode


@pytest.mark.parametrize("by", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_or_sigterm_keeps_the_best_so_far_and_resume_goes_on(tmp_path, by):
    Path("scene.spw").write_bytes(b"earlier")
    assert stopped(product.write(tmp_path, LONG), by) == 1
    assert Path("scene.spw").read_bytes() == b"earlier"
    assert "2D template" in product.run("inspect", "scene.partial.spw")

    scene = product.write(tmp_path, LONG.replace("10000\nensemble = 8", "1"))
    resumed = product.bake(scene, "--resume")["windows"][0]["error_left"]
    assert not Path("scene.partial.spw").exists()
    assert resumed < 0.1 and resumed < product.bake(scene)["windows"][0]["error_left"]


def test_a_kill_leaves_every_file_as_it_was(tmp_path):
    scene = product.write(tmp_path, LONG)
    Path("scene.spw").write_bytes(b"earlier")
    before = files()
    assert stopped(scene, signal.SIGKILL) == -signal.SIGKILL
    assert files() == before


@pytest.mark.parametrize(
    "command",
    [
        "bake scene.toml --no-preview --force",
        "simulate scene.toml -o . --every 30",
        "export scene.spw --format json",
    ],
)
def test_a_full_disk_leaves_every_file_as_it_was(tmp_path, command):
    def fill_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))

    drop.bake(product.write(tmp_path, drop.SCENE))
    product.run(*command.split())
    before = files()
    assert "cannot be written" in drop.refusal(*command.split(), status=1, preexec_fn=fill_disk)
    assert files() == before


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("bake scene.toml -o missing/a.spw", "folder does not exist"),
        ("bake scene.toml -o locked", "read-only"),
        ("bake scene.toml -o scene.toml/", "cannot be made"),
        ("bake scene.toml -o scene.toml", "is an input"),
        ("bake scene.toml -o a --report a", "a file each"),
        ("bake scene.toml --report missing/a.json", "folder does not exist"),
        ("bake scene.toml --depfile scene.toml", "is an input"),
        ("simulate scene.toml -o locked", "cannot be made"),
        ("simulate scene.toml --report scene.toml", "is an input"),
        ("new scene.toml", "exists already"),
    ],
)
def test_a_bad_output_is_reported_before_the_work(tmp_path, command, said):
    product.write(tmp_path, ENDLESS)
    Path("locked").touch(0o444)
    before = files()
    assert said in drop.refusal(*command.split(), timeout=20)
    assert files() == before


def test_a_run_does_not_overwrite_the_frame_that_it_starts_from(tmp_path):
    product.run("simulate", product.write(tmp_path, drop.SCENE), "--every", 30)
    scene = product.write(
        tmp_path, drop.simulation() + "[[fluid]]\nparticles = 'scene-frames/frame_00030.ply'"
    )
    assert "frame_00030.ply: this file is an input" in drop.refusal("simulate", scene)


def test_a_blow_up_names_its_step_and_its_cause(tmp_path):
    ram = "[[obstacle]]\nbox = { min = [-9, 0], max = [0.42, 1] }\n"
    ram += "motion = [{ step = 4 }, { step = 5, translate = [3, 0] }]\n"
    wide = drop.simulation(domain="{ min = [0, 0], max = [9, 1] }")
    message = drop.refusal("simulate", product.write(tmp_path, wide + drop.FLUID + ram), status=1)
    assert "blew up at step 5" in message and "obstacle" in message
