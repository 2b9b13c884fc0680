"""`verify`, ensembles, and the mistakes that `calibrate` refuses."""

import tomllib

import numpy as np
import product
import pytest

SPLASH = product.example("splash_2d")
(EDIT,) = tomllib.loads(SPLASH)["window"][0]["edit"]
STEP = EDIT["step"]
# The seed of the first variation that `verify` tries on a scene of seed 0.
FIRST_SEED = 1002


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    path = product.write(tmp_path_factory.mktemp("plain"), SPLASH)
    product.bake(path)
    return path


def verify(scene, template, variations):
    return product.reported("verify", scene, "--template", template, "--variations", variations)["windows"][0]


def error_left(scene, template):
    before, after = (
        np.sort(product.frame_after(scene, STEP, *options), order="id")["position"][:, :2]
        for options in ([], ["--template", template])
    )
    sphere = EDIT["select"]["sphere"]
    squares = ((before - sphere["center"]) ** 2).sum(axis=1) / sphere["radius"] ** 2
    misses = ((after - before - EDIT["translate"]) ** 2).sum(axis=1)
    error = np.average(misses, weights=np.exp(-squares) * (squares <= 1)) ** 0.5
    return error / np.linalg.norm(EDIT["translate"])


def test_verify_reports_what_simulating_each_variation_shows(scene, tmp_path):
    template = scene.with_suffix(".spw")
    spread = verify(product.write(tmp_path, f"{SPLASH}\n[bake]\nvariation = 0\n"), template, 4)
    seeded = (SPLASH.replace("[simulation]", f"[simulation]\nseed = {FIRST_SEED + n}") for n in range(4))
    errors = [error_left(product.write(tmp_path, text), template) for text in seeded]
    assert spread["as_written"] == pytest.approx(error_left(scene, template), abs=1e-4)
    assert spread["variations"] == pytest.approx(errors, abs=1e-4)
    summary = [spread[key] for key in ("best", "median", "worst")]
    assert summary == pytest.approx(np.quantile(errors, [0, 0.5, 1]), abs=1e-4)
    assert spread["best"] < spread["worst"]


def test_an_ensemble_holds_better_on_variations_that_it_has_not_seen(scene, tmp_path):
    robust = product.write(tmp_path, f"{SPLASH}\n[bake]\nensemble = 6\n")
    product.bake(robust)
    plain, held = (verify(scene, baked.with_suffix(".spw"), 12) for baked in (scene, robust))
    assert plain["as_written"] < plain["median"]
    assert held["median"] < 0.9 * plain["median"]


def test_verify_varies_what_a_scene_says_and_expects_more_than_it_saw(scene, tmp_path):
    def spread(**ranges):
        fixed = dict.fromkeys(["dt", "timing", "emitter_speed", "speed", "position", "depth", "material"], 0)
        keys = "\n".join(f"{key} = {value}" for key, value in (fixed | ranges).items())
        return verify(product.write(tmp_path, f"{SPLASH}\n[bake.vary]\n{keys}"), scene.with_suffix(".spw"), 4)

    calm = spread()
    assert calm["expected"][0] < calm["best"] and calm["worst"] < calm["expected"][1] < 0.2
    for ranges in {"position": 0.02}, {"depth": 0.2}, {"speed": 0.2}, {"material": 8}:
        assert spread(**ranges)["variations"] != calm["variations"], ranges
    assert spread(emitter_speed=1)["variations"] == calm["variations"]
    assert "They cannot show" in product.run(
        "verify", scene, "--template", scene.with_suffix(".spw"), "--variations", 1
    )


def test_verify_sees_a_pour_miss_when_the_tap_s_speed_varies_widely(tmp_path):
    pour = product.write(tmp_path, product.example("pouring_2d"))
    product.bake(pour)
    wide = product.write(
        tmp_path, f"{pour.read_text()}\n[bake]\nvariation = 2\nvary.emitter_speed = 1", "wide"
    )
    usual, wide = (verify(scene, pour.with_suffix(".spw"), 6)["expected_share"] for scene in (pour, wide))
    assert wide[0] < 0.5 < usual[0]


def write_csv(path, frame, ids, scale=1):
    header = "x,y" + ("" if ids is None else ",id")
    columns = [scale * frame["position"][:, :2], *([] if ids is None else [ids])]
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")


@pytest.mark.parametrize(
    "ids", [lambda ids: None, lambda ids: ids + 10**6, np.random.default_rng(0).permutation]
)
def test_calibrate_is_not_misled_by_ids_that_are_not_the_scene_s(scene, tmp_path, ids):
    template = ["--template", scene.with_suffix(".spw")]
    frame = product.frame_after(scene, STEP, *template)
    write_csv(tmp_path / "host.csv", frame, ids(frame["id"]))
    report = product.reported("calibrate", scene, *template, "--frame", f"{STEP}=host.csv")
    assert report["windows"][0]["host_error_left"] == pytest.approx(error_left(scene, template[1]), abs=1e-3)


@pytest.mark.parametrize(
    ("ids", "scale", "options", "message"),
    [
        (np.copy, 100, [], "too far to correct"),
        (np.copy, 1, ["--frame", f"{STEP + 1}=host.csv"], f"no edit has a keyframe at step {STEP + 1}"),
        (np.copy, 1, ["--baseline", "0=host.csv"], "no edit selects its liquid at step 0"),
    ],
)
def test_calibrate_refuses_frames_that_are_not_of_this_scene(scene, tmp_path, ids, scale, options, message):
    template = ["--template", scene.with_suffix(".spw")]
    frame = product.frame_after(scene, STEP, *template)
    write_csv(tmp_path / "host.csv", frame, ids(frame["id"]), scale)
    done = product.attempt("calibrate", scene, *template, "--frame", f"{STEP}=host.csv", *options)
    assert done.returncode == 2
    assert "host.csv" in done.stderr and message in done.stderr
    assert not list(tmp_path.glob("*.spw"))
