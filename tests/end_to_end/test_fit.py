"""`compare`, `fit` and presets."""

import tomllib
from pathlib import Path

import numpy as np
import other_solver
import product
import pytest

DAM = """# A dam breaks.
[simulation]
dt = 0.01
steps = 60
particle_radius = 0.02   # a guess
gravity = [0, -10]
domain = { min = [0, 0], max = [1.5, 1.2] }

[[fluid]]
box = { min = [0, 0], max = [0.4, 0.48] }
"""
TAP = """
[simulation]
dt = 0.01
steps = 50
particle_radius = 0.02
gravity = [0, -10]
domain = { min = [0, 0], max = [3, 2] }
[[emitter]]
position = [0.2, 1.7]
velocity = [3, 0]
radius = 0.1
"""
INTERVAL = ["--interval", "1/20"]


def with_keys(text, keys):
    return text.replace("[simulation]", f"[simulation]\n{keys}")


def test_compare_finds_no_parting_from_the_same_run(tmp_path):
    frames = other_solver.record(tmp_path / "game", DAM, 5)
    report = product.reported("compare", product.write(tmp_path, DAM), frames, *INTERVAL)
    assert [frame["step"] for frame in report["frames"]] == list(range(0, 61, 5))
    assert report["gap"] < 1e-4 and report["parting"] is None
    assert Path("scene.compare.gif").read_bytes().startswith(b"GIF")
    assert Path("scene.compare.png").read_bytes().startswith(b"\x89PNG")


def test_compare_says_where_and_when_the_host_has_liquid_that_we_lack(tmp_path):
    leak = "[[emitter]]\nposition = [1.2, 1]\nvelocity = [0, -2]\nradius = 0.06\nstart = 31\n"
    frames = other_solver.record(tmp_path / "game", DAM + leak, 5)
    parting = product.reported("compare", product.write(tmp_path, DAM), frames, *INTERVAL)["parting"]
    assert parting["step"] == 35 and parting["is_host"]
    assert parting["at"] == pytest.approx([1.2, 0.95], abs=0.06)


def test_a_fit_finds_the_radius_and_the_thickness_and_keeps_the_comments(tmp_path):
    truth = with_keys(DAM, "substeps = 2\nviscosity = 0.4\nwall_friction = 0.2")
    frames = other_solver.record(tmp_path / "game", truth, 5)
    scene = product.write(tmp_path, DAM.replace("= 0.02 ", "= 0.027 "))
    report = product.reported("fit", scene, frames, *INTERVAL, "--runs", 120)
    fitted = tomllib.loads(scene.read_text())["simulation"]
    assert fitted["particle_radius"] == pytest.approx(0.02, rel=0.03)
    assert fitted["wall_friction"] > 0.05
    assert report["gap_after"] < 0.3 * report["gap_before"]
    assert scene.read_text().startswith("# A dam breaks.") and "   # a guess" in scene.read_text()
    # The scene as it was saved is the one that was measured.
    assert product.reported("compare", scene, frames, *INTERVAL)["gap"] == pytest.approx(
        report["gap_after"], rel=0.05
    )


def test_a_fit_finds_an_emitter_s_rate_and_scatter(tmp_path):
    frames = other_solver.record(
        tmp_path / "game", with_keys(TAP, "seed = 5") + "rate = 220\nscatter = 0.25", 5
    )
    scene = product.write(tmp_path, TAP)
    product.run("fit", scene, frames, *INTERVAL, "--runs", 150, "-o", "fitted.toml")
    fitted = tomllib.loads(Path("fitted.toml").read_text())
    assert scene.read_text() == TAP
    assert fitted["emitter"][0]["rate"] == pytest.approx(220, rel=0.1)
    assert fitted["emitter"][0]["scatter"] == pytest.approx(0.25, rel=0.4)


def test_a_fit_that_gains_nothing_leaves_the_scene_alone(tmp_path):
    Path("game").mkdir()
    for number, frame in enumerate(other_solver.play(DAM, 5)):
        frame["position"][:, 1] = 1.2 - frame["position"][:, 1]
        other_solver.save(Path(f"game/upside_down_{number}.csv"), frame)
    report = product.reported("fit", scene := product.write(tmp_path, DAM), "game", *INTERVAL, "--runs", 40)
    assert scene.read_text() == DAM
    assert report["values"] == [] and report["is_far"] and report["gap_after"] == report["gap_before"]


def test_frames_are_found_by_series_and_by_time_and_may_start_dry(tmp_path):
    text = TAP + "start = 3\n"
    Path("game").mkdir()
    for number, frame in enumerate(other_solver.play(text, 10)):
        other_solver.save(Path(f"game/near_{number / 10:.2f}.csv"), frame[::2])
        np.savetxt(f"game/far_{number / 10:g}.obj", frame["position"][1::2], "v %g %g %g")
        other_solver.save(Path(f"game/wall_{number}.csv"), frame[:1])
    scene = product.write(tmp_path, text)
    refusal = product.attempt("compare", scene, "game")
    assert refusal.returncode == 2 and "`near_*.csv`, `wall_*.csv`" in refusal.stderr
    report = product.reported("compare", scene, "game", "--series", "near", "--series", "far_*.obj")
    assert [frame["step"] for frame in report["frames"]] == [10, 20, 30, 40, 50]
    assert all(frame["host_particles"] == frame["particles"] for frame in report["frames"])
    assert report["gap"] < 1e-4 and report["series"] == ["far_*.obj", "near_*.csv"]


def test_a_preset_gives_defaults_that_a_scene_may_override():
    def last(keys):
        return other_solver.play(with_keys(DAM, keys), 60)[1].tobytes()

    assert (
        len({last(""), *(last(f'preset = "{name}"') for name in ("liquidfun", "salva", "splishsplash"))}) == 4
    )
    usual = (
        "substeps = 1\nviscosity = 0.05\nvorticity = 0.005\nartificial_pressure = 0.1\nsurface_tension = 0.3"
    )
    assert last(f'preset = "salva"\n{usual}\nrelaxation = 1\nwall_friction = 0') == last("")


@pytest.mark.parametrize("command", ["compare", "fit"])
@pytest.mark.parametrize(
    ("files", "message"),
    [
        (None, "cannot be read"),
        ({"notes.txt": "x,y\n0.1,0.1"}, "name the files as in"),
        ({"frame_900.csv": "x,y\n0.1,0.1"}, "check --interval"),
        ({"frame_5.csv": "x,y\n150,40\n160,45"}, "scene's units and axes"),
        ({"frame_5.csv": "x,y,z\n0.1,0.1,0.5"}, "the scene is 2D"),
        ({"frame_5.csv": "x,y\n0.1,oops"}, "frame_5.csv"),
    ],
)
def test_frames_that_are_not_of_the_scene_are_refused(tmp_path, command, files, message):
    for name, text in (files or {}).items():
        Path("game").mkdir()
        Path("game", name).write_text(text)
    done = product.attempt(command, scene := product.write(tmp_path, DAM), "game")
    assert done.returncode == 2 and "game" in done.stderr and message in done.stderr
    assert scene.read_text() == DAM
