"""Scenes, meshes and particles as people save them, and real game art."""

import os
from pathlib import Path

import drop
import numpy as np
import product
import pytest

TETRAHEDRON = (
    "v 0.2 0.2 0.2\nv 0.8 0.2 0.2\nv 0.2 0.8 0.2\nv 0.2 0.2 0.8\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
)
SOLID = drop.simulation(3, steps=1, particle_radius=0.025)
BALL = "[[fluid]]\nsphere = { center = [0.8, 0.8, 0.8], radius = 0.1 }\n"


def start_of(text):
    return product.frames(product.write(Path(), text), 1, "--backend", "cpu")[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_scene_saved_on_windows_bakes_the_same(tmp_path, encoding):
    saved = tmp_path / "Ma scène" / "Éclat 1.TOML"
    saved.parent.mkdir()
    text = "# Éclaboussure\n" + drop.SCENE.replace("steps = 30", "steps = 30.0")
    saved.write_text(text, encoding=encoding, newline="\r\n")
    drop.bake(product.write(tmp_path, drop.SCENE), saved)
    assert Path("Éclat 1.spw").read_bytes() == Path("scene.spw").read_bytes()


@pytest.mark.parametrize("written", [r"'art é\bowl.OBJ'", r'"art é\\bowl.OBJ"', r'"art é\bowl.OBJ"'])
def test_a_windows_path_finds_its_mesh(written):
    Path("art é").mkdir()
    Path("art é/bowl.OBJ").write_text(TETRAHEDRON, encoding="utf-16", newline="\r\n")
    Path("plain.obj").write_text(TETRAHEDRON)
    plain, saved = (start_of(f"{SOLID}[[fluid]]\nmesh = {path}") for path in ["'plain.obj'", written])
    assert len(plain) == pytest.approx(0.6**3 / 6 / 0.05**3, rel=0.3)
    assert plain.tobytes() == saved.tobytes()


def test_a_spreadsheet_gives_its_particles():
    rows = "Tank 3;;\r\nID;X (m);Y (m);vx;vy\r\n7;0,25;0,5;-1,5;0\r\n9;0,75;0,5;0;2\r\n;;\r\n"
    Path("state.CSV").write_bytes(rows.encode("utf-8-sig"))
    start = start_of(drop.simulation(steps=1) + "[[fluid]]\nparticles = 'state.CSV'")
    assert start["id"].tolist() == [7, 9]
    np.testing.assert_allclose(start["position"], [[0.25, 0.5, 0], [0.75, 0.5, 0]], atol=1e-6)
    np.testing.assert_allclose(start["velocity"], [[-1.5, 0, 0], [0, 2, 0]], atol=1e-6)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (r'mesh = "art\Bowl.obj"', "single quotes"),
        ("mesh = “Bowl.obj”", "curly quotes"),
        ('mesh =\u00a0"Bowl.obj"', "no-break"),
        ('mesh = "bowl.OBJ"', "did you mean `Bowl.obj`"),
        ('mesh = "pointer.glb"', "git lfs pull"),
        ('mesh = "Bowl.fbx"', "export OBJ"),
    ],
)
def test_a_habit_that_cannot_be_read_is_named(tmp_path, line, said):
    Path("Bowl.obj").write_text(TETRAHEDRON)
    Path("pointer.glb").write_text("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n")
    message = drop.refusal("simulate", product.write(tmp_path, f"{SOLID}[[fluid]]\n{line}"))
    assert "scene.toml:8:" in message and said in message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (SOLID + BALL + "[[obstacle]]\nmesh = 'a.obj'\nscale = 0.01", "hardly more than a particle"),
        (SOLID + BALL + "[[obstacle]]\nmesh = 'a.obj'\nscale = 100", "far more than the domain"),
        (SOLID + "[[fluid]]\nmesh = 'a.obj'\nscale = 100", "far more than the domain"),
        (drop.simulation(dt=0.0167, steps=1) + drop.FLUID, "lower `dt` to about 4.9e-3"),
        (drop.simulation(steps=1) + drop.FLUID + "velocity = [20, 0]", "too fast to collide"),
        (drop.simulation() + drop.EMITTER + "start = 30", "starts after the run ends"),
        (drop.simulation(steps=1) + drop.EMITTER.replace("0.04", "4"), "far wider than the domain"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_likely_mistake_is_warned_of_once(tmp_path, text, said):
    Path("a.obj").write_text(TETRAHEDRON)
    done = product.attempt("simulate", product.write(tmp_path, text), "--every", 100, "--backend", "cpu")
    assert done.stderr.startswith("warning: ") and done.stderr.count(said) == 1


def test_frames_left_by_an_earlier_run_are_warned_of(tmp_path):
    scene = product.write(tmp_path, drop.SCENE)
    assert product.attempt("simulate", scene, "--every", 10).stderr == ""
    assert "2 frames from an earlier run" in product.attempt("simulate", scene, "--every", 30).stderr


# Other people's files are not ours to ship, so these tests exist only where the samples do.
if SAMPLES := os.environ.get("SPILLWAY_SAMPLES"):
    ROOM = "{ min = [-0.7, -0.3, -0.7], max = [0.7, 0.9, 0.7] }"
    BOWLS = [Path(SAMPLES, name).resolve() for name in ["bowl.obj", "bowl.gltf"]]

    @pytest.mark.parametrize("bowl", BOWLS, ids=lambda path: path.name)
    def test_a_game_bowl_holds_what_is_poured_in(tmp_path, bowl):
        text = drop.simulation(3, steps=160, particle_radius=0.0125, domain=ROOM)
        text += "[[emitter]]\nposition = [0.05, 0.45, 0]\nvelocity = [0, -1, 0]\nradius = 0.06\nstop = 100\n"
        end = product.frame_after(product.write(tmp_path, f"{text}[[obstacle]]\nmesh = '{bowl}'"), 160)
        x, y, z = end["position"].T
        # The bowl's floor is 0.045 high inside, and its rim 0.3.
        assert len(end) > 400 and y.min() > 0.05 and y.max() < 0.3 and np.hypot(x, z).max() < 0.35

    def test_liquid_takes_the_shape_of_a_game_bowl():
        text = drop.simulation(3, steps=1, particle_radius=0.0125, domain=ROOM)
        obj, gltf = (start_of(f"{text}[[fluid]]\nmesh = '{bowl}'")["position"] for bowl in BOWLS)
        assert len(obj) == pytest.approx(len(gltf), rel=0.01)
        np.testing.assert_allclose(np.ptp(obj, axis=0), [0.95, 0.3, 0.95], atol=0.05)
        assert obj[np.hypot(obj[:, 0], obj[:, 2]) < 0.1, 1].max() < 0.06, "its hollow stays empty"
