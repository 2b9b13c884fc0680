"""Shapes that hold, paths that guide and seas that part, replayed on seeds that the bake never saw."""

import json

import guides
import numpy as np
import product
import pytest
import shot_kinds as kinds
import shots
from drop import edit, window
from shot_kinds import World

FLAT, DEEP = World(2, 0.009, 0.005), World(3, 0.016, 0.007, scale=7)
SPLASH = product.example("splash_2d")
TIP = "{ sphere = { center = [0.775, 0.31], radius = 0.035 } }"


@pytest.mark.parametrize(
    ("kind", "world"),
    [
        (kinds.figure, FLAT),
        (kinds.figure, DEEP),
        (kinds.jet, DEEP),
        (kinds.pour, FLAT),
        (kinds.spill, FLAT),
        (lambda *given: kinds.sea(*given, drag=False), FLAT),
        (lambda *given: kinds.sea(*given, drag=True), FLAT),
    ],
    ids=["figure", "figure in 3D", "jet in 3D", "pour", "spill", "sea", "sea with drag"],
)
def test_a_shot_holds(tmp_path, kind, world):
    shot = kind(np.random.default_rng(7), world)
    scene, report = shots.bake(tmp_path, shot)
    assert report["met"] and shot.miss(shots.replay(scene, world)) <= 1


def test_a_looped_ring_still_holds_after_thirty_seconds(tmp_path):
    shot = guides.ring(FLAT, "loop")
    scene, _ = shots.bake(tmp_path, shot)
    longer = shot.text.replace(
        f"steps = {FLAT.step(1.3) + FLAT.step(guides.HOLD)}", f"steps = {FLAT.step(30)}"
    )
    frames = shots.replay(scene, FLAT, longer, every=FLAT.step(30))
    assert len(frames) == 2 and guides.share_in_ring(frames[1], FLAT) >= 0.95


def test_a_jet_keeps_to_its_path_at_other_speeds(tmp_path):
    scene, _ = shots.bake(tmp_path, guides.JET)
    for factor in (0.7, 1, 1.3):
        assert guides.JET.miss(guides.jet_frames(scene, factor)) <= 1


def test_shapes_morph_arrive_calmly_and_then_fall_without_drag(tmp_path):
    text = FLAT.simulation(1.5, (1, 1.1)) + "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.1] }\n"
    tall, wide = "[0.4, 0.35], max = [0.6, 0.85]", "[0.25, 0.5], max = [0.75, 0.7]"
    edits = edit("density", since=120, step=150, target=f"{{ box = {{ min = {tall} }} }}")
    edits += edit("density", step=230, target=f"{{ box = {{ min = {wide} }} }}")
    scene, report = shots.bake(tmp_path, kinds.Shot(text + window(edits=edits), len))
    frames = shots.replay(scene, FLAT)
    assert report["met"] and json.loads(product.run("inspect", "shot.spw", "--json"))["format_version"] == 1
    assert [np.ptp(frames[step], axis=0).argmax() for step in (135, 230)] == [1, 0]
    assert np.sqrt(np.mean((frames[230] - frames[229]) ** 2)) / FLAT.dt < 0.2
    assert frames[270][:, 1].mean() == pytest.approx(0.6 - 9.81 * 0.2**2 / 2, abs=0.03)


@pytest.mark.parametrize("box", ["", "min = [0.3, 0.3]\nmax = [0.7, 0.75]\n"], ids=["proposed", "dry"])
def test_a_figure_above_a_large_pool_takes_the_liquid_that_it_needs(tmp_path, box):
    text = FLAT.simulation(0.9, (1.6, 0.8)) + "[[fluid]]\nbox = { min = [0, 0], max = [1.6, 0.2] }\n"
    ball = edit("density", since=150, step=180, target="{ sphere = { center = [0.5, 0.55], radius = 0.12 } }")
    scene, report = shots.bake(tmp_path, kinds.Shot(text + window(box + "drag = true", ball), len))
    inside = np.linalg.norm(shots.replay(scene, FLAT)[180] - [0.5, 0.55], axis=1) < 0.12 + FLAT.radius
    assert report["met"] and inside.sum() >= 0.95 * np.pi * 0.12**2 / (2 * FLAT.radius) ** 2


def test_a_loop_keeps_up_a_current(tmp_path):
    text = FLAT.simulation(2, (0.6, 0.8)) + "[[fluid]]\nbox = { min = [0, 0], max = [0.6, 0.45] }\n"
    swirl = edit(
        "velocity", step=100, select="{ sphere = { center = [0.3, 0.2], radius = 0.15 } }", swirl=270
    )
    scene, report = shots.bake(
        tmp_path, kinds.Shot(text + window('drag = true\nreplay = "loop"', swirl), len)
    )
    before, after = (points - [0.3, 0.2] for points in shots.replay(scene, FLAT)[-2:])
    inner = np.linalg.norm(before, axis=1) < 0.14
    turned = np.angle((after[inner] @ [1, 1j]) / (before[inner] @ [1, 1j]), deg=True)
    assert report["met"] and np.median(turned) / FLAT.dt == pytest.approx(270, rel=0.1)


def test_a_transform_lasts(tmp_path):
    text = FLAT.simulation(0.8, (1, 1)) + "[[fluid]]\nsphere = { center = [0.5, 0.7], radius = 0.08 }\n"
    hold = edit(
        since=40, step=160, select="{ sphere = { center = [0.5, 0.5], radius = 0.12 } }", translate=[0.2, 0]
    )
    scene, _ = shots.bake(tmp_path, kinds.Shot(text + window("drag = true", hold), len))
    centers = np.array([points.mean(0) for points in shots.replay(scene, FLAT)[40:]])
    misses = np.linalg.norm(centers - [0.7, 0.5], axis=1)
    assert misses.max() < 0.2 / 5 and misses[-1] < FLAT.radius


@pytest.mark.parametrize("backend", ["cpu", "vulkan"])
def test_a_stream_lands_at_a_games_own_step(tmp_path, backend):
    scene = product.write(tmp_path, product.example("pouring_2d"))
    (landing,) = product.bake(scene, "--backend", backend)["windows"][0]["edits"]
    points = product.frame_after(scene, 180, "--template", scene.with_suffix(".spw"))["position"]
    assert landing["share"] >= 0.95 and np.mean(abs(points[points[:, 1] < 1.2, 0] - 2.8) < 0.5) >= 0.95


def test_a_pathline_loops_at_a_games_own_step(tmp_path):
    path = "[{ step = 3, at = [0.45, 2.5] }, { step = 36, at = [2.7, 1.3] }]"
    pathline = edit("pathline", select="{ sphere = { center = [0.45, 2.5], radius = 0.11 } }", points=path)
    text = product.example("pouring_2d").split("[[window]]")[0]
    scene = product.write(
        tmp_path, text + window('min = [0.1, 2]\nmax = [1.4, 2.9]\nreplay = "loop"', pathline)
    )
    assert product.bake(scene)["windows"][0]["error_left"] <= 0.15


@pytest.mark.parametrize("first", [[-0.05, 0.08], [-0.07, 0.03]], ids=["as drawn", "first changed"])
def test_a_second_keyframe_takes_liquid_where_the_first_put_it(tmp_path, first):
    liquid = SPLASH.split("[[window]]")[0]
    second = edit(
        step=75, select="{ sphere = { center = [0.744, 0.442], radius = 0.035 } }", translate=[-0.06, 0]
    )
    windows = window("min = [0.5, 0.1]\nmax = [0.95, 0.5]", edit(step=57, select=TIP, translate=first))
    scene = product.write(tmp_path, liquid + windows + window(edits=second))
    report = product.bake(scene)
    assert [one["edits"][0]["verdict"] for one in report["windows"]] == ["met", "met"]
    assert any("takes that of the edit before" in one for one in report["warnings"]) == (first[1] < 0.08)
    tip = np.linalg.norm(product.frame_after(scene, 57)["position"] - [0.775, 0.31, 0], axis=1) < 0.035
    moved = product.frame_after(scene, 75, "--template", scene.with_suffix(".spw"))["position"][tip]
    assert moved.mean(0)[:2] == pytest.approx([0.684, 0.442], abs=0.02)


def test_settling_returns_the_liquid_to_the_baseline(tmp_path):
    distances = [guides.distance_from_baseline(tmp_path, settle) for settle in (0, 40)]
    assert distances[1] <= distances[0] / 3, distances


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("[[window]]", "[[obstacle]]\nbox = { min = [0.5, 0.3], max = [1, 1.1] }\n[[window]]"), "blocked"),
        ((f"since = {FLAT.step(0.75)}", "since = 6"), "too_little_time"),
        (("max = [1.0, 0.12]", "max = [0.3, 0.04]"), "too_little_liquid"),
    ],
    ids=["in a wall", "no time", "no liquid"],
)
def test_a_shot_that_cannot_be_had_says_why(tmp_path, change, cause):
    shot = guides.ring(FLAT, "once")
    assert change[0] in shot.text
    shot.text += "fit = false\n" * (cause == "too_little_liquid")
    shot.text = shot.text.replace(*change) + "[bake]\niterations = 3\n"
    (short,) = shots.bake(tmp_path, shot)[1]["windows"]
    assert not short["met"] and short["fixes"][0]["cause"] == cause
