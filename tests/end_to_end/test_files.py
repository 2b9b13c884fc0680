"""Scenes, meshes and particles as people save them, and real game art."""

import json
import os
from pathlib import Path

import art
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
        ("sphere = { center = [0.5, -.25, 0.5], radius = 0.1 }", "write -0.25"),
        ("sphere = { center = [0.5, 0.5, 0.5], radius = .004 }", "write 0.004"),
        ("sphere = { center = [1., 0.5, 0.5], radius = 0.1 }", "write 1.0"),
    ],
)
def test_a_habit_that_cannot_be_read_is_named(tmp_path, line, said):
    Path("Bowl.obj").write_text(TETRAHEDRON)
    Path("Bowl.fbx").write_text("; FBX 7.4.0 project file")
    Path("pointer.glb").write_text("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n")
    message = drop.refusal("simulate", product.write(tmp_path, f"{SOLID}[[fluid]]\n{line}"))
    assert "scene.toml:8:" in message and said in message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (SOLID + BALL + "[[obstacle]]\nmesh = 'a.obj'\nscale = 0.01", "hardly more than a particle"),
        (SOLID + BALL + "[[obstacle]]\nmesh = 'a.obj'\nscale = 100", "far more than the domain"),
        (SOLID + "[[fluid]]\nmesh = 'a.obj'\nscale = 100", "far more than the domain"),
        (drop.simulation(dt=0.0167, steps=1) + drop.FLUID, "set `substeps = 4`"),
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


POOL = SOLID + "[[fluid]]\nbox = { min = [0, 0, 0], max = [1, 0.8, 1] }\n"
PROP = "[[obstacle]]\nmesh = 'a.obj'\n"


def start_and_warnings(text):
    done = product.attempt(
        "simulate", product.write(Path(), text), "-o", "out", "--every", 99, "--backend", "cpu"
    )
    assert done.returncode == 0, done.stderr
    return product.read_frame(Path("out/frame_00000.ply")), done.stderr


def count_within(frame, low, high):
    return np.all((frame["position"] > low) & (frame["position"] < high), axis=1).sum()


def test_overlapping_parts_are_solid_together():
    Path("a.obj").write_text(art.block(0.1, 0.5) + art.block(0.3, 0.7, center=(0.6, 0.6)))
    union = 2 * 8**3 - 6 * 4 * 6
    assert len(start_of(SOLID + "[[fluid]]\nmesh = 'a.obj'")) == union
    assert len(start_of(POOL + PROP)) == 20 * 16 * 20 - union


ROCK, CUP = art.block(0, 0.4, bottom=False), art.block(0, 0.4, top=False)
RAISED = PROP + "translate = [0, 0.2, 0]\n"


@pytest.mark.parametrize(
    ("mesh", "obstacles", "inside", "warning"),
    [
        pytest.param(ROCK, PROP, 0, "", id="rock on the floor"),
        pytest.param(
            ROCK, RAISED + "[[obstacle]]\nbox = { min = [0, 0, 0], max = [1, 0.2, 1] }", 0, "", id="table"
        ),
        pytest.param(ROCK, RAISED, 256, "open below, and liquid starts inside it (512 particles)", id="bell"),
        pytest.param(ROCK, RAISED + "solid = true", 0, "", id="solid bell"),
        pytest.param(ROCK, PROP + "hollow = true", 256, "", id="hollow rock"),
        pytest.param(CUP, PROP, 256, "", id="cup"),
    ],
)
def test_an_open_prop_is_dry_where_no_liquid_could_get_in(mesh, obstacles, inside, warning):
    Path("a.obj").write_text(mesh)
    start, said = start_and_warnings(POOL + obstacles)
    assert count_within(start, [0.3, 0.2, 0.3], [0.7, 0.4, 0.7]) == inside
    assert warning in said and bool(said) == bool(warning)


def test_liquid_that_is_put_under_an_upturned_cup_stays():
    Path("a.obj").write_text(ROCK)
    assert (
        len(start_of(SOLID + "[[fluid]]\nbox = { min = [0.3, 0, 0.3], max = [0.7, 0.2, 0.7] }\n" + PROP))
        == 256
    )


@pytest.mark.parametrize(("node", "particles"), [("'Pot'", 512), ("'Lid'", 128), ("['Lid', 'Pot']", 640)])
def test_node_picks_parts_by_name(node, particles):
    Path("a.obj").write_text(art.block(0.1, 0.5, name="Pot") + art.block(0.6, 0.7, name="Lid"))
    assert len(start_of(f"{SOLID}[[fluid]]\nmesh = 'a.obj'\nnode = {node}")) == particles


def test_unused_columns_are_warned_of_until_the_scene_gives_a_velocity():
    Path("state.csv").write_text("x,y,z,du,dv,dw\n0.5,0.5,0.5,1,2,3\n")
    text = SOLID + "[[fluid]]\nparticles = 'state.csv'\n"
    said = start_and_warnings(text)[1]
    assert said.startswith("warning: scene.toml:8:") and "`du`, `dv`, `dw`" in said
    assert start_and_warnings(text + "velocity = [0, 0, 0]")[1] == ""


def test_a_cropped_image_is_warned_of_and_foreground_chooses_its_shape():
    art.save_png("H.png", ["##..##", "##..##", "######", "##..##", "##..##"])
    figure = drop.edit("density", step=15, image="'H.png'")
    text = (
        drop.simulation(steps=15, gravity=[0, 0])
        + "[[fluid]]\nsphere = { center = [0.5, 0.5], radius = 0.2 }\n"
    )
    text += drop.window("min = [0.05, 0.05]\nmax = [0.95, 0.95]\nspacing = 0.06\nsteps = 15", figure)
    assert 'Write `foreground = "dark"`' in start_and_warnings(text)[1]
    scene = product.write(Path(), text + "foreground = 'dark'")
    assert product.bake(scene, "--backend", "cpu")["warnings"] == []
    end = product.frame_after(scene, 15, "--template", "scene.spw")
    # The H has its bar in the middle, and a gap above that.
    assert count_within(end, [0.45, 0.47, -1], [0.55, 0.53, 1]) >= 10
    assert count_within(end, [0.46, 0.58, -1], [0.54, 0.7, 1]) <= 2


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


def test_a_clip_poses_a_mesh():
    corners = np.array([[0, 0, 0], [0.4, 0, 0], [0, 0.4, 0], [0, 0, 0.4]])[
        [0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3]
    ]
    data = np.r_[corners.ravel(), 0, 2, 0.1, 0.1, 0.1, 0.5, 0.1, 0.1].astype("<f4")
    Path("hero.bin").write_bytes(data.tobytes())
    accessors = [(0, 12, "VEC3"), (144, 2, "SCALAR"), (152, 2, "VEC3")]
    slide = {
        "name": "Slide",
        "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
        "samplers": [{"input": 1, "output": 2}],
    }
    file = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "animations": [slide],
        "accessors": [
            {"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": count, "type": kind}
            for offset, count, kind in accessors
        ],
        "bufferViews": [{"buffer": 0, "byteLength": data.nbytes}],
        "buffers": [{"byteLength": data.nbytes, "uri": "hero.bin"}],
    }
    Path("hero.gltf").write_text(json.dumps(file))
    start = start_of(f"{SOLID}[[fluid]]\nmesh = 'hero.gltf'\npose = {{ clip = 'Slide', time = 1.5 }}")
    np.testing.assert_allclose(start["position"].mean(axis=0), [0.5, 0.2, 0.2], atol=0.02)
