"""Each release's flags, report keys and scene keys are all still there. The lists are frozen."""

import json
import re
from pathlib import Path

import drop
import other_solver
import product
import pytest

FIRST, SECOND = (
    json.loads((Path(__file__).parent / f"released/{name}.json").read_text()) for name in ("first", "second")
)


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    if isinstance(value, dict):
        inner = {path for key, item in value.items() for path in key_paths(item, f"{prefix}{key}.")}
        return inner | {prefix + key for key in value}
    return set()


def reports(folder):
    search = 'steps = "search"\nsearch = { min_steps = 10, max_steps = 12 }'
    figure = drop.edit("density", step=20, target="{ box = { min = [0.45, 0.6], max = [0.65, 0.7] } }")
    scene = product.write(folder, drop.simulation() + drop.FLUID + drop.window(search))
    shaped = product.write(folder, drop.simulation() + drop.FLUID + drop.window(edits=figure), "shaped")
    found = {"bake": [product.bake(scene), product.bake(shaped)]}
    template = ["--template", scene.with_suffix(".spw")]
    found["simulate"] = product.reported("simulate", scene, *template, "-o", "frames", "--every", 20)
    found["verify"] = product.reported("verify", scene, *template, "--variations", 2)
    found["calibrate"] = product.reported("calibrate", scene, *template, "--frame=20=frames/frame_00020.ply")
    found["inspect"] = json.loads(product.run("inspect", template[1], "--json"))
    product.run("sweep", scene, "-o", "maps")
    found["sweep"] = json.loads(Path("maps/sweep.json").read_text())
    return found


def second_reports(folder):
    """Those of the commands and the kinds of window that the second release added."""
    found = {name: [report] for name, report in reports(folder).items()}
    held = drop.edit(
        "density", since=20, step=30, target="{ sphere = { center = [0.5, 0.7], radius = 0.08 } }"
    )
    windows = {
        "aimed": drop.window("aim = { min = [-0.02, 0], max = [0.02, 0] }", drop.edit(name='"aside"')),
        "held": drop.window("drag = true", held),
        "settled": drop.window("settle = 8"),
        "hurried": drop.window("steps = 3", drop.edit(translate=[0.2, 0])),
    }
    for name, window in windows.items():
        scene = product.write(folder, drop.simulation() + drop.FLUID + window, name)
        # A bake that fails still writes its report.
        product.attempt("bake", scene, "--no-preview", "--report", f"{name}.json")
        found["bake"].append(json.loads(Path(f"{name}.json").read_text()))
    found["inspect"] += [
        json.loads(product.run("inspect", f"{name}.spw", "--json")) for name in ("aimed", "held")
    ]
    snapshot = '[[fluid]]\nparticles = "frames/frame_00000.ply"\n'
    found["bake"].append(
        product.bake(product.write(folder, drop.simulation() + snapshot + drop.window(), "late"))
    )

    game = other_solver.record(folder / "game", drop.simulation() + drop.FLUID + drop.EMITTER, 10)
    scene = product.write(folder, drop.simulation() + drop.FLUID, "ours")
    found["compare"] = product.reported("compare", scene, game, "--interval", 0.05)
    game = other_solver.record(folder / "close", drop.simulation(particle_radius=0.014) + drop.FLUID, 10)
    found["fit"] = product.reported("fit", scene, game, "--interval", 0.05, "--runs", 10, "-o", "fitted.toml")
    return found


def schema_words(schema, node, prefix=""):
    """The path of every key that a scene may have, and of every word that a key may hold."""
    if "$ref" in node:
        yield from schema_words(schema, schema["$defs"][node["$ref"].split("/")[-1]], prefix)
    if kind := node.get("properties", {}).get("kind", {}).get("const"):
        prefix += f"({kind})"
    for word in [*node.get("enum", []), node.get("const")]:
        if isinstance(word, str):
            yield f"{prefix}={word}"
    for key, value in node.get("properties", {}).items():
        yield f"{prefix}.{key}"
        yield from schema_words(schema, value, f"{prefix}.{key}")
    for part in [
        node.get("items"),
        *(part for key in ("oneOf", "anyOf", "allOf") for part in node.get(key, [])),
    ]:
        if isinstance(part, dict):
            yield from schema_words(schema, part, prefix)


@pytest.mark.parametrize("release", [FIRST, SECOND], ids=["first", "second"])
def test_every_released_flag_is_still_there(release):
    for command, flags in release["flags"].items():
        offered = re.findall(r"(?<![\w-])--?[\w-]+", product.run(command, "--help"))
        assert set(flags) <= set(offered), command


def test_every_released_report_key_is_still_there(tmp_path):
    found = second_reports(tmp_path)
    for command, keys in [*FIRST["keys"].items(), *SECOND["keys"].items()]:
        assert set(keys) - key_paths(found[command]) == set(), command


def test_every_released_scene_key_is_still_there():
    schema = json.loads(product.run("schema"))
    released = {f"{table}{key}" for table, keys in SECOND["scene"].items() for key in keys}
    assert released - set(schema_words(schema, schema)) == set()
