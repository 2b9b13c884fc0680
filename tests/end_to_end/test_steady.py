"""Loops that last: figures that keep their form, liquid that flows in them, and currents that go on."""

import re
from pathlib import Path

import art
import corpus
import drop
import numpy as np
import product
import pytest
from drop import edit, simulation, window

LOOP = 'drag = true\nreplay = "loop"'
CENTER, RADIUS, PARTICLE = np.array([0.5, 0.55]), 0.12, 0.01
BALL = f"{{ sphere = {{ center = {CENTER.tolist()}, radius = {RADIUS} }} }}"


def puddle(depth):
    return simulation(steps=150, dt=0.008) + f"[[fluid]]\nbox = {{ min = [0, 0], max = [1, {depth}] }}\n"


def played(text, steps):
    """The last frame of `text` under scene.spw."""
    longer = product.write(Path(), re.sub(r"steps = \d+", f"steps = {steps}", text, count=1), "longer")
    return product.frame_after(longer, steps, "--template", "scene.spw", "--backend", "cpu")


def bake(text):
    return product.bake(product.write(Path(), text), "--backend", "cpu")


@pytest.mark.parametrize(
    "kind",
    [
        "ball_over_pool",
        "ball_over_pool_looped",
        "figure_searched",
        "cycle",
        "current",
        "swirl",
        "fountain",
        "spill_looped",
        "tipped_glass",
        "dodge_aimed",
        "two_windows_settled",
    ],
)
def test_a_shot_is_met_and_its_frames_agree_on_another_seed(tmp_path, kind):
    row = corpus.run(kind, 0, tmp_path)
    assert row.verdict == "met" and row.miss <= 1, row


def test_thin_limbs_stay_full_with_less_liquid_or_more_or_finer():
    # A body with an arm on each side that is three particles thick.
    Path("doll.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 70 70"><path d="M25 15h20v40h-20zM0 22h70v6h-70z"/></svg>'
    )
    doll = edit("density", step=150, image='"doll.svg"', within="{ min = [0.15, 0.25], max = [0.85, 0.85] }")
    text = puddle(0.12) + window(LOOP, doll)
    report = bake(text)
    assert report["met"] and report["windows"][0]["played"]["steady"]

    def arms(text):
        x, y = played(text, 2500)["position"][:, :2].T
        assert np.mean(y > 0.25) > 0.98
        return np.array([np.mean(x < 0.35), np.mean(x > 0.65)])

    area = 20 * 40 + 50 * 6
    wanted = 6 * (35 - 0.15 / (0.12 / area) ** 0.5) / area
    for change in ("", ""), ("0.12]", "0.1]"), ("0.12]", "0.14]"), ("radius = 0.01", "radius = 0.0075"):
        assert arms(text.replace(*change)) == pytest.approx([wanted] * 2, rel=0.3), change


def test_a_figure_lets_go_of_a_far_deeper_pool():
    text = puddle(0.14) + window(LOOP, edit("density", step=150, target=BALL, fit="false"))
    assert bake(text)["met"]
    points = played(text.replace("0.14]", "0.24]"), 1200)["position"][:, :2]
    aloft = points[points[:, 1] > 0.3]
    assert len(aloft) == pytest.approx(np.pi * RADIUS**2 / (2 * PARTICLE) ** 2, rel=0.2)
    assert np.linalg.norm(aloft - CENTER, axis=1).max() < RADIUS + 2 * PARTICLE


@pytest.mark.parametrize("flow", [0, 0.4])
def test_held_liquid_circulates_at_its_flow_and_stays_in_its_figure(flow):
    text = puddle(0.04) + window(LOOP, edit("density", step=150, target=BALL, flow=flow))
    assert bake(text)["met"]
    frame = played(text, 1200)
    assert np.linalg.norm(frame["velocity"], axis=1).mean() == pytest.approx(flow, abs=0.1)
    assert np.linalg.norm(frame["position"][:, :2] - CENTER, axis=1).max() < RADIUS + PARTICLE


def test_a_weightless_figure_keeps_liquid_that_is_a_little_too_much():
    def scene(radius):
        blob = f"[[fluid]]\nsphere = {{ center = [0.3, 0.3], radius = {radius} }}\n"
        return (
            simulation(steps=150, gravity=[0, 0])
            + blob
            + window(LOOP, edit("density", step=150, target=BALL))
        )

    assert bake(scene(RADIUS))["met"]
    points = played(scene(1.1 * RADIUS), 1500)["position"][:, :2]
    assert np.linalg.norm(points - CENTER, axis=1).max() < 1.1 * RADIUS + PARTICLE


def test_a_held_figure_keeps_to_a_limit_on_bytes_or_is_refused():
    text = puddle(0.04) + window(LOOP, edit("density", step=150, target=BALL)) + "[bake]\niterations = 4\n"
    assert bake(text)["template_bytes"] > 3000
    report = bake(text + "max_bytes = 3000")
    assert report["met"] and report["template_bytes"] <= 3000
    assert "`max_bytes`" in drop.refusal("bake", product.write(Path(), text + "max_bytes = 200"))


def test_flow_without_drag_is_refused():
    text = puddle(0.04) + window("", edit("density", step=150, target=BALL, flow=0.4))
    assert "drag = true" in drop.refusal("bake", product.write(Path(), text))


@pytest.mark.parametrize("source", [{}, {"from_edit": '"orb"'}], ids=["by its shape", "by name"])
def test_a_held_figure_turns(source):
    orb = edit("density", name='"orb"', since=120, step=150, target=BALL)
    text = puddle(0.04) + window(
        LOOP, orb + edit("velocity", since=120, step=150, select=BALL, swirl=360, **source)
    )
    assert bake(text)["met"]
    frame = played(text, 1200)
    (x, y), (u, v) = (frame["position"][:, :2] - CENTER).T, frame["velocity"][:, :2].T
    assert (x * v - y * u).sum() / (x * x + y * y).sum() == pytest.approx(2 * np.pi, rel=0.1)
    assert np.hypot(x, y).max() < RADIUS + PARTICLE


def test_a_landing_takes_an_earlier_edits_liquid_with_no_selection_of_its_own():
    region = "{ box = { min = [0.6, 0.3], max = [0.9, 0.6] } }"
    first = window("drag = true", edit(name='"hold"', since=20, step=30))
    text = simulation(steps=110) + drop.FLUID + first
    text += window("drag = true", edit("land_in", from_edit='"hold"', step=110, region=region))
    assert bake(text)["met"]
    assert played(text, 110)["position"].mean(0)[:2] == pytest.approx([0.75, 0.45], abs=0.03)


def test_a_cups_mesh_as_a_region_is_what_the_cup_holds():
    profile = [(0, 0), (0.17, 0), (0.17, 0.25), (0.15, 0.25), (0.15, 0.02), (0, 0.02)]
    Path("cup.obj").write_text(art.lathe(profile, sides=16, center=(0, 0)))
    text = simulation(3, steps=110, dt=0.006, particle_radius=0.015)
    text += "[[fluid]]\nsphere = { center = [0.2, 0.7, 0.5], radius = 0.08 }\n"
    cup = 'mesh = "cup.obj", translate = [0.65, 0, 0.5]'
    select = "{ sphere = { center = [0.2, 0.7, 0.5], radius = 0.1 } }"
    text += "[[obstacle]]\n" + cup.replace(", t", "\nt") + "\n"
    text += window("drag = true", edit("land_in", step=110, select=select, region=f"{{ {cup} }}"))
    (landing,) = bake(text)["windows"][0]["edits"]
    inside = np.hypot(*(played(text, 110)["position"][:, [0, 2]] - [0.65, 0.5]).T) < 0.15
    assert landing["verdict"] == "met" and inside.mean() >= 0.95


def test_a_template_with_a_steady_part_is_verified_and_drafted_from():
    scene = product.write(Path(), puddle(0.04) + window(LOOP, edit("density", step=150, target=BALL)))
    product.run("bake", scene, "--no-preview")
    baked = Path("scene.spw").read_bytes()
    assert (
        product.reported("verify", scene, "--template", "scene.spw", "--variations", 2)["windows"][0]["met"]
        == 2
    )
    assert product.reported("bake", scene, "--draft")["met"] and Path("scene.spw").read_bytes() == baked
