"""The Windows and ARM archives pass the C tests, and give the bits of x86-64 Linux."""

import shutil
import subprocess
from pathlib import Path

import pytest
from foreign import ARM, HERE, MINGW, ROOT, WINDOWS, run, unpacked_sdk

FROZEN = ROOT / "runtime/tests/frozen"
TEMPLATES = ["v1.spw", "v1-2d.spw", "v2.spw", "v2-2d.spw"]


def build_programs(sdk: Path, folder: Path, *options: str) -> None:
    run("cmake", "-S", HERE, "-B", folder, f"-Dspillway_DIR={sdk}/lib/cmake/spillway", *options)
    run("cmake", "--build", folder)


@pytest.fixture(scope="module")
def native_bits(tmp_path_factory: pytest.TempPathFactory) -> list[str]:
    folder = tmp_path_factory.mktemp("native")
    build_programs(unpacked_sdk(folder, None), folder)
    bits = run(folder / "replay_bits_shared", *TEMPLATES, cwd=FROZEN).split()
    assert len(set(bits)) == len(TEMPLATES)
    return bits


def check_programs(emulator: list[str], folder: Path, suffix: str, native_bits: list[str]) -> None:
    for linkage in "static", "shared":

        def program(name: str, *arguments: str, ending: str = f"_{linkage}{suffix}") -> str:
            return run(*emulator, folder / (name + ending), *arguments, cwd=FROZEN)

        program("frozen", "v1.spw", "v1.txt")
        program("second", "v2.spw", "v2.txt")
        program("allocator", "v2.spw")
        program("misuse", "v1.spw")
        program("drag_and_aim", "v2.spw", "v2.txt")
        assert program("replay_bits", *TEMPLATES).split() == native_bits


@pytest.mark.usefixtures("wine")
def test_windows(native_bits: list[str], tmp_path: Path) -> None:
    sdk = unpacked_sdk(tmp_path, WINDOWS)
    build_programs(sdk, tmp_path, "-DCMAKE_SYSTEM_NAME=Windows", f"-DCMAKE_C_COMPILER={MINGW}")
    shutil.copy(sdk / "bin/spillway_ffi.dll", tmp_path)
    check_programs(["wine"], tmp_path, ".exe", native_bits)
    assert (sdk / "share/spillway/csharp/Plugins/x86_64/spillway_ffi.dll").is_file()
    assert "Win64" in (sdk / "share/spillway/csharp/Plugins/x86_64/spillway_ffi.dll.meta").read_text()


def test_arm(native_bits: list[str], tmp_path: Path) -> None:
    sdk = unpacked_sdk(tmp_path, ARM)
    build_programs(sdk, tmp_path, "-DCMAKE_SYSTEM_NAME=Linux", "-DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc")
    check_programs(["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"], tmp_path, "", native_bits)
    assert "CPU: ARM64" in (sdk / "share/spillway/csharp/Plugins/ARM64/libspillway_ffi.so.meta").read_text()
    assert "==== glam" in (sdk / "share/doc/spillway/THIRD-PARTY.txt").read_text()


def test_without_cmake_the_script_says_what_to_install(tmp_path: Path) -> None:
    for tool in "bash", "dirname":
        (tmp_path / tool).symlink_to(str(shutil.which(tool)))
    script, environment = ROOT / "ffi/build-sdk", {"PATH": str(tmp_path)}
    done = subprocess.run(script, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and "apt-get install cmake" in done.stderr
