"""The verdict is about all of the liquid for as long as it plays, and its advice names true causes."""

from pathlib import Path

import drop
import numpy as np
import product
import pytest
from drop import EMITTER, FLUID, edit, simulation, window
from test_verdict import BOX, PAIR, WIDE, report_of

RADIUS = 0.01
FEW = "[bake]\niterations = 4\n"
LOOP = 'replay = "loop"\ndrag = true\n'
WEIGHTLESS = simulation(gravity=[0, 0], steps=60)
POOL = "[[fluid]]\nbox = { min = [0, 0], max = [1, 0.2] }\n"


def ball(radius, center=(0.5, 0.7)):
    return f"{{ sphere = {{ center = {list(center)}, radius = {radius} }} }}"


def box(low, high):
    return f"{{ box = {{ min = {low}, max = {high} }} }}"


def table(name, shape):
    return f"[[{name}]]\n{shape[2:-2]}\n"


def path(*points):
    return "[" + ", ".join(f"{{ step = {step}, at = {at} }}" for step, at in points) + "]"


def found(report, code):
    return next(one for one in report["diagnostics"] if one["code"] == code)


def is_met_by_no_force(folder, liquid, figure):
    """Verifies a template that leaves weightless liquid where it is against a figure that it was not made for."""
    idle = window("steps = 10", edit("keep_out", since=45, step=50, region=ball(0.02, (0.1, 0.1))))
    idle = idle.replace("steps = 10", "steps = 10\nmin = [0, 0]\nmax = [1, 1]")
    drop.bake(product.write(folder, WEIGHTLESS + liquid + idle))
    asked = window("", edit("density", since=45, step=50, target=figure, fit="false"))
    scene = product.write(folder, WEIGHTLESS + liquid + asked, "asked")
    report = product.reported("verify", scene, "--template", "scene.spw", "--variations", 1)
    return report["windows"][0]["met_as_written"]


def test_a_full_figure_is_not_met_while_more_liquid_clings_to_it(tmp_path):
    liquid = table("fluid", ball(0.15))
    assert is_met_by_no_force(tmp_path, liquid, ball(0.15))
    assert not is_met_by_no_force(tmp_path, liquid, ball(0.1))


def test_a_figure_is_not_met_while_one_limb_is_empty(tmp_path):
    """The limb is under a twentieth of the figure, and all of the liquid is inside. No force reaches it."""
    rows = ["1" * 30 + ("1" * 10 if 13 <= row < 17 else "0" * 10) for row in range(30)]
    mask = np.pad(np.array([[int(cell) for cell in row] for row in rows]), 5)
    art = "".join(
        f'<rect x="{x}" y="{y}" width="1.05" height="1.05"/>' for y, x in zip(*np.nonzero(mask), strict=True)
    )
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 50 40" width="500" height="400">{art}</svg>'
    (tmp_path / "limb.svg").write_text(svg)
    figure = edit("density", since=2, step=3, image='"limb.svg"', fit="false", select=ball(1))
    figure += "within = { min = [0, 0.1], max = [1, 0.9] }\n"
    corner = "min = [0.9, 0.9]\nmax = [1, 1]"
    body = table("fluid", box([0.1, 0.2], [0.7, 0.8]))
    (short,) = report_of(tmp_path, WEIGHTLESS + body + window(corner, figure) + FEW)["windows"][0]["edits"]
    assert (short["verdict"], short["unit"]) == ("short", "share of a part") and short["share"] > 0.99
    assert short["emptiest"]["full"] < 0.5 and short["emptiest"]["at"] == pytest.approx([0.82, 0.5], abs=0.08)


def test_the_surplus_is_what_the_frames_show(tmp_path):
    center, radius = (0.5, 0.5), 0.1
    figure = edit("density", since=110, step=110, target=ball(radius, center), fit="false")
    text = simulation(steps=110) + POOL + window("drag = true", figure) + FEW
    (result,) = report_of(tmp_path, text)["windows"][0]["edits"]
    at = product.frame_after(tmp_path / "scene.toml", 110, "--template", "scene.spw")["position"][:, :2]
    holds = np.pi * radius**2 / (2 * RADIUS) ** 2
    is_inside = np.linalg.norm(at - center, axis=1) < radius + RADIUS
    beyond = lambda height: (~is_inside & (at[:, 1] > height)).sum() - max(holds - is_inside.sum(), 0)
    assert beyond(0.28) - 3 <= result["surplus"] <= max(beyond(0.21), 0) + 3
    assert result["verdict"] == "short" or result["surplus"] <= 0.1 * holds


def test_a_loop_is_judged_after_its_keyframes_too(tmp_path):
    held = window(LOOP, edit("density", since=30, step=40, target=ball(0.08))) + FEW
    text = simulation(steps=500) + FLUID + held
    (steady,) = report_of(tmp_path, text)["windows"]
    assert steady["met"] and steady["played"]["steady"] and steady["played"]["until"] >= 500

    ram = table("obstacle", box([0.85, 0.62], [1, 0.78]))
    ram += "motion = [{ step = 250 }, { step = 350, translate = [-0.42, 0] }]\n"
    report = report_of(tmp_path, text.replace("[[window]]", ram + "[[window]]"))
    assert not report["met"] and 300 < found(report, "drifts")["values"]["step"]
    verified = product.reported(
        "verify", tmp_path / "scene.toml", "--template", "scene.spw", "--variations", 1
    )
    assert not verified["windows"][0]["met_as_written"]


def test_a_current_must_have_liquid_in_it(tmp_path):
    """A weightless drop leaves a current, and nothing brings it back."""
    current = edit("velocity", step=10, select=box([0.3, 0.6], [0.6, 0.8]), velocity=[1, 0])
    drain = table("drain", box([0.7, 0], [1, 1]))
    report = report_of(
        tmp_path, simulation(gravity=[0, 0], steps=300) + FLUID + drain + window(LOOP, current) + FEW
    )
    assert not report["met"] and found(report, "runs_dry")["path"] == ["window", 0, "edit", 0]


def test_a_spill_before_the_window_opens_counts(tmp_path):
    dam = simulation(steps=80) + table("fluid", box([0, 0], [0.2, 0.3]))
    kept = edit("keep_in", step=80, region=box([0, 0], [0.3, 1]))
    report = report_of(tmp_path, dam + window("steps = 30\ndrag = true", kept) + FEW)
    frames = product.frames(tmp_path / "scene.toml", 1)[:51]
    outside = np.any([frame["position"][:, 0] > 0.3 + RADIUS for frame in frames], axis=0).sum()
    early = found(report, "leaves_early")["values"]
    assert outside > 20 and (early["step"], early["particles"]) == (50, pytest.approx(outside, abs=1))
    assert not report["met"] and report["windows"][0]["edits"][0]["error_before"] >= outside


def test_what_a_window_does_to_other_liquid_is_reported(tmp_path):
    lift = edit(since=50, step=60, select=ball(0.05, (0.5, 0.15)), translate=[0, 0.25])
    text = simulation(steps=60) + POOL + window("drag = true\nspacing = 0.2", lift) + FEW
    displaced = report_of(tmp_path, text)["windows"][0]["displaced"]
    before = product.frames(tmp_path / "scene.toml", 10)
    after = product.frame_after(tmp_path / "scene.toml", 60, "--template", "scene.spw")["position"]
    others = after[np.linalg.norm(before[5]["position"] - [0.5, 0.15, 0], axis=1) >= 0.05]
    gaps = np.linalg.norm(others[:, None] - before[6]["position"], axis=2).min(1)
    assert (
        displaced["particles"] == pytest.approx((gaps > 4 * RADIUS).sum(), abs=2)
        and displaced["particles"] > 10
    )
    assert displaced["distance"] == pytest.approx(gaps.max(), abs=RADIUS)


LONG = simulation(steps=100)
GLASS = "[[obstacle]]\ncontainer = { min = [0.35, 0], max = [0.65, 0.3], thickness = 0.02 }\n"
TRICKLE = "[[emitter]]\nposition = [0.05, 0.35]\nvelocity = [1.2, 0]\nradius = 0.025\n"
SPOUT = box([0.06, 0.3], [0.1, 0.4])
LOOPING = [[0.08, 0.35], [0.19, 0.35], [0.34, 0.355], [0.61, 0.515], [0.62, 0.72], [0.49, 0.72], [0.5, 0.515], [0.77, 0.355], [0.92, 0.35]]  # fmt: skip
# Each cause, a scene that has it, and the values that its diagnostic must have.
CAUSES = {
    "drained": (
        LONG + FLUID + GLASS + table("drain", box([0, 0], [1, 0.08]))
        + window("drag = true", edit("land_in", step=100, select=ball(0.12), region=box([0.37, 0.02], [0.63, 0.3]))),
        {"drain": 1, "at": pytest.approx([0.5, 0.09], abs=0.14)},
    ),
    "obstructed": (
        LONG + FLUID + table("obstacle", box([0.68, 0], [0.72, 1]))
        + window("", edit("pathline", select=ball(0.12), points=path((0, [0.5, 0.7]), (40, [0.87, 0.6])))),
        {"step": 40, "at": pytest.approx([0.68, 0.6], abs=0.12)},
    ),
    "path_crosses": (
        simulation(steps=200, particle_radius=0.006) + TRICKLE + table("drain", box([0, 0], [1, 0.05]))
        + window(LOOP, edit("pathline", select=SPOUT, points=path(*zip(range(5, 198, 24), LOOPING, strict=True)))),
        {"at": pytest.approx([0.555, 0.48], abs=0.04)},
    ),
    "region_in_solid": (
        LONG + FLUID + table("obstacle", box([0.3, 0], [0.7, 0.3]))
        + window("", edit("land_in", step=80, select=ball(0.12), region=box([0.32, 0], [0.68, 0.25]))),
        {"share": 1},
    ),
    "too_small": (
        LONG + POOL + window("drag = true", edit("density", since=50, step=60, target=ball(0.015, (0.5, 0.3)), fit="false")),
        {"particles": pytest.approx(2, abs=1)},
    ),
    "no_room": (
        LONG + POOL + window("drag = true", edit("keep_out", since=50, step=60, region=box([0.1, 0], [1, 1]))),
        {"room": pytest.approx(250, abs=10)},
    ),
    "source_in_region": (
        LONG + EMITTER + window("", edit("keep_out", since=20, step=30, region=ball(0.1, (0.2, 0.8)))),
        {"emitter": 1},
    ),
}  # fmt: skip


@pytest.mark.parametrize("cause", CAUSES)
def test_the_true_cause_is_named(tmp_path, cause):
    text, values = CAUSES[cause]
    report = report_of(tmp_path, text + FEW)
    causes = [fix["cause"] for fix in report["windows"][0]["fixes"]]
    assert not report["met"] and causes[0] == cause and "too_coarse" not in causes
    assert {name: found(report, cause)["values"][name] for name in values} == values


def test_a_change_is_offered_only_if_its_trial_helps(tmp_path):
    coarse = simulation() + FLUID + window(BOX + "spacing = 0.6", PAIR)
    assert found(report_of(tmp_path, coarse), "too_coarse")["change"]["key"] == "window.spacing"
    # No grid can send the same liquid both ways.
    torn = edit(select=WIDE, translate=[0, 0.06]) + edit(select=WIDE, translate=[0, -0.06])
    unknown = found(report_of(tmp_path, coarse.replace(PAIR, torn)), "unknown")
    assert "window.spacing" in unknown["values"]["tried"] and "change" not in unknown
    assert "too_coarse" not in Path("report.json").read_text()
