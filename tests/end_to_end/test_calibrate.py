"""Calibration against a host that shares no ids with the scene."""

import tomllib
from pathlib import Path

import numpy as np
import other_solver
import product
import pytest

SPLASH = product.example("splash_2d")
(EDIT,) = tomllib.loads(SPLASH)["window"][0]["edit"]
STEP = EDIT["step"]
# Its liquid is thicker and falls faster, so it lags behind ours, and the forces carry it less far.
THICK = SPLASH.replace("[simulation]", "[simulation]\nviscosity = 0.3\nwall_friction = 0\nseed = 3")
THICK = THICK.replace("-9.81", "-11")
POUR = product.example("pouring_2d")


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    path = product.write(tmp_path_factory.mktemp("plain"), SPLASH)
    product.bake(path)
    return path


def calibrate(scene, template, output, *options):
    return product.reported("calibrate", scene, "--template", template, "-o", output, *options)["windows"][0]


def error_left(before, after, move=EDIT["translate"]):
    before, after, sphere = before["position"][:, :2], after["position"][:, :2], EDIT["select"]["sphere"]
    squares = ((before - sphere["center"]) ** 2).sum(axis=1) / sphere["radius"] ** 2
    misses = ((after - before - move) ** 2).sum(axis=1)
    return np.average(misses, weights=np.exp(-squares) * (squares <= 1)) ** 0.5 / np.linalg.norm(move)


def round_in(host, scene, template, output, *aim):
    """Returns the report, and the error that `template` had as the hidden ids tell it."""
    before, after = (
        other_solver.play(host, STEP, *options)[1] for options in ([], ["--template", template, *aim])
    )
    frames = [
        f"--{name}={STEP}={other_solver.save(f'{name}.csv', frame)}"
        for name, frame in [("baseline", before), ("frame", after)]
    ]
    move = np.add(EDIT["translate"], [float(word) for word in aim[1].split(",")] if aim else 0)
    return calibrate(scene, template, output, *frames, *aim), error_left(before, after, move)


def test_frames_without_ids_are_matched_and_the_error_falls(scene):
    report, first = round_in(THICK, scene, scene.with_suffix(".spw"), "one.spw")
    assert report["host_error_left"] == pytest.approx(first, rel=0.25)
    assert round_in(THICK, scene, "one.spw", "two.spw")[1] < 0.6 * first


def test_a_round_that_made_things_worse_is_taken_back(scene):
    round_in(THICK, scene, scene.with_suffix(".spw"), "one.spw")
    # The second frame is of a host that ignored the template, so it is far worse than the first.
    other_solver.save("worse.csv", other_solver.play(THICK, STEP)[1])
    report = calibrate(
        scene, "one.spw", "two.spw", f"--frame={STEP}=worse.csv", f"--baseline={STEP}=baseline.csv"
    )
    assert "restored" in report["calibration"]
    assert Path("two.spw").read_bytes() == scene.with_suffix(".spw").read_bytes()
    round_in(THICK, scene, "two.spw", "three.spw")
    ends = [
        other_solver.play(SPLASH, STEP, "--template", name)[1]["position"]
        for name in ("two.spw", "three.spw", "one.spw")
    ]
    damped, full = (np.linalg.norm(end - ends[0], axis=1).max() for end in ends[1:])
    assert 0.1 * full < damped < 0.7 * full


def test_a_damaged_record_of_rounds_is_named(scene):
    round_in(THICK, scene, scene.with_suffix(".spw"), "one.spw")
    Path("one.rounds.json").write_text("{")
    done = product.attempt("calibrate", scene, "--template", "one.spw", f"--frame={STEP}=frame.csv")
    assert done.returncode == 2 and "one.rounds.json" in done.stderr and "delete it" in done.stderr


def test_an_aimed_template_is_corrected_over_its_whole_range(tmp_path):
    aimed = product.write(
        tmp_path, SPLASH.replace("steps = 25", "steps = 25\naim = { min = [-0.02, 0], max = [0.03, 0] }")
    )
    product.bake(aimed)
    elsewhere = round_in(THICK, aimed, "scene.spw", "unused.spw", "--aim", "-0.015,0")[1]
    round_in(THICK, aimed, "scene.spw", "one.spw", "--aim", "0.01,0")
    assert round_in(THICK, aimed, "one.spw", "two.spw", "--aim", "-0.015,0")[1] < 0.7 * elsewhere


def test_a_stream_from_a_faster_tap_is_led_back_into_its_cup(tmp_path):
    # The tap stops before it has poured more than the cup holds.
    scene, host = (
        product.write(tmp_path, POUR),
        POUR.replace("velocity = [2, 0]", "velocity = [4, 0]\nstop = 66"),
    )
    product.bake(scene)

    def landed(template):
        frames = other_solver.play(host, 60, "--template", template)
        other_solver.save("host.csv", frames[1])
        return (np.abs(frames[3]["position"][:, 0] - 2.8) < 0.5).mean()

    assert landed("scene.spw") < 0.5
    calibrate(scene, "scene.spw", "one.spw", "--frame=60=host.csv")
    assert landed("one.spw") > 0.9


def test_a_bake_from_a_snapshot_says_when_to_start_the_clock(scene, tmp_path):
    other_solver.save("start.csv", other_solver.play(SPLASH, 30)[1])
    head, tail = SPLASH[: SPLASH.index("[[fluid]]")], SPLASH[SPLASH.index("[[window]]") :]
    later = product.write(
        tmp_path, f'{head}[[fluid]]\nparticles = "start.csv"\n{tail.replace("step = 57", "step = 27")}'
    )
    assert "moment that the snapshot was taken" in product.run("bake", later, "--no-preview")
    assert "begin 0.008 s later" in product.bake(later)["clock"]
    assert "clock" not in product.bake(scene)
