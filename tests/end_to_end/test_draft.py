"""After a change to an edit, the work depends on its window and not on the scene."""

from pathlib import Path

import drop
import numpy as np
import product
import pytest

# A drop lands at one end of a long pool, beside a tap and a drain.
LIQUID = (
    drop.simulation(steps=60, domain="{ min = [0, 0], max = [8, 1] }")
    + "[[fluid]]\nbox = { min = [0, 0], max = [8, 0.2] }\n"
    + "[[fluid]]\nsphere = { center = [0.6, 0.33], radius = 0.1 }\nvelocity = [0, -3]\n"
    + "[[emitter]]\nposition = [1.1, 0.45]\nvelocity = [-0.5, -1]\nradius = 0.03\n"
    + "[[drain]]\nbox = { min = [0.7, 0], max = [0.76, 0.03] }\n"
)
CENTER, RADIUS, STEPS = np.array([0.82, 0.29]), 0.07, 16
BOX = "min = [0.6, 0.15]\nmax = [1, 0.5]"


def window(move, box=BOX, step=32, center=CENTER):
    select = f"{{ sphere = {{ center = {center.tolist()}, radius = {RADIUS} }} }}"
    return drop.window(f"{box}\nsteps = {STEPS}", drop.edit(step=step, select=select, translate=list(move)))


def bake(text, *options):
    return product.reported("bake", product.write(Path(), text), "--no-preview", "--backend", "cpu", *options)


def error_left(move, *options):
    """Of scene.spw in the whole scene, from its frames alone."""
    before, after = (
        product.frame_after(Path("scene.toml"), 32, "--backend", "cpu", *more)
        for more in [[], ["--template", "scene.spw", *options]]
    )
    _, old, new = np.intersect1d(before["id"], after["id"], return_indices=True)
    start, end = before["position"][old, :2], after["position"][new, :2]
    squares = ((start - CENTER) ** 2).sum(axis=1) / RADIUS**2
    weights = np.exp(-squares) * (squares < 1)
    return np.sqrt(((end - start - move) ** 2).sum(axis=1) @ weights / weights.sum()) / np.hypot(*move)


@pytest.mark.parametrize("box", [BOX, ""], ids=["given", "proposed"])
def test_a_draft_takes_no_step_of_the_whole_scene_and_holds_in_it(box):
    first = bake(LIQUID + window((0, 0.07), box))
    assert first["checked"] and first["whole_scene_steps"] >= 32 + STEPS
    move = (0.025, 0.06)
    draft = bake(LIQUID + window(move, box), "--draft")
    assert (draft["checked"], draft["whole_scene_steps"], draft["met"]) == (False, 0, True)
    assert draft["particles"] < first["particles"] / 3
    assert draft["windows"][0]["evaluations"] < first["windows"][0]["evaluations"]
    assert error_left(move) < 0.15
    assert abs(error_left(move) - draft["windows"][0]["error_left"]) < 0.03


@pytest.mark.parametrize("substeps", [1, 2])
def test_a_second_bake_runs_the_window_once_and_gives_the_bytes_of_a_first(substeps):
    liquid = LIQUID.replace("[simulation]", f"[simulation]\nsubsteps = {substeps}\nvorticity = 0.05")
    bake(liquid + window((0, 0.07)))
    again, warm = bake(liquid + window((0.025, 0.06))), Path("scene.spw").read_bytes()
    assert again["whole_scene_steps"] == STEPS
    bake(liquid + window((0.025, 0.06)), "--no-cache")
    assert Path("scene.spw").read_bytes() == warm


def test_a_draft_records_what_the_cache_lacks():
    assert bake(LIQUID + window((0, 0.07)), "--draft")["whole_scene_steps"] == 32
    assert bake(LIQUID + window((0, 0.06)), "--draft")["whole_scene_steps"] == 0
    later = window((0, 0.06), step=35)
    elsewhere = window((0, 0.06), "min = [0.2, 0.15]\nmax = [0.6, 0.5]", center=np.array([0.38, 0.29]))
    for changed in [later, elsewhere]:
        report = bake(LIQUID + changed, "--draft")
        assert report["met"] and STEPS <= report["whole_scene_steps"] < 2 * STEPS
    for crop in Path("cache").glob("*.crop"):
        crop.write_bytes(crop.read_bytes()[:-99])
    assert bake(LIQUID + elsewhere, "--draft", "--force")["whole_scene_steps"] == STEPS


def test_a_draft_says_that_it_is_unchecked_and_never_passes_for_a_bake():
    scene = product.write(Path(), drop.SCENE)
    assert "unchecked" in product.run("bake", scene, "--draft") and not list(Path().glob("*.gif"))
    assert "baked in" in (said := drop.bake(scene)) and "unchecked" not in said
    assert "--strict" in drop.refusal("bake", scene, "--draft", "--strict")


def test_a_draft_of_a_figure_is_its_first_guess():
    def figure(x):
        shape = f"{{ sphere = {{ center = [{x}, 0.45], radius = 0.13 }} }}"
        edit = drop.edit("density", since=80, step=110, target=shape)
        pool = "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.06] }\n"
        return drop.simulation(steps=110, dt=0.01) + pool + drop.window("drag = true", edit)

    bake(figure(0.5))
    draft = bake(figure(0.53), "--draft")
    assert draft["met"] and draft["whole_scene_steps"] == 0


def test_a_draft_can_be_aimed():
    aimed = window((0, 0.07), BOX + "\naim = { min = [-0.03, 0], max = [0.03, 0] }")
    draft = bake(LIQUID + aimed, "--draft")
    assert draft["met"] and not draft["checked"] and draft["windows"][0]["aim"]["met"]
    assert error_left((0.02, 0.07), "--aim", "0.02,0") < 0.2


def test_a_draft_follows_a_change_to_an_earlier_window():
    def scene(move):
        text = drop.simulation(
            steps=40, dt=1 / 60, particle_radius=0.025, domain="{ min = [0, 0], max = [3, 2.4] }"
        )
        text += "[[fluid]]\nsphere = { center = [0.5, 1.6], radius = 0.2 }\nvelocity = [1, 2]\n"
        around = "{{ sphere = {{ center = {}, radius = 0.3 }} }}".format
        first = drop.edit(name='"first"', step=15, select=around([0.75, 1.78]), translate=[move, 0])
        points = "[{ step = 26, at = [1.1, 1.5] }, { step = 40, at = [1.6, 1] }]"
        second = drop.edit("pathline", from_edit='"first"', select=around([1.1, 1.4]), points=points)
        return text + drop.window("steps = 12", first) + drop.window("steps = 12", second)

    def center():
        frame = product.frame_after(Path("scene.toml"), 40, "--backend", "cpu", "--template", "scene.spw")
        return frame["position"].mean(0)

    bake(scene(0.1))
    baked = center()
    assert bake(scene(0.1), "--draft")["whole_scene_steps"] == 0
    assert bake(scene(0.16), "--draft")["met"]
    assert center() == pytest.approx(baked, abs=0.05)
