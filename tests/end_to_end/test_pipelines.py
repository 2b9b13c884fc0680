"""Batches, skipping what is up to date, make and ninja, and the cache."""

import json
import os
import subprocess
from pathlib import Path

import drop
import product
import pytest

LATE = drop.simulation() + drop.FLUID + drop.window("steps = 10")
FROM_FILE = drop.simulation() + "[[fluid]]\nparticles = 'my art/#1 $.csv'\n" + drop.window()
STATE = Path("my art/#1 $.csv")


def scene_with_a_file(folder):
    STATE.parent.mkdir()
    STATE.write_text("x,y\n0.5,0.7\n")
    return product.write(folder, FROM_FILE).name


def age(*paths):
    for path in paths:
        os.utime(path, (1e9, 1e9))


def baselines():
    return {path: path.stat().st_mtime for path in Path("cache").glob("*.baseline")}


def test_a_batch_goes_on_past_a_failure_and_skips_what_is_done(tmp_path):
    texts = {"a": drop.SCENE, "b": drop.SCENE.replace("dt =", "td ="), "c": LATE}
    scenes = [product.write(tmp_path, text, name).name for name, text in texts.items()]
    options = [*scenes, "-o", "out", "--report", "reports", "--depfile", "out/all.d"]
    assert "1 of 3 scenes failed: b.toml" in drop.refusal(
        "bake", *options, "--no-preview", "--backend", "cpu"
    )
    assert sorted(os.listdir("out")) == ["a.spw", "c.spw"]
    assert json.loads(Path("reports/c.json").read_text())["success"]

    product.write(tmp_path, drop.SCENE, "b")
    skipped = [line for line in drop.bake(*options).splitlines() if "up to date" in line]
    assert skipped == ["out/a.spw is up to date", "out/c.spw is up to date"]
    assert Path("out/all.d").read_text() == "".join(f"out/{name}.spw: {name}.toml\n" for name in texts)


def test_scenes_of_a_batch_cannot_share_a_file():
    assert "would both write" in drop.refusal("bake", "one/a.toml", "two/a.toml")
    assert "name a folder" in drop.refusal("bake", "a.toml", "b.toml", "-o", "both.spw")


def test_without_a_terminal_there_is_only_the_summary(tmp_path):
    done = product.attempt("bake", product.write(tmp_path, drop.SCENE), "--no-preview")
    assert (done.returncode, done.stderr) == (0, "")
    assert "\x1b" not in done.stdout and len(done.stdout.splitlines()) < 10


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda: Path("scene.toml").write_text(FROM_FILE.replace("0.05", "0.04")), []),
        (lambda: STATE.write_text("x,y\n0.5,0.71\n"), []),
        (lambda: Path("scene.spw").write_bytes(b"damaged"), []),
        (lambda: Path("scene.spw").unlink(), []),
        (lambda: None, ["--force"]),
        (lambda: None, ["--report", "report.json"]),
        (lambda: None, ["--memory", 64]),
    ],
)
def test_any_change_makes_a_scene_bake_again(tmp_path, change, options):
    scene = scene_with_a_file(tmp_path)
    drop.bake(scene)
    assert "up to date" in drop.bake(scene)
    change()
    assert "error left" in drop.bake(scene, *options)


def test_inputs_are_listed_once_with_a_gltfs_buffers(tmp_path):
    Path("a.bin").write_bytes(
        bytes.fromhex("00000000" * 3 + "0000803f" + "00000000" * 3 + "0000803f00000000")
    )
    mesh = {
        "asset": {"version": "2.0"},
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"byteLength": 36, "uri": "a.bin"}],
    }
    Path("a.gltf").write_text(json.dumps(mesh))
    for name in "xy":
        product.write(tmp_path, drop.simulation(3) + "[[fluid]]\nmesh = 'a.gltf'", name)
    listed = product.run("bake", "x.toml", "y.toml", "--list-inputs")
    assert listed.split() == ["x.toml", "a.bin", "a.gltf", "y.toml"]


BUILD_FILES = {
    "make": ("Makefile", "scene.spw: scene.toml\n\t{} $< -o $@ --depfile $@.d\n-include scene.spw.d\n"),
    "ninja": (
        "build.ninja",
        "rule r\n command = {} $in --depfile $out.d\n depfile = $out.d\nbuild scene.spw: r scene.toml\n",
    ),
}


@pytest.mark.parametrize("tool", BUILD_FILES)
def test_a_build_tool_bakes_when_a_named_file_changes(tmp_path, tool):
    def build():
        return subprocess.run([tool], capture_output=True, text=True, check=True).stdout

    name, rules = BUILD_FILES[tool]
    Path(name).write_text(rules.format(f"'{product.SPILLWAY}' bake --no-preview"))
    age(scene_with_a_file(tmp_path), STATE)
    assert "error left" in build()
    assert "--depfile" not in build()

    age("scene.spw")
    STATE.write_text("x,y\n0.5,0.71\n")
    assert "error left" in build()

    age("scene.spw")
    assert "scene.spw is up to date" in build()
    assert "--depfile" not in build(), "a bake that was skipped counts as done"

    product.write(tmp_path, drop.SCENE)
    STATE.unlink()
    assert "error left" in build()


def test_the_baseline_is_reused_for_a_new_edit_and_not_for_new_liquid(tmp_path):
    drop.bake(product.write(tmp_path, LATE))
    age(*baselines())
    first = baselines()

    scene = product.write(tmp_path, LATE.replace("[0.05, 0]", "[0, 0.05]"))
    drop.bake(scene)
    assert baselines().keys() == first.keys() and baselines() != first, "loading a state marks it as used"
    drop.bake(scene, "--no-cache", "-o", "fresh.spw")
    assert Path("fresh.spw").read_bytes() == Path("scene.spw").read_bytes()

    changes = [LATE.replace("0.08", "0.09"), LATE.replace("dt =", "viscosity = 0.2\ndt =")]
    changes += [LATE + drop.EMITTER, LATE + "[[obstacle]]\nsphere = { center = [0.5, 0.5], radius = 0.1 }"]
    for text in changes:
        age(*baselines())
        known = baselines()
        drop.bake(product.write(tmp_path, text))
        assert baselines().items() > known.items()


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.write_bytes(path.read_bytes()[:100]),
        lambda path: path.write_bytes(path.read_bytes()[:400] + b"harm" + path.read_bytes()[404:]),
        lambda path: path.unlink(),
        lambda path: (path.unlink(), path.mkdir()),
    ],
    ids=["cut", "changed", "deleted", "unwritable"],
)
def test_a_damaged_cache_changes_nothing(tmp_path, harm):
    scene = product.write(tmp_path, LATE)
    product.run("bake", scene, "--backend", "cpu", "-o", "first.spw")
    frames = list(Path("cache").glob("*.derived"))
    assert baselines() and frames
    for path in [*baselines(), *frames]:
        harm(path)
    product.run("bake", scene, "--backend", "cpu")
    for suffix in ["spw", "preview.gif"]:
        assert Path(f"first.{suffix}").read_bytes() == Path(f"scene.{suffix}").read_bytes()


def test_the_cache_drops_its_own_oldest_files_beyond_a_gibibyte(tmp_path):
    Path("cache").mkdir()
    own = [f"{key:032x}-1.{kind}" for key, kind in enumerate(["derived", "baseline", "baseline"])]
    paths = [Path("cache", name) for name in ["theirs.stamp", *own]]
    for second, path in enumerate(paths):
        with path.open("wb") as file:
            file.truncate(400 << 20)
        os.utime(path, (second, second))
    drop.bake(product.write(tmp_path, LATE))
    assert [path.exists() for path in paths] == [True, False, True, True]


def test_later_baselines_do_not_make_a_scene_out_of_date(tmp_path):
    scene = product.write(tmp_path, LATE)
    drop.bake(scene)
    age(*Path("cache").iterdir())
    with Path("cache", f"{0:032x}-1.baseline").open("wb") as file:
        file.truncate(1 << 30)
    drop.bake(product.write(tmp_path, drop.SCENE, "other"))
    assert "up to date" in drop.bake(scene)
