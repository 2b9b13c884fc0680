"""A long window within `--memory`."""

import resource

import drop
import product

# 3,000 particles for 300 steps: the recording takes some 60 MB, and the tapes 300 MB.
LONG = """
[simulation]
dt = 0.002
steps = 300
particle_radius = 0.005
gravity = [0, -9.81]
domain = { min = [0, 0], max = [1.5, 0.5] }

[[fluid]]
box = { min = [0, 0], max = [1.5, 0.2] }

[[window]]
min = [0, 0]
max = [1.4, 0.4]
steps = 300
spacing = 0.2
keys = 4

[[window.edit]]
kind = "transform"
step = 300
select = { sphere = { center = [0.7, 0.15], radius = 0.05 } }
translate = [0.05, 0]

[bake]
iterations = 1
compaction = 0
"""


def test_a_long_window_fits_its_budget(tmp_path, monkeypatch):
    def bake_within_40_mb(memory):
        return product.attempt(
            *["bake", product.write(tmp_path, LONG), "--backend", "cpu", "--no-preview", "--memory", memory],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (40 << 20, 40 << 20)),
        )

    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setenv("RAYON_NUM_THREADS", "1")
    assert "memory allocation" in bake_within_40_mb(1024).stderr
    done = bake_within_40_mb(20)
    assert done.returncode == 0, done.stderr
    assert not list(scratch.iterdir())


def test_with_no_disk_for_the_recording_it_warns_and_bakes_the_same(tmp_path, monkeypatch):
    scene = product.write(tmp_path, product.example("splash_2d") + "\n[bake]\niterations = 5\n")
    plain = product.bake(scene, "--backend", "cpu", "--memory", 0)
    template = scene.with_suffix(".spw").read_bytes()

    monkeypatch.setenv("TMPDIR", str(tmp_path / "missing"))
    report = product.bake(scene, "--backend", "cpu", "--memory", 0, "--force")
    (warning,) = set(report["warnings"]) - set(plain["warnings"])
    assert str(tmp_path / "missing") in warning and "TMPDIR" in warning
    assert scene.with_suffix(".spw").read_bytes() == template


def test_a_sweep_warns_of_it_too(tmp_path, monkeypatch):
    window = drop.window("steps = 'search'\nsearch = { min_steps = 4, max_steps = 6 }")
    scene = product.write(tmp_path, drop.simulation() + drop.FLUID + window)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "missing"))
    done = product.attempt("sweep", scene, "--backend", "cpu", "--memory", 0)
    assert done.returncode == 0 and "set TMPDIR" in done.stderr
