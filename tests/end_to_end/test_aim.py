"""One bake covers a range of offsets. Each is measured in frames, at offsets that the bake did not pick."""

import json
import tomllib

import numpy as np
import product
import pytest

POUR = product.example("aimed_pour").replace("scatter = 0.2", "scatter = 0.2\nstop = 90")
SPLASH = product.example("splash_2d").replace(
    "steps = 25", "steps = 25\naim = { min = [-0.04, -0.02], max = [0.1, 0.03] }"
)
POOL = """
    [simulation]
    dt = 0.0166667
    steps = 200
    substeps = 2
    particle_radius = 0.03
    gravity = [0, -10]
    domain = { min = [0, 0], max = [3, 2.6] }
    [[fluid]]
    box = { min = [0, 0], max = [3, 0.24] }
    [[window]]
    replay = "loop"
    drag = true
    aim = { min = [-0.7, 0], max = [0.7, 0] }
    [[window.edit]]
    kind = "density"
    step = 150
    target = { sphere = { center = [1.5, 1.5], radius = 0.48 } }
"""
POUR_3D = """
    [simulation]
    dt = 0.01
    steps = 150
    particle_radius = 0.02
    gravity = [0, -10, 0]
    domain = { min = [0, 0, 0], max = [2.4, 2.2, 2] }
    [[emitter]]
    position = [0.3, 1.9, 1]
    velocity = [1.2, 0, 0]
    radius = 0.05
    stop = 60
    [[obstacle]]
    container = { min = [1, 0, 0.7], max = [1.6, 0.7, 1.3], thickness = 0.04 }
    follows_aim = true
    [[window]]
    replay = "loop"
    drag = true
    aim = { min = [-0.4, 0, -0.4], max = [0.4, 0, 0.4] }
    [[window.edit]]
    kind = "land_in"
    select = { box = { min = [0.31, 1.8, 0.9], max = [0.4, 2, 1.1] } }
    step = 80
    region = { box = { min = [1, 0, 0.7], max = [1.6, 0.7, 1.3] } }
"""


def positions(scene, step, aim=None):
    options = (
        [] if aim is None else ["--template", scene.with_suffix(".spw"), "--aim", ",".join(map(str, aim))]
    )
    return np.sort(product.frame_after(scene, step, *options), order="id")["position"][:, : len(aim or "xy")]


def share_in_cup(scene, aim, cup_at=None):
    cup = tomllib.loads(scene.read_text())["obstacle"][0]["container"]
    at = positions(scene, 150, aim) - (cup_at or aim)
    return ((at > cup["min"]) & (at < cup["max"])).all(axis=1).mean()


@pytest.fixture(scope="module")
def pour(tmp_path_factory):
    scene = product.write(tmp_path_factory.mktemp("pour"), POUR)
    return scene, product.bake(scene)


def test_a_scattering_pour_lands_anywhere_in_its_range(pour):
    scene, report = pour
    aim = report["windows"][0]["aim"]
    assert report["met"] and aim["met"] and aim["checked"] >= 3 and aim["obstacles"] == [1]
    assert min(share_in_cup(scene, (x, 0)) for x in (-1.2, -0.77, 0.13, 0.91)) >= 0.95


def test_an_offset_beyond_the_range_is_clamped(pour):
    np.testing.assert_array_equal(positions(pour[0], 60, (9, -3)), positions(pour[0], 60, (1.2, 0)))
    assert share_in_cup(pour[0], (9, -3), cup_at=(1.2, 0)) >= 0.95


def test_a_cup_that_holds_the_target_goes_along_in_the_bake_unless_told_not_to(pour, tmp_path):
    implied = product.write(tmp_path, POUR.replace("follows_aim = true", ""))
    product.bake(implied)
    assert implied.with_suffix(".spw").read_bytes() == pour[0].with_suffix(".spw").read_bytes()
    window = product.bake(product.write(tmp_path, POUR.replace("aim = true", "aim = false")))["windows"][0]
    # Away from the cup nothing holds the liquid, but the middle of the range is still baked.
    assert window["aim"]["obstacles"] == [] and not window["aim"]["met"]
    assert window["edits"][0]["verdict"] == "met"


def test_a_pour_is_aimed_over_a_floor_in_3d_within_a_limit_on_bytes(tmp_path):
    scene = product.write(tmp_path, POUR_3D + "[bake]\nmax_bytes = 4000\n")
    assert product.bake(scene)["template_bytes"] <= 4000
    assert min(share_in_cup(scene, aim) for aim in [(0.27, 0, -0.33), (-0.11, 0, 0.38)]) >= 0.95


def test_a_limit_on_bytes_that_no_grid_meets_is_refused(tmp_path):
    done = product.attempt(
        "bake", product.write(tmp_path, product.example("splash_2d") + "[bake]\nmax_bytes = 90")
    )
    assert done.returncode == 2 and "scene.toml:" in done.stderr and "`max_bytes`" in done.stderr


def test_a_splash_is_aimed_along_two_axes_and_its_selection_stays(tmp_path):
    scene = product.write(tmp_path, SPLASH)
    worst = product.bake(scene)["windows"][0]["aim"]["worst_error_left"]
    (edit,) = tomllib.loads(SPLASH)["window"][0]["edit"]
    before, sphere = positions(scene, edit["step"]), edit["select"]["sphere"]
    squares = ((before - sphere["center"]) ** 2).sum(axis=1) / sphere["radius"] ** 2
    for aim in (-0.03, 0.021), (0.013, -0.007), (0.09, 0.011):
        move = np.add(edit["translate"], aim)
        misses = ((positions(scene, edit["step"], aim) - before - move) ** 2).sum(axis=1)
        error = np.average(misses, weights=np.exp(-squares) * (squares <= 1)) ** 0.5 / np.linalg.norm(move)
        assert error < min(0.15, 1.5 * worst)


def test_a_held_figure_stands_where_it_is_aimed(tmp_path):
    scene = product.write(tmp_path, POOL)
    assert product.bake(scene)["met"]
    assert json.loads(product.run("inspect", scene.with_suffix(".spw"), "--json"))["windows"][0]["aim"][
        "moves_grid"
    ]
    distances = np.linalg.norm(positions(scene, 200, (0.41, 0)) - (1.91, 1.5), axis=1)
    assert (distances < 0.48 + 0.03).mean() >= 0.95


def test_a_range_that_cannot_be_reached_is_not_met_and_its_fix_is(tmp_path):
    text = product.example("splash_2d").replace("steps = 25", "steps = 25\naim = AIM")
    window = product.bake(product.write(tmp_path, text.replace("AIM", "{ min = [0, 0], max = [0.4, 0] }")))[
        "windows"
    ][0]
    (fix,) = window["fixes"]
    assert not window["met"] and window["aim"]["worst_offset"] == [0.4, 0] and fix["cause"] == "aim_too_wide"
    assert product.bake(product.write(tmp_path, text.replace("AIM", fix["value"])))["met"]


@pytest.mark.parametrize(
    ("aim", "message"),
    [
        ("{ min = [1, 0], max = [-1, 0] }", "must equal `min` along x, or exceed it"),
        ("{ min = [1, 0], max = [1, 0] }", "has no range"),
        ("{ min = [nan, 0], max = [1, 0] }", "finite"),
        ("{ min = [0, 0, 0], max = [1, 0, 0] }", "has 3 numbers"),
        ("{ min = [0, 0], max = [60, 0] }", "offsets from the targets"),
    ],
)
def test_a_wrong_range_is_refused(tmp_path, aim, message):
    done = product.attempt(
        "bake", product.write(tmp_path, POUR.replace("{ min = [-1.2, 0], max = [1.2, 0] }", aim))
    )
    assert done.returncode == 2 and "scene.toml:" in done.stderr and message in done.stderr


@pytest.mark.parametrize(
    ("aim", "message"), [("nan,0", "finite"), ("1", "two or three"), ("1,0,0", "needs 2")]
)
def test_a_wrong_offset_is_refused(pour, aim, message):
    done = product.attempt("simulate", pour[0], "--template", pour[0].with_suffix(".spw"), "--aim", aim)
    assert done.returncode == 2 and message in done.stderr


def test_an_offset_needs_a_template_that_can_be_aimed(pour):
    done = product.attempt("simulate", pour[0], "--aim", "1,0")
    assert done.returncode == 2 and "give its window an `aim`" in done.stderr
