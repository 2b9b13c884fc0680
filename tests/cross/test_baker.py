"""spillway.exe from the Windows archive, under Wine, in folders whose names have spaces and accents."""

import json
import os
import re
import subprocess
import threading
import time
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from foreign import WINDOWS, run, unpacked_sdk, windows_path

PATIENCE_SECONDS = 120
SCENE = """
[simulation]
dt = 0.005
steps = 30
particle_radius = 0.01
gravity = [0, -9.81]
domain = { min = [0, 0], max = [1, 1] }

[[fluid]]
particles = 'état initial\\goutte.csv'

[[window]]
steps = 10

[[window.edit]]
kind = "transform"
step = 20
select = { sphere = { center = [0.5, 0.66], radius = 0.15 } }
translate = [0.05, 0]
"""


@pytest.fixture(scope="module")
def sdk(wine: Path) -> Path:
    return unpacked_sdk(wine / "Program Files/Édition spéciale", WINDOWS, "--baker")


@pytest.fixture
def scene(tmp_path: Path) -> Path:
    """With Windows' line endings."""
    folder = tmp_path / "Mes scènes"
    (folder / "état initial").mkdir(parents=True)
    rows = [f"{0.44 + 0.02 * x:.2f},{0.64 + 0.02 * y:.2f}\n" for x in range(7) for y in range(7)]
    (folder / "état initial/goutte.csv").write_text("x,y\n" + "".join(rows), newline="\r\n")
    (folder / "café crème.toml").write_text(SCENE, encoding="utf-8", newline="\r\n")
    return folder / "café crème.toml"


def test_it_bakes_uses_its_cache_and_replaces_its_outputs(wine: Path, sdk: Path, scene: Path) -> None:
    template = scene.with_suffix(".spw")
    command = ["wine", sdk / "bin/spillway.exe", "bake", windows_path(scene), "-o", windows_path(template)]
    assert "error left" in run(*command)
    first, pictures = template.read_bytes(), scene.with_suffix(".keyframe.png").read_bytes()
    assert "café crème.spw is up to date" in run(*command)

    baselines = list((wine / "users").rglob("*.baseline"))
    for path in baselines:
        os.utime(path, (1e9, 1e9))
    scene.write_text(SCENE.replace("[0.05, 0]", "[0, 0.05]"), encoding="utf-8")
    run(*command)
    assert template.read_bytes() != first and scene.with_suffix(".keyframe.png").read_bytes() != pictures
    assert any(path.stat().st_mtime > 1e9 for path in baselines), "loading a cached state marks it as used"
    assert {path.suffix for path in scene.parent.iterdir()} <= {"", ".toml", ".spw", ".png", ".gif"}

    second = template.read_bytes()
    run(*command, "--no-cache", "--force")
    assert template.read_bytes() == second


def test_it_serves_the_editor_which_bakes_and_saves(sdk: Path, scene: Path) -> None:
    command = ["wine", str(sdk / "bin/spillway.exe"), "edit", scene.name, "--no-open"]
    with subprocess.Popen(command, cwd=scene.parent, stdout=subprocess.PIPE, encoding="utf-8") as server:
        deadline = threading.Timer(PATIENCE_SECONDS, server.kill)
        deadline.start()
        try:
            assert server.stdout
            address = next(found[0] for line in server.stdout if (found := re.search(r"http:\S+", line)))
            origin = {"Origin": f"http://{urlsplit(address).netloc}"}

            def ask(route: str, body: bytes | None = None) -> bytes:
                request = Request(address + route, body, origin)
                with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE_SECONDS) as response:
                    return bytes(response.read())

            assert b"<!doctype html>" in ask("").lower()
            ask("bake", b"")
            while not (bake := json.loads(ask("status?after=0"))["bake"])["report"]:
                assert bake["error"] is None
                time.sleep(0.1)
            ask("save-template", b"")
        finally:
            deadline.cancel()
            server.kill()
    assert scene.with_suffix(".spw").read_bytes().startswith(b"\x89SPW")


def test_the_archive_has_the_notices_of_the_baker_s_crates(sdk: Path) -> None:
    notices = (sdk / "share/doc/spillway/THIRD-PARTY.txt").read_text(encoding="utf-8")
    assert "==== clap " in notices and "==== windows-sys " in notices and "Permission is hereby" in notices
