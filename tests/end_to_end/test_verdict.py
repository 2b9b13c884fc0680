"""Every edit counts, each is judged, and following the advice helps."""

import json
import re
from pathlib import Path

import drop
import numpy as np
import product
import pytest
from drop import FLUID, edit, simulation, window

SPLASH = product.example("splash_2d")
TIP = "{ sphere = { center = [0.775, 0.31], radius = 0.035 } }"
BOX = "min = [0.2, 0.4]\nmax = [0.8, 0.9]\n"


def report_of(folder, text):
    """A bake that falls short has a report too."""
    Path("report.json").unlink(missing_ok=True)
    scene = product.write(folder, text)
    done = product.attempt("bake", scene, "--no-preview", "--backend", "cpu", "--report", "report.json")
    assert Path("report.json").exists(), done.stderr
    return json.loads(Path("report.json").read_text())


def verdicts(report):
    return [edit["verdict"] for window in report["windows"] for edit in window["edits"]]


def tip_with_and_without(scene):
    before, after = (product.frames(scene, 1, *more)[:58] for more in ([], ["--template", "scene.spw"]))
    chosen = np.linalg.norm(before[57]["position"] - [0.775, 0.31, 0], axis=1) < 0.035
    return before[57][chosen], after[57][chosen], after


def test_a_move_leaves_dry_what_was_dry(tmp_path):
    low, high = [0.66, 0.35], [0.74, 0.45]
    dry = edit("keep_out", step=57, region=f"{{ box = {{ min = {low}, max = {high} }} }}")
    assert verdicts(report_of(tmp_path, SPLASH + dry)) == ["met", "met"]
    before, after, frames = tip_with_and_without(tmp_path / "scene.toml")
    points = np.concatenate([frame["position"][:, :2] for frame in frames[33:]])
    assert not ((points > low) & (points < high)).all(1).any()
    # Most of the targets are in the region, so the tip can come no closer than about a sixth of its move.
    misses = after["position"] - before["position"] - [-0.07, 0.06, 0]
    assert np.sqrt((misses**2).sum(1).mean()) < 0.3 * np.hypot(0.07, 0.06)


def test_an_edit_that_is_nearly_met_does_not_swamp_a_move(tmp_path):
    assert verdicts(report_of(tmp_path, SPLASH + edit("velocity", step=57, select=TIP, scale=0.99))) == 2 * [
        "met"
    ]
    before, after, _ = tip_with_and_without(tmp_path / "scene.toml")
    assert (after["position"] - before["position"]).mean(0) == pytest.approx([-0.07, 0.06, 0], abs=0.005)
    assert after["velocity"].mean(0) == pytest.approx(0.99 * before["velocity"].mean(0), abs=0.05)


def test_a_miss_is_in_particle_radii(tmp_path):
    (moved,) = report_of(tmp_path, drop.SCENE)["windows"][0]["edits"]
    assert (moved["unit"], moved["tolerance"]) == ("radii", pytest.approx(1))
    assert moved["miss"] == pytest.approx(moved["error_after"] / 0.01)


def test_a_broken_edit_says_so_and_fails_a_strict_bake(tmp_path):
    dry = edit("keep_out", step=20, region="{ box = { min = [0.62, 0], max = [1, 1] } }", weight=1e-6)
    report = report_of(tmp_path, simulation() + FLUID + window(BOX, edit(translate=[0.2, 0]) + dry))
    assert verdicts(report) == ["met", "broken"] and report["success"] and not report["met"]
    assert any("the forces break it" in warning for warning in report["warnings"])
    Path("scene.spw").unlink()
    assert "--strict" in drop.refusal("bake", "scene.toml", "--no-preview", "--strict", status=1)
    assert not Path("scene.spw").exists()
    drop.bake(product.write(tmp_path, drop.SCENE), "--strict")


def test_spray_is_not_a_success(tmp_path):
    report = report_of(tmp_path, simulation() + FLUID + window("", edit(scale=3.5, translate=[0, -0.1])))
    assert report["windows"][0]["spray"] > 30 and not report["met"]
    assert any("spray" in warning for warning in report["warnings"])


POOL = simulation(steps=400, dt=0.004, domain="{ min = [0, 0], max = [0.6, 0.5] }")
POOL += "[[fluid]]\nbox = { min = [0, 0], max = [0.3, 0.2] }\n"
LIFT = edit(step=400, select="{ sphere = { center = [0.3, 0.04], radius = 0.03 } }", translate=[0, 0.12])
PAIR = edit(select="{ box = { min = [0.42, 0.5], max = [0.5, 0.8] } }", translate=[0, 0.06])
PAIR += edit(select="{ box = { min = [0.5, 0.5], max = [0.58, 0.8] } }", translate=[0, -0.06])
WIDE = "{ sphere = { center = [0.5, 0.6], radius = 0.25 } }"
DOT = "{ sphere = { center = [0.5, 0.6], radius = 0.03 } }"
PUDDLE = simulation(steps=150) + "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.06] }\n"
BATH = simulation(steps=60) + "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.3] }\n"
SNUG = "min = [0.4, 0.15]\nmax = [0.6, 0.4]\n"
STIR = edit(step=50, select="{ sphere = { center = [0.5, 0.25], radius = 0.06 } }", translate=[0.04, -0.03])
FEW = "[bake]\niterations = {}\n"
# Each cause, a scene that has it, and what a user would change where the advice names no one value.
CAUSES = {
    "too_long": (POOL + window("min = [0, 0]\nmax = [0.6, 0.4]\nsteps = 400", LIFT) + FEW.format(15), None),
    "too_little_time": (simulation() + FLUID + window(BOX + "steps = 2", edit(translate=[0.2, 0])), None),
    "too_little_time at the start": (
        simulation(steps=60) + FLUID + window(BOX, edit(step=2, select=WIDE, translate=[0.2, 0])),
        None,
    ),
    "unfinished": (simulation() + FLUID + window(BOX + "spacing = 0.05", PAIR) + FEW.format(1), None),
    "too_coarse": (simulation() + FLUID + window(BOX + "spacing = 0.6", PAIR), None),
    "needs_drag": (
        PUDDLE + window('replay = "loop"', edit("density", step=45, target=WIDE)) + FEW.format(6),
        None,
    ),
    "surroundings": (BATH + window(SNUG + "steps = 40\nweights = { buffer = 0 }", STIR), (SNUG, "")),
    "too_much_liquid": (
        simulation() + FLUID + window(BOX, edit("density", step=20, select=WIDE, target=DOT, fit="false")),
        None,
    ),
    "no_room": (
        simulation(steps=60) + FLUID + window("", edit("land_in", step=40, select=WIDE, region=DOT)),
        ("0.03", "0.15"),
    ),
    "volume_changed": (simulation() + FLUID + window(BOX, edit(scale=0.2, translate=[0.02, 0])), None),
    "too_little_liquid": (
        simulation(gravity=[0, 0]) + FLUID + window(BOX, edit("density", step=20, target=WIDE, fit="false")),
        None,
    ),
    "out_of_reach": (
        simulation() + FLUID + window("min = [0, 0]\nmax = [0.1, 0.1]\n"),
        ("min = [0, 0]\nmax = [0.1, 0.1]\n", ""),
    ),
    "blocked": (simulation() + FLUID + window("", edit(translate=[0, 0.45])), ("0.45]", "0.15]")),
    "conflict": (
        simulation()
        + FLUID
        + window(
            BOX,
            edit(translate=[0.2, 0])
            + edit("keep_out", step=20, region="{ box = { min = [0.6, 0], max = [1, 1] } }"),
        ),
        ("min = [0.6, 0]", "min = [0.85, 0]"),
    ),
}


def followed(text, fix):
    """Sets the key that the advice names, in the last table of its type."""
    table, key = fix["key"].split(".")
    header = {"window": "[[window]]\n", "edit": "[[window.edit]]\n", "bake": "[bake]\n"}[table]
    head, tail = (text if header in text else text + header).rsplit(header, 1)
    return f"{head}{header}{key} = {fix['value']}\n" + re.sub(rf"(?m)^{key} = .*\n", "", tail, count=1)


@pytest.mark.parametrize("name", CAUSES)
def test_following_the_advice_helps(tmp_path, name):
    text, change = CAUSES[name]
    (short,) = report_of(tmp_path, text)["windows"]
    fix = short["fixes"][0]
    assert not short["met"] and fix["cause"] == name.split()[0] and fix["advice"] == short["advice"][0]
    if name.endswith("at the start"):
        assert fix["key"] == "edit.step"
    (helped,) = report_of(tmp_path, text.replace(*change) if change else followed(text, fix))["windows"]
    assert helped["met"], helped
