"""The first release's flags and report keys are all still there. The lists are frozen."""

import json
import re
from pathlib import Path

import drop
import product

FIRST = Path(__file__).parent / "released/first.json"


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in key_paths(item, f"{prefix}.{key}")}
    return {prefix[1:]}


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


def test_every_released_flag_is_still_there():
    for command, flags in json.loads(FIRST.read_text())["flags"].items():
        offered = re.findall(r"(?<![\w-])--?[\w-]+", product.run(command, "--help"))
        assert set(flags) <= set(offered), command


def test_every_released_report_key_is_still_there(tmp_path):
    found = reports(tmp_path)
    for command, keys in json.loads(FIRST.read_text())["keys"].items():
        assert set(keys) - key_paths(found[command]) == set(), command
