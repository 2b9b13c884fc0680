"""The baked pouring template steers the stream in three solvers that share no code with the bake."""

import os
import re
import sys
import tomllib
from functools import partial

import pytest
from tools import ROOT, cmake_build, run

SCENE = ROOT / "examples/pouring.toml"
HOSTS = ROOT / "examples/hosts"
BAKED_DT = tomllib.loads(SCENE.read_text(encoding="utf-8"))["simulation"]["dt"]
CHOSEN_CONTAINER = 0


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    if baked := os.environ.get("SPILLWAY_POURING"):
        return baked
    path = tmp_path_factory.mktemp("bake") / "pouring.spw"
    command = [os.environ["SPILLWAY"]] if os.environ.get("SPILLWAY") else ["cargo", "run", "--quiet", "--"]
    run(*command, "bake", SCENE, "-o", path, "--backend", "cpu", "--no-preview", cwd=ROOT)
    return path


@pytest.fixture(scope="module")
def c(sdk, tmp_path_factory):
    return partial(run, cmake_build(HOSTS / "c", tmp_path_factory.mktemp("pour"), sdk) / "pour")


@pytest.fixture(scope="module")
def salva():
    return partial(
        run, "cargo", "run", "--quiet", "--", cwd=HOSTS / "salva", CARGO_TARGET_DIR=ROOT / "target/salva"
    )


@pytest.fixture(scope="module")
def splishsplash(site_packages):
    # With one thread its sums keep their order, so every run is the same.
    return partial(
        run, sys.executable, HOSTS / "splishsplash/pour.py", PYTHONPATH=site_packages, OMP_NUM_THREADS=1
    )


@pytest.fixture(scope="module", params=["c", "salva", "splishsplash"])
def pour(request, tmp_path_factory):
    """Runs a host, and returns the share of all that it poured that came to rest in each container."""
    host = request.getfixturevalue(request.param)
    stage = tmp_path_factory.mktemp("stage") / "stage.txt"
    stage.write_text(run(sys.executable, HOSTS / "stage.py", SCENE))

    def shares(*arguments):
        counts = re.findall(r"^container \d+: (\d+) of (\d+)$", host(stage, *arguments), re.MULTILINE)
        print(request.param, *arguments, counts)
        assert len(counts) == 2 and int(counts[0][1]) > 500
        return [int(inside) / int(poured) for inside, poured in counts]

    return shares


@pytest.mark.parametrize("dt", [BAKED_DT, BAKED_DT / 2])
def test_the_steered_stream_lands_in_the_chosen_container(pour, template, dt):
    assert pour(dt, template)[CHOSEN_CONTAINER] >= 0.9


def test_without_the_template_it_misses_both(pour):
    assert sum(pour(BAKED_DT)) < 0.05
