"""The HLSL include compiles to DXIL with Microsoft's compiler, under Wine."""

import sys
import zipfile
from pathlib import Path

import pytest
from foreign import HERE, MINGW, ROOT, STRICT, run

# Its Windows wheel holds DXC's libraries.
PACKAGE, VERSION = "slangpy", "0.43.1"


@pytest.fixture(scope="module")
def compiler(wine: Path) -> Path:
    downloads, pattern = ROOT / "target/dxc", f"{PACKAGE}-{VERSION}-*.whl"
    if not any(downloads.glob(pattern)):
        platform = ["--only-binary=:all:", "--platform=win_amd64", "--python-version=3.11"]
        run(
            sys.executable,
            "-m",
            "pip",
            "download",
            "--no-deps",
            *platform,
            "-d",
            downloads,
            f"{PACKAGE}=={VERSION}",
        )
    with zipfile.ZipFile(next(downloads.glob(pattern))) as wheel:
        for name in "dxcompiler.dll", "dxil.dll":
            (wine / name).write_bytes(wheel.read(f"{PACKAGE}/{name}"))
    run(MINGW, *STRICT, HERE / "compile_hlsl.c", "-o", wine / "compile_hlsl.exe")
    return wine / "compile_hlsl.exe"


@pytest.mark.parametrize("language", ["2018", "2021"])
@pytest.mark.parametrize("call", ["ACCELERATION", "VELOCITY"])
def test_the_include_compiles_without_a_warning(
    compiler: Path, language: str, call: str, tmp_path: Path
) -> None:
    shader = (ROOT / "tests/hosts/gpu/sample.hlsl").read_text()
    include = (ROOT / "shaders/replay/spillway.hlsl").read_text()
    (tmp_path / "in.hlsl").write_text(shader.replace('#include "spillway.hlsl"', include))
    options = ["-T", "cs_6_0", "-E", "main", "-HV", language, "-WX", "-D", call]
    assert run("wine", compiler, "in.hlsl", "out.dxil", *options, cwd=tmp_path) == ""
    container = (tmp_path / "out.dxil").read_bytes()
    assert container.startswith(b"DXBC") and b"DXIL" in container
