"""What a user who gets something wrong is told."""

import json
import os
import tomllib

import jsonschema
import product
import pytest

SPLASH = product.example("splash_2d")
BURIED = "[[obstacle]]\nbox = { min = [0.3, 0.2], max = [0.7, 0.5] }\n[[window]]"


@pytest.mark.parametrize(
    ("written", "mistake", "said"),
    [
        ("particle_radius", "particle_raduis", ["scene.toml:6:1", "did you mean `particle_radius`"]),
        ('"transform"', '"transfrom"', ["did you mean `transform`"]),
        ("[[fluid]]", "[[fluids]]", ["did you mean `fluid`"]),
        ("[[window]]", "[window]", ["double brackets"]),
        ("dt = 0.004\n", "", ["needs `dt`"]),
        ("dt = 0.004", "dt = nan", ["scene.toml:4:6", "finite"]),
        ("dt = 0.004", "dt = 0,004", ["scene.toml:4:", "not valid TOML"]),
        ("dt = 0.004", "dt = 4", ["lower `dt`"]),
        ("[0, -1.5]", "[0, -1.5, 0]", ["3 numbers", "`gravity` has 2"]),
        ("step = 57", "step = 570", ["the run ends at step 160"]),
        (
            "center = [0.775, 0.31]",
            "center = [0.775, 0.48]",
            ["selects no particle at step 57", "nearest is at [0."],
        ),
        ("max = [0.95, 0.5]", "max = [0.45, 0.5]", ["greater than `min` along x"]),
        ("[[window]]", BURIED, ["scene.toml:13:", "inside obstacles"]),
    ],
)
def test_a_mistake_names_its_place_and_its_fix(tmp_path, written, mistake, said):
    assert written in SPLASH
    done = product.attempt("bake", product.write(tmp_path, SPLASH.replace(written, mistake, 1)))
    assert done.returncode == 2
    assert [words for words in said if words not in done.stderr] == [], done.stderr
    assert not (tmp_path / "scene.spw").exists()


def test_an_edit_that_cannot_be_helped_is_a_failure(tmp_path):
    text = SPLASH.replace("min = [0.5, 0.1]", "min = [0, 0.5]").replace(
        "max = [0.95, 0.5]", "max = [0.2, 0.7]"
    )
    done = product.attempt("bake", product.write(tmp_path, text), "--no-preview", "--report", "report.json")
    assert done.returncode == 1
    assert "never inside its window" in done.stderr and "enlarge the window" in done.stdout
    assert not json.loads((tmp_path / "report.json").read_text())["success"]
    assert not (tmp_path / "scene.spw").exists()


def test_a_target_in_a_wall_falls_short_with_the_reason(tmp_path):
    scene = product.write(tmp_path, SPLASH.replace("[-0.07, 0.06]", "[0.5, 0]"))
    assert "outside the domain" in product.run("bake", scene, "--no-preview")


def test_without_a_driver_vulkan_says_so_and_auto_goes_on(tmp_path):
    scene = product.write(tmp_path, SPLASH)
    bare = {**os.environ, "VK_ICD_FILENAMES": "none.json", "VK_DRIVER_FILES": "none.json"}
    done = product.attempt("bake", scene, "--backend", "vulkan", env=bare)
    assert done.returncode == 1 and "driver" in done.stderr
    assert "on cpu" in product.attempt("bake", scene, "--no-preview", env=bare).stdout
    assert "none" in product.attempt("devices", env=bare).stdout
    assert "llvmpipe" in product.run("devices")


def test_the_published_schema_is_current_and_judges_scenes():
    published = (product.ROOT / "docs/scene.schema.json").read_text()
    assert published == product.run("schema"), "run `spillway schema > docs/scene.schema.json`"
    validator = jsonschema.Draft7Validator(json.loads(published))
    scenes = [path for path in product.ROOT.glob("examples/**/*.toml") if "hosts" not in path.parts]
    assert len(scenes) > 10
    for path in scenes:
        validator.validate(tomllib.loads(path.read_text()))
    assert not validator.is_valid(tomllib.loads(SPLASH.replace("translate", "translation")))


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish", "powershell"])
def test_completions_know_the_flags(shell):
    assert "no-preview" in product.run("completions", shell)
