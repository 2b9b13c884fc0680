"""`inspect` and `export` on the frozen templates of each format version."""

import json
from pathlib import Path

import product
import pytest

FROZEN = product.ROOT / "runtime/tests/frozen"


@pytest.mark.parametrize(("name", "version"), [("v1.spw", 1), ("v2.spw", 2), ("v2-2d.spw", 2)])
def test_inspect_gives_the_version_of_the_file(name: str, version: int) -> None:
    assert json.loads(product.run("inspect", FROZEN / name, "--json"))["format_version"] == version
    assert f"format {version}" in product.run("inspect", FROZEN / name)


def test_inspect_describes_drag_and_aim() -> None:
    aimed, _, plain = json.loads(product.run("inspect", FROZEN / "v2.spw", "--json"))["windows"]
    assert aimed["aim"] == {
        "min": [-0.1, 0, -0.05],
        "max": [0.15, 0, 0.1],
        "samples": [3, 1, 2],
        "moves_grid": True,
    }
    assert aimed["drag"] and 35 < aimed["peak_drag_rate"] <= 40
    assert (plain["aim"], plain["drag"], plain["peak_drag_rate"]) == (None, False, 0)
    words = product.run("inspect", FROZEN / "v2.spw")
    assert words.count("drag up to") == 2 and "3 × 1 × 2 samples, and the box moves" in words


def test_export_takes_an_aim_and_says_what_an_engine_needs() -> None:
    command = ["export", FROZEN / "v2.spw", "--format", "vf", "--samples-per-cell", 1, "-o", "fields"]
    words = product.run(*command, "--aim", "-0.05,0,9")
    assert "Closed Field" in words and "_drag files" in words
    window = json.loads(Path("fields/fields.json").read_text())["windows"][0]
    assert window["aim"] == [-0.05, 0, 0.1] and Path("fields", window["drag"]["files"][0]).is_file()
    refused = product.attempt(*command, "--aim", "1")
    assert refused.returncode != 0 and "two or three numbers" in refused.stderr
