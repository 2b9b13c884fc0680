"""Each kind of edit and window, on the 2D splash."""

import json

import chaos
import gallery
import numpy as np
import product
import pytest

LIQUID = product.example("splash_2d").split("[[window]]")[0].replace("steps = 160", "steps = 90")
WINDOW = "[[window]]\nmin = [0.5, 0.1]\nmax = [1, 0.55]\n"
TIP = "select = { sphere = { center = [0.775, 0.31], radius = 0.035 } }\n"
MOVE_TIP = f'[[window.edit]]\nkind = "transform"\nstep = 57\n{TIP}translate = [-0.05, 0.06]\n'


def bake(folder, windows, name="scene"):
    scene = product.write(folder, LIQUID + windows, name)
    return scene, product.bake(scene)["windows"]


def tip_at(scene, step, steered=True):
    """The particles that TIP selects at step 57 of the baseline."""
    chosen = np.linalg.norm(product.frame_after(scene, 57)["position"] - [0.775, 0.31, 0], axis=1) < 0.035
    return product.frame_after(scene, step, *(["--template", scene.with_suffix(".spw")] * steered))[chosen]


@pytest.mark.parametrize("kernel", ["spline", "gaussian"])
def test_a_transform_rotates_and_scales(tmp_path, kernel):
    edit = MOVE_TIP + "rotate = 40\nscale = [1.25, 0.8]\n"
    scene, (window,) = bake(tmp_path, f'{WINDOW}kernel = "{kernel}"\n{edit}')
    before, after = (tip_at(scene, 57, steered)["position"][:, :2] for steered in (False, True))
    fit = np.linalg.lstsq(before - before.mean(0), after - after.mean(0), rcond=None)[0].T
    cos, sin = np.cos(np.radians(40)), np.sin(np.radians(40))
    assert fit == pytest.approx(np.array([[cos, -sin], [sin, cos]]) * [1.25, 0.8], abs=0.2)
    assert window["error_left"] <= 0.2


@pytest.mark.parametrize(
    "points", [[(70, [0.78, 0.38]), (85, [0.72, 0.43])], [(42, [0.68, 0.33])]], ids=["forward", "backward"]
)
def test_a_pathline_is_followed(tmp_path, points):
    listed = ", ".join(f"{{ step = {step}, at = {at} }}" for step, at in [(57, [0.775, 0.31]), *points])
    scene, (window,) = bake(
        tmp_path, f'{WINDOW}[[window.edit]]\nkind = "pathline"\n{TIP}points = [{listed}]\n'
    )
    offset = tip_at(scene, 57, steered=False)["position"][:, :2].mean(0) - [0.775, 0.31]
    for step, at in points:
        assert tip_at(scene, step)["position"][:, :2].mean(0) - offset == pytest.approx(at, abs=0.01)
    assert window["error_left"] <= 0.2


def test_a_velocity_edit_turns_the_liquid(tmp_path):
    scene, _ = bake(
        tmp_path, f'{WINDOW}[[window.edit]]\nkind = "velocity"\nstep = 57\n{TIP}velocity = [-0.5, 1]\n'
    )
    assert tip_at(scene, 57)["velocity"].mean(0) == pytest.approx([-0.5, 1, 0], abs=0.1)


def test_a_window_is_proposed_around_the_edit(tmp_path):
    _, (window,) = bake(tmp_path, "[[window]]\n" + MOVE_TIP)
    assert window["error_left"] <= 0.2
    assert np.prod(np.subtract(window["max"], window["min"])) < 0.25 * 0.7


def test_a_trace_ends_where_the_liquid_enters_the_window(tmp_path):
    scene, (window,) = bake(
        tmp_path, "[[window]]\nmin = [0.72, 0.2]\nmax = [1, 0.55]\n" + MOVE_TIP.replace("-0.05", "0.03")
    )
    inside = [
        (tip_at(scene, step, steered=False)["position"][:, 0] > 0.72).mean()
        for step in (window["start_step"], window["start_step"] + 8)
    ]
    assert 5 < window["steps"] < 30
    assert inside[0] < 0.2 < inside[1]


def test_a_later_window_edits_the_flow_that_an_earlier_one_made(tmp_path):
    """In the baseline there is no liquid where the second edit selects."""
    second = '[[window.edit]]\nkind = "transform"\nstep = 80\ntranslate = [0.05, 0]\n'
    second += "select = { box = { min = [0.6, 0.4], max = [0.8, 0.6] } }\n"
    later = "[[window]]\nmin = [0.5, 0.25]\nmax = [1, 0.7]\nsteps = 20\n" + second
    _, windows = bake(tmp_path, later + WINDOW + MOVE_TIP)
    assert [window["error_left"] <= 0.2 for window in windows] == [True, True]
    assert product.attempt("bake", product.write(tmp_path, LIQUID + later)).returncode == 2


def test_overlapping_windows_do_better_together_than_in_turn(tmp_path):
    text = product.example("two_tips")
    joint = product.bake(product.write(tmp_path, text, "joint"))["windows"]
    in_turn = product.bake(product.write(tmp_path, text + '[bake]\noverlap = "in_turn"\n', "in_turn"))[
        "windows"
    ]
    worst = [max(window["error_left"] for window in windows) for windows in (joint, in_turn)]
    print("worst error left, joint and in turn:", worst)
    assert worst[0] <= 0.2 and worst[0] < 0.5 * worst[1]


@pytest.mark.parametrize(
    "search", ["min_steps = 4, max_steps = 24", "min_steps = 8, max_steps = 18, size = true"]
)
def test_a_search_comes_close_to_a_sweep_in_fewer_solves(tmp_path, search):
    scene, (window,) = bake(
        tmp_path, f'{WINDOW}spacing = 0.08\nsteps = "search"\nsearch = {{ {search} }}\n{MOVE_TIP}'
    )
    product.run("sweep", scene, "-o", "maps")
    sweep = json.loads((tmp_path / "maps/sweep.json").read_text())
    assert window["search"]["score"] <= 1.1 * sweep["best"]["score"]
    assert window["search"]["solves"] < 0.6 * len(sweep["cells"])
    assert window["steps"] == sweep["searched"]["steps"]
    assert {path.name for path in tmp_path.glob("maps/*.png")} == {"error.png", "cost.png", "score.png"}


def test_a_density_keyframe_is_reached_from_no_overlap(tmp_path):
    text = """
    [simulation]
    dt = 0.01
    steps = 30
    particle_radius = 0.02
    gravity = [0, 0, 0]
    domain = { min = [0, 0, 0], max = [2, 1, 1] }
    [[fluid]]
    sphere = { center = [0.5, 0.5, 0.5], radius = 0.2 }
    [[window]]
    min = [0, 0, 0]
    max = [2, 1, 1]
    steps = 30
    [[window.edit]]
    kind = "density"
    step = 30
    target = { box = { min = [1.3, 0.45, 0.45], max = [1.5, 0.55, 0.55] } }
    """
    scene = product.write(tmp_path, text)
    assert product.bake(scene)["windows"][0]["edits"][0]["overlap"] >= 0.8
    points = product.frame_after(scene, 30, "--template", scene.with_suffix(".spw"))["position"]
    half = np.array([2, 1, 1]) * (len(points) * 0.04**3 / 2) ** (1 / 3) / 2
    assert (abs(points - [1.4, 0.5, 0.5]) < half).all(1).mean() > 0.85


@pytest.mark.parametrize("case", range(len(chaos.CASES)))
def test_a_churning_window_converges(tmp_path, case):
    assert product.bake(chaos.write_scene(tmp_path, case, 0))["windows"][0]["error_left"] <= 0.25


@pytest.mark.parametrize("name", gallery.SCENES)
def test_the_gallery_bakes_at_reduced_size(tmp_path, name):
    report = product.bake(gallery.write_scene(tmp_path, name, reduced=True))
    assert [gallery.shortfalls(window) for window in report["windows"]] == [[]] * len(report["windows"])
