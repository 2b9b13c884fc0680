"""The main job: bake an edit, and replay it."""

import json
import re
import tomllib

import numpy as np
import product
import pytest

# The 3D splash with an eighth of the particles, where lavapipe would take minutes.
COARSE_SPLASH = product.example("splash_3d").replace("particle_radius = 0.01", "particle_radius = 0.02")


def error_left_in_frames(scene, backend):
    """Measures a one-sphere transform edit from `simulate` alone, without the bake's report."""
    edit = tomllib.loads(scene.read_text())["window"][0]["edit"][0]
    dimension, sphere = len(edit["translate"]), edit["select"]["sphere"]
    before, after = (
        product.frame_after(scene, edit["step"], "--backend", backend, *more)["position"][:, :dimension]
        for more in ([], ["--template", scene.with_suffix(".spw")])
    )
    reach = np.linalg.norm(before - sphere["center"], axis=1) / sphere["radius"]
    weights = np.exp(-(reach**2)) * (reach <= 1)
    misses = ((after - before - edit["translate"]) ** 2).sum(1)
    return np.sqrt(np.average(misses, weights=weights)) / np.linalg.norm(edit["translate"])


@pytest.mark.parametrize(
    ("text", "backend"),
    [
        (product.example("splash_2d"), "cpu"),
        (product.example("splash_2d"), "vulkan"),
        (product.example("splash_3d"), "cpu"),
        (COARSE_SPLASH, "vulkan"),
    ],
    ids=["2d-cpu", "2d-vulkan", "3d-cpu", "3d-vulkan"],
)
def test_a_splash_reaches_its_target(tmp_path, text, backend):
    scene = product.write(tmp_path, re.sub(r"steps = 1\d\d", "steps = 60", text))
    report = product.bake(scene, "--backend", backend)
    (window,) = report["windows"]
    assert report["backend"] == backend and report["device"] and report["seconds"] > 0
    assert all(window[key] > 0 for key in ["particles", "nodes", "steps", "iterations", "evaluations"])
    assert window["seconds_per_gradient"] > 0
    left = window["error_after"] / window["error_before"]
    assert left <= 0.2
    assert error_left_in_frames(scene, backend) == pytest.approx(left, abs=0.002)


@pytest.mark.parametrize(("name", "container"), [("pouring", 0), ("pouring_right", 1)])
def test_a_looped_stream_lands_in_its_container_without_pulsing(tmp_path, name, container):
    scene = product.write(tmp_path, product.example(name))
    report = product.bake(scene)
    assert report["template_bytes"] < 3600
    period, box = (
        report["windows"][0]["steps"],
        tomllib.loads(scene.read_text())["obstacle"][container]["container"],
    )
    scene.write_text(scene.read_text().replace("steps = 360", f"steps = {max(360, 11 * period)}"))

    def landed_share(frame):
        landed = frame["position"][frame["position"][:, 1] < box["max"][1]]
        return ((landed > box["min"]) & (landed < box["max"])).all(1).mean()

    steered = product.frames(scene, 1, "--template", scene.with_suffix(".spw"))
    assert landed_share(steered[-1]) >= 0.95
    assert landed_share(product.frames(scene, 360)[-1]) < 0.05
    # Where the stream crosses a level just above the rim wanders by less than a particle's width.
    crossings = [frame["position"][abs(frame["position"][:, 1] - 0.65) < 0.08] for frame in steered[150:]]
    assert np.ptp([points[:, 0].mean() for points in crossings]) < 0.02
    assert np.std([points[:, 0].mean() for points in crossings]) < 0.005


def converted(text, scale=1.0, shift=0.0, order=(0, 1, 2)):
    def vector(match):
        key, values = match[1], np.array(json.loads(match[2])) * scale
        values = values + (shift if key in ("min", "max", "center") else 0)
        return f"{key} = {values[list(order)].tolist()}"

    text = re.sub(r"(\w+) = (\[[-\d., ]+\])", vector, text)
    return re.sub(r"(radius) = ([\d.]+)", lambda match: f"radius = {float(match[2]) * scale}", text)


@pytest.mark.parametrize("change", [{"scale": 100.0}, {"shift": 100.0}, {"order": (0, 2, 1)}], ids=str)
def test_units_origin_and_up_axis_do_not_change_the_edit(tmp_path, change):
    def displacement(text, name):
        scene = product.write(tmp_path, text.replace("steps = 120", "steps = 36"), name)
        product.bake(scene)
        moved = product.frame_after(scene, 36, "--template", scene.with_suffix(".spw"))["position"]
        return moved - product.frame_after(scene, 36)["position"]

    expected = displacement(COARSE_SPLASH, "plain")
    found = displacement(converted(COARSE_SPLASH, **change), "changed")
    found = found[:, list(change.get("order", (0, 1, 2)))] / change.get("scale", 1)
    assert np.linalg.norm(found - expected) < 0.05 * np.linalg.norm(expected)


def test_the_buffer_term_protects_the_liquid_outside(tmp_path):
    def disturbance(weight):
        text = product.example("splash_2d").replace("min = [0.5, 0.1]", "min = [0.6, 0.12]")
        text = text.replace("[0.775, 0.31], radius = 0.035", "[0.775, 0.26], radius = 0.05")
        text = text.replace("steps = 25", f"steps = 25\nweights = {{ buffer = {weight} }}")
        scene = product.write(tmp_path, text, f"buffer_{weight}")
        assert product.bake(scene)["windows"][0]["error_left"] <= 0.2
        before = product.frame_after(scene, 57)["position"]
        after = product.frame_after(scene, 57, "--template", scene.with_suffix(".spw"))["position"]
        return np.linalg.norm((after - before)[(before[:, 0] < 0.6) | (before[:, 1] < 0.12)])

    share = disturbance(1) / disturbance(0)
    print("disturbance with the buffer term over without:", share)
    assert share < 0.35


def test_bakes_repeat_to_the_byte(tmp_path, monkeypatch):
    scene = product.write(tmp_path, COARSE_SPLASH)
    templates = set()
    for threads, options in [(1, ["--no-cache"]), (3, []), (2, ["--memory", 0])]:
        monkeypatch.setenv("RAYON_NUM_THREADS", str(threads))
        product.run("bake", scene, "--backend", "cpu", "--no-preview", "--force", *options)
        templates.add((tmp_path / "scene.spw").read_bytes())
    assert len(templates) == 1
    assert list((tmp_path / "cache").glob("*.baseline"))


@pytest.mark.parametrize("options", [[], ["--3d"]])
def test_a_starter_scene_bakes_with_its_pictures(tmp_path, options):
    product.run("new", "first.toml", *options)
    summary = product.run("bake", "first.toml")
    assert float(re.search(r"error left ([\d.]+)", summary)[1]) <= 0.2
    assert (tmp_path / "first.preview.gif").read_bytes().startswith(b"GIF89a")
    assert (tmp_path / "first.convergence.png").read_bytes().startswith(b"\x89PNG")
    (window,) = json.loads(product.run("inspect", "first.spw", "--json"))["windows"]
    assert window["min"] == tomllib.loads((tmp_path / "first.toml").read_text())["window"][0]["min"]
    assert "plays once" in product.run("inspect", "first.spw")


def test_compaction_keeps_to_its_budget(tmp_path):
    exact = product.bake(product.write(tmp_path, COARSE_SPLASH + "[bake]\ncompaction = 0", "exact"))
    small = product.bake(product.write(tmp_path, COARSE_SPLASH, "small"))
    (window,) = small["windows"]
    assert window["error_left"] <= exact["windows"][0]["error_left"] + 0.02
    assert (
        small["template_bytes"] < window["nodes"] * window["steps"] * 12 / 10
        and small["template_bytes"] < exact["template_bytes"] / 2
    )
